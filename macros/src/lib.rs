//! The procedural macro behind `splitgen::problem!`. Use that, which passes what this one needs.

use proc_macro::TokenStream;

/// Hands the tokens to the compiler.
#[proc_macro]
pub fn generate(input: TokenStream) -> TokenStream {
    splitgen_dsl::expand(input.into()).into()
}
