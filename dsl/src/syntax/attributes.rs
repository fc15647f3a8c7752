//! The attributes above a model, made fit for the solver's struct.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;

/// Every solver has these traits, so deriving one asks for nothing.
const IMPLEMENTED: [&str; 2] = ["Clone", "Debug"];

/// A derive of one of these needs the same trait of the solver's fields, which lack it.
const UNDERIVABLE: [&str; 9] =
    ["Copy", "Default", "PartialEq", "Eq", "PartialOrd", "Ord", "Hash", "Serialize", "Deserialize"];

/// The representations that a struct with several aligned fields can have.
const REPRESENTATIONS: [&str; 3] = ["C", "Rust", "align"];

#[derive(Clone, Default)]
pub struct Attributes {
    /// For the solver's struct, in order.
    pub all: TokenStream,
    /// Those that decide whether the model exists. Each generated item needs them.
    pub cfgs: TokenStream,
    pub documented: bool,
    pub deprecated: bool,
    /// Each word that the struct cannot take under any configuration, and why.
    pub refused: Vec<(Ident, String)>,
    /// Items that raise such an error where it depends on a predicate, which only rustc can evaluate.
    pub errors: Vec<TokenStream>,
}

impl Attributes {
    /// Adds what stands inside `#[..]`, which holds under the predicates of the `cfg_attr`s around it.
    pub(super) fn add(&mut self, meta: TokenStream, predicates: &[TokenStream]) {
        let wrap = |meta: TokenStream| match predicates {
            [] => quote!(#[#meta]),
            _ => quote!(#[cfg_attr(all(#(#predicates),*), #meta)]),
        };
        let trees = Vec::from_iter(meta.clone());
        let (name, mut items) = match trees.as_slice() {
            [TokenTree::Ident(name), TokenTree::Group(list)] => (name, split(list.stream())),
            [TokenTree::Ident(name), ..] => (name, Vec::new()),
            _ => return self.all.extend(wrap(meta)),
        };
        let (keyword, mut refused) = (name.unraw().to_string(), Vec::new());
        match keyword.as_str() {
            "cfg_attr" if !items.is_empty() => {
                let predicates = [predicates, &[items.remove(0)]].concat();
                return items.into_iter().for_each(|meta| self.add(meta, &predicates));
            }
            "derive" | "repr" if !items.is_empty() => {
                items.retain(|item| {
                    let Some(word) = last_word(item) else { return true };
                    let why = objection(&keyword, &word.to_string());
                    refused.extend(why.clone().map(|why| (word.clone(), why)));
                    why.is_none() && IMPLEMENTED.iter().all(|name| word != name)
                });
                self.all.extend((!items.is_empty()).then(|| wrap(quote!(#name(#(#items),*)))));
            }
            // The struct allows some lints for itself, which `forbid` would not let it do.
            "forbid" => self.all.extend(wrap(quote!(deny(#(#items),*)))),
            _ => self.all.extend(wrap(meta.clone())),
        }
        self.cfgs.extend((keyword == "cfg").then(|| wrap(meta)));
        self.deprecated |= keyword == "deprecated";
        self.documented |= keyword == "doc" && predicates.is_empty();
        for (word, why) in refused {
            let error = quote_spanned!(word.span()=> ::core::compile_error!(#why););
            self.errors.push(quote!(#[cfg(all(#(#predicates),*))] #error));
            self.refused.extend(predicates.is_empty().then_some((word, why)));
        }
    }
}

/// Why the solver cannot have `word` in the list of a `derive` or a `repr`.
fn objection(attribute: &str, word: &str) -> Option<String> {
    if attribute == "repr" {
        return (!REPRESENTATIONS.contains(&word))
            .then(|| format!("a solver cannot be `repr({word})`"));
    }
    let why = || format!("a solver cannot derive `{word}`; it is `Clone`, `Debug` and `Send`");
    UNDERIVABLE.contains(&word).then(why)
}

/// The items of a list, without its commas.
fn split(list: TokenStream) -> Vec<TokenStream> {
    let is_comma = |tree: &_| matches!(tree, TokenTree::Punct(mark) if mark.as_char() == ',');
    let trees = Vec::from_iter(list);
    let items = trees.split(is_comma).filter(|item| !item.is_empty());
    items.map(|item| unwrapped(quote!(#(#item)*))).collect()
}

/// A fragment of a `macro_rules!` without the invisible group around it.
fn unwrapped(tokens: TokenStream) -> TokenStream {
    let open = |tree| match tree {
        TokenTree::Group(group) if group.delimiter() == proc_macro2::Delimiter::None => {
            unwrapped(group.stream())
        }
        tree => tree.into_token_stream(),
    };
    tokens.into_iter().map(open).collect()
}

/// The last segment of a path.
fn last_word(item: &TokenStream) -> Option<Ident> {
    let words = item.clone().into_iter().filter_map(|tree| match tree {
        TokenTree::Ident(word) => Some(word.unraw()),
        _ => None,
    });
    words.last()
}
