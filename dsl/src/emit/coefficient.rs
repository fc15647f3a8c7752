//! The numbers that a cheap term reads at each entry or group: a scalar, a parameter as it stands,
//! or else a buffer that `prepare` fills.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::number::Number;
use super::writer::Writer;
use crate::lower::canonical::{Domain, Groups, Selection};
use crate::lower::structure::is_invariant;
use crate::model::{Expr, Format, Kind, Poly};
use crate::reroll::FEWEST;
use crate::rows::Entry;

/// How values for one entry combine.
#[derive(Clone, Copy)]
pub enum Fold {
    Sum,
    /// Of lower bounds.
    Largest,
    /// Of upper bounds.
    Least,
}

/// Values for some of the entries.
pub struct Contribution<'a> {
    pub domain: &'a Domain,
    /// The entries of the variable that they are for. Otherwise they are for all, in order.
    pub on: Option<&'a Expr>,
    pub value: &'a Expr,
}

impl<'a> Contribution<'a> {
    /// A share of a separable term, which is on a variable if `own`.
    pub fn of(selection: &'a Selection, own: bool, value: &'a Expr) -> Self {
        let on = (own && !selection.is_whole()).then_some(&selection.on);
        Self { domain: &selection.domain, on, value }
    }

    fn is_uniform(&self) -> bool {
        self.on.is_none()
            && self.value.shape.is_scalar()
            && is_invariant(&self.domain.loops, self.value)
    }
}

pub enum TermCoefficient {
    Uniform(Number),
    /// A field that derefs to a slice.
    Each(TokenStream),
}

impl TermCoefficient {
    pub fn at(&self, index: &TokenStream) -> Number {
        match self {
            Self::Uniform(value) => value.clone(),
            Self::Each(field) => Number::of(quote!(#field[#index])),
        }
    }
}

/// The runtime's `Coefficient`.
impl quote::ToTokens for TermCoefficient {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(match self {
            Self::Uniform(value) => quote!(prox::Uniform(#value)),
            Self::Each(field) => quote!(prox::Each(&#field)),
        });
    }
}

/// A buffer of coefficients.
pub struct Buffer {
    pub field: Ident,
    pub len: TokenStream,
    /// The cheap term that it belongs to.
    pub term: usize,
    pub fill: TokenStream,
}

impl Fold {
    fn join(self, real: &Ident, a: Number, b: Number) -> Number {
        match self {
            Self::Sum => Number::sum([a, b]).unwrap_or(Number::literal(0.0)),
            Self::Largest => Number::of(quote!(#real::max(#a, #b))),
            Self::Least => Number::of(quote!(#real::min(#a, #b))),
        }
    }

    fn neutral(self, real: &Ident) -> Number {
        match self {
            Self::Sum => Number::literal(0.0),
            Self::Largest => Number::of(quote!(#real::NEG_INFINITY)),
            Self::Least => Number::of(quote!(#real::INFINITY)),
        }
    }
}

impl Writer<'_> {
    /// The coefficient, if it needs no buffer.
    pub fn direct(
        &mut self,
        contributions: &[Contribution<'_>],
        fold: Fold,
    ) -> Option<TermCoefficient> {
        let real = &self.cx.real;
        if contributions.len() < FEWEST && contributions.iter().all(Contribution::is_uniform) {
            let values = contributions.iter().map(|contribution| self.scalar(contribution.value));
            let value = values.reduce(|a, b| fold.join(real, a, b));
            return Some(TermCoefficient::Uniform(value.unwrap_or(fold.neutral(real))));
        }
        let [Contribution { domain, on: None, value }] = contributions else { return None };
        let Kind::Param(param) = value.kind else { return None };
        let dense = self.cx.form.model.params[param].format == Format::Dense;
        (dense && domain.loops.is_empty() && domain.shape == value.shape)
            .then(|| TermCoefficient::Each(self.field(param)))
    }

    /// Fills the field with the coefficient of the term at `place`.
    pub fn fill(
        &mut self,
        field: &Ident,
        place: &TokenStream,
        contributions: &[Contribution<'_>],
        fold: Fold,
    ) -> TokenStream {
        let real = &self.cx.real;
        let neutral = fold.neutral(real);
        let contributions = contributions.iter().map(|contribution| {
            self.each_place(contribution.domain, contribution.on, place, &mut |this, at, i, j| {
                let old = Number::of(quote!(self.#field[#at]));
                let value = fold.join(real, old, this.value(contribution.value, i, j));
                quote!(self.#field[#at] = #value;)
            })
        });
        quote!(self.#field.fill(#neutral); #(#contributions)*)
    }

    /// Sets the local `group` to the range of the next of some groups of unequal lengths, and the
    /// local `next` to its end.
    pub fn next_group(&self, groups: &Groups, place: &TokenStream) -> TokenStream {
        let start = groups.start.as_ref().map(|start| self.offset(quote!(#place.start), start));
        let (start, len) = (start.unwrap_or(quote!(next)), self.length(&groups.len));
        quote!(let start = #start; let group = start..start + #len; next = group.end;)
    }

    /// Runs `body` at each entry of a domain, with that entry's position in the term at `place`.
    pub fn each_place(
        &mut self,
        domain: &Domain,
        on: Option<&Expr>,
        place: &TokenStream,
        body: &mut dyn FnMut(&mut Self, &TokenStream, &Poly, &Poly) -> TokenStream,
    ) -> TokenStream {
        let code = self.next_places(domain, on, place, body);
        if on.is_some() { code } else { quote!(let mut entry = 0; #code) }
    }

    /// As [`Writer::each_place`]. Entries that come in order go on from the local `entry`.
    pub fn next_places(
        &mut self,
        domain: &Domain,
        on: Option<&Expr>,
        place: &TokenStream,
        body: &mut dyn FnMut(&mut Self, &TokenStream, &Poly, &Poly) -> TokenStream,
    ) -> TokenStream {
        let entry = quote!(entry);
        self.each(domain, &mut |this, i, j| match on {
            Some(on) => {
                this.coefficients(&Entry::new(on, i, j), &Number::ONE, &mut |this, column, _| {
                    let body = body(this, &entry, i, j);
                    quote!(let entry = #column - #place.start; #body)
                })
            }
            None => {
                let body = body(this, &entry, i, j);
                quote!(#body entry += 1;)
            }
        })
    }
}
