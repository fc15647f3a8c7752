//! The value of one entry of an expression, with its variables taken as zero.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

use super::number::Number;
use super::writer::{Entry, Writer};
use crate::atoms::Method;
use crate::lower::block_of;
use crate::lower::canonical::{Block, Named};
use crate::model::{Axis, Expr, Kind, Pick, Poly, Shape};

/// The entry of its operand that entry `(i, j)` of an `Index` is.
pub fn picked(rows: &Pick, cols: &Pick, i: &Poly, j: &Poly) -> (Poly, Poly) {
    let at = |pick: &Pick, offset: &Poly| match pick {
        Pick::At(at) => at.clone(),
        Pick::Range { start, .. } => start.clone() + offset,
    };
    (at(rows, i), at(cols, if matches!(rows, Pick::At(_)) { i } else { j }))
}

/// Nested `Diff`s as their operand and the signed binomial coefficients of its next rows.
pub fn stencil(mut expr: &Expr) -> (&Expr, Vec<f64>) {
    let mut weights = vec![1.0];
    while let Kind::Diff(inner) = &expr.kind {
        let shifted = std::iter::once(&0.0).chain(&weights);
        weights = shifted.zip(weights.iter().chain(&[0.0])).map(|(a, b)| a - b).collect();
        expr = inner;
    }
    (expr, weights)
}

/// Whether an affine expression has a constant part.
pub fn has_offset(expr: &Expr) -> bool {
    match &expr.kind {
        _ if expr.is_constant() => expr.literal() != Some(0.0),
        Kind::Multiply(..) | Kind::MatMul(..) => expr.kind.children().into_iter().all(has_offset),
        kind => kind.children().into_iter().any(has_offset),
    }
}

impl<'a> Writer<'a> {
    pub fn value(&mut self, expr: &Expr, i: &Poly, j: &Poly) -> Number {
        self.offset_of(expr, i, j).unwrap_or(Number::literal(0.0))
    }

    pub fn scalar(&mut self, expr: &Expr) -> Number {
        self.value(expr, &0.into(), &0.into())
    }

    /// The value, unless it is zero whatever the data.
    pub fn offset_of(&mut self, expr: &Expr, i: &Poly, j: &Poly) -> Option<Number> {
        if !has_offset(expr) {
            return None;
        }
        let real = &self.cx.real;
        let zero = &Poly::from(0);
        let (i, j) = if expr.shape.is_scalar() { (zero, zero) } else { (i, j) };
        Some(match &expr.kind {
            Kind::Variable(_) => return None,
            Kind::Number(value) => Number::literal(value.clamp(-self.cx.largest, self.cx.largest)),
            Kind::Integer(poly) => {
                let sides = self.difference(poly).into_iter().zip([1.0, -1.0]);
                let sides = sides.filter(|(side, _)| side.to_string() != "0");
                Number::sum(sides.map(|(side, sign)| {
                    Number::literal(sign).times(&Number::of(quote!(rt::real::<#real>(#side))))
                }))?
            }
            Kind::Param(param) => self.param(*param, i, j),
            Kind::Add(parts) => {
                Number::sum(parts.iter().filter_map(|part| self.offset_of(part, i, j)))?
            }
            Kind::Neg(a) => self.value(a, i, j).negated(),
            Kind::Multiply(a, b) => self.value(a, i, j).times(&self.value(b, i, j)),
            Kind::Reciprocal(a) => {
                let a = self.value(a, i, j);
                Number::of(quote!(#real::recip(#a)))
            }
            Kind::Index(a, rows, cols) => {
                let (i, j) = picked(rows, cols, i, j);
                self.value(a, &i, &j)
            }
            Kind::Transpose(a) => self.value(a, j, i),
            Kind::Diag(a) if matches!(a.shape, Shape::Matrix(..)) => self.value(a, i, i),
            Kind::Diag(a) => {
                let (value, i, j) = (self.value(a, i, zero), self.whole(i), self.whole(j));
                Number::of(quote!((if #i == #j { #value } else { 0.0 })))
            }
            Kind::Diff(_) => {
                let (a, weights) = stencil(expr);
                let terms = (0..)
                    .zip(weights)
                    .map(|(k, w)| Number::literal(w).times(&self.value(a, &(i.clone() + k), j)));
                Number::sum(terms)?
            }
            Kind::Reshape(a) => {
                let block = self.reshaped(expr, a, i, j, &mut |this, i, j| {
                    this.value(a, i, j).into_token_stream()
                });
                Number::of(quote!((#block)))
            }
            Kind::Stack(axis, parts) => {
                let choice = self.stacked(*axis, parts, i, j, &mut |this, part, i, j| {
                    this.value(part, i, j).into_token_stream()
                });
                Number::of(quote!((#choice)))
            }
            Kind::MatMul(..) | Kind::Sum(_) | Kind::SumOver(..) | Kind::Cumsum(_) => {
                let terms =
                    self.summed(expr, i, j, &Number::literal(1.0), &mut |this, a, i, j, factor| {
                        let term = factor.times(&this.value(a, i, j));
                        quote!(sum += #term;)
                    });
                Number::of(quote!(({ let mut sum: #real = 0.0; #terms sum })))
            }
            Kind::Atom(atom, arguments) if atom.method == Method::Extremum => {
                let pick = if atom.is_concave() { quote!(rt::smaller) } else { quote!(rt::larger) };
                let values: Vec<_> = arguments.iter().map(|a| self.value(a, i, j)).collect();
                values.into_iter().reduce(|a, b| Number::of(quote!(#pick::<#real>(#a, #b))))?
            }
            Kind::Atom(atom, _) if atom.is_concave() => self.atom(expr, i, j).negated(),
            Kind::Atom(..) | Kind::Function(..) => self.atom(expr, i, j),
        })
    }

    fn param(&mut self, param: usize, i: &Poly, j: &Poly) -> Number {
        let field = self.field(param);
        let (i, j) = (self.whole(i), self.whole(j));
        Number::of(match self.cx.form.model.params[param].shape {
            Shape::Scalar => field,
            Shape::Vector(_) => quote!(#field[#i]),
            Shape::Matrix(..) => quote!(#field.at(#i, #j)),
        })
    }

    /// The field that holds a parameter.
    pub fn field(&mut self, param: usize) -> TokenStream {
        self.reads.insert(param);
        let (this, field) = (&self.this, &self.cx.names.params[param]);
        quote!(#this.#field)
    }

    /// The runtime's value of a convex atom, or of a concave one's negative.
    fn atom(&mut self, expr: &Expr, i: &Poly, j: &Poly) -> Number {
        let (block, arguments, zipped) = block_of(expr);
        let (this, workshop) = (self.this.clone(), &self.cx.names.workshop);
        let slice = if zipped {
            let entries: Vec<_> = arguments.iter().map(|a| self.value(a, i, j)).collect();
            if let (Block::Total(atom), [z]) = (&block, entries.as_slice()) {
                let atom = named(atom, |argument| self.value(argument, i, j));
                return Number::of(quote!(#atom.value(#z)));
            }
            quote!(&[#(#entries),*])
        } else {
            let stored = self.slice(&arguments[0]);
            quote!(&#stored)
        };
        Number::of(match &block {
            Block::User(function) => {
                let (function, real) = (&self.cx.names.functions[*function], &self.cx.real);
                quote!(#this.#function.as_ref().map_or(0.0, |f| rt::Function::<#real>::value(f, #slice)))
            }
            block => {
                let block = self.block(block, |this, argument| this.value(argument, i, j));
                quote!(#this.#workshop.value(&#block, #slice)?)
            }
        })
    }

    /// The slot of a stored value, as a slice.
    pub fn slice(&mut self, slot: &Expr) -> TokenStream {
        let (param, start) = slot_entry(slot, &0.into(), &0.into());
        let field = self.field(param);
        if self.cx.form.model.params[param].shape.is_scalar() {
            return quote!([#field]);
        }
        let (end, start) =
            (self.whole(&(start.clone() + slot.shape.entries())), self.whole(&start));
        quote!(#field[#start..#end])
    }

    /// A value of a `Block` type. A user's function is the local `function`.
    pub fn block(
        &mut self,
        block: &Block,
        mut argument: impl FnMut(&mut Self, &Expr) -> Number,
    ) -> TokenStream {
        match block {
            Block::Atom(atom) => named(atom, |a| argument(self, a)),
            Block::Total(atom) => {
                let atom = named(atom, |a| argument(self, a));
                quote!(prox::Total(#atom))
            }
            Block::Sized(prox, sizes) => {
                let (name, sizes) =
                    (format_ident!("{}", prox.name), sizes.iter().map(|size| self.length(size)));
                quote!(prox::#name::new(#(#sizes),*))
            }
            Block::User(_) => quote!(prox::User(function)),
        }
    }

    /// Runs `body` at the entry of `a` that is entry `(i, j)` of its reshaping.
    pub fn reshaped(
        &mut self,
        expr: &Expr,
        a: &Expr,
        i: &Poly,
        j: &Poly,
        body: &mut Entry<'_, 'a>,
    ) -> TokenStream {
        let (flat, rows) = (Self::flat(&expr.shape, i, j), a.shape.rows());
        if rows == expr.shape.rows() {
            return body(self, i, j);
        } else if a.shape.cols().is(1) {
            return body(self, &flat, &0.into());
        } else if rows.is(1) {
            return body(self, &0.into(), &flat);
        }
        let (flat, rows) = (self.whole(&flat), self.whole(&rows));
        self.bind(None, |this, i, row| {
            this.bind(None, |this, j, column| {
                let body = body(this, &i, &j);
                quote!({ let (#row, #column) = rt::unflatten(#flat, #rows); #body })
            })
        })
    }

    /// Runs `body` at the part of a stack that holds entry `(i, j)`, and that part's own entry.
    pub fn stacked(
        &mut self,
        axis: Axis,
        parts: &[Expr],
        i: &Poly,
        j: &Poly,
        body: &mut dyn FnMut(&mut Self, &Expr, &Poly, &Poly) -> TokenStream,
    ) -> TokenStream {
        let (mut along, mut arms) =
            (if axis == Axis::Rows { i.clone() } else { j.clone() }, Vec::new());
        for (k, part) in parts.iter().enumerate() {
            let extent = if axis == Axis::Rows { part.shape.rows() } else { part.shape.cols() };
            let beyond = along.clone() - &extent;
            let inside = beyond.literal().map(|beyond| beyond < 0);
            if inside != Some(false) || k + 1 == parts.len() {
                let entry = if axis == Axis::Rows {
                    body(self, part, &along, j)
                } else {
                    body(self, part, i, &along)
                };
                if inside == Some(true) || k + 1 == parts.len() {
                    return if arms.is_empty() { entry } else { quote!(#(#arms else)* { #entry }) };
                }
                let [here, end] = self.difference(&beyond);
                arms.push(quote!(if #here < #end { #entry }));
            }
            along = beyond;
        }
        TokenStream::new()
    }
}

/// The parameter that holds a stored value, and the place in it of entry `(i, j)`.
pub fn slot_entry(slot: &Expr, i: &Poly, j: &Poly) -> (usize, Poly) {
    match &slot.kind {
        Kind::Param(param) | Kind::Variable(param) => (*param, Writer::flat(&slot.shape, i, j)),
        Kind::Index(whole, rows, cols) => {
            let (i, j) = picked(rows, cols, i, j);
            slot_entry(whole, &i, &j)
        }
        _ => unreachable!("a slot is a parameter or a slice of one"),
    }
}

/// A value of one of the runtime's atoms.
pub fn named(atom: &Named, argument: impl FnMut(&Expr) -> Number) -> TokenStream {
    let (name, arguments) =
        (format_ident!("{}", atom.prox.name), atom.arguments.iter().map(argument));
    if atom.arguments.is_empty() {
        quote!(prox::#name)
    } else {
        quote!(prox::#name::new(#(#arguments),*))
    }
}
