//! What lets the runtime add methods to a solver through a trait.

use proc_macro2::TokenStream;
use quote::quote;

use super::context::Context;
use super::solver::{gather, outer};
use crate::syntax::words::composed;

pub fn implementation(cx: &Context<'_>) -> TokenStream {
    let (Context { real, solver, name, .. }, data, writer) = (cx, &cx.names.data, outer(cx));
    let declared = &cx.form.model.variables[..cx.form.declared_variables];
    let variables = declared.iter().zip(&cx.names.variables).map(|(variable, place)| {
        let (name, place) = (&variable.name.text, writer.place(place));
        let [rows, cols] = writer.extents(&variable.shape);
        quote!(visit(rt::Declared { name: #name, place: #place, rows: #rows, cols: #cols });)
    });
    let (gather, elements) = (gather(cx, true), elements(cx));
    quote! {
        impl rt::Access for #solver {
            type Real = #real;
            type Plan = #data;
            const NAME: &'static str = #name;

            #[inline]
            fn variables(&self, visit: &mut dyn FnMut(rt::Declared)) { #(#variables)* }

            #elements

            #[inline]
            fn view(&self) -> (&rt::Engine<#real, #data>, &#data) { (&self.engine, &self.data) }

            #[inline]
            fn lend(&mut self) -> (&mut rt::Engine<#real, #data>, &mut #data) { (&mut self.engine, &mut self.data) }

            #[inline]
            fn gather_duals(&mut self) { #gather }
        }
    }
}

fn elements(cx: &Context<'_>) -> Option<TokenStream> {
    let (model, writer) = (&cx.form.model, outer(cx));
    let params =
        model.params[..cx.form.declared_params].iter().map(|param| (&param.name, &param.array));
    let variables = model.variables.iter().map(|variable| (&variable.name, &variable.array));
    let arms = params.chain(variables).filter_map(|(name, array)| {
        let (name, count) = (composed(&name.text), writer.length(&array.as_ref()?.count));
        Some(quote!(#name => #count,))
    });
    let arms: TokenStream = arms.collect();
    (!arms.is_empty())
        .then(|| quote!(fn elements(&self, name: &str) -> usize { match name { #arms _ => 1 } }))
}
