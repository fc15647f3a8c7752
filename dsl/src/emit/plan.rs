//! The plan, as the types that the engine is built from.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::stale::Dependence;
use super::{Context, implicit, strategy};
use crate::plan::{Newton, Resolvent};

pub fn implementations(cx: &Context<'_>, dependence: &mut Dependence) -> TokenStream {
    let (data, real, reals) = (&cx.names.data, &cx.real, cx.reals());
    let sparse = quote!(rt::SparseMatrices<#reals, rt::Heap<u32>>);
    let (matrices, resolvent) = match cx.plan.resolvent.value {
        Resolvent::Diagonal => (sparse, quote!(rt::Diagonal<#reals>)),
        Resolvent::SparseLdl => (sparse, quote!(rt::SparseChoice<#real>)),
        Resolvent::SharedCholesky { runs } => {
            let runs = Literal::usize_unsuffixed(runs);
            (quote!(rt::RepeatedMatrices<#reals, #runs>), quote!(rt::SharedCholesky<#reals, #runs>))
        }
        Resolvent::Cosine => (implicit::matrices_type(cx), quote!(rt::Cosine<#real>)),
        Resolvent::ConjugateGradients { on_grid } => {
            let grid = on_grid.then(|| quote!(, rt::Spectral<#real>));
            (implicit::matrices_type(cx), quote!(rt::ConjugateGradients<#real #grid>))
        }
        Resolvent::DenseCholesky { given } => {
            let given = given.map(|_| quote!(true)).into_iter();
            (
                quote!(rt::DenseMatrices<#reals, #reals #(, #given)*>),
                quote!(rt::DenseCholesky<#reals>),
            )
        }
    };
    let newton = match cx.plan.newton.value {
        Newton::None => quote!(rt::NoNewton),
        Newton::Barrier { sides } => {
            let sides = Literal::usize_unsuffixed(sides);
            quote!(rt::Barrier<#real, #sides>)
        }
    };
    let resolvent = strategy::resolvent(cx, resolvent);
    let strategy = strategy::items(cx, dependence);
    let operators = implicit::list(cx);
    quote! {
        #operators

        impl rt::AffineBlock<#real> for #data {
            type Matrices = #matrices;
            type Resolvent = #resolvent;
        }

        impl rt::Plan<#real> for #data {
            type Memory = #reals;
            type Newton = #newton;
            #strategy
        }
    }
}
