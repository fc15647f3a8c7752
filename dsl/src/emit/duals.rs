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
                // A selection may pick an entry more than once.
                let repeats = own && !separable.bounds[0].selection.is_whole();
                let merged = (separable.bounds.len() > 1 || repeats).then_some(merged);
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
    entries: Entries<'_>,
    multiplier: &mut dyn FnMut(&mut Writer<'a>, &TokenStream, &Poly, &Poly) -> TokenStream,
) -> TokenStream {
    each_slot(writer, dual_map, entries, &mut |writer, Slot { dual, slot, factor }, entry, i, j| {
        let (real, multiplier) = (&writer.cx.real, multiplier(writer, entry, i, j));
        let multiplier =
            if dual_map.absolute { quote!(#real::abs(#multiplier)) } else { multiplier };
        let (dual, value) = (writer.dual(&dual), factor.times(&Number::of(multiplier)));
        quote!(duals[#dual.start + #slot] += #value;)
    })
}

/// A domain, the entries of a variable that it is on, and the place of its term.
pub type Entries<'a> = (&'a Domain, Option<&'a Expr>, &'a TokenStream);

/// Where a [`DualMap`] sends one entry.
pub struct Slot<'a> {
    pub dual: Poly,
    pub slot: &'a TokenStream,
    pub factor: Number,
}

/// Gets that, the entry's position in its term, and its row and column.
type AtSlot<'a, 'b> =
    &'b mut dyn FnMut(&mut Writer<'a>, Slot<'_>, &TokenStream, &Poly, &Poly) -> TokenStream;

/// Runs `body` at each entry of a domain.
pub fn each_slot<'a>(
    writer: &mut Writer<'a>,
    dual_map: DualMap,
    (domain, on, place): Entries<'_>,
    body: AtSlot<'a, '_>,
) -> TokenStream {
    let cx = writer.cx;
    // A rerolled loop stands outside those that the constraint was written in.
    let first = usize::from(dual_map.table.is_some());
    let (outer, inner) = domain.loops.split_at(dual_map.summed.map_or(0, |depth| depth + first));
    let (mut slot, mut count) = (quote!(seen), None);
    if dual_map.table.is_some() {
        let each = match dual_map.summed {
            Some(_) => writer.count(&outer[1..], &1.into()),
            None => writer.count(&inner[1..], &domain.shape.entries()),
        };
        (count, slot) = (Some(quote!(let each = #each;)), quote!(seen % each));
    }
    let [after_entry, after_pass] = [false, true]
        .map(|summed| (dual_map.summed.is_some() == summed).then(|| quote!(seen += 1;)));
    let mut at_entry = |writer: &mut Writer<'a>, entry: &TokenStream, i: &Poly, j: &Poly| {
        let mut add = |writer: &mut Writer<'a>, dual: Poly, factor: Number| {
            body(writer, Slot { dual, slot: &slot, factor }, entry, i, j)
        };
        let Some(table) = dual_map.table else {
            let add = add(writer, (dual_map.dual as i64).into(), Number::literal(dual_map.factor));
            return quote!(#add #after_entry);
        };
        let Table { indices, numbers, .. } = &cx.form.model.tables[table];
        let add =
            writer.scoped(&Scope::Records(table, domain.loops[0].index.into()), &mut |this| {
                let factor = Number::of(this.stored(numbers[0]).into_token_stream());
                add(this, indices[0].into(), factor)
            });
        quote!(#add #after_entry)
    };
    let inner = Domain { loops: inner.to_vec(), shape: domain.shape.clone() };
    let body = writer.loops(outer, &mut |writer| {
        let entries = writer.next_places(&inner, on, place, &mut at_entry);
        quote!(#entries #after_pass)
    });
    let entry = on.is_none().then(|| quote!(let mut entry = 0;));
    quote!(let mut seen = 0; #count #entry #body)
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
    let dual_map = DualMap { absolute: true, ..dual_map };
    if groups.len.has_index() {
        let each =
            add_to_dual(writer, dual_map, (&groups.domain, None, place), &mut |writer, _, _, _| {
                let (group, len) = (writer.next_group(groups, place), writer.length(&groups.len));
                quote!({ #group rt::last_of_group(&y[group], #len, false, 0) })
            });
        return Some(quote!(let mut next = #place.start; #each));
    }
    let (len, interleaved) = (writer.length(&groups.len), groups.interleaved);
    Some(add_to_dual(
        writer,
        dual_map,
        (&groups.domain, None, place),
        &mut |_, group, _, _| quote!(rt::last_of_group(&y[#place.range()], #len, #interleaved, #group)),
    ))
}
