//! The plan, as the parts that the engine is built from.

use proc_macro2::TokenStream;
use quote::quote;

use super::context::Context;
use super::stale::Dependence;
use super::storage::count;
use super::strategy;
use crate::plan::{Capacity, Form, Newton, Resolvent, Substitute};

/// A part with its buffers. `lengths` gives those of its numbers and its indices, if they are inline.
fn owned(
    cx: &Context<'_>,
    part: TokenStream,
    lengths: impl Fn(&Capacity) -> [TokenStream; 2],
) -> TokenStream {
    let reals = cx.reals(|capacity| lengths(capacity)[0].clone());
    let indices = cx.indices(|capacity| lengths(capacity)[1].clone());
    quote!(rt::Owned<#part, #reals, #indices>)
}

/// The lengths of a part that keeps this many numbers.
fn reals(len: TokenStream) -> [TokenStream; 2] {
    [len, count(0)]
}

/// The lengths that a constant expression gives together.
fn both(lengths: TokenStream) -> [TokenStream; 2] {
    [quote!(#lengths[0]), quote!(#lengths[1])]
}

pub fn implementation(cx: &Context<'_>, dependence: &mut Dependence) -> TokenStream {
    let (data, real) = (&cx.names.data, &cx.real);
    let (form, matrices, resolvent, newton) = (form(cx), matrices(cx), resolvent(cx), newton(cx));
    let memory = cx.reals(|capacity| {
        let (work, [free, owned, cheap, equalities, _]) = (count(capacity.work), capacity.layout);
        let condensed = cx.plan.resolvent.value.is_condensed();
        let split = count(owned + cheap + if condensed { 0 } else { free + equalities });
        quote!(rt::engine_capacity(<#data as rt::Plan<#real>>::FOOTPRINT, #data::LAYOUT, #split, #work))
    });
    let (strategy, swept) = (
        strategy::items(cx, dependence),
        cx.plan.swept.then(|| {
            quote!(
                const SWEPT: bool = true;
            )
        }),
    );
    quote! {
        impl rt::Plan<#real> for #data {
            type Form = #form;
            type Matrices = #matrices;
            type Resolvent = #resolvent;
            type Newton = #newton;
            type Memory = #memory;
            #swept
            #strategy
        }
    }
}

fn form(cx: &Context<'_>) -> TokenStream {
    let (data, real, forced) = (&cx.names.data, &cx.real, cx.plan.is_factor_free());
    if cx.plan.duality.value == Form::Primal {
        return owned(cx, quote!(rt::Primal), |_| reals(count(0)));
    }
    let dual = cx.plan.duality.value == Form::Dual;
    let part = quote!(rt::FactorFree<#real, #dual, #forced>);
    owned(cx, part.clone(), |_| both(quote!(<#part>::capacity(#data::LAYOUT))))
}

fn matrices(cx: &Context<'_>) -> TokenStream {
    let (data, real, diagonal) = (&cx.names.data, &cx.real, cx.form.is_diagonal());
    let pruned = cx.plan.resolvent.value.is_condensed();
    let part = match cx.plan.resolvent.value {
        resolvent if cx.predictor.is_some() => {
            let dense = resolvent != Resolvent::SparseLdl;
            quote!(rt::DesignFormat<#real, #dense>)
        }
        Resolvent::DenseCholesky { .. } => quote!(rt::DenseFormat),
        Resolvent::SharedCholesky { .. } => quote!(rt::RepeatedFormat),
        Resolvent::Cosine | Resolvent::ConjugateGradients { .. } => {
            quote!(rt::ImplicitFormat<#real>)
        }
        _ => quote!(rt::SparseFormat<#pruned>),
    };
    owned(cx, part.clone(), |capacity| {
        let (given, entries) = (cx.given().is_some(), count(capacity.entries));
        match cx.plan.resolvent.value {
            Resolvent::DenseCholesky { .. } => {
                reals(quote!(#part::capacity(#data::LAYOUT, #diagonal, #given)))
            }
            _ => both(quote!(<#part>::capacity(#data::LAYOUT, #entries))),
        }
    })
}

fn resolvent(cx: &Context<'_>) -> TokenStream {
    let (data, real, diagonal) = (&cx.names.data, &cx.real, cx.form.is_diagonal());
    let (on_heap, swept, squares_only) =
        (cx.capacity().is_none(), cx.plan.swept, cx.form.quadratics.is_empty());
    let substitute = cx.plan.substitute.as_ref().map(|chosen| chosen.value);
    let part = match (substitute, cx.plan.resolvent.value) {
        (Some(Substitute::Gradient), _) => quote!(rt::Explicit),
        (Some(Substitute::Eigendecomposition), _) => quote!(rt::Pencil<#real, #squares_only>),
        (Some(Substitute::CachedFactors), _) => quote!(rt::Cached<#real, rt::SparseChoice<#real>>),
        (_, Resolvent::Diagonal) => quote!(rt::Diagonal),
        (_, Resolvent::Banded) => quote!(rt::Banded),
        (_, Resolvent::Condensed { dense }) => quote!(rt::Condensed<#dense>),
        (_, Resolvent::DenseCholesky { .. }) => quote!(rt::DenseCholesky<#on_heap>),
        (_, Resolvent::SparseLdl) => quote!(rt::SparseChoice<#real>),
        (_, Resolvent::SharedCholesky { .. }) => quote!(rt::SharedCholesky<#real>),
        (_, Resolvent::Cosine) => quote!(rt::Cosine<#real, #swept>),
        (_, Resolvent::ConjugateGradients { on_grid: false }) => {
            quote!(rt::ConjugateGradients<#real>)
        }
        (_, Resolvent::ConjugateGradients { .. }) => {
            quote!(rt::ConjugateGradients<#real, rt::Spectral<#real>>)
        }
    };
    owned(cx, part.clone(), |capacity| match cx.plan.resolvent.value {
        _ if substitute.is_some() => reals(count(0)),
        Resolvent::Banded => {
            let envelope = count(capacity.envelope);
            both(quote!(#part::capacity(#data::LAYOUT, #envelope)))
        }
        Resolvent::Condensed { .. } => {
            both(quote!(<#part>::capacity(#data::LAYOUT, #data::FRONTS)))
        }
        Resolvent::DenseCholesky { .. } => {
            reals(quote!(<#part>::capacity(#data::LAYOUT, #diagonal)))
        }
        _ => reals(count(capacity.variables())),
    })
}

fn newton(cx: &Context<'_>) -> TokenStream {
    let (data, real, resolvent) = (&cx.names.data, &cx.real, cx.plan.resolvent.value);
    cx.plan.newton.iter().rfold(quote!(()), |rest, source| {
        let source = match source.value {
            Newton::WorkingSet { .. } => {
                owned(cx, quote!(rt::WorkingSet<#real>), |_| reals(count(0)))
            }
            Newton::CovarianceSelection => {
                owned(cx, quote!(rt::CovarianceSelection), |_| reals(count(0)))
            }
            Newton::ActiveSet => {
                let shared = resolvent.is_condensed();
                let part = quote!(rt::ActiveSet<#shared>);
                owned(cx, part.clone(), |_| {
                    both(quote!(<#part>::capacity(#data::LAYOUT, #data::FRONTS)))
                })
            }
            Newton::ConicPath => match cx.capacity().and_then(|capacity| capacity.conic) {
                Some(len) => owned(cx, quote!(rt::ConicPath), |_| reals(count(len))),
                None => quote!(rt::Owned<rt::ConicPath, rt::Heap<#real>, rt::Heap<u32>>),
            },
            Newton::CentralPath { breakpoints } => {
                let breakpoints = count(breakpoints);
                let part = quote!(rt::Barrier<#breakpoints>);
                owned(cx, part.clone(), |_| both(quote!(<#part>::capacity(#data::LAYOUT))))
            }
        };
        quote!((#source, #rest))
    })
}
