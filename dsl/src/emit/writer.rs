//! Writes the body of one method of the struct of parameters: its indices and loops.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};

use super::Context;
use crate::lower::canonical::Domain;
use crate::lower::storage;
use crate::model::{IndexId, Loop, Poly, Shape, Symbol};

pub struct Writer<'a> {
    pub cx: &'a Context<'a>,
    /// The parameters that the code so far reads.
    pub reads: BTreeSet<usize>,
    /// What names the struct of parameters.
    pub this: TokenStream,
    scope: Vec<(IndexId, Ident)>,
    fresh: usize,
}

impl<'a> Writer<'a> {
    pub fn new(cx: &'a Context<'a>) -> Self {
        let fresh = cx.form.model.indices.len();
        Self { cx, reads: BTreeSet::new(), this: quote!(self), scope: Vec::new(), fresh }
    }

    /// The terms of a polynomial with positive factors, and those with negative ones.
    fn sides(&self, poly: &Poly) -> [Vec<TokenStream>; 2] {
        let mut sides = [Vec::new(), Vec::new()];
        let mut terms: Vec<_> = poly.terms().collect();
        terms.sort_by_key(|(product, _)| product.is_empty());
        for (product, factor) in terms {
            let number = (factor.unsigned_abs() != 1 || product.is_empty())
                .then(|| Literal::u64_unsuffixed(factor.unsigned_abs()).into_token_stream());
            let factors =
                number.into_iter().chain(product.iter().map(|&symbol| self.symbol(symbol)));
            sides[usize::from(factor < 0)]
                .push(factors.reduce(|a, b| quote!(#a * #b)).unwrap_or_default());
        }
        if sides[0].is_empty() {
            sides[0].push(quote!(0));
        }
        sides
    }

    fn symbol(&self, symbol: Symbol) -> TokenStream {
        match symbol {
            Symbol::Size(size) => {
                let (this, size) = (&self.this, &self.cx.names.sizes[size.0]);
                quote!(#this.#size)
            }
            Symbol::Index(index) => {
                let bound = self.scope.iter().rfind(|(bound, _)| *bound == index);
                bound.expect("an index is used inside its loop").1.to_token_stream()
            }
        }
    }

    /// A polynomial that is not negative, as a `usize`. It adds before it subtracts.
    pub fn whole(&self, poly: &Poly) -> TokenStream {
        let [added, taken] = self.sides(poly);
        quote!(#(#added)+* #(- #taken)*)
    }

    /// `base + poly`.
    pub fn offset(&self, base: TokenStream, poly: &Poly) -> TokenStream {
        let poly = (!poly.is(0)).then(|| self.whole(poly)).into_iter();
        quote!(#base #(+ #poly)*)
    }

    /// The two `usize` values whose difference is the polynomial.
    pub fn difference(&self, poly: &Poly) -> [TokenStream; 2] {
        self.sides(poly).map(|side| if side.is_empty() { quote!(0) } else { quote!(#(#side)+*) })
    }

    /// A polynomial as a `usize`, or zero if it is negative.
    pub fn length(&self, poly: &Poly) -> TokenStream {
        if poly.terms().all(|(_, factor)| factor > 0) {
            return self.whole(poly);
        }
        let [added, taken] = self.difference(poly);
        quote!(usize::saturating_sub(#added, #taken))
    }

    /// The place of an entry in column-major order.
    pub fn flat(shape: &Shape, i: &Poly, j: &Poly) -> Poly {
        match shape {
            Shape::Scalar => 0.into(),
            Shape::Vector(_) => i.clone(),
            Shape::Matrix(rows, _) => j.clone() * rows + i,
        }
    }

    /// Binds an index for the length of `body`, which gets it and its local variable.
    pub fn bind<R>(
        &mut self,
        index: Option<IndexId>,
        body: impl FnOnce(&mut Self, Poly, &Ident) -> R,
    ) -> R {
        let own = index.map(|index| self.cx.form.model.indices[index.0].clone());
        let own = own.filter(|name| name.len() == 1 && ("h".."w").contains(&name.as_str()));
        let letters = ["i", "j", "k", "l"].map(str::to_owned);
        let mut candidates = own.into_iter().chain(letters).chain((1..).map(|k| format!("i{k}")));
        let free = candidates.find(|name| self.scope.iter().all(|(_, used)| used != name));
        let local = format_ident!("{}", free.unwrap_or_default());
        let index = index.unwrap_or(IndexId(self.fresh));
        self.fresh += 1;
        self.scope.push((index, local.clone()));
        let result = body(self, index.into(), &local);
        self.scope.pop();
        result
    }

    /// Repeats `body` over `0..len`.
    pub fn repeat(
        &mut self,
        len: &Poly,
        body: impl FnOnce(&mut Self, Poly) -> TokenStream,
    ) -> TokenStream {
        if len.is(1) {
            return body(self, 0.into());
        }
        let end = self.whole(len);
        self.bind(None, |this, at, local| {
            let body = body(this, at);
            if body.is_empty() { body } else { quote!(for #local in 0..#end { #body }) }
        })
    }

    pub fn loops(
        &mut self,
        loops: &[Loop],
        body: &mut dyn FnMut(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let Some((over, inner)) = loops.split_first() else { return body(self) };
        let (start, end) = (self.whole(&over.start), self.whole(&over.end));
        self.bind(Some(over.index), |this, _, local| {
            let body = this.loops(inner, body);
            if body.is_empty() { body } else { quote!(for #local in #start..#end { #body }) }
        })
    }

    /// Repeats `body` over the entries of a shape, column by column.
    pub fn entries(&mut self, shape: &Shape, body: &mut Entry<'_, 'a>) -> TokenStream {
        self.repeat(&shape.cols(), |this, j| {
            this.repeat(&shape.rows(), |this, i| body(this, &i, &j))
        })
    }

    pub fn each(&mut self, domain: &Domain, body: &mut Entry<'_, 'a>) -> TokenStream {
        self.loops(&domain.loops, &mut |this| this.entries(&domain.shape, body))
    }

    /// The number of passes of the loops, times `each`.
    pub fn count(&mut self, loops: &[Loop], each: &Poly) -> TokenStream {
        if let Some(passes) = storage::passes(loops) {
            return self.length(&(passes * each));
        }
        let (inner, outer) = loops.split_last().expect("no loops make one pass");
        let tally = self.loops(outer, &mut |this| {
            let len = this.length(&((inner.end.clone() - &inner.start) * each));
            quote!(count = usize::saturating_add(count, #len);)
        });
        quote!({ let mut count = 0; #tally count })
    }
}

/// Writes the code for entry `(i, j)`.
pub type Entry<'f, 'a> = dyn FnMut(&mut Writer<'a>, &Poly, &Poly) -> TokenStream + 'f;
