//! The compiler behind `splitgen::problem!`.
//!
//! It is a line of passes, each of which takes one plain data type and returns the next:
//!
//! ```text
//! tokens or text → syntax → check → lower → plan → emit
//! ```
#![allow(missing_docs)]

pub mod atoms;
pub mod check;
pub mod diagnostic;
mod emit;
mod lower;
pub mod model;
mod plan;
pub mod source;
mod syntax;

use proc_macro2::{TokenStream, TokenTree};
use quote::quote;

use self::diagnostic::Diagnostic;
use self::source::Source;

/// What the runtime crate was built with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Features {
    Core,
    Alloc,
    Std,
}

/// One model of a source, compiled.
pub struct Compiled {
    /// The text of its `PLAN`.
    pub plan: String,
    pub code: TokenStream,
}

/// A model with mistakes.
pub struct Refused {
    frame: Option<check::Frame>,
    pub mistakes: Vec<Diagnostic>,
}

/// Compiles each model of a source against the runtime crate at `root`.
pub fn compile(
    source: &Source,
    root: &TokenStream,
    features: Features,
) -> Vec<Result<Compiled, Refused>> {
    let one = |check::Item { frame, model, types, .. }| match (
        model.and_then(lower::lower).and_then(|form| plan::plan(form, features)),
        frame,
    ) {
        (Ok(plan), Some(frame)) => {
            Ok(Compiled { plan: plan.to_string(), code: emit::emit(&plan, &frame, &types, root) })
        }
        (plan, frame) => Err(Refused { frame, mistakes: plan.err().unwrap_or_default() }),
    };
    check::read(source).into_iter().map(one).collect()
}

/// The procedural macro. Its input is the runtime's path, one of `std`, `alloc` and `core`, and
/// then the user's tokens.
pub fn expand(input: TokenStream) -> TokenStream {
    let mut tokens = input.into_iter();
    let root: TokenStream = tokens.next().into_iter().collect();
    let features = match tokens.next() {
        Some(TokenTree::Ident(word)) if word == "std" => Features::Std,
        Some(TokenTree::Ident(word)) if word == "alloc" => Features::Alloc,
        _ => Features::Core,
    };
    let source = Source::from_tokens(tokens.collect());
    let output = |model: Result<Compiled, Refused>| match model {
        Ok(compiled) => compiled.code,
        Err(Refused { frame: Some(check::Frame { vis, name, .. }), mistakes })
            if !mistakes.is_empty() =>
        {
            // The name stands for an error, so that its uses raise no more of them.
            let (first, rest) = mistakes.split_at(1);
            let (first, rest) = (source.compile_errors(first), source.compile_errors(rest));
            quote!(#vis type #name = #first; #rest)
        }
        Err(refused) => source.compile_errors(&refused.mistakes),
    };
    compile(&source, &root, features).into_iter().map(output).collect()
}
