//! One entry of an affine expression: its coefficients, and its value with the variables at zero.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

use super::number::Number;
use super::writer::Writer;
use crate::atoms::AtomKind;
use crate::lower::blocks::block_of;
use crate::lower::canonical::{Block, ProxCall, Rows};
use crate::model::{Expr, Kind, Poly, Shape};
use crate::rows::{Entry, Factor, NestItem, Scaled, slot_entry};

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
        self.offset_of(&Entry::new(expr, i, j)).unwrap_or(Number::literal(0.0))
    }

    pub fn scalar(&mut self, expr: &Expr) -> Number {
        self.value(expr, &0.into(), &0.into())
    }

    /// `weight` times the factors.
    pub fn product(&mut self, weight: &Number, factors: &[Factor]) -> Number {
        factors.iter().fold(weight.clone(), |product, factor| {
            product.times(&match factor {
                Factor::Literal(value) => Number::literal(*value),
                Factor::Entry(Entry { expr, i, j }) => self.value(expr, i, j),
                Factor::Stored(index) => Number::of(self.stored(*index).into_token_stream()),
            })
        })
    }

    /// Lists the coefficients of `weight` times an entry. `sink` gets each with its column in `z`.
    pub fn coefficients(
        &mut self,
        entry: &Entry,
        weight: &Number,
        sink: &mut dyn FnMut(&mut Self, TokenStream, Number) -> TokenStream,
    ) -> TokenStream {
        self.write(&self.cx.expander.coefficients(entry), &mut |this, Scaled(factors, (id, at))| {
            let place = this.place(&this.cx.names.variables[*id]);
            let (column, value) =
                (this.offset(quote!(#place.start), at), this.product(weight, factors));
            sink(this, column, value)
        })
    }

    /// Hands each row of a block to the runtime's `rows`.
    pub fn rows(&mut self, block: &Rows) -> TokenStream {
        self.write(&self.cx.expander.rows(block), &mut |this, row| {
            let add = &mut |_: &mut Self, column, value| quote!(rows.add(#column, #value););
            let entries = this.coefficients(row, &Number::ONE, add);
            quote!(#entries rows.next_row();)
        })
    }

    /// The value of an affine operation, from those of its operands.
    fn operation(&mut self, entry: &Entry) -> Option<Number> {
        let (real, operands) = (&self.cx.real, self.cx.expander.operands(entry));
        let term = |this: &mut Self, Scaled(factors, a): &Scaled<Entry>| {
            Some(this.product(&Number::ONE, factors).times(&this.offset_of(a)?))
        };
        if let Kind::MatMul(..)
        | Kind::Sum(_)
        | Kind::SumOver(..)
        | Kind::Cumsum(_)
        | Kind::Lookup(..) = entry.expr.kind
        {
            let terms = self.write(&operands, &mut |this, a| {
                term(this, a).map_or(quote!(), |term| quote!(sum += #term;))
            });
            return Some(Number::of(quote!(({ let mut sum: #real = 0.0; #terms sum }))));
        }
        let leaves =
            operands.0.iter().map(|step| if let NestItem::Leaf(a) = step { Some(a) } else { None });
        if let Some(leaves) = leaves.collect::<Option<Vec<_>>>() {
            return Number::sum(leaves.into_iter().filter_map(|a| term(self, a)));
        }
        // The other operations pick one entry, or give zero off a diagonal.
        let choice = self.write(&operands, &mut |this, a| {
            term(this, a).map_or(quote!(0.0), |term| quote!(#term))
        });
        let otherwise = matches!(entry.expr.kind, Kind::Diag(_)).then(|| quote!(else { 0.0 }));
        Some(Number::of(quote!((#choice #otherwise))))
    }

    /// The value, unless it is zero whatever the data.
    fn offset_of(&mut self, entry: &Entry) -> Option<Number> {
        let (Entry { expr, i, j }, real) = (entry, &self.cx.real);
        Some(match &expr.kind {
            _ if !has_offset(expr) => return None,
            Kind::Number(value) => Number::literal(value.clamp(-self.cx.largest, self.cx.largest)),
            Kind::Integer(poly) => {
                let sides = self.difference(poly).into_iter().zip([1.0, -1.0]);
                let sides = sides.filter(|(side, _)| side.to_string() != "0");
                Number::sum(sides.map(|(side, sign)| {
                    Number::literal(sign).times(&Number::of(quote!(rt::real::<#real>(#side))))
                }))?
            }
            Kind::Cell(index) => Number::of(self.stored(*index).into_token_stream()),
            Kind::Param(param) => self.param(*param, i, j),
            Kind::Reciprocal(a) => {
                let a = self.value(a, i, j);
                Number::of(quote!(#real::recip(#a)))
            }
            Kind::Atom(atom, arguments) if atom.kind == AtomKind::Extremum => {
                let pick = if atom.is_concave() { quote!(rt::smaller) } else { quote!(rt::larger) };
                let values: Vec<_> = arguments.iter().map(|a| self.value(a, i, j)).collect();
                values.into_iter().reduce(|a, b| Number::of(quote!(#pick::<#real>(#a, #b))))?
            }
            Kind::Atom(atom, _) if atom.is_concave() => self.atom(expr, i, j).negated(),
            Kind::Atom(..) | Kind::Function(..) => self.atom(expr, i, j),
            _ => self.operation(entry)?,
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

    /// The runtime's value of a convex atom, or of a concave one's negative.
    fn atom(&mut self, expr: &Expr, i: &Poly, j: &Poly) -> Number {
        let (block, arguments, zipped) = block_of(expr);
        let (this, workshop) = (self.this.clone(), &self.cx.names.workshop);
        let slice = if zipped {
            let entries: Vec<_> = arguments.iter().map(|a| self.value(a, i, j)).collect();
            if let (Block::Total(atom), [z]) = (&block, entries.as_slice()) {
                let atom = prox_call(atom, |argument| self.value(argument, i, j));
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
                quote!(#this.#workshop.value(prox::CompiledBlock::erased(&#block), #slice)?)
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
            Block::Atom(atom) => prox_call(atom, |a| match a.shape {
                Shape::Scalar => argument(self, a),
                _ => {
                    let weights = self.slice(a);
                    Number::of(quote!(&#weights))
                }
            }),
            Block::Total(atom) => {
                let atom = prox_call(atom, |a| argument(self, a));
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
}

/// A value of one of the runtime's atoms.
pub fn prox_call(atom: &ProxCall, argument: impl FnMut(&Expr) -> Number) -> TokenStream {
    let (name, arguments) =
        (format_ident!("{}", atom.prox.name), atom.arguments.iter().map(argument));
    if atom.arguments.is_empty() {
        quote!(prox::#name)
    } else {
        quote!(prox::#name::new(#(#arguments),*))
    }
}
