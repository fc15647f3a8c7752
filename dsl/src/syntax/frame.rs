//! The Rust parts of a model: what stands before its braces, and the types that it names.

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Expr, ExprLit, Lit, Meta, Token, Visibility};

use super::attributes::Attributes;
use super::words::{NOT_IDENTIFIERS, ident};
use crate::diagnostic::{Diagnostic, Span};
use crate::source::{Source, limits};

/// What stands before a model's braces.
#[derive(Clone)]
pub struct Frame {
    pub attributes: Attributes,
    /// Of the solver and its builder.
    pub vis: Visibility,
    /// Of the solver.
    pub name: Ident,
    /// Whether it computes in `f32`.
    pub single: bool,
}

/// `code` is the text of the source without its comments.
pub(super) fn read(
    source: &Source,
    code: &str,
    head: Span,
    title: Span,
) -> Result<Frame, Diagnostic> {
    let unreadable = || {
        Diagnostic::new(title, "expected the model's name before its `{`")
            .help("a model starts with `pub Name {`, or `pub Name<f32> {` for single precision")
    };
    let tokens = source.tokens(head).ok_or_else(unreadable)?;
    if tokens.clone().into_iter().any(|tree| has_long_value(&tree)) {
        let most = limits::RUST_TOKENS;
        return Err(Diagnostic::new(title, format!("an attribute has more than {most} tokens")));
    }
    let (inner, frame, real) = frame.parse2(tokens).map_err(|_| unreadable())?;
    // An inner attribute is reserved for choosing a later version of the language.
    if inner.iter().any(|attribute| !attribute.path().is_ident("doc")) {
        let message = "this version of splitgen does not know the `#![..]` before this model";
        let help = "remove it, write `#[..]` for an attribute of the solver, or update splitgen";
        return Err(Diagnostic::new(title, message).help(help));
    }
    if let Some((word, why)) = frame.attributes.refused.first()
        && frame.attributes.cfgs.is_empty()
    {
        let word = word.to_string();
        let start = code[head.start..title.start].rfind(&word).map(|at| head.start + at);
        let span = start.map_or(title, |start| Span { start, end: start + word.len() });
        return Err(Diagnostic::new(span, why).help("remove it"));
    }
    match (frame, real) {
        (frame, None) => Ok(frame),
        (frame, Some(real)) if real == "f64" => Ok(frame),
        (frame, Some(real)) if real == "f32" => Ok(Frame { single: true, ..frame }),
        (_, Some(real)) => {
            let message = format!("a model computes in `f64` or `f32`, not in `{real}`");
            Err(Diagnostic::new(title, message))
        }
    }
}

fn frame(input: ParseStream) -> syn::Result<(Vec<Attribute>, Frame, Option<Ident>)> {
    // A file may open with `//!`, which belongs to no model.
    let inner = Attribute::parse_inner(input)?;
    let mut attributes = Attributes::default();
    for attribute in Attribute::parse_outer(input)?.into_iter().flat_map(line_by_line) {
        attributes.add(attribute.meta.into_token_stream(), &[]);
    }
    let (vis, written) = (input.parse()?, Ident::parse_any(input)?);
    let text = written.unraw().to_string();
    if NOT_IDENTIFIERS.contains(&text.as_str()) {
        return Err(input.error("Rust reserves the name"));
    }
    let mut name = ident(&text);
    name.set_span(written.span());
    let frame = Frame { attributes, vis, name, single: false };
    if input.parse::<Option<Token![<]>>()?.is_none() {
        return Ok((inner, frame, None));
    }
    let real = input.parse()?;
    input.parse::<Token![>]>()?;
    Ok((inner, frame, Some(real)))
}

/// A doc comment as one attribute for each line. Any other attribute stays as it is.
fn line_by_line(attribute: Attribute) -> Vec<Attribute> {
    if let Meta::NameValue(pair) = &attribute.meta
        && pair.path.is_ident("doc")
        && let Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) = &pair.value
        && text.value().contains('\n')
    {
        let lines = super::scan::lines(&text.value());
        return lines.iter().map(|line| syn::parse_quote!(#[doc = #line])).collect();
    }
    vec![attribute]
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
