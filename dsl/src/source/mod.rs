//! The text of one macro call or `.sg` file, and the way back from it to the user's tokens.

pub mod decode;
mod flatten;
pub mod limits;
mod render;

use proc_macro2::{Ident, TokenStream};

use crate::diagnostic::{Diagnostic, Span};
use flatten::SpanTable;

/// One or more models, not yet read.
#[derive(Debug)]
pub struct Source {
    text: String,
    table: Option<SpanTable>,
}

impl Source {
    /// The body of a `problem!`.
    pub fn from_tokens(tokens: TokenStream) -> Self {
        let (text, table) = flatten::flatten(tokens);
        Self { text, table: Some(table) }
    }

    /// The contents of a `.sg` file, with any line ends.
    pub fn from_text(text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        Self { text, table: None }
    }

    /// The text into which each [`Span`] points.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The Rust tokens within the span, if it holds nothing else.
    pub(crate) fn tokens(&self, span: Span) -> Option<TokenStream> {
        match &self.table {
            Some(table) => Some(table.trees(span)),
            None => self.text.get(span.start..span.end)?.parse().ok(),
        }
    }

    fn ends(&self, span: Span) -> [proc_macro2::Span; 2] {
        let ends = self.table.as_ref().and_then(|table| table.ends(span));
        ends.unwrap_or_else(|| [proc_macro2::Span::call_site(); 2])
    }

    /// One `compile_error!` for each diagnostic, underlining the user's own tokens.
    pub fn compile_errors(&self, diagnostics: &[Diagnostic]) -> TokenStream {
        let error = |diagnostic: &Diagnostic| {
            let [first, last] = self.ends(diagnostic.span).map(|span| Ident::new("_", span));
            let message = match &diagnostic.help {
                Some(help) => format!("{}\nhelp: {help}", diagnostic.message),
                None => diagnostic.message.clone(),
            };
            syn::Error::new_spanned(quote::quote!(#first #last), message).into_compile_error()
        };
        diagnostics.iter().map(error).collect()
    }
}
