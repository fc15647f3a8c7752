//! One value of a model's API.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::spelling::Rules;
use crate::syntax::words::ident;

/// A value that goes into a solver or comes out of it.
#[derive(Clone)]
pub struct Item {
    /// Its method in Rust.
    pub name: String,
    pub kind: Kind,
    /// The number of elements, if it is given as an array.
    pub count: Option<Count>,
    /// A summary, and then the user's doc comment.
    pub docs: Vec<String>,
    /// Its rows, columns and elements in the examples.
    pub example: [usize; 3],
}

/// An item under its name in some language.
pub type Named<'a> = (String, &'a Item);

/// Spells the names of items that share a scope.
pub fn named(items: &[Item], rules: Rules) -> Vec<Named<'_>> {
    rules.spell(items.iter().map(|item| &item.name)).into_iter().zip(items).collect()
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Size,
    Index,
    Scalar,
    Vector,
    Matrix,
    Sparse,
}

#[derive(Clone, Copy)]
pub enum Count {
    Literal(usize),
    RunTime,
}

impl Item {
    /// Its method in Rust that has this prefix, such as `set_`.
    pub fn method(&self, prefix: &str) -> Ident {
        ident(&format!("{prefix}{}", self.name))
    }

    /// Its name in the back end's `convert`, and the last arguments of that, as a result that `owner` has.
    /// An array's length comes from the local that [`Item::measure`] declares.
    pub fn result(&self, owner: TokenStream) -> (Ident, TokenStream) {
        let (method, kind, count) = (self.method(""), self.kind.converter(), self.method("count_"));
        match self.count {
            Some(_) => (format_ident!("from_{kind}_array"), quote!(#owner.#method(), #count)),
            None => (format_ident!("from_{kind}"), quote!(#owner.#method())),
        }
    }

    /// For an array, the statement that takes its length from a reference to the solver.
    pub fn measure(&self, solver: TokenStream) -> Option<TokenStream> {
        let (name, count) = (&self.name, self.method("count_"));
        self.count
            .map(|_| quote!(let #count = splitgen::__private::Access::elements(#solver, #name);))
    }

    /// Its docs, after a line that says what a method does with it.
    pub fn docs_after(&self, line: &str) -> Vec<String> {
        [&[line.to_owned(), String::new()], &self.docs[..]].concat()
    }
}

impl Kind {
    /// What each back end's support code calls the function that converts such a value.
    pub fn converter(self) -> Ident {
        let name = match self {
            Self::Size => "size",
            Self::Index => "index",
            Self::Scalar => "scalar",
            Self::Vector => "vector",
            Self::Matrix => "matrix",
            Self::Sparse => "sparse",
        };
        format_ident!("{name}")
    }
}
