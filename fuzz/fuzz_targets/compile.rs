//! The whole compiler, on text and on tokens: no panic, and whatever it writes is Rust.
#![no_main]

use proc_macro2::TokenStream;
use splitgen_dsl::{Compiler, Features};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    let (features, word) = match bytes.len() % 4 {
        0 => (Features::Core, "core"),
        1 => (Features::Alloc, "alloc"),
        _ => (Features::Std, "std"),
    };
    match Compiler::new().features(features).compile("fuzz.sg", &text) {
        Ok(output) => drop(syn::parse_file(output.code()).expect("the file is Rust")),
        Err(error) => assert!(!error.to_string().starts_with("error: a bug"), "{error}"),
    }
    if let Ok(tokens) = format!("splitgen {word} {text}").parse::<TokenStream>() {
        syn::parse2::<syn::File>(splitgen_dsl::expand(tokens)).expect("the expansion is Rust");
    }
});
