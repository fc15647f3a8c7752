//! A model's class in JavaScript. A keyword may name a member there, so few names change.

use crate::export::interface::Interface;
use crate::export::item::{Named, named};
use crate::export::spelling::{Alphabet, Rules};

/// What `values.js` gives the package.
pub const VALUES: &str = "DataError Unsolved lowerTriangle upperTriangle";

/// wasm-bindgen cannot tell two characters beyond ASCII apart in the names of its symbols.
const CLASSES: Rules = Rules {
    alphabet: Alphabet::Ascii,
    reserved: &[VALUES, "default initSync Csc Matrix Report Rows Settings Status Triangle Vector"],
};

const MEMBERS: Rules = Rules { reserved: &["backward constructor free then"], ..CLASSES };

/// The keys of a plain object, which has these already.
const KEYS: Rules = Rules { reserved: &["constructor is_degenerate toString valueOf"], ..CLASSES };

pub struct Class<'a> {
    pub model: &'a Interface,
    pub name: String,
    /// Its name inside the package, where it must hide no global.
    pub inner: String,
    pub inputs: Vec<Named<'a>>,
    pub seeds: Vec<Named<'a>>,
    pub setters: Vec<Named<'a>>,
    pub starters: Vec<Named<'a>>,
    pub results: Vec<Named<'a>>,
    pub gradients: Vec<Named<'a>>,
}

impl<'a> Class<'a> {
    pub fn all(models: &'a [Interface]) -> Vec<Self> {
        let class = |(k, (model, name)): (usize, (&'a Interface, String))| {
            let [results, setters, starters] = model.members(MEMBERS);
            let [inputs, seeds, gradients] =
                [&model.inputs, &model.variables, &model.gradients].map(|items| named(items, KEYS));
            Self {
                model,
                name,
                inner: format!("Solver{k}"),
                inputs,
                seeds,
                setters,
                starters,
                results,
                gradients,
            }
        };
        models
            .iter()
            .zip(CLASSES.spell(models.iter().map(|model| &model.name)))
            .enumerate()
            .map(class)
            .collect()
    }

    /// Its entry in a list of exports.
    pub fn export(&self) -> String {
        format!("{} as {}", self.inner, self.name)
    }
}
