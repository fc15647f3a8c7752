//! From a plan to Rust.
//!
//! Two names are declared where the user wrote the model: the solver and its builder. All else is
//! inside an anonymous constant, where it can meet no name of the user's.

mod access;
mod adjoint;
mod builder;
mod coefficient;
mod context;
mod data;
mod derivative;
mod duals;
mod implicit;
mod listing;
mod lists;
mod model;
mod names;
mod number;
mod outputs;
mod plan;
mod predictor;
mod requirements;
mod setters;
mod shift;
mod solver;
mod stale;
mod storage;
mod store;
mod strategy;
mod tables;
mod terms;
mod value;
mod writer;

use std::collections::HashMap;

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;

use self::context::{Context, alias};
use self::names::Names;
use self::stale::{Dependence, Stale};
use crate::features::Features;
use crate::plan::{Plan, Predictor};
use crate::rows::Expander;
use crate::syntax::Frame;

/// What the anonymous constant imports or declares under a fixed name, the primitive types first.
const IMPORTED: &str = "bool char f16 f32 f64 f128 i8 i16 i32 i64 i128 isize str u8 u16 u32 u64 u128 \
                        usize FnMut READS_ROWS input prox rt";

pub fn emit(
    plan: &Plan,
    explanation: &str,
    frame: &Frame,
    types: &HashMap<String, TokenStream>,
    root: &TokenStream,
    features: Features,
) -> TokenStream {
    let name = frame.name.unraw().to_string();
    let (names, fields) = Names::new(&plan.form, &name);
    let hidden = IMPORTED.split(' ').any(|imported| imported == name);
    let (real, largest) = if frame.single { ("f32", f32::MAX.into()) } else { ("f64", f64::MAX) };
    let expander = Expander::new(&plan.form.model);
    let blocks = plan.form.row_blocks().into_iter().filter(|_| plan.working_set() == Some(true));
    let find = |(block, rows)| Some((block, Predictor::find(&plan.form.model, &expander, &rows)?));
    let cx = &Context {
        predictor: blocks.enumerate().find_map(find),
        read_by_rows: Default::default(),
        plan,
        explanation,
        form: &plan.form,
        expander,
        names,
        root,
        features,
        solver: if hidden { alias(&name, "Solver", types) } else { frame.name.clone() },
        builder: format_ident!("{}Builder", frame.name),
        name,
        visibility: &frame.vis,
        real: format_ident!("{real}"),
        largest,
        types,
    };
    let (solver, builder) = (solver::declaration(cx, frame), builder::declaration(cx));
    let functions = cx.form.model.functions.iter().enumerate();
    let functions =
        functions.map(|(id, function)| (cx.function_type(id), types[&function.path].clone()));
    let own = hidden.then(|| (cx.solver.to_token_stream(), frame.name.to_token_stream()));
    let mut aliases = implicit::aliases(cx);
    aliases.extend(functions.chain(own).map(|(alias, path)| quote!(type #alias = #path;)));
    let (cfgs, mut body) = (&frame.attributes.cfgs, body(cx, fields));
    body.extend(predictor::reads_rows(cx));
    if !aliases.is_empty() {
        body = quote!(#aliases const _: () = { #body };);
    }
    let deprecated = frame.attributes.deprecated.then(|| quote!(deprecated,));
    let (errors, backward) = (&frame.attributes.errors, adjoint::declarations(cx, frame));
    quote! {
        #(#cfgs #errors)*
        #solver

        #cfgs
        #[allow(missing_debug_implementations)]
        #builder

        #backward

        #cfgs
        #[allow(
            clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction,
            dead_code, #deprecated missing_debug_implementations, non_camel_case_types, non_snake_case,
            private_bounds, private_interfaces,
            unreachable_pub, unused_assignments, unused_braces, unused_comparisons, unused_imports,
            unused_mut, unused_parens, unused_qualifications, unused_variables
        )]
        const _: () = { #body };
    }
}

fn body(cx: &Context<'_>, fields: names::Namespace) -> TokenStream {
    let (Context { root, real, solver, name, .. }, data) = (cx, &cx.names.data);
    let reals = cx.reals(|capacity| storage::count(capacity.duals));
    let (layout, constants, shift) =
        (storage::layout(cx), storage::constants(cx), shift::method(cx));
    let mut dependence = Dependence::default();
    dependence.record(cx.given(), Stale::Rows);
    let (affine, terms) = (model::affine_block(cx, &mut dependence), terms::Terms::new(cx, fields));
    dependence.record(terms.writer.reads.iter().copied(), Stale::Terms);
    let structs =
        data::structs(cx, &terms.buffers, duals::method(cx, &terms.bounds).unwrap_or_default());
    let (cheap, plan) = (terms.methods(), plan::implementation(cx, &mut dependence));
    let (constructor, setters) = (builder::constructor(cx), setters::setters(cx, &dependence));
    let (methods, builder) = (solver::methods(cx), builder::implementation(cx));
    let (states, listing) = (shift::states(cx), listing::implementation(cx, &terms.costs));
    let store = (cx.features != Features::Core).then(|| store::implementation(cx));
    let (access, tables) = (access::implementation(cx), tables::statics(cx));
    let backward = adjoint::implementation(cx, &terms.calls);
    quote! {
        use ::core::{default::Default as _, iter::Iterator as _, ops::FnMut, primitive::*};
        use #root::__private::{self as rt, prox, prox::Scalar as _};

        #structs

        #layout

        #tables

        impl rt::Model<#real> for #data { #affine #cheap #states }

        #plan

        impl #solver { #constants #constructor #methods #shift #setters }

        #builder

        impl rt::Generated for #solver {
            type Data = #data;
            type Duals = rt::Dense<#reals>;
        }

        #access

        #backward

        #listing

        #store

        impl ::core::fmt::Debug for #solver {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                f.debug_struct(#name).field("report", &self.report()).finish_non_exhaustive()
            }
        }
    }
}
