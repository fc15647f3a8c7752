//! What every part of the output needs to know.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::fmt::Display;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

use super::names::Names;
use crate::features::Features;
use crate::lower::canonical::Canonical;
use crate::model::Name;
use crate::plan::{Plan, Predictor, Resolvent};
use crate::rows::Expander;

pub struct Context<'a> {
    pub plan: &'a Plan,
    /// The plan in words.
    pub explanation: &'a str,
    pub form: &'a Canonical,
    pub expander: Expander<'a>,
    /// The block of rows that the runtime reads in place, by its number.
    pub predictor: Option<(usize, Predictor)>,
    /// The sparse parameters whose rows the code so far reads.
    pub read_by_rows: RefCell<BTreeSet<usize>>,
    pub names: Names,
    /// The path of the runtime crate.
    pub root: &'a TokenStream,
    pub features: Features,
    /// The model's name, and what names the solver's type inside the anonymous constant.
    pub name: String,
    pub solver: Ident,
    pub builder: Ident,
    pub visibility: &'a syn::Visibility,
    /// `f32` or `f64`, and its largest value.
    pub real: Ident,
    pub largest: f64,
    pub types: &'a HashMap<String, TokenStream>,
}

impl Context<'_> {
    /// The parameter that the affine block stores as its `K`.
    pub fn given(&self) -> Option<usize> {
        match self.plan.resolvent.value {
            Resolvent::DenseCholesky { given } => given,
            _ => None,
        }
    }

    /// The method that recomputes a derived parameter.
    pub fn derive_method(&self, param: usize) -> Ident {
        format_ident!("update_{}", self.names.params[param])
    }

    /// The alias of a user's function type, which is declared where its path still means the same.
    pub fn function_type(&self, function: usize) -> TokenStream {
        alias(&self.name, &format!("Function{}", function + 1), self.types).into_token_stream()
    }
}

/// A name for a type alias that hides nothing in the user's `types`.
pub fn alias(model: &str, role: &str, types: &HashMap<String, TokenStream>) -> Ident {
    let mut name = format!("{model}{role}");
    while types.keys().any(|path| path.contains(&name)) {
        name.push('_');
    }
    format_ident!("{name}")
}

/// A doc comment on a private item.
pub fn comment(text: &str) -> TokenStream {
    let text = format!(" {text}");
    quote!(#[doc = #text])
}

/// Pieces of the model's text, as a list for a comment.
pub fn listed(texts: impl IntoIterator<Item: Display>) -> String {
    Vec::from_iter(texts.into_iter().map(|text| format!("`{text}`"))).join(", ")
}

/// A summary, followed by the user's own doc comment.
pub fn docs(name: &Name, summary: &str) -> TokenStream {
    let (summary, lines) = (comment(summary), &name.docs);
    let gap = (!lines.is_empty()).then(|| quote!(#[doc = ""]));
    quote!(#summary #gap #(#[doc = #lines])*)
}
