//! The Rust of the WebAssembly module.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::names::Class;
use crate::export::item::{Item, Kind};

pub const HEAD: &str = "//! The solvers as JavaScript classes.
#![allow(dead_code, non_snake_case, confusable_idents, mixed_script_confusables, uncommon_codepoints)]

mod convert;
mod model;

use convert::{Outcome, Throw};
use wasm_bindgen::prelude::*;
";

pub fn items(classes: &[Class<'_>]) -> TokenStream {
    classes.iter().map(class).collect()
}

fn class(class: &Class<'_>) -> TokenStream {
    let (model, own) = (class.model, format_ident!("{}", class.inner));
    let (solver, real, keys) =
        (model.solver(), &model.real(), class.inputs.iter().map(|(key, _)| key));
    let builder = model.builder(|k, input| {
        let key = &class.inputs[k].0;
        convert(input, quote!(&convert::property(data, #key)?), real)
    });
    let stores = [(&class.setters, "set_"), (&class.starters, "start_")].into_iter().flat_map(|(items, prefix)| {
        items.iter().enumerate().map(move |(k, (name, item))| {
            let (function, method, value) = (format_ident!("{prefix}{k}"), item.method(prefix), convert(item, quote!(value), real));
            quote! {
                #[wasm_bindgen(js_name = #name)]
                pub fn #function(&mut self, value: &JsValue) -> Outcome<()> { self.0.#method(#value).throw() }
            }
        })
    });
    let results = class.results.iter().enumerate().map(|(k, (name, item))| {
        let (function, value) = (format_ident!("result_{k}"), result(item, quote!(self.0)));
        let measure = item.measure(quote!(&*self.0));
        quote! {
            #[wasm_bindgen(getter, js_name = #name)]
            pub fn #function(&self) -> JsValue { #measure #value }
        }
    });
    let shift = model.shifts.then(|| {
        quote!(
            pub fn shift(&mut self) {
                self.0.shift();
            }
        )
    });
    let backward = (!class.gradients.is_empty()).then(|| backward(class));
    quote! {
        #[wasm_bindgen]
        pub struct #own(Box<#solver>);

        #[wasm_bindgen]
        impl #own {
            #[wasm_bindgen(constructor)]
            pub fn new(data: &JsValue, settings: &JsValue) -> Outcome<Self> {
                convert::only(data, &[#(#keys),*])?;
                let settings = convert::settings::<#real>(settings)?;
                Ok(Self(Box::new(#builder.settings(settings).build().throw()?)))
            }

            #(#stores)*

            pub fn solve(&mut self) -> Outcome<JsValue> { self.0.solve().map(convert::report).throw() }

            #(#results)*

            #[wasm_bindgen(getter)]
            pub fn report(&self) -> JsValue { convert::report(self.0.report()) }

            pub fn reset(&mut self) { self.0.reset(); }

            #shift

            pub fn set_settings(&mut self, settings: &JsValue) -> Outcome<()> {
                convert::settings::<#real>(settings).map(|settings| self.0.set_settings(settings))
            }

            pub fn explain(&self) -> String { self.0.explain().to_string() }

            #backward
        }
    }
}

fn backward(class: &Class<'_>) -> TokenStream {
    let keys = class.seeds.iter().map(|(key, _)| key);
    let seeds = class.seeds.iter().map(|(key, item)| {
        let (method, value) = (item.method(""), convert(item, quote!(&seed), &class.model.real()));
        quote! {
            let seed = convert::property(seeds, #key)?;
            if !seed.is_undefined() { backward = backward.#method(#value); }
        }
    });
    let measures = class.gradients.iter().map(|(_, item)| item.measure(quote!(&*self.0)));
    let gradients = class.gradients.iter().map(|(key, item)| {
        let value = result(item, quote!(found));
        quote!((#key, #value))
    });
    quote! {
        pub fn backward(&mut self, seeds: &JsValue) -> Outcome<JsValue> {
            convert::only(seeds, &[#(#keys),*])?;
            #(#measures)*
            let mut backward = self.0.backward();
            #(#seeds)*
            let found = backward.run().throw()?;
            Ok(convert::record([#(#gradients,)* ("is_degenerate", found.is_degenerate().into())]))
        }
    }
}

/// What the solver's method takes. It borrows from a temporary.
fn convert(item: &Item, value: TokenStream, real: &Ident) -> TokenStream {
    let (name, converter) = (&item.name, item.kind.converter());
    let converter = match item.kind {
        Kind::Size | Kind::Index => quote!(convert::#converter),
        _ => quote!(convert::#converter::<#real>),
    };
    match (item.count, item.kind) {
        (Some(_), _) => {
            quote!(&convert::array(#name, #value, #converter)?.iter().map(|element| element.get()).collect::<Vec<_>>()[..])
        }
        (None, Kind::Size | Kind::Scalar) => quote!(#converter(#name, #value)?),
        (None, _) => quote!(#converter(#name, #value)?.get()),
    }
}

fn result(item: &Item, owner: TokenStream) -> TokenStream {
    let (converter, arguments) = item.result(owner);
    quote!(convert::#converter(#arguments))
}
