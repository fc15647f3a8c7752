//! From a plan to Rust.
//!
//! Two names are declared where the user wrote the model: the solver and its builder. All else is
//! inside an anonymous constant, where it can meet no name of the user's.

mod access;
mod builder;
mod coefficient;
mod data;
mod duals;
mod implicit;
mod linear;
mod model;
mod names;
mod number;
mod plan;
mod setters;
mod shift;
mod solver;
mod stale;
mod storage;
mod strategy;
mod terms;
mod value;
mod writer;

use std::collections::HashMap;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use self::names::Names;
use self::stale::{Dependence, Stale};
use crate::check::Frame;
use crate::lower::canonical::Canonical;
use crate::model::Name;
use crate::plan::{Plan, Resolvent};

/// What every part of the output needs to know.
pub struct Context<'a> {
    plan: &'a Plan,
    form: &'a Canonical,
    names: Names,
    /// The path of the runtime crate.
    root: &'a TokenStream,
    solver: &'a Ident,
    builder: Ident,
    visibility: &'a syn::Visibility,
    /// `f32` or `f64`, and its largest value.
    real: Ident,
    largest: f64,
    types: &'a HashMap<String, TokenStream>,
}

impl Context<'_> {
    /// The parameter that the affine block stores as its `K`.
    fn given(&self) -> Option<usize> {
        match self.plan.resolvent.value {
            Resolvent::DenseCholesky { given } => given,
            _ => None,
        }
    }

    /// The alias of a user's function type, which is declared where its path still means the same.
    fn function_type(&self, function: usize) -> TokenStream {
        let alias = format_ident!("{}Function{}", self.solver, function + 1);
        quote!(#alias)
    }
}

/// A doc comment on a private item.
fn comment(text: &str) -> TokenStream {
    let text = format!(" {text}");
    quote!(#[doc = #text])
}

/// A summary, followed by the user's own doc comment.
fn docs(name: &Name, summary: &str) -> TokenStream {
    let (summary, lines) = (comment(summary), &name.docs);
    let gap = (!lines.is_empty()).then(|| quote!(#[doc = ""]));
    quote!(#summary #gap #(#[doc = #lines])*)
}

pub fn emit(
    plan: &Plan,
    frame: &Frame,
    types: &HashMap<String, TokenStream>,
    root: &TokenStream,
) -> TokenStream {
    let (names, fields) = Names::new(&plan.form, &frame.name.to_string());
    let (real, largest) = if frame.single { ("f32", f32::MAX.into()) } else { ("f64", f64::MAX) };
    let cx = &Context {
        plan,
        form: &plan.form,
        names,
        root,
        solver: &frame.name,
        builder: builder::name(&frame.name),
        visibility: &frame.vis,
        real: format_ident!("{real}"),
        largest,
        types,
    };
    let cfgs: Vec<_> =
        frame.attrs.iter().filter(|attribute| attribute.path().is_ident("cfg")).collect();
    let (solver, builder) = (solver::declaration(cx, &frame.attrs), builder::declaration(cx));
    let mut body = body(cx, fields);
    let operators = implicit::aliases(cx);
    if !cx.form.model.functions.is_empty() || !operators.is_empty() {
        let aliases = cx.form.model.functions.iter().enumerate().map(|(id, function)| {
            let (alias, path) = (cx.function_type(id), &cx.types[&function.path]);
            quote!(type #alias = #path;)
        });
        body = quote!(#operators #(#aliases)* const _: () = { #body };);
    }
    quote! {
        #solver

        #(#cfgs)*
        #[allow(missing_debug_implementations)]
        #builder

        #(#cfgs)*
        #[allow(
            clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction,
            dead_code, missing_debug_implementations, non_camel_case_types, non_snake_case,
            private_bounds, private_interfaces,
            unreachable_pub, unused_assignments, unused_braces, unused_comparisons, unused_imports,
            unused_mut, unused_parens, unused_qualifications, unused_variables
        )]
        const _: () = { #body };
    }
}

fn body(cx: &Context<'_>, fields: names::Taken) -> TokenStream {
    let (Context { root, real, solver, .. }, data) = (cx, &cx.names.data);
    let reals = cx.reals(|room| storage::count(room.duals));
    let (layout, constants, shift) =
        (storage::layout(cx), storage::constants(cx), shift::method(cx));
    let mut dependence = Dependence::default();
    dependence.record(cx.given(), Stale::Rows);
    let (affine, terms) = (model::affine_block(cx, &mut dependence), terms::Terms::new(cx, fields));
    dependence.record(terms.writer.reads.iter().copied(), Stale::Terms);
    let structs =
        data::structs(cx, &terms.buffers, duals::method(cx, &terms.bounds).unwrap_or_default());
    let (cheap, plan) = (terms.methods(), plan::implementations(cx, &mut dependence));
    let (constructor, setters) = (builder::constructor(cx), setters::setters(cx, &dependence));
    let (methods, builder, name) =
        (solver::methods(cx), builder::implementation(cx), solver.to_string());
    let access = access::implementation(cx);
    quote! {
        use ::core::{default::Default as _, iter::Iterator as _, ops::FnMut};
        use #root::__private::{self as rt, prox, prox::Block as _, prox::Scalar as _};

        #structs

        #layout

        impl rt::Model<#real> for #data { #affine #cheap }

        #plan

        impl #solver { #constants #constructor #methods #shift #setters }

        #builder

        impl rt::Generated for #solver {
            type Data = #data;
            type Duals = rt::Dense<#reals>;
        }

        #access

        impl ::core::fmt::Debug for #solver {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                f.debug_struct(#name).field("report", &self.report()).finish_non_exhaustive()
            }
        }
    }
}
