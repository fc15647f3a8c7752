//! From a `.sg` file to a crate that holds its models and their bindings for another language.
//!
//! `interface` describes each model's API, and a back end writes the bindings from that. What is the
//! same for every model lies in the back end's `templates` folder, and is copied.

mod c;
mod dependency;
mod interface;
mod item;
mod items;
mod package;
mod python;
mod spelling;
mod text;
mod wasm;

use std::path::Path;

use proc_macro2::TokenStream;
use quote::quote;

use self::interface::Interface;
pub use self::package::Package;
use self::spelling::is_listed;
use crate::error::Error;
use crate::features::Features;
use crate::passes::{self, Planned};
use crate::source::{Source, decode};

/// What an export is for.
#[derive(Clone, Copy, Debug)]
pub enum Language {
    /// C and C++.
    C,
    /// Python.
    Python,
    /// JavaScript, through WebAssembly.
    Wasm,
}

/// The files that `folder` is to hold. `splitgen` is a git URL or the path of the runtime.
///
/// # Errors
/// If a model has a mistake or needs Rust code, or the file's name cannot name a package.
pub fn export(
    file: &Path,
    language: Language,
    folder: &Path,
    features: Features,
    splitgen: Option<&str>,
) -> Result<Package, Error> {
    // The target has none of the clock, threads and vector kernels that `std` is there for.
    let features = match (language, features) {
        (Language::Wasm, Features::Std) => Features::Alloc,
        _ => features,
    };
    let (models, code) = compile(file, features)?;
    let (what, taken, write): (_, _, fn(&mut Package, &[Interface]) -> _) = match language {
        Language::C => ("C library", c::SYSTEM_NAMES, c::write),
        Language::Python => ("Python package", python::SYSTEM_NAMES, python::write),
        Language::Wasm => ("WebAssembly package", "", wasm::write),
    };
    let name = package_name(file, what, taken)?;
    let mut package = Package::new(name, what, features, dependency::keys(splitgen, folder)?);
    package.add_rust("src/model.rs", "//! The solvers.\n", code)?;
    write(&mut package, &models)?;
    Ok(package)
}

fn compile(file: &Path, features: Features) -> Result<(Vec<Interface>, TokenStream), Error> {
    let name = file.display().to_string();
    let text = decode::read(file).map_err(|cause| Error::plain(format!("`{name}` {cause}")))?;
    let (source, root) = (Source::from_text(&text), quote!(::splitgen));
    let (mut models, mut code, mut mistakes) = (Vec::new(), TokenStream::new(), Vec::new());
    for planned in passes::plan(&source, features) {
        let planned = planned.map_err(|refused| refused.mistakes);
        match planned.and_then(|planned| Ok((Interface::of(&planned)?, planned))) {
            Ok((model, planned)) => {
                code.extend(made_public(planned, &model)?.emit(&root).code);
                models.push(model);
            }
            Err(refusals) => mistakes.extend(refusals),
        }
    }
    if !mistakes.is_empty() {
        return Err(Error(source.render(&name, &mistakes)));
    }
    code.extend(passes::version_check(&root));
    Ok((models, code))
}

/// The model without its visibility and attributes, which were meant for a crate of the user's.
fn made_public(mut planned: Planned, model: &Interface) -> Result<Planned, Error> {
    if !planned.frame.attributes.cfgs.is_empty() {
        return Err(Error::plain(format!(
            "`{}` cannot be exported: its `#[cfg]` has no meaning outside your crate; remove it",
            model.name
        )));
    }
    (planned.frame.vis, planned.frame.attributes) = (syn::parse_quote!(pub), Default::default());
    Ok(planned)
}

/// The file's stem, with an underscore for each hyphen, dot or space.
fn package_name(file: &Path, what: &str, taken: &str) -> Result<String, Error> {
    let name = file.file_stem().unwrap_or_default().to_string_lossy().replace(['-', '.', ' '], "_");
    let is_word = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.ends_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let fault = if !is_word {
        "must be of ASCII letters, digits and underscores, from a letter to a letter or digit"
    } else if is_listed(&name, taken) {
        "would clash with a keyword or a standard one"
    } else {
        return Ok(name);
    };
    Err(Error::plain(format!(
        "the {what} is named after `{}`, and the name `{name}` {fault}; rename the file",
        file.display()
    )))
}
