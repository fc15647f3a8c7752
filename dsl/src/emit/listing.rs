//! The constraints as the user wrote them, and where each lies in the split vector, for `Diagnose`.
//!
//! Every method is `#[inline]`, so it is compiled only in a crate that asks for a diagnosis.

use std::collections::BTreeMap;

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::coefficient::Contribution;
use super::context::Context;
use super::duals::{Slot, each_slot};
use super::number::Number;
use super::storage::count;
use super::value::prox_call;
use super::writer::Writer;
use crate::atoms::prox;
use crate::lower::canonical::{
    Block, Domain, Function, Groups, Role, Separable, Site, Source, Statement,
};
use crate::model::{Adjective, Expr, Poly};

/// `costs` visits the separable terms of the objective.
pub fn implementation(cx: &Context<'_>, costs: &TokenStream) -> TokenStream {
    let (data, real, writer) = (&cx.names.data, &cx.real, &mut Writer::new(cx));
    let (mut bounds, mut groups) = (TokenStream::new(), TokenStream::new());
    for (term, place) in cx.form.terms.iter().zip(&cx.names.terms) {
        let (place, own) = (writer.place(place), matches!(term.site, Site::Variable(_)));
        match &term.function {
            Function::Separable(separable) => {
                bounds.extend(of_separable(writer, separable, own, &place))
            }
            Function::Groups(function) => groups.extend(of_groups(writer, function, &place)),
        }
    }
    for (equality, place) in cx.form.equalities.iter().zip(&cx.names.equalities) {
        let (Some(origin), place) = (equality.origin, writer.place(place)) else { continue };
        bounds.extend(each_slot(
            writer,
            origin,
            (&equality.domain, None, &place),
            &mut |writer, slot, entry, _, _| {
                let origin = self::origin(writer, slot);
                quote!(visit(#origin, #place.start + #entry, prox::Interval::point(0.0));)
            },
        ));
    }
    let optional = [
        (quote!(bounds(&self, visit: rt::listing::BoundVisitor<'_, #real>)), bounds),
        (quote!(groups(&self, visit: rt::listing::GroupVisitor<'_, #real>)), groups),
        (quote!(separable_costs(&self, visit: rt::TermVisitor<'_, #real>)), costs.clone()),
        (quote!(auxiliary(&self, variable: usize) -> rt::Run), auxiliary(writer)),
        (quote!(symmetric(&self, visit: &mut dyn FnMut(rt::Run, usize))), symmetric(writer)),
    ];
    let optional = optional.into_iter().filter(|(_, body)| !body.is_empty());
    let optional = optional.map(|(head, body)| quote!(#[inline] fn #head { #body }));
    let (statements, passes) =
        (cx.form.statements.iter().map(|it| statement(cx, it)), passes(writer));
    quote! {
        impl rt::listing::Listing<#real> for #data {
            #[inline]
            fn statements(&self) -> &'static [rt::listing::Statement] { &[#(#statements),*] }

            #[inline]
            fn passes(&self, statement: usize, visit: rt::listing::PassVisitor<'_>) { #passes }

            #(#optional)*
        }
    }
}

fn statement(cx: &Context<'_>, Statement { text, domain, source }: &Statement) -> TokenStream {
    let label = match source {
        Source::Constraint(Some(dual)) => &cx.form.duals[*dual].label.text,
        _ => "",
    };
    let names = domain.loops.iter().map(|over| match over.tests() {
        Some(_) => "",
        None => cx.form.model.indices[over.index.0].as_str(),
    });
    let source = match *source {
        Source::Constraint(_) => quote!(Constraint),
        Source::Implied => quote!(Implied),
        Source::Definition { variable, entry, tie } => {
            let (variable, tie) = (
                count(variable - cx.form.declared_variables),
                format_ident!("{}", format!("{tie:?}")),
            );
            let entry = entry.map(count).map_or(quote!(None), |entry| quote!(Some(#entry)));
            quote!(Definition { variable: #variable, entry: ::core::option::Option::#entry, tie: rt::listing::Tie::#tie })
        }
    };
    quote!(rt::listing::Statement(#label, #text, &[#(#names),*], rt::listing::#source))
}

/// Statements with the same loops and shape share an arm, and scalars outside loops need none.
fn passes(writer: &mut Writer<'_>) -> TokenStream {
    let (mut arms, plain) =
        (BTreeMap::<String, (TokenStream, Vec<Literal>)>::new(), quote!(visit(&[], 0..1, [1, 1])));
    for (id, Statement { domain, text, .. }) in writer.cx.form.statements.iter().enumerate() {
        if !(text.is_empty() || (domain.loops.is_empty() && domain.shape.is_scalar())) {
            let body = of_domain(writer, domain);
            arms.entry(body.to_string())
                .or_insert((body, Vec::new()))
                .1
                .push(Literal::usize_unsuffixed(id));
        }
    }
    let arms = arms.values().map(|(body, ids)| quote!(#(#ids)|* => { #body }));
    quote!(match statement { #(#arms)* _ => #plain })
}

/// The innermost loop is visited whole, unless the shape changes along it.
fn of_domain(writer: &mut Writer<'_>, Domain { loops, shape }: &Domain) -> TokenStream {
    let (inner, outer) = loops.split_last().unzip();
    let (outer, is_ragged) = (outer.unwrap_or_default(), shape.entries().has_index());
    writer.loops(if is_ragged { loops } else { outer }, &mut |writer| {
        let ends: [Poly; 2] = match inner {
            None => [0.into(), 1.into()],
            Some(over) if is_ragged => [over.index.into(), Poly::from(over.index) + 1],
            Some(over) => [over.start.clone(), over.end.clone()],
        };
        let ([start, end], [rows, cols]) =
            (ends.map(|end| writer.length(&end)), writer.extents(shape));
        let outer = outer.iter().map(|over| writer.whole(&over.index.into()));
        quote!(visit(&[#(#outer),*], #start..#end, [#rows, #cols]);)
    })
}

fn origin(writer: &Writer<'_>, Slot { dual, slot, factor }: Slot<'_>) -> TokenStream {
    let statement = writer.whole(&dual);
    quote!(rt::listing::Origin::new(#statement, #slot, #factor))
}

/// Its bounds, and the domain of its atom.
fn of_separable(
    writer: &mut Writer<'_>,
    separable: &Separable,
    own: bool,
    place: &TokenStream,
) -> TokenStream {
    let (real, mut code) = (&writer.cx.real, TokenStream::new());
    for bound in &separable.bounds {
        let (Some(map), Contribution { domain, on, .. }) =
            (bound.origin, Contribution::of(&bound.selection, own, &bound.selection.on))
        else {
            continue;
        };
        code.extend(each_slot(
            writer,
            map,
            (domain, on, place),
            &mut |writer, slot, entry, i, j| {
                let mut side = |side: &Option<Expr>, none| {
                    side.as_ref().map_or(Number::of(none), |side| writer.value(side, i, j))
                };
                let (lower, upper) = (
                    side(&bound.lower, quote!(#real::NEG_INFINITY)),
                    side(&bound.upper, quote!(#real::INFINITY)),
                );
                let origin = origin(writer, slot);
                quote!(visit(#origin, #place.start + #entry, prox::Interval::new(#lower, #upper));)
            },
        ));
    }
    if let Some(cost) = &separable.elementwise
        && let Some(map) = cost.origin
    {
        let Contribution { domain, on, .. } =
            Contribution::of(&cost.weights[0].0, own, &cost.scale);
        code.extend(each_slot(writer, map, (domain, on, place), &mut |writer, slot, entry, i, j| {
            let (atom, scale) = (prox_call(&cost.atom, |a| writer.value(a, i, j)), writer.value(&cost.scale, i, j));
            let shift = cost.shift.as_ref().map_or(Number::literal(0.0), |shift| writer.value(shift, i, j));
            let origin = origin(writer, slot);
            quote!(visit(#origin, #place.start + #entry, rt::listing::domain::<#real>(#atom, #scale, #shift));)
        }));
    }
    code
}

fn of_groups(writer: &mut Writer<'_>, groups: &Groups, place: &TokenStream) -> Option<TokenStream> {
    let (cx, real, is_ragged) = (writer.cx, &writer.cx.real, groups.len.has_index());
    // Symmetry is listed by itself.
    let block = match &groups.block {
        Block::Sized(set, sizes) if *set == prox::PSD_CONE => {
            Block::Sized(prox::PSD_PART, sizes.clone())
        }
        block => block.clone(),
    };
    let apart = groups
        .interleaved
        .then(|| writer.count(&groups.domain.loops, &groups.domain.shape.entries()));
    let each = each_slot(
        writer,
        groups.origin?,
        (&groups.domain, None, place),
        &mut |writer, slot, k, i, j| {
            let (len, next) =
                (writer.length(&groups.len), is_ragged.then(|| writer.next_group(groups, place)));
            let (first, stride) = match &apart {
                _ if is_ragged => (quote!(start), quote!(1)),
                Some(apart) => (quote!(#place.start + #k), apart.clone()),
                None => (quote!(#place.start + #k * (#len)), quote!(1)),
            };
            let (role, number) = match &groups.role {
                Role::Cost(weight) => (quote!(Cost), Some(writer.value(weight, i, j))),
                Role::Sublevel(level) => (quote!(Sublevel), Some(writer.value(level, i, j))),
                Role::Epigraph => (quote!(Epigraph), None),
                Role::Member => (quote!(Member), None),
            };
            let (atom, origin, number) = (
                writer.block(&block, |writer, a| writer.value(a, i, j)),
                origin(writer, slot),
                number.into_iter(),
            );
            quote! {
                #next
                let group = rt::listing::Group { first: #first, stride: #stride, len: #len, role: rt::listing::Role::#role #((#number))* };
                visit(#origin, group, prox::CompiledBlock::<#real>::erased(&#atom));
            }
        },
    );
    let next = is_ragged.then(|| quote!(let mut next = #place.start;));
    Some(match block {
        Block::User(function) => {
            let function = &cx.names.functions[function];
            quote!(if let ::core::option::Option::Some(function) = &self.#function { #next #each })
        }
        _ => quote!(#next #each),
    })
}

fn auxiliary(writer: &Writer<'_>) -> TokenStream {
    let (form, names) = (writer.cx.form, &writer.cx.names.variables);
    let places =
        Vec::from_iter(names[form.declared_variables..].iter().map(|name| writer.place(name)));
    if places.is_empty() { quote!() } else { quote!([#(#places),*][variable]) }
}

fn symmetric(writer: &Writer<'_>) -> TokenStream {
    let variables = writer.cx.form.model.variables.iter().zip(&writer.cx.names.variables);
    let symmetric = variables.filter(|(variable, _)| {
        matches!(variable.adjective, Some(Adjective::Symmetric | Adjective::Psd))
    });
    let visits = symmetric.map(|(variable, name)| {
        let (place, order) = (writer.place(name), writer.length(&variable.shape.rows()));
        quote!(visit(#place, #order);)
    });
    visits.collect()
}
