//! Writes the body of one method of the struct of parameters: its indices and loops.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};

use super::context::Context;
use crate::lower::canonical::Domain;
use crate::lower::storage;
use crate::model::{Axis, IndexId, ListId, Loop, Operand, Operator, Poly, Shape, Symbol};
use crate::rows::{Nest, NestItem, Scope};

pub struct Writer<'a> {
    pub cx: &'a Context<'a>,
    /// The parameters that the code so far reads.
    pub reads: BTreeSet<usize>,
    /// What names the struct of parameters.
    pub this: TokenStream,
    scope: Vec<(IndexId, Ident)>,
}

impl<'a> Writer<'a> {
    pub fn new(cx: &'a Context<'a>) -> Self {
        Self { cx, reads: BTreeSet::new(), this: quote!(self), scope: Vec::new() }
    }

    /// For code outside the struct of parameters, which reaches it through `solver`.
    pub fn through(cx: &'a Context<'a>, solver: &TokenStream) -> Self {
        Self { this: quote!(#solver.data), ..Self::new(cx) }
    }

    /// The numbers of rows and columns.
    pub fn extents(&self, shape: &Shape) -> [TokenStream; 2] {
        [shape.rows(), shape.cols()].map(|len| self.length(&len))
    }

    /// The terms of a polynomial with positive factors, and those with negative ones.
    fn signed_terms(&self, poly: &Poly) -> [Vec<TokenStream>; 2] {
        self.terms_of(poly, |operand| self.operand(operand))
    }

    /// Whether a polynomial is not negative. One of the user's data is worked out in 128 bits.
    pub fn is_nonneg(&self, poly: &Poly) -> TokenStream {
        let [have, need] = self.terms_of(poly, |operand| {
            let value = self.operand(operand);
            if poly.has_list() { quote!((#value as u128)) } else { value }
        });
        let need = if need.is_empty() { quote!(0) } else { quote!(#(#need)+*) };
        quote!(#(#have)+* >= #need)
    }

    fn terms_of(
        &self,
        poly: &Poly,
        operand: impl Fn(&Operand) -> TokenStream,
    ) -> [Vec<TokenStream>; 2] {
        let mut signed_terms = [Vec::new(), Vec::new()];
        let mut terms: Vec<_> = poly.terms().collect();
        terms.sort_by_key(|(product, _)| product.is_empty());
        for (product, factor) in terms {
            let number = (factor.unsigned_abs() != 1 || product.is_empty())
                .then(|| Literal::u64_unsuffixed(factor.unsigned_abs()).into_token_stream());
            let factors = number.into_iter().chain(product.iter().map(&operand));
            signed_terms[usize::from(factor < 0)]
                .push(factors.reduce(|a, b| quote!(#a * #b)).unwrap_or_default());
        }
        if signed_terms[0].is_empty() {
            signed_terms[0].push(quote!(0));
        }
        signed_terms
    }

    fn operand(&self, operand: &Operand) -> TokenStream {
        match operand {
            Operand::Symbol(symbol) => self.symbol(*symbol),
            Operand::Listed(list, at) => {
                let (list, at) = (self.list(*list), self.length(at));
                quote!(#list.at(#at))
            }
            Operand::Binary(operator, pair) => {
                let [a, b] = self.difference(&(pair[0].clone() - &pair[1]));
                match operator {
                    Operator::Less => quote!(usize::from(#a < #b)),
                    Operator::Equal => quote!(usize::from(#a == #b)),
                    Operator::Unequal => quote!(usize::from(#a != #b)),
                    Operator::Remainder => {
                        let ([added, taken], divisor) =
                            (self.difference(&pair[0]), self.length(&pair[1]));
                        quote!(rt::remainder(#added, #taken, #divisor))
                    }
                }
            }
        }
    }

    /// The field that holds a list.
    pub fn list(&self, list: ListId) -> TokenStream {
        let (this, field) = (&self.this, &self.cx.names.lists[list.0]);
        quote!(#this.#field)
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
        let [added, taken] = self.signed_terms(poly);
        quote!(#(#added)+* #(- #taken)*)
    }

    /// `base + poly`.
    pub fn offset(&self, base: TokenStream, poly: &Poly) -> TokenStream {
        let poly = (!poly.is(0)).then(|| self.whole(poly)).into_iter();
        quote!(#base #(+ #poly)*)
    }

    /// The two `usize` values whose difference is the polynomial.
    pub fn difference(&self, poly: &Poly) -> [TokenStream; 2] {
        self.signed_terms(poly)
            .map(|side| if side.is_empty() { quote!(0) } else { quote!(#(#side)+*) })
    }

    /// A polynomial as a `usize`, or zero if it is negative.
    pub fn length(&self, poly: &Poly) -> TokenStream {
        if poly.terms().all(|(_, factor)| factor > 0) {
            return self.whole(poly);
        }
        let [added, taken] = self.difference(poly);
        quote!(usize::saturating_sub(#added, #taken))
    }

    /// One of the places in `z`.
    pub fn place(&self, name: &Ident) -> TokenStream {
        let (this, at) = (&self.this, &self.cx.names.at);
        quote!(#this.#at.#name)
    }

    /// The place of a labelled constraint's multipliers among those of all.
    pub fn dual(&self, dual: &Poly) -> TokenStream {
        let (places, dual) = (self.place(&self.cx.names.duals), self.whole(dual));
        quote!(#places[#dual])
    }

    /// The field that holds a parameter.
    pub fn field(&mut self, param: usize) -> TokenStream {
        self.reads.insert(param);
        let (this, field) = (&self.this, &self.cx.names.params[param]);
        quote!(#this.#field)
    }

    /// The local variable with the value at which a [`Scope::Stored`] stands, or a record's number.
    pub fn stored(&self, index: IndexId) -> Ident {
        format_ident!("entry_{}", self.symbol(Symbol::Index(index)).to_string())
    }

    /// Brings an index into scope, under the user's own letter if that is free.
    fn bind(&mut self, index: IndexId) -> Ident {
        let own = self.cx.form.model.indices.get(index.0).cloned();
        let own = own.filter(|name| name.len() == 1 && ("h".."w").contains(&name.as_str()));
        let letters = ["i", "j", "k", "l"].map(str::to_owned);
        let mut candidates = own.into_iter().chain(letters).chain((1..).map(|k| format!("i{k}")));
        let free = candidates.find(|name| self.scope.iter().all(|(_, used)| used != name));
        let local = format_ident!("{}", free.unwrap_or_default());
        self.scope.push((index, local.clone()));
        local
    }

    /// Writes a nest, with the code of `leaf` for each of its leaves.
    pub fn write<L>(
        &mut self,
        nest: &Nest<L>,
        leaf: &mut dyn FnMut(&mut Self, &L) -> TokenStream,
    ) -> TokenStream {
        let step = |step: &NestItem<L>| match step {
            NestItem::Leaf(value) => leaf(self, value),
            // A slice of a sparse line is found by bisection, so its cost follows its own entries.
            NestItem::Scope(Scope::Stored { param, axis, line, index }, body)
                if let [NestItem::Scope(Scope::Within { at, start, end }, body)] =
                    body.0.as_slice()
                    && *at == Poly::from(*index) =>
            {
                let (start, end, depth) = (self.whole(start), self.whole(end), self.scope.len());
                let head =
                    self.stored_entries(*param, *axis, line, *index, Some(quote!(#start..#end)));
                let body = self.write(body, leaf);
                self.scope.truncate(depth);
                quote!(#head { #body })
            }
            NestItem::Scope(scope, body) => self.scoped(scope, &mut |this| this.write(body, leaf)),
            NestItem::Branch(arms, last) => {
                let arms = arms.iter().map(|(test, arm)| {
                    let ([added, taken], arm) = (self.difference(test), self.write(arm, leaf));
                    quote!(if #added < #taken { #arm } else)
                });
                let (arms, last) = (TokenStream::from_iter(arms), self.write(last, leaf));
                quote!(#arms { #last })
            }
        };
        nest.0.iter().map(step).collect()
    }

    /// The head of a loop over one line of a sparse parameter, or over a `range` of it.
    fn stored_entries(
        &mut self,
        param: usize,
        axis: Axis,
        line: &Poly,
        index: IndexId,
        range: Option<TokenStream>,
    ) -> TokenStream {
        let (field, line, local) = (self.field(param), self.whole(line), self.bind(index));
        self.cx.read_by_rows.borrow_mut().extend(axis.orient(None, Some(param)).0);
        let (value, (method, _)) = (self.stored(index), axis.orient("column", "row"));
        let method = format_ident!("{method}{}", if range.is_some() { "_within" } else { "" });
        let range = range.into_iter();
        quote!(for (#local, #value) in #field.#method(#line #(, #range)*))
    }

    pub fn scoped(
        &mut self,
        scope: &Scope,
        body: &mut dyn FnMut(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let depth = self.scope.len();
        let head = match scope {
            Scope::Loop(Loop { index, start, end }) => {
                let (start, end, local) = (self.whole(start), self.whole(end), self.bind(*index));
                quote!(for #local in #start..#end)
            }
            Scope::Stored { param, axis, line, index } => {
                self.stored_entries(*param, *axis, line, *index, None)
            }
            Scope::Records(table, row) => {
                let (name, table) =
                    (&self.cx.names.tables[*table], &self.cx.form.model.tables[*table]);
                let row = self.whole(row);
                let indices: Vec<_> = table.indices.iter().map(|&index| self.bind(index)).collect();
                let numbers = table.numbers.iter().map(|&number| {
                    self.bind(number);
                    self.stored(number)
                });
                quote!(for &(_, [#(#indices),*], [#(#numbers),*]) in rt::records(&#name, #row))
            }
            Scope::Equal(a, b) => {
                let [a, b] = [a, b].map(|poly| self.whole(poly));
                quote!(if #a == #b)
            }
            Scope::Within { at, start, end } => {
                let [at, start, end] = [at, start, end].map(|poly| self.whole(poly));
                quote!(if (#start..#end).contains(&#at))
            }
            Scope::Unflatten { flat, rows, indices } => {
                let (flat, rows, [i, j]) =
                    (self.whole(flat), self.whole(rows), indices.map(|index| self.bind(index)));
                quote!(let (#i, #j) = rt::unflatten(#flat, #rows);)
            }
        };
        let body = body(self);
        self.scope.truncate(depth);
        match scope {
            Scope::Loop(_) | Scope::Records(..) if body.is_empty() => body,
            Scope::Unflatten { .. } => quote!({ #head #body }),
            _ => quote!(#head { #body }),
        }
    }

    pub fn loops(
        &mut self,
        loops: &[Loop],
        body: &mut dyn FnMut(&mut Self) -> TokenStream,
    ) -> TokenStream {
        self.write(&Nest::loops(loops), &mut |this, ()| body(this))
    }

    /// Repeats `body` for each row and column of a domain.
    pub fn each(
        &mut self,
        domain: &Domain,
        body: &mut dyn FnMut(&mut Self, &Poly, &Poly) -> TokenStream,
    ) -> TokenStream {
        self.write(&self.cx.expander.domain(domain), &mut |this, (i, j)| body(this, i, j))
    }

    /// The number of passes of the loops, times `each`.
    pub fn count(&mut self, loops: &[Loop], each: &Poly) -> TokenStream {
        let (outer, len) = match (storage::passes(loops), loops.split_last()) {
            _ if each.has_index() => (loops, each.clone()),
            (Some(passes), _) => return self.length(&(passes * each)),
            (None, last) => {
                let (inner, outer) = last.expect("no loops make one pass");
                (outer, inner.len() * each)
            }
        };
        let tally = self.loops(outer, &mut |this| {
            let len = this.length(&len);
            quote!(count = usize::saturating_add(count, #len);)
        });
        quote!({ let mut count = 0; #tally count })
    }
}
