//! The compiler as a procedural macro.

use proc_macro2::{TokenStream, TokenTree};
use quote::quote;

use crate::features::Features;
use crate::passes::{Compiled, Refused, compile};
use crate::source::Source;

/// The input is the runtime's path, one of `std`, `alloc` and `core`, and then the user's tokens.
pub fn expand(input: TokenStream) -> TokenStream {
    let mut tokens = input.into_iter();
    let root: TokenStream = tokens.next().into_iter().collect();
    let features = match tokens.next() {
        Some(TokenTree::Ident(word)) if word == "std" => Features::Std,
        Some(TokenTree::Ident(word)) if word == "alloc" => Features::Alloc,
        _ => Features::Core,
    };
    let source = Source::from_tokens(tokens.collect());
    let output = |model: Result<Compiled, Refused>| match model {
        Ok(compiled) => compiled.code,
        Err(Refused { title: Some((vis, name)), mistakes }) if !mistakes.is_empty() => {
            // The name stands for an error, so that its uses raise no more of them. An error in
            // the place of a type would count as `()`, but one in an array's length spoils the type.
            let (first, rest) = mistakes.split_at(1);
            let (first, rest) = (source.compile_errors(first), source.compile_errors(rest));
            quote!(#vis type #name = [(); #first]; #rest)
        }
        Err(refused) => source.compile_errors(&refused.mistakes),
    };
    compile(&source, &root, features).into_iter().map(output).collect()
}
