//! The Rust parts of a model: what stands before its braces, and the types that it names.

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Token, Visibility};

use crate::diagnostic::{Diagnostic, Span};
use crate::source::{Source, limits};

/// What stands before a model's braces.
#[derive(Clone)]
pub struct Frame {
    /// Doc comments among them.
    pub attrs: Vec<Attribute>,
    /// Of the solver and its builder.
    pub vis: Visibility,
    /// Of the solver.
    pub name: Ident,
    /// Whether it computes in `f32`.
    pub single: bool,
}

pub(super) fn read(source: &Source, head: Span, title: Span) -> Result<Frame, Diagnostic> {
    let unreadable = || {
        Diagnostic::new(title, "expected the model's name before its `{`")
            .help("a model starts with `pub Name {`, or `pub Name<f32> {` for single precision")
    };
    let tokens = source.tokens(head).ok_or_else(unreadable)?;
    if tokens.clone().into_iter().any(|tree| has_long_value(&tree)) {
        let most = limits::RUST_TOKENS;
        return Err(Diagnostic::new(title, format!("an attribute has more than {most} tokens")));
    }
    match frame.parse2(tokens).map_err(|_| unreadable())? {
        (frame, None) => Ok(frame),
        (frame, Some(real)) if real == "f64" => Ok(frame),
        (frame, Some(real)) if real == "f32" => Ok(Frame { single: true, ..frame }),
        (_, Some(real)) => {
            let message = format!("a model computes in `f64` or `f32`, not in `{real}`");
            Err(Diagnostic::new(title, message))
        }
    }
}

fn frame(input: ParseStream) -> syn::Result<(Frame, Option<Ident>)> {
    // A file may open with `//!`, which belongs to no model.
    Attribute::parse_inner(input)?;
    let attrs = Attribute::parse_outer(input)?;
    let frame = Frame { attrs, vis: input.parse()?, name: input.parse()?, single: false };
    if input.parse::<Option<Token![<]>>()?.is_none() {
        return Ok((frame, None));
    }
    let real = input.parse()?;
    input.parse::<Token![>]>()?;
    Ok((frame, Some(real)))
}

/// syn recurses through the value of `#[name = value]`.
fn has_long_value(tree: &TokenTree) -> bool {
    let is_equals = |tree| matches!(tree, TokenTree::Punct(mark) if mark.as_char() == '=');
    match tree {
        TokenTree::Group(group) if group.delimiter() == Delimiter::Bracket => {
            group.stream().into_iter().any(is_equals) && count(group.stream()) > limits::RUST_TOKENS
        }
        _ => false,
    }
}

fn count(tokens: TokenStream) -> usize {
    let weight = |tree| match tree {
        TokenTree::Group(group) => 1 + count(group.stream()),
        TokenTree::Punct(mark) if matches!(mark.as_char(), ':' | ',') => 0,
        _ => 1,
    };
    tokens.into_iter().map(weight).sum()
}

/// The tokens of the Rust type at that place.
pub(super) fn rust_type(source: &Source, span: Span) -> Result<TokenStream, Diagnostic> {
    let unreadable = || {
        Diagnostic::new(span, "expected a Rust type and then `;`")
            .help("name the type here, as in `filters::Blur`; the builder takes its value")
    };
    let tokens = source.tokens(span).ok_or_else(unreadable)?;
    if count(tokens.clone()) > limits::RUST_TOKENS {
        let message = format!("this type has more than {} tokens", limits::RUST_TOKENS);
        return Err(Diagnostic::new(span, message).help("give it a `type` alias outside the model"));
    }
    syn::parse2::<syn::Type>(tokens.clone()).map(|_| tokens).map_err(|_| unreadable())
}
