//! The generated file is the macro's code, and the user's words in it stay words.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use splitgen_dsl::{Compiler, Features};

use crate::{LASSO, models};

fn generate(text: &str) -> syn::File {
    syn::parse_file(Compiler::new().compile("model.sg", text).unwrap().code()).unwrap()
}

#[test]
fn the_macro_and_the_file_hold_the_same_code() {
    // `problem!` passes the crate as one token, `$crate`.
    let compiler = Compiler::new().crate_path("crate");
    for (name, path) in models() {
        let tokens: TokenStream = std::fs::read_to_string(&path).unwrap().parse().unwrap();
        let expansion = syn::parse2(splitgen_dsl::expand(quote!(crate std #tokens))).unwrap();
        let expansion = prettyplease::unparse(&expansion);

        let file = compiler.compile_file(path).unwrap();
        let is_code = |line: &&str| !["", "#[rustfmt::skip]"].contains(line);
        let lines: Vec<_> = file.code().lines().filter(is_code).collect();
        let [header, body @ .., version] = lines.as_slice() else { panic!("{name} is empty") };
        assert!(header.starts_with("// @generated") && version.contains("generated_by"));
        assert_eq!(body, Vec::from_iter(expansion.lines().filter(is_code)), "{name}");
    }
}

#[test]
fn the_options_reach_the_code() {
    let code = |compiler: Compiler| {
        compiler.compile("lasso.sg", LASSO).map(|output| output.code().to_owned())
    };
    let renamed = code(Compiler::new().crate_path("solvers")).unwrap();
    assert!(renamed.contains("::solvers::Report") && !renamed.contains("splitgen::"));
    assert!(
        code(Compiler::new().crate_path("a; fn b() {}"))
            .unwrap_err()
            .to_string()
            .contains("not a path")
    );
    // Sizes that are read off the data need a heap.
    assert!(code(Compiler::new().features(Features::Core)).is_err());
}

/// The values of all `#[doc]` attributes, and every other token.
fn split_docs(tokens: TokenStream, docs: &mut Vec<String>, rest: &mut Vec<String>) {
    for tree in tokens {
        match tree {
            TokenTree::Group(group) => match syn::parse2::<syn::MetaNameValue>(group.stream()) {
                Ok(meta) if meta.path.is_ident("doc") => {
                    docs.push(
                        syn::parse2::<syn::LitStr>(meta.value.into_token_stream()).unwrap().value(),
                    );
                    rest.pop();
                }
                _ => split_docs(group.stream(), docs, rest),
            },
            leaf => rest.push(leaf.to_string()),
        }
    }
}

/// The docs and the other tokens of a model with `comment` in each place that takes one.
fn documented(comment: &str) -> (Vec<String>, Vec<String>) {
    let file = generate(&format!(
        "{comment}\npub A {{ {comment}\nparam p: scalar; {comment}\nvar x: scalar; \
         subject to {{ {comment}\nfloor: x >= p; }} }}"
    ));
    let (mut docs, mut rest) = (Vec::new(), Vec::new());
    split_docs(file.into_token_stream(), &mut docs, &mut rest);
    (docs, rest)
}

#[test]
fn a_doc_comment_stays_a_comment() {
    let plain = documented("/// Plain.").1;
    for words in [
        "MARK */ fn escaped() {} /*",
        "MARK\nfn escaped() {}",
        "MARK\rfn escaped() {}",
        "MARK \"] fn escaped() {} #[doc = \"",
        "/MARK",
        "*MARK\n*/",
        "MARK {x} \\ #\"",
        "MARK \u{202e}",
    ] {
        let (docs, rest) = documented(&format!("#[doc = {words:?}]"));
        assert_eq!(rest, plain, "{words:?}");
        // On the solver, the builder's method, the setter, the variable and the dual.
        assert!(docs.iter().filter(|doc| doc.contains("MARK")).count() >= 5, "{words:?}: {docs:?}");
    }
}

#[test]
fn an_indented_block_comment_is_no_code_block() {
    let (docs, _) = documented("/**\n        MARK one.\n\n        MARK two.\n    */");
    let lines = docs.iter().flat_map(|doc| doc.lines());
    let indents: Vec<_> = lines.filter_map(|line| line.find("MARK")).collect();
    assert!(indents.len() >= 10 && indents.iter().all(|&indent| indent < 4), "{docs:?}");
}
