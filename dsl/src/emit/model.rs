//! The methods that describe the affine block: `P`, `q`, `K`, `c` and the residuals' weights.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::context::{Context, comment, listed};
use super::number::Number;
use super::stale::{Dependence, Stale};
use super::value::has_offset;
use super::writer::Writer;
use super::{implicit, predictor};
use crate::lower::adjoint::pull_back;
use crate::lower::canonical::{Quadratic, Rows, Weighted};
use crate::model::{Expr, Poly};
use crate::plan::Resolvent;
use crate::rows::{Entry, Scaled};

/// The items of `impl Model`, the cheap terms aside.
pub fn affine_block(cx: &Context<'_>, dependence: &mut Dependence) -> TokenStream {
    let (form, real) = (cx.form, &cx.real);
    let centred = form.quadratics.iter().any(|quadratic| has_offset(&quadratic.term.expr));
    let maximize = form.model.objective.as_ref().is_some_and(|objective| objective.maximize);
    let flags = [
        ("maximizes", maximize, false),
        ("is_centred", centred, false),
        ("is_diagonal", form.is_diagonal(), true),
    ];
    let flags =
        flags.into_iter().filter(|(_, value, default)| value != default).map(|(name, value, _)| {
            let name = quote::format_ident!("{name}");
            quote!(fn #name(&self) -> bool { #value })
        });

    let blocks = blocks(cx);
    let offsets = traced(cx, dependence, Stale::Offsets, |writer| {
        blocks.iter().map(|(place, rows)| offsets(writer, place, rows)).collect()
    });
    let weights = traced(cx, dependence, Stale::Weights, |writer| {
        let residuals = form.residuals.iter().zip(&cx.names.residuals);
        residuals.map(|(term, place)| weights(writer, place, term)).collect()
    });
    let rows = traced(cx, dependence, Stale::Rows, |writer| rows(writer, &blocks));
    let linear = traced(cx, dependence, Stale::Cost, |writer| {
        let by_columns = cx.plan.working_set().is_some();
        let terms = |term: &Weighted| if by_columns { pull_back(term) } else { vec![term.clone()] };
        form.linear.iter().flat_map(terms).map(|term| linear(writer, &term)).collect()
    });
    let parts = listed(blocks.iter().flat_map(|(_, rows)| &rows.parts).map(|a| form.model.show(a)));
    let squares = listed(form.residuals.iter().map(|term| &term.source));
    let costs = form.linear.iter().filter(|term| !term.expr.is_constant());
    let methods = [
        (
            format!("The constants in {parts}."),
            quote!(offsets(&self, offsets: &mut [#real])),
            offsets,
        ),
        (
            format!("Twice the weights in {squares}."),
            quote!(weights(&self, weights: &mut [#real])),
            weights,
        ),
        (
            format!("The coefficients in {parts}."),
            quote!(rows(&self, rows: &mut dyn rt::Rows<#real>)),
            rows,
        ),
        (
            listed(costs.map(|term| &term.source)),
            quote!(linear(&self, add: &mut dyn FnMut(usize, #real))),
            linear,
        ),
        ("The objective's constant.".into(), quote!(constant(&self) -> #real), constant(cx)),
    ];
    let methods = methods.map(|(about, signature, body)| {
        let about = comment(&about);
        (!body.is_empty()).then(|| quote!(#about fn #signature { #body }))
    });
    let (mut writer, mut centres) = (Writer::new(cx), BTreeSet::new());
    let products: TokenStream =
        form.quadratics.iter().map(|term| quadratic(&mut writer, &mut centres, term)).collect();
    dependence.record(centres, Stale::Cost);
    if centred {
        dependence.record(writer.reads.clone(), Stale::Cost);
    }
    dependence.record(writer.reads, Stale::Hessian);
    let about = comment(&listed(form.quadratics.iter().map(|quadratic| &quadratic.term.source)));
    let products = (!products.is_empty())
        .then(|| quote!(#about fn quadratic(&self, add: rt::Products<'_, #real>) { #products }));
    let (at, layout, columns) = (&cx.names.at, &cx.names.layout, columns(cx));
    let given = cx.given().map(|param| &cx.names.params[param]).into_iter();
    let predictor =
        predictor::methods(cx, |block| Writer::new(cx).place(blocks[block].0), dependence);
    let operators = implicit::list(cx).map(|_| &cx.names.operators).into_iter();
    let shared = cx.plan.swept.then(|| {
        quote!(fn as_sync(&self) -> ::core::option::Option<&(dyn rt::Model<#real> + ::core::marker::Sync)> {
            ::core::option::Option::Some(self)
        })
    });
    quote! {
        #(#flags)*
        #(fn given_rows(&self) -> ::core::option::Option<&[#real]> { ::core::option::Option::Some(&self.#given) })*
        #(fn operators(&self) -> &dyn rt::Operators<#real> { &self.#operators })*
        #predictor
        #shared
        fn layout(&self) -> rt::Layout { self.#at.#layout }
        #columns
        #products
        #(#methods)*
    }
}

/// The code that `write` makes. A change of any parameter that it reads makes a part `stale`.
fn traced(
    cx: &Context<'_>,
    dependence: &mut Dependence,
    stale: Stale,
    write: impl FnOnce(&mut Writer<'_>) -> TokenStream,
) -> TokenStream {
    let mut writer = Writer::new(cx);
    let code = write(&mut writer);
    dependence.record(writer.reads, stale);
    code
}

fn rows(writer: &mut Writer<'_>, blocks: &[(&Ident, Rows)]) -> TokenStream {
    let (cx, mut code) = (writer.cx, TokenStream::new());
    for (number, (place, block)) in blocks.iter().enumerate().filter(|_| cx.given().is_none()) {
        if cx.predictor.as_ref().is_some_and(|(in_place, _)| *in_place == number) {
            let place = writer.place(place);
            code.extend(quote!(rows.skip(#place.len);));
            continue;
        }
        code.extend(implicit::differences(writer, block).unwrap_or_else(|| writer.rows(block)));
    }
    code.extend(implicit::operands(writer));
    code
}

/// The matrices that make up `z`, if their columns share a factor.
fn columns(cx: &Context<'_>) -> Option<TokenStream> {
    let Resolvent::SharedCholesky { .. } = cx.plan.resolvent.value else { return None };
    let (writer, blocks) = (Writer::new(cx), blocks(cx));
    let names = cx.names.variables.iter().chain(blocks.iter().map(|(name, _)| *name));
    let runs = names.map(|name| writer.place(name));
    let count = writer.length(&cx.form.model.variables[0].shape.cols());
    let body = quote!(#(visit(#runs);)* #count);
    Some(quote!(fn columns(&self, visit: &mut dyn FnMut(rt::Run)) -> usize { #body }))
}

/// Each block of rows with its place, in order.
pub fn blocks<'a>(cx: &'a Context<'_>) -> Vec<(&'a Ident, Rows)> {
    let on_rows =
        cx.form.terms.iter().zip(&cx.names.terms).filter(|(term, _)| term.rows().is_some());
    let places =
        on_rows.map(|(_, place)| place).chain(&cx.names.equalities).chain(&cx.names.residuals);
    places.zip(cx.form.row_blocks()).collect()
}

/// Writes one value for each row of a block to the slice `out`.
fn per_row(
    writer: &mut Writer<'_>,
    (out, place): (TokenStream, &Ident),
    rows: &Rows,
    value: &dyn Fn(&mut Writer<'_>, &Expr, &Poly, &Poly) -> Number,
) -> TokenStream {
    let place = writer.place(place);
    if let ([part], [], true) = (rows.parts.as_slice(), rows.domain.loops.as_slice(), rows.zipped) {
        return writer.each(&rows.domain, &mut |writer, i, j| {
            let row = writer.offset(quote!(#place.start), &rows.domain.shape.flat(i, j));
            let value = value(writer, part, i, j);
            quote!(#out[#row] = #value;)
        });
    }
    let body = writer.write(&writer.cx.expander.rows(rows), &mut |writer, Entry { expr, i, j }| {
        let value = value(writer, expr, i, j);
        quote!(#out[row] = #value; row += 1;)
    });
    quote!(let mut row = #place.start; #body)
}

fn offsets(writer: &mut Writer<'_>, place: &Ident, rows: &Rows) -> TokenStream {
    if !rows.parts.iter().any(has_offset) {
        return TokenStream::new();
    }
    per_row(writer, (quote!(offsets), place), rows, &|writer, part, i, j| writer.value(part, i, j))
}

fn weights(writer: &mut Writer<'_>, place: &Ident, term: &Weighted) -> TokenStream {
    let twice = |writer: &mut Writer<'_>, weight: &Expr, i: &Poly, j: &Poly| {
        Number::literal(2.0).times(&writer.value(weight, i, j))
    };
    if term.weight.shape.is_scalar() && term.domain.loops.is_empty() {
        let (place, weight) =
            (writer.place(place), twice(writer, &term.weight, &0.into(), &0.into()));
        return quote!(weights[#place.range()].fill(#weight););
    }
    let rows = Rows::of(&term.domain, &term.weight);
    per_row(writer, (quote!(weights), place), &rows, &twice)
}

fn linear(writer: &mut Writer<'_>, term: &Weighted) -> TokenStream {
    if term.expr.is_constant() {
        return TokenStream::new();
    }
    writer.each(&term.domain, &mut |writer, i, j| {
        let (entry, weight) = (Entry::new(&term.expr, i, j), writer.value(&term.weight, i, j));
        writer.coefficients(&entry, &weight, &mut |_, column, value| quote!(add(#column, #value);))
    })
}

fn constant(cx: &Context<'_>) -> TokenStream {
    let mut writer = Writer::new(cx);
    let terms = cx.form.linear.iter().filter(|term| has_offset(&term.expr)).map(|term| {
        writer.each(&term.domain, &mut |writer, i, j| {
            let value = writer.value(&term.weight, i, j).times(&writer.value(&term.expr, i, j));
            quote!(total += #value;)
        })
    });
    let terms: TokenStream = terms.collect();
    if terms.is_empty() { terms } else { quote!(let mut total = 0.0; #terms total) }
}

/// Lists the products of a quadratic term. The parameters in its centre go to `centres`.
fn quadratic(
    writer: &mut Writer<'_>,
    centres: &mut BTreeSet<usize>,
    quadratic: &Quadratic,
) -> TokenStream {
    let Quadratic { term, matrix } = quadratic;
    // An entry with no variable counts as zero times the first.
    let mut entry = |writer: &mut Writer<'_>, name: TokenStream, at: &Entry| {
        std::mem::swap(&mut writer.reads, centres);
        let offset = writer.value(&at.expr, &at.i, &at.j);
        std::mem::swap(&mut writer.reads, centres);
        let mut places = Vec::new();
        let code = writer.coefficients(at, &Number::ONE, &mut |_, column, factor| {
            places.push(quote!(#name = rt::Entry::new(#column, #factor, #offset);));
            places[places.len() - 1].clone()
        });
        match places.as_slice() {
            [only] if only.to_string() == code.to_string() => quote!(let #only),
            _ => quote!(let mut #name = rt::Entry::new(0, 0.0, #offset); #code),
        }
    };
    writer.write(&writer.cx.expander.products(quadratic), &mut |writer, (left, others)| {
        let weight = writer.value(&term.weight, &left.i, &left.j);
        let first = entry(writer, quote!(left), left);
        let products = match matrix {
            None => quote!(add(#weight, left, left);),
            Some(_) => writer.write(others, &mut |writer, Scaled(value, right)| {
                let (second, weight) =
                    (entry(writer, quote!(right), right), writer.product(&weight, value));
                quote!(#second add(#weight, left, right);)
            }),
        };
        quote!(#first #products)
    })
}
