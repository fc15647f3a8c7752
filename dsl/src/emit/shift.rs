//! `shift` and the list of states, for a model with a horizon.

use proc_macro2::TokenStream;
use quote::quote;

use super::context::Context;
use super::model::blocks;
use super::solver::outer;
use super::writer::Writer;
use crate::lower::canonical::Domain;
use crate::plan::Stages;

pub fn method(cx: &Context<'_>) -> Option<TokenStream> {
    let (horizon, writer) = (cx.plan.horizon.as_ref()?, outer(cx));
    let variables =
        cx.names.variables.iter().zip(&cx.form.model.variables).map(|(place, variable)| {
            (place, Domain { loops: Vec::new(), shape: variable.shape.clone() })
        });
    let rows = blocks(cx).into_iter().map(|(place, rows)| (place, rows.domain));
    let parts = variables.chain(rows).filter_map(|(place, mut domain)| {
        let rerolled =
            domain.loops.first().is_some_and(|over| Some(over.index) == cx.form.rerolled);
        let copies = if rerolled { domain.loops.remove(0).end } else { 1.into() };
        let Stages { lines, count } = horizon.stages(&domain)?;
        let (place, lines, count) =
            (writer.place(place), writer.length(&(lines * copies)), writer.length(&count));
        Some(quote!(rt::Stages::new(#place, #lines, #count)))
    });
    Some(quote! {
        /// Moves the warm start one stage along the horizon, and repeats its last stage. Call it once
        /// a step, after reading the solution.
        pub fn shift(&mut self) { self.engine.shift(&self.data, &[#(#parts),*]); }
    })
}

/// `states` of `impl Model`.
pub fn states(cx: &Context<'_>) -> Option<TokenStream> {
    let (horizon, writer) = (cx.plan.horizon.as_ref()?, Writer::new(cx));
    let visits = horizon.states.iter().filter_map(|&state| {
        let (place, variable) = (&cx.names.variables[state], &cx.form.model.variables[state]);
        let Stages { lines, count } =
            horizon.stages(&Domain { loops: Vec::new(), shape: variable.shape.clone() })?;
        let (place, lines, count) =
            (writer.place(place), writer.length(&lines), writer.length(&count));
        Some(quote!(visit(rt::Stages::new(#place, #lines, #count));))
    });
    Some(quote!(fn states(&self, visit: &mut dyn FnMut(rt::Stages)) { #(#visits)* }))
}
