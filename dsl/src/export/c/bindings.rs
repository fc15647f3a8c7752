//! The Rust behind the header.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::declarations::{Declarations, Function, Struct, field};
use crate::export::package::Package;
use crate::features::Features;

/// The start of `lib.rs`.
pub fn head(package: &Package) -> String {
    let (attribute, modules) = match package.features {
        Features::Std => ("", "extern crate alloc;\n\nmod heap;\n"),
        Features::Alloc => ("#![no_std]\n", "extern crate alloc;\n\nmod allocator;\nmod heap;\n"),
        Features::Core => ("#![no_std]\n", ""),
    };
    format!(
        "//! The functions of `include/{}.h`.
//!
//! # Safety
//! Each asks what the header states: a pointer is null or valid for its length, and a solver is one
//! that no other thread is using.
{attribute}#![allow(clippy::missing_safety_doc, clippy::needless_question_mark, dead_code, non_camel_case_types, non_snake_case)]
#![allow(confusable_idents, mixed_script_confusables, non_upper_case_globals, uncommon_codepoints)]

{modules}mod failure;
mod ffi;
mod handle;
mod model;
mod panics;

use failure::Code;
use handle::Handle;
use splitgen::__private::foreign::Options;
",
        package.name
    )
}

pub fn items(models: &[Declarations<'_>]) -> TokenStream {
    let of_model = |all: &Declarations<'_>| {
        let structs = all.structs.iter().map(|record| structure(all, record));
        let functions = all.functions.iter().map(|declared| function(all, declared));
        let memory = all.model.fixed.then(|| memory(all));
        quote!(#(#structs)* #(#functions)* #memory)
    };
    models.iter().map(of_model).collect()
}

fn structure(all: &Declarations<'_>, record: &Struct) -> TokenStream {
    let name = format_ident!("{}", all.full(record.name));
    let fields = record.fields.iter().enumerate().map(|(k, declared)| {
        let (about, name, kind) = (format!(" `{}`", declared.name), field(k), &declared.kind.rust);
        quote!(#[doc = #about] #name: #kind)
    });
    quote!(#[derive(Clone, Copy)] #[repr(C)] pub struct #name { #(#fields),* })
}

fn function(all: &Declarations<'_>, function: &Function) -> TokenStream {
    let Function { name, parameters, returns, body, .. } = function;
    let (name, returns) = (format_ident!("{}", all.full(name)), &returns.rust);
    let parameters = parameters.iter().map(|(name, kind)| {
        let (name, kind) = (format_ident!("{name}"), &kind.rust);
        quote!(#name: #kind)
    });
    quote! {
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn #name(#(#parameters),*) -> #returns { unsafe { #body } }
    }
}

/// Only rustc knows a solver's size, so the library holds the declaration that the build copies out.
fn memory(all: &Declarations<'_>) -> TokenStream {
    let (name, solver) = (format_ident!("{}_MEMORY_TYPEDEF", all.prefix), all.model.solver());
    let text = format!(
        "\ntypedef struct {{ unsigned char bytes[{:#<12}]; }} {};\n",
        "",
        all.full("memory")
    );
    let len = text.len();
    quote! {
        #[unsafe(no_mangle)]
        pub static #name: [u8; #len] = handle::with_number(#text, Handle::<#solver>::BYTES);
    }
}
