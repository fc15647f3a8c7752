//! Gathers the multipliers of the rows into those of the labelled constraints.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::coefficient::{Contribution, TermCoefficient};
use super::context::Context;
use super::number::Number;
use super::writer::Writer;
use crate::lower::canonical::{Bound, Domain, DualMap, Function, Groups, Role, Site};
use crate::model::{Expr, Poly, Table};
use crate::rows::Scope;

/// The method `duals` of the struct of parameters, if anything is labelled.
pub fn method(cx: &Context<'_>, bounds: &[Option<[TermCoefficient; 2]>]) -> Option<TokenStream> {
    let (writer, mut body) = (&mut Writer::new(cx), TokenStream::new());
    for (equality, place) in cx.form.equalities.iter().zip(&cx.names.equalities) {
        let (place, domain) = (writer.place(place), &equality.domain);
        body.extend(equality.dual_map.map(|dual_map| in_order(writer, dual_map, domain, &place)));
    }
    for ((term, place), merged) in cx.form.terms.iter().zip(&cx.names.terms).zip(bounds) {
        let (place, own) = (writer.place(place), matches!(term.site, Site::Variable(_)));
        match (&term.function, merged) {
            (Function::Separable(separable), Some(merged)) => {
                let rerolled =
                    separable.bounds[0].dual_map.is_some_and(|dual_map| dual_map.table.is_some());
                let merged = (separable.bounds.len() > 1 || own && rerolled).then_some(merged);
                for bound in &separable.bounds {
                    body.extend(of_bound(writer, bound, own, merged, &place));
                }
            }
            (Function::Groups(groups), _) => body.extend(of_groups(writer, groups, &place)),
            (Function::Separable(_), None) => {}
        }
    }
    let real = &cx.real;
    (!body.is_empty()).then(|| {
        quote! {
            /// Gathers the multipliers of the labelled constraints from those of the rows.
            fn duals(&self, y: &mut [#real], duals: &mut [#real]) { duals.fill(0.0); #body }
        }
    })
}

/// Adds `multiplier` at each entry of a domain to the dual's entry, or to its scalar for that pass.
fn add_to_dual<'a>(
    writer: &mut Writer<'a>,
    dual_map: DualMap,
    (domain, on, place): (&Domain, Option<&Expr>, &TokenStream),
    multiplier: &mut dyn FnMut(&mut Writer<'a>, &TokenStream, &Poly, &Poly) -> TokenStream,
) -> TokenStream {
    let (cx, real) = (writer.cx, &writer.cx.real);
    let gathers = cx.form.duals[dual_map.dual].domain.shape.entries() != domain.shape.entries();
    let (width, mut slot) = (writer.length(&domain.shape.entries()), quote!(seen));
    let mut count = None;
    if dual_map.table.is_some() {
        let each = writer.count(&domain.loops[1..], &domain.shape.entries());
        (count, slot) = (Some(quote!(let each = #each;)), quote!(seen % each));
    }
    let slot = if gathers { quote!(#slot / (#width)) } else { slot };
    let body = writer.each_place(domain, on, place, &mut |writer, entry, i, j| {
        let multiplier = multiplier(writer, entry, i, j);
        let multiplier =
            if dual_map.absolute { quote!(#real::abs(#multiplier)) } else { multiplier };
        let add = |writer: &Writer<'_>, dual: Poly, factor: Number| {
            let (dual, value) = (writer.dual(&dual), factor.times(&Number::of(multiplier.clone())));
            quote!(duals[#dual.start + #slot] += #value;)
        };
        let Some(table) = dual_map.table else {
            let add = add(writer, (dual_map.dual as i64).into(), Number::literal(dual_map.factor));
            return quote!(#add seen += 1;);
        };
        let Table { indices, numbers, .. } = &cx.form.model.tables[table];
        let add =
            writer.scoped(&Scope::Records(table, domain.loops[0].index.into()), &mut |this| {
                let factor = Number::of(this.stored(numbers[0]).into_token_stream());
                add(this, indices[0].into(), factor)
            });
        quote!(#add seen += 1;)
    });
    quote!(let mut seen = 0; #count #body)
}

fn in_order(
    writer: &mut Writer<'_>,
    dual_map: DualMap,
    domain: &Domain,
    place: &TokenStream,
) -> TokenStream {
    let entries = (domain, None, place);
    add_to_dual(writer, dual_map, entries, &mut |_, entry, _, _| quote!(y[#place.start + #entry]))
}

/// Where bounds have merged, the multiplier belongs to the tightest.
fn of_bound(
    writer: &mut Writer<'_>,
    bound: &Bound,
    own: bool,
    merged: Option<&[TermCoefficient; 2]>,
    place: &TokenStream,
) -> Option<TokenStream> {
    let Contribution { domain, on, .. } =
        Contribution::of(&bound.selection, own, &bound.selection.on);
    Some(add_to_dual(writer, bound.dual_map?, (domain, on, place), &mut |writer, entry, i, j| {
        let y = quote!(y[#place.start + #entry]);
        let Some([lower, upper]) = merged else { return quote!(rt::claim(&mut #y, true, true)) };
        let mut tight = |side: &Option<Expr>, merged: &TermCoefficient| {
            side.as_ref().map_or(quote!(false), |side| {
                let (side, merged) = (writer.value(side, i, j), merged.at(entry));
                quote!(#side == #merged)
            })
        };
        let (lower, upper) = (tight(&bound.lower, lower), tight(&bound.upper, upper));
        quote!(rt::claim(&mut #y, #lower, #upper))
    }))
}

/// A set of matrices has a matrix of multipliers. Any other group leaves one in its last entry.
fn of_groups(writer: &mut Writer<'_>, groups: &Groups, place: &TokenStream) -> Option<TokenStream> {
    let dual_map = groups.dual_map?;
    if matches!(groups.role, Role::Member) {
        let domain = &writer.cx.form.duals[dual_map.dual].domain;
        return Some(in_order(writer, dual_map, domain, place));
    }
    let (len, interleaved) = (writer.length(&groups.len), groups.interleaved);
    let dual_map = DualMap { absolute: true, ..dual_map };
    Some(add_to_dual(
        writer,
        dual_map,
        (&groups.domain, None, place),
        &mut |_, group, _, _| quote!(rt::last_of_group(&y[#place.range()], #len, #interleaved, #group)),
    ))
}
