//! One pass without recursion, before any parser: comments, strings, brackets and pasted symbols.

use std::collections::HashMap;

use super::words::is_word;
use crate::diagnostic::{Diagnostic, Span};
use crate::source::limits;

#[derive(Default)]
pub(super) struct Scan {
    /// The text, byte for byte, with comments blank, strings masked and pasted symbols corrected.
    pub code: String,
    /// The lines of each doc comment, by the place of the token that follows it.
    pub docs: HashMap<usize, Vec<String>>,
    closers: HashMap<usize, usize>,
    mistakes: Vec<Diagnostic>,
}

/// What people paste from a paper, and its spelling here, which is never longer in bytes.
const PASTED: &[(&str, &str)] = &[
    ("≤⩽≦", "<="),
    ("≥⩾≧", ">="),
    ("−–—‐‑", "-"),
    ("×·⋅∗", "*"),
    ("÷∕", "/"),
    ("⪰≽", ">>"),
    ("⪯≼", "<<"),
    ("；", ";"),
    ("，", ","),
    ("：", ":"),
];

impl Scan {
    pub fn new(text: &str) -> Result<Self, Diagnostic> {
        if text.len() > limits::SOURCE_BYTES {
            let message = format!("the source is larger than {} KiB", limits::SOURCE_BYTES >> 10);
            let help = "pass data as parameters, and write repeated constraints with `for`";
            return Err(Diagnostic::new(Span::default(), message).help(help));
        }
        let (mut scan, mut open, mut docs) = (Self::default(), Vec::new(), Vec::new());
        while let Some(first) = text[scan.code.len()..].chars().next() {
            let (start, rest) = (scan.code.len(), &text[scan.code.len()..]);
            let span = Span { start, end: start + first.len_utf8() };
            let unclosed = |what| Diagnostic::new(span, format!("this {what} is never closed"));
            if rest.starts_with("//") || rest.starts_with("/*") {
                let len = comment_len(rest).ok_or_else(|| unclosed("comment"))?;
                docs.extend(doc_comment(&rest[..len]).into_iter().flat_map(lines));
                scan.fill(' ', len);
            } else if let Some((len, doc)) = doc_attribute(rest) {
                docs.extend(lines(&doc));
                scan.fill(' ', len);
            } else if first.is_whitespace() || "\u{200b}\u{feff}".contains(first) {
                scan.space(first, span);
            } else {
                if !docs.is_empty() {
                    scan.docs.insert(start, std::mem::take(&mut docs));
                }
                match quoted_len(rest) {
                    Some(len) => scan.fill('"', len.ok_or_else(|| unclosed("string"))?),
                    None => scan.token(rest, first, span, &mut open)?,
                }
            }
        }
        match open.pop() {
            Some((span, opener)) => Err(never_closed(span, opener)),
            None => Ok(scan),
        }
    }

    fn fill(&mut self, filler: char, len: usize) {
        self.code.extend(std::iter::repeat_n(filler, len));
    }

    fn space(&mut self, space: char, span: Span) {
        if !space.is_ascii() {
            let kind =
                if "\u{a0}\u{202f}".contains(space) { "a non-breaking" } else { "a special" };
            let message = format!("this is {kind} space (U+{:04X})", u32::from(space));
            self.mistakes.push(Diagnostic::new(span, message).help("type an ordinary space"));
        }
        self.fill(if space == '\n' { '\n' } else { ' ' }, space.len_utf8());
    }

    fn token(
        &mut self,
        rest: &str,
        first: char,
        span: Span,
        open: &mut Vec<(Span, char)>,
    ) -> Result<(), Diagnostic> {
        if let Some((_, spelling)) = PASTED.iter().find(|(pasted, _)| pasted.contains(first)) {
            let message = format!("`{first}` is not part of the language");
            self.mistakes.push(Diagnostic::new(span, message).help(format!("write `{spelling}`")));
            self.code.push_str(spelling);
            self.fill(' ', first.len_utf8() - spelling.len());
            return Ok(());
        }
        if "([{".contains(first) {
            open.push((span, first));
            if open.len() > limits::NESTING {
                let message = format!("brackets are nested more than {} deep", limits::NESTING);
                return Err(Diagnostic::new(span, message).help("name an inner part with `let`"));
            }
        } else if let Some(kind) = ")]}".find(first) {
            let wanted = char::from(b"([{"[kind]);
            let is_open = open.iter().any(|&(_, opener)| opener == wanted);
            match open.pop() {
                Some((at, opener)) if opener == wanted => self.closers.insert(at.start, span.start),
                Some((at, opener)) if is_open => return Err(never_closed(at, opener)),
                _ => {
                    return Err(Diagnostic::new(span, format!("this `{first}` has no `{wanted}`")));
                }
            };
        }
        let word = rest.find(|c| !is_word(c)).unwrap_or(rest.len());
        self.code.push_str(&rest[..word.max(first.len_utf8())]);
        Ok(())
    }

    /// The place of the bracket that closes the one at `open`.
    pub fn closer(&self, open: usize) -> usize {
        self.closers.get(&open).copied().unwrap_or(open)
    }

    /// The first byte in `start..end`, outside any brackets, that passes the test.
    pub fn find(
        &self,
        start: usize,
        end: usize,
        test: impl Fn(usize, u8) -> bool,
    ) -> Option<usize> {
        let mut at = start;
        while at < end {
            match self.code.as_bytes()[at] {
                byte if test(at, byte) => return Some(at),
                b'(' | b'[' | b'{' => at = self.closer(at) + 1,
                _ => at += 1,
            }
        }
        None
    }

    pub fn trim(&self, span: Span) -> Span {
        let text = &self.code[span.start..span.end];
        let end = span.start + text.trim_end().len();
        Span { start: end - text.trim().len(), end }
    }

    /// The part of a frame after its attributes.
    pub fn title(&self, head: Span) -> Span {
        let after = self.code[head.start..head.end].rfind(']').map_or(0, |at| at + 1);
        let title = self.trim(Span { start: head.start + after, end: head.end });
        if title.start < title.end { title } else { self.trim(head) }
    }

    pub fn mistakes(&self, within: Span) -> &[Diagnostic] {
        let before = |at| self.mistakes.partition_point(|mistake| mistake.span.start < at);
        &self.mistakes[before(within.start)..before(within.end)]
    }
}

fn never_closed(span: Span, opener: char) -> Diagnostic {
    Diagnostic::new(span, format!("this `{opener}` is never closed"))
}

fn comment_len(text: &str) -> Option<usize> {
    if text.starts_with("//") {
        return Some(text.find(['\n', '\r']).unwrap_or(text.len()));
    }
    let (mut at, mut depth) = (2, 1);
    while depth > 0 {
        (at, depth) = match text.as_bytes().get(at..at + 2)? {
            b"/*" => (at + 2, depth + 1),
            b"*/" => (at + 2, depth - 1),
            _ => (at + 1, depth),
        };
    }
    Some(at)
}

fn doc_comment(comment: &str) -> Option<&str> {
    let line = comment.strip_prefix("///").filter(|doc| !doc.starts_with('/'));
    let block = || comment.strip_prefix("/**").filter(|doc| !doc.starts_with('*'));
    line.or_else(|| block()?.strip_suffix("*/"))
}

/// A block comment loses its margin, which beside other lines rustdoc would take for code.
pub(super) fn lines(doc: &str) -> Vec<String> {
    let mut lines = doc.split('\n').map(|line| line.trim_end_matches('\r'));
    let (first, mut rest) = (lines.next().unwrap_or_default(), Vec::from_iter(lines));
    let indent = |line: &str| line.find(|c| c != ' ' && c != '\t');
    if rest.iter().all(|line| indent(line).is_none_or(|at| line[at..].starts_with('*'))) {
        rest.iter_mut().for_each(|line| *line = indent(line).map_or("", |at| &line[at + 1..]));
    }
    let margin = rest.iter().filter_map(|line| indent(line)).min().unwrap_or(0);
    let dedent =
        |line: &str| indent(line).map_or(String::new(), |_| format!(" {}", &line[margin..]));
    std::iter::once(first.to_owned()).chain(rest.into_iter().map(dedent)).collect()
}

/// The length and value of a leading `#[doc = "..."]`, which is how a macro receives `///`.
fn doc_attribute(text: &str) -> Option<(usize, String)> {
    let skip = |rest, token| Some(str::strip_prefix(rest, token)?.trim_start());
    let rest = ["#", "[", "doc", "="].into_iter().try_fold(text, skip)?;
    let (literal, rest) = rest.split_at(quoted_len(rest)??);
    let rest = rest.trim_start().strip_prefix(']')?;
    Some((text.len() - rest.len(), syn::parse_str::<syn::LitStr>(literal).ok()?.value()))
}

/// If a string or a quoted punctuation mark starts here, its length if it ends.
fn quoted_len(text: &str) -> Option<Option<usize>> {
    match text.as_bytes() {
        [b'\'', b'\\', b'"', b'\'', ..] => return Some(Some(4)),
        [b'\'', mark, b'\'', ..] if mark.is_ascii_punctuation() => return Some(Some(3)),
        _ => {}
    }
    if let Some(inside) = text.strip_prefix('"') {
        let mut escaped = false;
        let end = inside.find(|c| {
            let ends = c == '"' && !escaped;
            escaped = c == '\\' && !escaped;
            ends
        });
        return Some(end.map(|end| end + 2));
    }
    let raw = text.strip_prefix(['b', 'c']).unwrap_or(text).strip_prefix('r')?;
    let inside = raw.trim_start_matches('#').strip_prefix('"')?;
    let closer = format!("\"{}", &raw[..raw.len() - inside.len() - 1]);
    Some(inside.find(&closer).map(|end| text.len() - inside.len() + end + closer.len()))
}
