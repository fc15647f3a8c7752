//! Diagnostics as text, with the source underlined.

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::Source;
use crate::diagnostic::Diagnostic;

impl Source {
    /// The diagnostics in the style of rustc, for a file at `path`.
    pub fn render(&self, path: &str, diagnostics: &[Diagnostic]) -> String {
        let renderer = Renderer::plain();
        let render = |Diagnostic { span, message, help }: &Diagnostic| {
            let underline = AnnotationKind::Primary.span(span.start..span.end);
            let snippet = Snippet::source(&self.text).path(path).annotation(underline);
            let report = Level::ERROR.primary_title(message).element(snippet);
            let help = help.iter().map(|help| Level::HELP.message(help));
            renderer.render(&[report.elements(help)]) + "\n"
        };
        diagnostics.iter().map(render).collect::<Vec<_>>().join("\n")
    }
}
