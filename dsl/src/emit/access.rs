//! What lets the runtime add methods to a solver through a trait.

use proc_macro2::TokenStream;
use quote::quote;

use super::context::Context;
use super::solver::{gather, outer};

pub fn implementation(cx: &Context<'_>) -> TokenStream {
    let (Context { real, solver, name, .. }, data, writer) = (cx, &cx.names.data, outer(cx));
    let declared = &cx.form.model.variables[..cx.form.declared_variables];
    let variables = declared.iter().zip(&cx.names.variables).map(|(variable, place)| {
        let (name, place) = (&variable.name.text, writer.place(place));
        let [rows, cols] = writer.extents(&variable.shape);
        quote!(visit(rt::Declared { name: #name, place: #place, rows: #rows, cols: #cols });)
    });
    let gather = gather(cx);
    quote! {
        impl rt::Access for #solver {
            type Real = #real;
            type Plan = #data;
            const NAME: &'static str = #name;

            #[inline]
            fn variables(&self, visit: &mut dyn FnMut(rt::Declared)) { #(#variables)* }

            #[inline]
            fn lend(&mut self) -> (&mut rt::Engine<#real, #data>, &mut #data) { (&mut self.engine, &mut self.data) }

            #[inline]
            fn gather_duals(&mut self) { #gather }
        }
    }
}
