//! The compiler as a library: from the text of a `.sg` file to plans and formatted Rust.

use std::path::Path;

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::parse::Parser;

use crate::error::Error;
use crate::features::Features;
use crate::format::format;
use crate::passes::{compile, version_check};
use crate::source::{Source, decode};

/// Compiles models to the code that `problem!` would expand to.
#[derive(Clone, Debug)]
#[must_use]
pub struct Compiler {
    crate_path: String,
    features: Features,
}

/// What the models of one source compile to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Output {
    plan: String,
    code: String,
}

impl Compiler {
    /// For a crate that depends on `splitgen` by that name, with its default features.
    pub fn new() -> Self {
        Self { crate_path: "::splitgen".to_owned(), features: Features::default() }
    }

    /// Where the generated code finds the `splitgen` crate: by default `::splitgen`.
    pub fn crate_path(self, path: &str) -> Self {
        Self { crate_path: path.to_owned(), ..self }
    }

    /// The features with which the `splitgen` crate is built: by default `std`.
    pub fn features(self, features: Features) -> Self {
        Self { features, ..self }
    }

    /// Compiles a `.sg` file in UTF-8 or UTF-16, with any line ends.
    ///
    /// # Errors
    /// If the file cannot be read as text, or a model has a mistake.
    pub fn compile_file(&self, path: impl AsRef<Path>) -> Result<Output, Error> {
        let name = path.as_ref().display().to_string();
        let text = decode::read(path.as_ref());
        self.compile(&name, &text.map_err(|cause| Error::plain(format!("`{name}` {cause}")))?)
    }

    /// Compiles the text of one or more models. Only messages use `name`.
    ///
    /// # Errors
    /// If a model has a mistake.
    pub fn compile(&self, name: &str, text: &str) -> Result<Output, Error> {
        let (source, root) = (Source::from_text(text), self.root()?);
        let (mut plans, mut code, mut mistakes) = (Vec::new(), TokenStream::new(), Vec::new());
        for model in compile(&source, &root, self.features) {
            match model {
                Ok(compiled) => {
                    plans.push(compiled.plan);
                    code.extend(compiled.code);
                }
                Err(refused) => mistakes.extend(refused.mistakes),
            }
        }
        if !mistakes.is_empty() {
            return Err(Error(source.render(name, &mistakes)));
        }
        code.extend(version_check(&root));
        let code = format(code).map_err(|cause| {
            Error::plain(format!("a bug in splitgen: its code for `{name}` is not Rust: {cause}"))
        })?;
        Ok(Output { plan: plans.join("\n"), code })
    }

    fn root(&self) -> Result<TokenStream, Error> {
        let text = &self.crate_path;
        let Ok(mut path) = syn::Path::parse_mod_style.parse_str(text) else {
            return Err(Error::plain(format!("`{text}` is not a path such as `::splitgen`")));
        };
        let first = &path.segments[0].ident;
        if ["crate", "self", "super"].iter().all(|keyword| first != keyword) {
            path.leading_colon.get_or_insert_default();
        }
        Ok(path.into_token_stream())
    }
}

impl Default for Compiler {
    fn default() -> Self {
        Self::new()
    }
}

impl Output {
    /// The `PLAN` of each model, with a blank line between them.
    #[must_use]
    pub fn plan(&self) -> &str {
        &self.plan
    }

    /// Formatted Rust, for `mod` or `include!`. It needs the `splitgen` crate of this very version.
    #[must_use]
    pub fn code(&self) -> &str {
        &self.code
    }
}
