//! The adjoint of each part of the canonical form, and then of the stored expressions of parameters.
//!
//! Every affine expression enters the Lagrangian times a multiplier: a row's own, a linear term's
//! weight, or the other half of a square. So one routine, [`Assembly::affine`], serves them all.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::flow::{Flow, gradient, gradient_slice};
use crate::emit::coefficient::Contribution;
use crate::emit::context::Context;
use crate::emit::derivative::order;
use crate::emit::model::blocks;
use crate::emit::number::Number;
use crate::emit::writer::Writer;
use crate::lower::canonical::{
    Block, Derived, Domain, Formula, Function, Groups, Quadratic, Role, Rows, Separable, Site,
    Weighted,
};
use crate::lower::operators::applied;
use crate::lower::structure::is_invariant;
use crate::model::{Expr, Format, Kind, Loop, Poly, Symbol};
use crate::rows::{Coefficient, Entry, Factor, Nest, NestItem, Scaled, Scope, slot_entry};

struct Assembly(Flow);

/// The body of the method that takes `adjoint` to the `gradients`.
pub fn body(cx: &Context<'_>) -> TokenStream {
    let (form, writer, mut this) = (cx.form, &mut Writer::new(cx), Assembly(Flow::new(cx.form)));
    let gradients = this.0.active.iter().map(|&param| gradient(param));
    let mut code = quote! {
        use rt::derivative::{Slot, Tangent, prox};
        let [#(#gradients),*] = rt::derivative::split(gradients, self.gradient_lengths());
    };
    for (place, rows) in blocks(cx) {
        code.extend(this.rows(writer, place, &rows));
    }
    for (term, place) in form.residuals.iter().zip(&cx.names.residuals) {
        let place = writer.place(place);
        code.extend(this.coefficient(
            writer,
            (&place, "Weight", 2.0),
            &term.domain,
            None,
            &term.weight,
        ));
    }
    code.extend(form.linear.iter().map(|term| this.linear(writer, term)));
    code.extend(form.quadratics.iter().map(|term| this.quadratic(writer, term)));
    for (term, place) in form.terms.iter().zip(&cx.names.terms) {
        let (place, own) = (writer.place(place), matches!(term.site, Site::Variable(_)));
        code.extend(match &term.function {
            Function::Separable(separable) => this.separable(writer, &place, separable, own),
            Function::Groups(groups) => this.groups(writer, &place, groups),
        });
    }
    code.extend(form.derived.iter().rev().map(|derived| this.derived(writer, derived)));
    for &id in &form.model.differentiated {
        if let (Some(order), Format::Dense) = (order(writer, id), &form.model.params[id].format) {
            let gradient = gradient(id);
            code.extend(quote!(rt::derivative::symmetrise(#gradient, #order);));
        }
    }
    code
}

/// `head` and `body` in a block, unless the body is empty.
fn block(head: TokenStream, body: TokenStream) -> TokenStream {
    if body.is_empty() { body } else { quote!({ #head #body }) }
}

/// The variable's entry that a coefficient multiplies, as a `Tangent`.
fn variable(writer: &Writer<'_>, (id, at): &(usize, Poly)) -> TokenStream {
    let place = writer.place(&writer.cx.names.variables[*id]);
    let column = writer.offset(quote!(#place.start), at);
    quote!(adjoint.variable(#column))
}

/// An entry of an affine expression, as a `Tangent`.
fn tangent(writer: &mut Writer<'_>, entry: &Entry) -> TokenStream {
    let (offset, real) = (writer.value(&entry.expr, &entry.i, &entry.j), &writer.cx.real);
    let terms = writer.coefficients(
        entry,
        &Number::ONE,
        &mut |_, column, value| quote!(tangent.add(#value, adjoint.variable(#column));),
    );
    quote!(({ let mut tangent = Tangent::<#real>::constant(#offset); #terms tangent }))
}

/// A coefficient with its row, and a loop over such rows that has moved inside.
type Placed = (Option<Loop>, Poly, Coefficient);

/// Moves a loop over rows inside one over columns, where a matrix would be walked across its storage.
/// Gradients only add up, so their order is free.
fn by_columns(nest: Nest<Placed>) -> Nest<Placed> {
    let swap = |outer: &Loop, mut item: NestItem<Placed>| {
        let (row, index) = (Poly::from(outer.index), Symbol::Index(outer.index));
        let is_walked_down = |factor: &Factor| matches!(factor, Factor::Entry(Entry { expr, i, .. }) if matches!(expr.kind, Kind::Param(_)) && *i == row);
        if let NestItem::Scope(Scope::Loop(inner), body) = &mut item
            && let [NestItem::Leaf((moved @ None, _, Scaled(factors, (_, at))))] = &mut body.0[..]
            && factors.iter().any(is_walked_down)
            && [&inner.start, &inner.end, at]
                .into_iter()
                .flat_map(Poly::symbols)
                .all(|symbol| symbol != index)
        {
            *moved = Some(outer.clone());
            return Nest(vec![item]);
        }
        Nest(vec![item]).under(Scope::Loop(outer.clone()))
    };
    let step = |item| match item {
        NestItem::Scope(Scope::Loop(outer), body) => {
            by_columns(body).0.into_iter().map(|item| swap(&outer, item)).collect()
        }
        item => Nest(vec![item]),
    };
    nest.0.into_iter().map(step).collect()
}

impl Assembly {
    /// Through the coefficients and the offset of an entry, whose `multiplier` is a `Tangent`.
    fn affine(
        &mut self,
        writer: &mut Writer<'_>,
        entry: &Entry,
        multiplier: &TokenStream,
    ) -> TokenStream {
        if !self.0.reaches(&entry.expr) {
            return TokenStream::new();
        }
        let coefficients = writer.cx.expander.coefficients(entry);
        self.0.enter(&coefficients);
        let mut code =
            writer.write(&coefficients, &mut |writer, leaf| self.product(writer, leaf, multiplier));
        code.extend(self.offset(writer, entry, multiplier));
        code
    }

    fn product(
        &mut self,
        writer: &mut Writer<'_>,
        Scaled(factors, at): &Coefficient,
        multiplier: &TokenStream,
    ) -> TokenStream {
        let variable = variable(writer, at);
        self.0.factors(writer, factors, &Number::of(quote!(#multiplier.against(#variable))))
    }

    fn offset(
        &mut self,
        writer: &mut Writer<'_>,
        entry: &Entry,
        multiplier: &TokenStream,
    ) -> TokenStream {
        self.0.value(writer, entry, &Number::of(quote!(#multiplier.slope)).negated())
    }

    fn rows(&mut self, writer: &mut Writer<'_>, place: &Ident, rows: &Rows) -> TokenStream {
        let (place, expander) = (writer.place(place), &writer.cx.expander);
        if !rows.parts.iter().any(|part| self.0.reaches(part)) {
            return TokenStream::new();
        }
        let ([part], [], true) = (
            rows.parts.as_slice(),
            rows.domain.loops.as_slice(),
            rows.zipped || rows.domain.shape.is_scalar(),
        ) else {
            let body = writer.write(&expander.rows(rows), &mut |writer, entry| {
                let body = self.affine(writer, entry, &quote!(adjoint.multiplier(row)));
                quote!(#body row += 1;)
            });
            return quote!(let mut row = #place.start; #body);
        };
        // Here the place of a row follows from its indices, so the rows may come in any order.
        let shape = if rows.zipped { &rows.domain.shape } else { &part.shape };
        let multiplier = |writer: &Writer<'_>, row: &Poly| {
            let row = writer.offset(quote!(#place.start), row);
            quote!(adjoint.multiplier(#row))
        };
        let coefficients = by_columns(expander.entries(shape).flat_map(|(i, j)| {
            expander
                .coefficients(&Entry::new(part, &i, &j))
                .map(|leaf| (None, shape.flat(&i, &j), leaf))
        }));
        self.0.enter(&coefficients);
        let mut code = writer.write(&coefficients, &mut |writer, (over, row, leaf)| {
            let variable = variable(writer, &leaf.1);
            let body = writer.loops(over.as_slice(), &mut |writer| {
                self.product(writer, leaf, &multiplier(writer, row))
            });
            if over.is_none() || body.is_empty() {
                body
            } else {
                quote!(if !#variable.is_zero() { #body })
            }
        });
        code.extend(writer.write(&expander.entries(shape), &mut |writer, (i, j)| {
            self.offset(writer, &Entry::new(part, i, j), &multiplier(writer, &shape.flat(i, j)))
        }));
        code
    }

    fn linear(
        &mut self,
        writer: &mut Writer<'_>,
        Weighted { domain, weight, expr, .. }: &Weighted,
    ) -> TokenStream {
        if expr.is_constant() {
            return TokenStream::new();
        }
        writer.each(domain, &mut |writer, i, j| {
            let (entry, real) = (Entry::new(expr, i, j), &writer.cx.real);
            let (value, tangent) = (writer.value(weight, i, j), tangent(writer, &entry));
            let by_weight = Number::of(quote!(#tangent.slope)).negated();
            let mut code = self.0.value(writer, &Entry::new(weight, i, j), &by_weight);
            let body = self.affine(writer, &entry, &quote!(weight));
            code.extend(block(quote!(let weight = Tangent::<#real>::constant(#value);), body));
            code
        })
    }

    /// The matrix is symmetric, so the right entry of each product adds as much as the left.
    fn quadratic(&mut self, writer: &mut Writer<'_>, quadratic: &Quadratic) -> TokenStream {
        let (Quadratic { term, matrix }, real) = (quadratic, &writer.cx.real);
        if ![&term.weight, &term.expr].into_iter().chain(matrix).any(|expr| self.0.reaches(expr)) {
            return TokenStream::new();
        }
        writer.write(&writer.cx.expander.products(quadratic), &mut |writer, (left, others)| {
            let weight = Factor::Entry(Entry::new(&term.weight, &left.i, &left.j));
            self.0.enter(others);
            let products = writer.write(others, &mut |writer, Scaled(factors, right)| {
                let factors = [std::slice::from_ref(&weight), factors].concat();
                let (right, twice) =
                    (tangent(writer, right), writer.product(&Number::literal(2.0), &factors));
                let body =
                    self.0.factors(writer, &factors, &Number::of(quote!(left.against(right))));
                quote!(let right = #right; half.add(#twice, right); #body)
            });
            let (own, body) = (tangent(writer, left), self.affine(writer, left, &quote!(half)));
            quote!(let (left, mut half) = (#own, Tangent::<#real>::constant(0.0)); #products #body)
        })
    }

    /// Through `factor` times the `value` of a coefficient of the term at `place`, as [`Writer::fill`] sets it.
    fn coefficient(
        &mut self,
        writer: &mut Writer<'_>,
        (place, slot, factor): (&TokenStream, &str, f64),
        domain: &Domain,
        on: Option<&Expr>,
        value: &Expr,
    ) -> TokenStream {
        let (slot, factor) = (format_ident!("{slot}"), Number::literal(factor));
        if !self.0.reaches(value) {
            return TokenStream::new();
        }
        if on.is_none() && value.shape.is_scalar() && is_invariant(&domain.loops, value) {
            let total = Number::of(quote!(adjoint.total(Slot::#slot, #place.range())));
            return self.0.value(writer, &Entry::new(value, 0, 0), &factor.times(&total));
        }
        writer.each_place(domain, on, place, &mut |writer, entry, i, j| {
            let own = Number::of(quote!(adjoint.term(Slot::#slot, #place.range(), #entry)));
            self.0.value(writer, &Entry::new(value, i, j), &factor.times(&own))
        })
    }

    fn separable(
        &mut self,
        writer: &mut Writer<'_>,
        place: &TokenStream,
        term: &Separable,
        own: bool,
    ) -> TokenStream {
        let mut code = TokenStream::new();
        if let Some(elementwise) = &term.elementwise {
            let first = &elementwise.weights[0].0.domain;
            let arguments =
                ["FirstArgument", "SecondArgument"].into_iter().zip(&elementwise.atom.arguments);
            for (slot, value) in
                arguments.chain(elementwise.shift.iter().map(|shift| ("Shift", shift)))
            {
                code.extend(self.coefficient(writer, (place, slot, 1.0), first, None, value));
            }
            for (selection, weight) in &elementwise.weights {
                let Contribution { domain, on, value } = Contribution::of(selection, own, weight);
                code.extend(self.coefficient(writer, (place, "Weight", 1.0), domain, on, value));
            }
        }
        for (slot, is_lower) in [(quote!(Slot::Lower), true), (quote!(Slot::Upper), false)] {
            let sides = term.bounds.iter().filter_map(|bound| {
                let side = if is_lower { &bound.lower } else { &bound.upper };
                Some(Contribution::of(&bound.selection, own, side.as_ref()?))
            });
            // A bound with no gradient claims its entries too, so that a tie with it is seen.
            let sides: Vec<_> = sides.collect();
            if !sides.iter().any(|side| self.0.reaches(side.value)) {
                continue;
            }
            for (k, Contribution { domain, on, value }) in sides.into_iter().enumerate() {
                let number = match u16::try_from(k + 1) {
                    Ok(number) if is_invariant(&domain.loops, value) => quote!(Some(#number)),
                    _ => quote!(None),
                };
                code.extend(writer.each_place(domain, on, place, &mut |writer, entry, i, j| {
                    let bound = writer.value(value, i, j);
                    let body = self.0.value(
                        writer,
                        &Entry::new(value, i, j),
                        &Number::of(quote!(claimed)),
                    );
                    quote!(let claimed = adjoint.claim(#slot, #place.start + #entry, #bound, ::core::option::Option::#number); #body)
                }));
            }
        }
        code
    }

    fn groups(
        &mut self,
        writer: &mut Writer<'_>,
        place: &TokenStream,
        groups: &Groups,
    ) -> TokenStream {
        let argument = match &groups.block {
            Block::Atom(atom) | Block::Total(atom) => atom.arguments.first(),
            _ => None,
        };
        let weight = match &groups.role {
            Role::Cost(weight) | Role::Sublevel(weight) => Some(weight),
            Role::Epigraph | Role::Member => None,
        };
        let given = [("FirstArgument", argument), ("Weight", weight)].into_iter();
        if groups.is_split() {
            let given = given.filter_map(|(slot, value)| Some((format_ident!("{slot}"), value?)));
            let given: Vec<_> = given.filter(|(_, value)| self.0.reaches(value)).collect();
            let each = writer.loops(&groups.domain.loops, &mut |writer| {
                let mut code = writer.next_group(groups, place);
                for (slot, value) in &given {
                    code.extend(writer.write(
                        &writer.cx.expander.entries(&value.shape),
                        &mut |writer, (i, j)| {
                            let entry = writer.whole(&value.shape.flat(i, j));
                            let own = Number::of(
                                quote!(adjoint.term(Slot::#slot, group.clone(), #entry)),
                            );
                            self.0.value(writer, &Entry::new(value, i, j), &own)
                        },
                    ));
                }
                code
            });
            return if given.is_empty() {
                TokenStream::new()
            } else {
                quote!(let mut next = #place.start; #each)
            };
        }
        given
            .filter_map(|(slot, value)| {
                Some(self.coefficient(writer, (place, slot, 1.0), &groups.domain, None, value?))
            })
            .collect()
    }

    fn derived(&mut self, writer: &mut Writer<'_>, derived: &Derived) -> TokenStream {
        let Derived { param, domain, target, formula, .. } = derived;
        match formula {
            _ if !self.0.active.contains(param) => TokenStream::new(),
            Formula::Value(expr)
                if let Some((operator, transposed, input)) =
                    applied(&writer.cx.form.model, expr) =>
            {
                writer.loops(&domain.loops, &mut |writer| {
                    let (from, to) =
                        (gradient_slice(writer, target), gradient_slice(writer, input));
                    let (operator, back) = (writer.field(operator), !transposed);
                    quote!(adjoint.operator(#operator.as_mut(), #back, &#from, &mut #to);)
                })
            }
            Formula::Value(expr) => writer.each(domain, &mut |writer, i, j| {
                let (gradient, at) = (gradient(*param), writer.whole(&slot_entry(target, i, j).1));
                self.0.value(writer, &Entry::new(expr, i, j), &Number::of(quote!(#gradient[#at])))
            }),
            Formula::Root(matrix) => writer.loops(&domain.loops, &mut |writer| {
                let (from, to) = (gradient_slice(writer, target), gradient_slice(writer, matrix));
                let root = writer.slice(target);
                quote!(adjoint.root(&#root, &#from, &mut #to);)
            }),
        }
    }
}
