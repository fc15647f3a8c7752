//! The outputs: how they are computed after a solve, and read.

use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Context, docs};
use super::writer::Writer;
use crate::lower::canonical::Outputs;
use crate::syntax::words::ident;

/// The statements that compute the outputs of a built solver from its variables.
pub fn update(cx: &Context<'_>, solver: &TokenStream) -> Option<TokenStream> {
    let (Outputs { copies, steps, values }, mut writer) =
        (&cx.form.outputs, Writer::through(cx, solver));
    let copies = copies.iter().map(|&(variable, param)| {
        let (field, place) = (writer.field(param), writer.place(&cx.names.variables[variable]));
        match cx.form.model.params[param].shape.is_scalar() {
            true => quote!(#field = #solver.engine.primal(#place)[0];),
            false => quote!(#field.copy_from_slice(#solver.engine.primal(#place));),
        }
    });
    let steps = steps.iter().map(|step| cx.derive_method(step.param));
    // A step fails only if it cannot have its memory, which it keeps from `build` on.
    (!values.is_empty()).then(
        || quote!(#(#copies)* let updated = rt::OK #(.and_then(|()| #solver.data.#steps()))*;),
    )
}

pub fn getters(cx: &Context<'_>) -> TokenStream {
    let (Context { root, real, .. }, mut writer) = (cx, Writer::through(cx, &quote!(self)));
    let outputs = cx.form.model.outputs.iter().zip(&cx.form.outputs.values);
    let getters = outputs.map(|(output, &param)| {
        let (shape, field) = (&output.expr.shape, writer.field(param));
        let (kind, value) = if shape.is_scalar() {
            (quote!(#real), field)
        } else {
            let ([rows, cols], len) = (writer.extents(shape), shape.entries().literal());
            let len = len.map(|len| len.max(0) as usize);
            (quote!(#root::View<'_, #real>), cx.view(quote!(&#field), [&rows, &cols], len))
        };
        let (name, method) = (&output.name.text, ident(&output.name.text));
        let about = docs(&output.name, &format!("`{name}` at the last iterate of the last solve."));
        quote!(#about #[must_use] pub fn #method(&self) -> #kind { #value })
    });
    getters.collect()
}
