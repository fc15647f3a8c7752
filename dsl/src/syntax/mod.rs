//! From text to syntax trees: syn reads each model's frame, and pest its body.

mod attributes;
mod expression;
mod frame;
mod grammar;
mod mistake;
mod parser;
mod scan;
pub(crate) mod spelling;
mod statement;
pub(crate) mod tree;
pub(crate) mod words;

pub use frame::Frame;

use crate::diagnostic::{Diagnostic, Span};
use crate::source::Source;
use parser::Parser;
use scan::Scan;

/// The models of one source.
pub(crate) struct File {
    /// The source's text with its comments blanked out.
    pub code: String,
    pub models: Vec<Parsed>,
}

pub(crate) struct Parsed {
    pub frame: Option<Frame>,
    /// The visibility and the name.
    pub title: Span,
    pub body: Option<tree::Body>,
    pub mistakes: Vec<Diagnostic>,
}

const EXAMPLE: &str = "a model reads `pub Name { var x: scalar; minimize square(x); }`";

/// Fails if the source is past a limit or its brackets do not match, so that no part can be read.
pub(crate) fn parse(source: &Source) -> Result<File, Diagnostic> {
    let scan = Scan::new(source.text())?;
    let (mut models, mut start) = (Vec::new(), 0);
    loop {
        let open = scan.find(start, scan.code.len(), |_, mark| mark == b'{');
        let head = Span { start, end: open.unwrap_or(scan.code.len()) };
        let title = scan.title(head);
        let Some(open) = open else {
            let message = match title.start < title.end {
                true => "expected a model's body in braces",
                false if models.is_empty() => "there is no model here",
                false => break,
            };
            let mistakes = vec![Diagnostic::new(title, message).help(EXAMPLE)];
            models.push(Parsed { frame: None, title, body: None, mistakes });
            break;
        };
        let close = scan.closer(open);
        let mut mistakes = scan.mistakes(head).to_vec();
        let frame = frame::read(source, &scan.code, head, title);
        if mistakes.is_empty() {
            mistakes.extend(frame.as_ref().err().cloned());
        }
        let inside = Span { start: open + 1, end: close };
        mistakes.extend_from_slice(scan.mistakes(inside));
        // Without a frame the braces may hold something else, such as the rest of a broken model.
        let is_model = frame.is_ok() || !scan.code[title.start..title.end].contains("subject");
        let fingerprint = spelling::fingerprint(&scan.code[inside.start..inside.end]);
        let body = is_model.then(|| tree::Body {
            fingerprint,
            ..Parser::read(source, &scan, inside, &mut mistakes)
        });
        models.push(Parsed { frame: frame.ok(), title, body, mistakes });
        start = scan.code.len() - scan.code[close + 1..].trim_start().len();
        start = if scan.code[start..].starts_with([';', ',']) { start + 1 } else { close + 1 };
    }
    Ok(File { code: scan.code, models })
}
