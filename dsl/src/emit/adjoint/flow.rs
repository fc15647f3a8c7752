//! Carries a gradient down an expression, to the parameters at its leaves.

use std::collections::HashMap;

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use crate::atoms::AtomKind;
use crate::emit::derivative::{active, order};
use crate::emit::number::Number;
use crate::emit::value::has_offset;
use crate::emit::writer::Writer;
use crate::lower::blocks::block_of;
use crate::lower::canonical::{Block, Canonical};
use crate::model::{Axis, Expr, Format, IndexId, Kind, Poly};
use crate::rows::{Entry, Factor, Nest, NestItem, Scaled, Scope, slot_entry};

/// The local slice that holds a parameter's gradient.
pub fn gradient(param: usize) -> Ident {
    format_ident!("by_{param}")
}

/// The gradient of a stored value, as a slice.
pub fn gradient_slice(writer: &Writer<'_>, slot: &Expr) -> TokenStream {
    let (param, start) = slot_entry(slot, &0.into(), &0.into());
    let (end, start) =
        (writer.whole(&(start.clone() + slot.shape.entries())), writer.whole(&start));
    let gradient = gradient(param);
    quote!(#gradient[#start..#end])
}

/// The local that [`with_seed`] binds.
pub fn seed() -> Number {
    Number::of(quote!(seed))
}

/// Runs `body` with a gradient in the local `seed`. A zero is skipped, since a bound may be infinite.
fn with_seed(seed: &Number, body: &TokenStream) -> TokenStream {
    quote!({ let seed = #seed; if seed != 0.0 { #body } })
}

pub struct Flow {
    pub active: Vec<usize>,
    /// The parameter, row and column at which each [`Scope::Stored`] stands.
    stored: HashMap<IndexId, (usize, Poly, Poly)>,
}

impl Flow {
    pub fn new(form: &Canonical) -> Self {
        Self { active: active(form), stored: HashMap::new() }
    }

    pub fn reaches(&self, expr: &Expr) -> bool {
        expr.params().any(|param| self.active.contains(&param))
    }

    /// Notes where the nest walks over sparse parameters. [`Flow::factors`] needs that for its leaves.
    pub fn enter<L>(&mut self, nest: &Nest<L>) {
        for item in &nest.0 {
            match item {
                NestItem::Leaf(_) => {}
                NestItem::Scope(scope, body) => {
                    if let Scope::Stored { param, axis, line, index } = scope {
                        let (i, j) = Axis::orient(*axis, Poly::from(*index), line.clone());
                        self.stored.insert(*index, (*param, i, j));
                    }
                    self.enter(body);
                }
                NestItem::Branch(arms, last) => {
                    arms.iter().map(|(_, arm)| arm).chain([last]).for_each(|arm| self.enter(arm));
                }
            }
        }
    }

    pub fn is_active(&self, factor: &Factor) -> bool {
        match factor {
            Factor::Literal(_) => false,
            Factor::Entry(entry) => self.reaches(&entry.expr),
            Factor::Stored(index) => self.active.contains(&self.stored[index].0),
        }
    }

    /// Given the gradient in a product, carries it to each factor.
    pub fn factors(
        &mut self,
        writer: &mut Writer<'_>,
        factors: &[Factor],
        by_product: &Number,
    ) -> TokenStream {
        let mut code = TokenStream::new();
        for (k, factor) in factors.iter().enumerate() {
            if !self.is_active(factor) {
                continue;
            }
            let by_factor =
                writer.product(by_product, &[&factors[..k], &factors[k + 1..]].concat());
            code.extend(match factor {
                Factor::Entry(entry) => self.value(writer, entry, &by_factor),
                Factor::Stored(index) => {
                    let (param, i, j) = &self.stored[index];
                    add(writer, *param, [i, j], &by_factor)
                }
                Factor::Literal(_) => TokenStream::new(),
            });
        }
        code
    }

    /// The adjoint of [`Writer::value`], given the gradient in that value.
    pub fn value(
        &mut self,
        writer: &mut Writer<'_>,
        entry: &Entry,
        by_value: &Number,
    ) -> TokenStream {
        let Entry { expr, i, j } = entry;
        let body = match &expr.kind {
            _ if !(self.reaches(expr) && has_offset(expr)) => return TokenStream::new(),
            Kind::Param(param) => return add(writer, *param, [i, j], by_value),
            Kind::Reciprocal(a) => {
                let inverse = writer.value(expr, i, j);
                self.value(
                    writer,
                    &Entry::new(a, i, j),
                    &seed().times(&inverse).times(&inverse).negated(),
                )
            }
            Kind::Atom(atom, arguments) if atom.kind == AtomKind::Extremum => {
                let values: Vec<_> = arguments.iter().map(|a| writer.value(a, i, j)).collect();
                let value = writer.value(expr, i, j);
                let arms = arguments.iter().enumerate().map(|(k, a)| {
                    let (k, body) = (
                        Literal::usize_unsuffixed(k),
                        self.value(writer, &Entry::new(a, i, j), &seed()),
                    );
                    quote!(#k => { #body })
                });
                quote!(match adjoint.winner(&[#(#values),*], #value) { #(#arms)* _ => {} })
            }
            Kind::Atom(atom, _) if atom.is_concave() => self.atom(writer, entry, &seed().negated()),
            Kind::Atom(..) | Kind::Function(..) => self.atom(writer, entry, &seed()),
            _ => self.operation(writer, entry),
        };
        if body.is_empty() { body } else { with_seed(by_value, &body) }
    }

    fn operation(&mut self, writer: &mut Writer<'_>, entry: &Entry) -> TokenStream {
        let operands = writer.cx.expander.operands(entry);
        self.enter(&operands);
        writer.write(&operands, &mut |writer, Scaled(factors, a)| {
            if !has_offset(&a.expr) {
                return TokenStream::new();
            }
            let (by_operand, value) =
                (writer.product(&seed(), factors), writer.value(&a.expr, &a.i, &a.j));
            let mut code = self.value(writer, a, &by_operand);
            code.extend(self.factors(writer, factors, &seed().times(&value)));
            code
        })
    }

    /// Through a convex atom, or a concave one's negative.
    fn atom(
        &mut self,
        writer: &mut Writer<'_>,
        Entry { expr, i, j }: &Entry,
        by_atom: &Number,
    ) -> TokenStream {
        let (block, arguments, zipped) = block_of(expr);
        let atom = writer.block(&block, |writer, argument| writer.value(argument, i, j));
        let call = |z: TokenStream, out: TokenStream| quote!(let by_argument = adjoint.atom(prox::CompiledBlock::erased(&#atom), &#z, #by_atom, &mut #out););
        let mut code = if zipped {
            let (values, len) =
                (Vec::from_iter(arguments.iter().map(|a| writer.value(a, i, j))), arguments.len());
            let call = call(quote!([#(#values),*]), quote!(slopes));
            let each = arguments.iter().enumerate().map(|(k, a)| {
                self.value(writer, &Entry::new(a, i, j), &Number::of(quote!(slopes[#k])))
            });
            quote!(let mut slopes = [0.0; #len]; #call #(#each)*)
        } else if self.reaches(&arguments[0]) {
            call(writer.slice(&arguments[0]), gradient_slice(writer, &arguments[0]))
        } else {
            call(writer.slice(&arguments[0]), quote!([]))
        };
        match &block {
            Block::User(function) => {
                let function = &writer.cx.names.functions[*function];
                code = quote!(if let ::core::option::Option::Some(function) = &self.#function { #code });
            }
            Block::Atom(call)
                if let [weights] = call.arguments.as_slice()
                    && !weights.shape.is_scalar()
                    && self.reaches(weights) =>
            {
                let (z, out) = (writer.slice(&arguments[0]), gradient_slice(writer, weights));
                code.extend(quote!(adjoint.weights(prox::CompiledBlock::erased(&#atom), &#z, #by_atom, &mut #out);));
            }
            Block::Atom(call) | Block::Total(call)
                if let [first, ..] = call.arguments.as_slice() =>
            {
                code.extend(self.value(
                    writer,
                    &Entry::new(first, i, j),
                    &Number::of(quote!(by_argument)),
                ));
            }
            _ => {}
        }
        code
    }
}

/// Adds to the gradient of one entry of a parameter.
fn add(writer: &mut Writer<'_>, param: usize, [i, j]: [&Poly; 2], value: &Number) -> TokenStream {
    let (declared, gradient) = (&writer.cx.form.model.params[param], gradient(param));
    if declared.format == Format::Sparse {
        let (field, i, j) = (writer.field(param), writer.whole(i), writer.whole(j));
        let order = order(writer, param).map_or(quote!(None), |order| quote!(Some(#order)));
        return quote!(#field.add_gradient(#gradient, (#i, #j), ::core::option::Option::#order, #value););
    }
    let at = writer.whole(&declared.shape.flat(i, j));
    quote!(#gradient[#at] += #value;)
}
