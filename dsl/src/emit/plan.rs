//! The plan, as the types that the engine is built from.

use proc_macro2::TokenStream;
use quote::quote;

use super::context::Context;
use super::stale::Dependence;
use super::storage::count;
use super::{implicit, strategy};
use crate::plan::{Newton, Resolvent};

pub fn implementations(cx: &Context<'_>, dependence: &mut Dependence) -> TokenStream {
    let (data, real, [b, i]) = (&cx.names.data, &cx.real, placeholders(cx));
    let (layout, diagonal) = (quote!(#data::LAYOUT), cx.form.is_diagonal());
    let values = cx.reals(|capacity| count(capacity.entries));
    let indices = cx.indices(|capacity| {
        let entries = count(capacity.entries);
        quote!(rt::SparseMatrices::<#b, #i>::index_room(#layout, #entries))
    });
    let sparse = quote!(rt::SparseMatrices<#values, #indices>);
    let (matrices, resolvent) = match cx.plan.resolvent.value {
        Resolvent::Diagonal => {
            let reals = cx.reals(|capacity| count(capacity.variables()));
            (sparse, quote!(rt::Diagonal<#reals>))
        }
        Resolvent::Banded => {
            let envelope = count(cx.capacity().map_or(0, |capacity| capacity.envelope));
            let capacity = quote!(rt::Banded::<#b, #i>::room(#layout, #envelope));
            let (reals, indices) =
                (cx.reals(|_| quote!(#capacity[0])), cx.indices(|_| quote!(#capacity[1])));
            (sparse, quote!(rt::Banded<#reals, #indices>))
        }
        Resolvent::Condensed => {
            let capacity = quote!(rt::Condensed::<#b, #b>::room(#layout));
            let (own, reals) =
                (cx.reals(|_| quote!(#capacity[0])), cx.reals(|_| quote!(#capacity[1])));
            (
                quote!(rt::SparseMatrices<#values, #indices, true>),
                quote!(rt::Condensed<#own, #reals>),
            )
        }
        Resolvent::SparseLdl => (sparse, quote!(rt::SparseChoice<#real>)),
        Resolvent::SharedCholesky { blocks } => {
            let (runs, reals) = (count(blocks), quote!(rt::Heap<#real>));
            (quote!(rt::RepeatedMatrices<#reals, #runs>), quote!(rt::SharedCholesky<#reals, #runs>))
        }
        Resolvent::Cosine => {
            let swept = cx.plan.swept;
            (implicit::matrices_type(cx), quote!(rt::Cosine<#real, #swept>))
        }
        Resolvent::ConjugateGradients { on_grid } => {
            let grid = on_grid.then(|| quote!(, rt::Spectral<#real>));
            (implicit::matrices_type(cx), quote!(rt::ConjugateGradients<#real #grid>))
        }
        Resolvent::DenseCholesky { given } => {
            let given = given.map(|_| quote!(true)).into_iter();
            let rows = cx.reals(|capacity| count(capacity.rows() * capacity.variables()));
            let hessian =
                cx.reals(|capacity| count(capacity.variables().pow(if diagonal { 1 } else { 2 })));
            let reals = cx.reals(|_| quote!(rt::DenseCholesky::<#b>::room(#layout, #diagonal)));
            (
                quote!(rt::DenseMatrices<#rows, #hessian #(, #given)*>),
                quote!(rt::DenseCholesky<#reals>),
            )
        }
    };
    let resolvent = strategy::resolvent(cx, resolvent);
    let (newton, strategy) = (newton(cx), strategy::items(cx, dependence));
    let memory = cx.reals(|capacity| {
        let (work, [_, owned, cheap, _, residuals]) = (count(capacity.work), capacity.layout);
        let all = capacity.variables() + capacity.rows() - residuals;
        let split = count(if cx.plan.resolvent.value == Resolvent::Condensed {
            owned + cheap
        } else {
            all
        });
        quote!(rt::engine_room::<#real, #data>(#layout, #split, #work))
    });
    let operators = implicit::list(cx);
    let run = cx.plan.swept.then(|| {
        quote! {
            fn run(on: &mut rt::Iteration<'_, '_, #real, Self>, newton: &mut Self::Newton, cold: bool) -> rt::Stop<#real> {
                on.sweep(newton, cold)
            }
        }
    });
    quote! {
        #operators

        impl rt::AffineBlock<#real> for #data {
            type Matrices = #matrices;
            type Resolvent = #resolvent;
        }

        impl rt::Plan<#real> for #data {
            type Memory = #memory;
            type Newton = #newton;
            #strategy
            #run
        }
    }
}

/// Empty buffers of numbers and of indices, through which to name a type's `room`.
fn placeholders(cx: &Context<'_>) -> [TokenStream; 2] {
    [cx.reals(|_| count(0)), cx.indices(|_| count(0))]
}

fn newton(cx: &Context<'_>) -> TokenStream {
    let (data, real, [b, i]) = (&cx.names.data, &cx.real, placeholders(cx));
    let resolvent = cx.plan.resolvent.value;
    let sources = cx.plan.newton.iter().map(|source| match source.value {
        Newton::WorkingSet if resolvent == Resolvent::SparseLdl => {
            quote!(rt::WorkingSet<#real, rt::SparseSubset<#real>>)
        }
        Newton::WorkingSet => quote!(rt::WorkingSet<#real, rt::DenseSubset<#real>>),
        Newton::ActiveSet => {
            let condensed = resolvent == Resolvent::Condensed;
            let capacity = quote!(rt::ActiveSet::<#b, #b, #i>::room(#data::LAYOUT, #condensed));
            let (own, reals) =
                (cx.reals(|_| quote!(#capacity[0])), cx.reals(|_| quote!(#capacity[1])));
            let indices = cx.indices(|_| quote!(#capacity[2]));
            quote!(rt::ActiveSet<#own, #reals, #indices>)
        }
        Newton::CentralPath { breakpoints } => {
            let breakpoints = count(breakpoints);
            let capacity = quote!(rt::Barrier::<#b, #i, #breakpoints>::room(#data::LAYOUT));
            let (reals, indices) =
                (cx.reals(|_| quote!(#capacity[0])), cx.indices(|_| quote!(#capacity[1])));
            quote!(rt::Barrier<#reals, #indices, #breakpoints>)
        }
    });
    sources.reduce(|a, b| quote!(rt::Chain<#a, #b>)).unwrap_or(quote!(rt::NoNewton))
}
