//! The Rust of the compiled module. A user's name is only ever a string here, or a method of the model.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::names::{self, Class};
use crate::export::item::{Item, Kind, Named};
use crate::export::text::attributes;

pub const HEAD: &str = "//! The solvers as Python classes.
#![forbid(unsafe_code)]
#![allow(dead_code, non_snake_case, confusable_idents, mixed_script_confusables, uncommon_codepoints)]

mod convert;
mod errors;
mod model;
mod solving;

use convert::{Keywords, Object};
use errors::Raise;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use solving::Shared;
";

pub fn items(package: &str, classes: &[Class<'_>]) -> TokenStream {
    let types: Vec<_> = (0..classes.len()).map(|k| format_ident!("Solver{k}")).collect();
    let classes = classes.iter().zip(&types).map(|(own, name)| class(package, own, name));
    quote! {
        const PACKAGE: &str = #package;

        #(#classes)*

        #[pymodule]
        fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
            #(module.add_class::<#types>()?;)*
            Ok(())
        }
    }
}

fn class(package: &str, class: &Class<'_>, own: &Ident) -> TokenStream {
    let (model, name, docs) = (class.model, &class.name, attributes(&class.docs()));
    let (solver, real, constructor) = (model.solver(), model.real(), constructor(class));
    let stores = [(&class.setters, "set_", names::SET), (&class.starters, "start_", names::START)];
    let stores = stores.into_iter().flat_map(|(items, prefix, summary)| {
        items.iter().enumerate().map(move |(k, (name, item))| {
            let (docs, function) =
                (attributes(&item.docs_after(summary)), format_ident!("{prefix}{k}"));
            let (method, [take, value]) =
                (item.method(prefix), convert(class, item, quote!(value), &format_ident!("value")));
            quote! {
                #docs
                #[pyo3(name = #name, signature = (value, /))]
                fn #function(&self, value: &Object<'_>) -> PyResult<()> {
                    #take
                    self.0.lock()?.#method(#value).raise()
                }
            }
        })
    });
    let results = class.results.iter().enumerate().map(|(k, (name, item))| {
        let (docs, function, value) =
            (attributes(&item.docs), format_ident!("result_{k}"), result(item, quote!(solver)));
        let measure = item.measure(quote!(&**solver));
        quote! {
            #docs
            #[getter]
            #[pyo3(name = #name)]
            fn #function<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
                let solver = self.0.lock()?;
                #measure
                Ok(#value)
            }
        }
    });
    let [solve, report, reset, shift, settings, set_settings, explain] = [
        names::SOLVE,
        names::REPORT,
        names::RESET,
        names::SHIFT,
        names::SETTINGS,
        names::SET_SETTINGS,
        names::EXPLAIN,
    ]
    .map(|line| attributes(&[line.to_owned()]));
    let shift = model.shifts.then(|| quote!(#shift fn shift(&self) -> PyResult<()> { self.0.lock().map(|mut solver| solver.shift()) }));
    let backward = (!class.gradients.is_empty()).then(|| backward(class));
    quote! {
        #docs
        #[pyclass(name = #name, module = #package, frozen)]
        struct #own(Shared<#solver>);

        #[pymethods]
        impl #own {
            #[classattr]
            const PLAN: &'static str = #solver::PLAN;

            #constructor
            #(#stores)*

            #solve
            fn solve<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> { self.0.solve(py, #solver::solve) }

            #(#results)*

            #report
            #[getter]
            fn report<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
                let report = self.0.lock()?.report();
                solving::report(py, report)
            }

            #reset
            fn reset(&self) -> PyResult<()> { self.0.lock().map(|mut solver| solver.reset()) }

            #shift

            #settings
            #[getter]
            fn settings<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> { self.0.settings(py) }

            #set_settings
            #[pyo3(name = "set_settings", signature = (settings, /))]
            fn replace_settings(&self, settings: &Object<'_>) -> PyResult<()> {
                self.0.set_settings::<#real>(settings, #solver::set_settings)
            }

            #explain
            fn explain(&self) -> PyResult<String> { Ok(self.0.lock()?.explain().to_string()) }

            fn __copy__(&self) -> PyResult<Self> { self.0.copy().map(Self) }

            #[pyo3(signature = (memo, /))]
            fn __deepcopy__(&self, memo: &Object<'_>) -> PyResult<Self> { let _ = memo; self.__copy__() }

            #backward
        }
    }
}

/// What `help` shows of the keywords. Python cannot read one that is not ASCII.
fn signature(text: String) -> TokenStream {
    match text.is_ascii() {
        true => quote!(#[pyo3(signature = (**keywords), text_signature = #text)]),
        false => quote!(#[pyo3(signature = (**keywords))]),
    }
}

fn keywords<'a>(items: &'a [Named<'_>]) -> Vec<&'a str> {
    items.iter().map(|(name, _)| name.as_str()).collect()
}

fn constructor(class: &Class<'_>) -> TokenStream {
    let (name, real, keywords) = (&class.name, class.model.real(), keywords(&class.inputs));
    let signature =
        signature(format!("(*, {})", [&keywords[..], &["settings=None"]].concat().join(", ")));
    let inputs = class.inputs.iter().enumerate().map(|(k, (name, item))| {
        convert(class, item, quote!(&keywords.required(#name)?), &format_ident!("input_{k}"))
    });
    let inputs: Vec<_> = inputs.collect();
    let (takes, builder) =
        (inputs.iter().map(|[take, _]| take), class.model.builder(|k, _| inputs[k][1].clone()));
    quote! {
        #[new]
        #signature
        fn new(keywords: Option<&Bound<'_, PyDict>>) -> PyResult<Self> {
            let keywords = Keywords::new(#name, keywords, &[#(#keywords,)* "settings"])?;
            #(#takes)*
            let build = |settings| #builder.settings(settings).build().raise();
            Shared::new::<#real>(keywords.optional("settings")?, build).map(Self)
        }
    }
}

fn backward(class: &Class<'_>) -> TokenStream {
    let (docs, keywords) = (attributes(&[names::BACKWARD.to_owned()]), keywords(&class.seeds));
    let signature = signature(format!("($self, *, {}=None)", keywords.join("=None, ")));
    let seeds = class.seeds.iter().map(|(name, item)| {
        let (method, [take, value]) = (item.method(""), convert(class, item, quote!(&seed), &format_ident!("seed")));
        quote!(if let Some(seed) = keywords.optional(#name)? { #take backward = backward.#method(#value); })
    });
    let measures = class.gradients.iter().map(|(_, item)| item.measure(quote!(&**solver)));
    let gradients = class.gradients.iter().map(|(name, item)| {
        let value = result(item, quote!(found));
        quote!((#name, #value))
    });
    quote! {
        #docs
        #signature
        fn backward<'py>(&self, py: Python<'py>, keywords: Option<&Bound<'py, PyDict>>) -> PyResult<Object<'py>> {
            let keywords = Keywords::new("backward", keywords, &[#(#keywords),*])?;
            let mut solver = self.0.lock()?;
            #(#measures)*
            let mut backward = solver.backward();
            #(#seeds)*
            let found = py.detach(|| backward.run()).raise()?;
            solving::gradients(py, [#(#gradients),*], found.is_degenerate())
        }
    }
}

/// The statement that converts an object and keeps it in `local`, and what the solver takes from that.
fn convert(class: &Class<'_>, item: &Item, object: TokenStream, local: &Ident) -> [TokenStream; 2] {
    let (name, converter, real) = (&item.name, item.kind.converter(), class.model.real());
    let converter = match item.kind {
        Kind::Size | Kind::Index => quote!(convert::#converter),
        _ => quote!(convert::#converter::<#real>),
    };
    match (item.count, item.kind) {
        (Some(_), _) => [
            quote!(let #local = convert::array(#name, #object, #converter)?;),
            quote!(&#local.iter().map(|element| element.get()).collect::<PyResult<Vec<_>>>()?[..]),
        ],
        (None, Kind::Size | Kind::Scalar) => {
            [quote!(let #local = #converter(#name, #object)?;), quote!(#local)]
        }
        (None, _) => [quote!(let #local = #converter(#name, #object)?;), quote!(#local.get()?)],
    }
}

fn result(item: &Item, owner: TokenStream) -> TokenStream {
    let (converter, arguments) = item.result(owner);
    quote!(convert::#converter(py, #arguments))
}
