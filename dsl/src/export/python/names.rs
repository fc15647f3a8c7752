//! A model's class in Python: its names and its docstrings.

use crate::export::interface::Interface;
use crate::export::item::{Named, named};
use crate::export::spelling::{Alphabet, Rules};

const KEYWORDS: &str = "False None True and as assert async await break class continue def del elif else \
    except finally for from global if import in is lambda nonlocal not or pass raise return try while with yield";

/// What `_types.py` gives the package.
pub const TYPES: &str = "DataError LowerTriangle Report Settings Status Unsolved UpperTriangle";

/// What the stubs name within a class, and so what no member or class may hide.
const IN_STUBS: &str = "bool float int property str _types _typing";

const CLASSES: Rules = Rules {
    alphabet: Alphabet::Unicode,
    reserved: &[KEYWORDS, TYPES, IN_STUBS, "torch _native _convert _layer"],
};

const MEMBERS: Rules = Rules { alphabet: Alphabet::Unicode, reserved: &[KEYWORDS, IN_STUBS] };

/// Those of a model with `differentiate`.
const MEMBERS_BESIDE_BACKWARD: Rules =
    Rules { reserved: &[KEYWORDS, IN_STUBS, "backward"], ..MEMBERS };

const KEYWORD_ARGUMENTS: Rules = Rules { reserved: &[KEYWORDS, "cls"], ..MEMBERS };

const GRADIENTS: Rules = Rules { reserved: &[KEYWORDS, IN_STUBS, "is_degenerate"], ..MEMBERS };

pub struct Class<'a> {
    pub model: &'a Interface,
    pub name: String,
    /// The keywords of the constructor, and of `backward`.
    pub inputs: Vec<Named<'a>>,
    pub seeds: Vec<Named<'a>>,
    pub setters: Vec<Named<'a>>,
    pub starters: Vec<Named<'a>>,
    /// The variables first.
    pub results: Vec<Named<'a>>,
    pub gradients: Vec<Named<'a>>,
}

pub const SET: &str =
    "Replaces a parameter for the next solve, or raises DataError and changes nothing.";
pub const START: &str = "Starts the next solve from this value of a variable.";
pub const SOLVE: &str =
    "Solves from the last solution, without the GIL. Raises Unsolved unless the status is Solved.";
pub const REPORT: &str = "The report of the last solve.";
pub const RESET: &str = "Forgets the last solution, so that the next solve starts cold.";
pub const SHIFT: &str =
    "Moves the warm start one stage along the horizon. Read the solution first.";
pub const SETTINGS: &str = "The settings in use, with the defaults filled in.";
pub const SET_SETTINGS: &str = "Replaces the settings for the next solve.";
pub const EXPLAIN: &str = "What was chosen from the sizes and the data.";
pub const BACKWARD: &str =
    "From the gradient of a loss in each variable to that in each differentiated parameter.";

impl<'a> Class<'a> {
    pub fn all(models: &'a [Interface]) -> Vec<Self> {
        let names = CLASSES.spell(models.iter().map(|model| &model.name));
        models.iter().zip(names).map(|(model, name)| Self::new(model, name)).collect()
    }

    fn new(model: &'a Interface, name: String) -> Self {
        let rules = if model.gradients.is_empty() { MEMBERS } else { MEMBERS_BESIDE_BACKWARD };
        let [results, setters, starters] = model.members(rules);
        Self {
            model,
            name,
            inputs: named(&model.inputs, KEYWORD_ARGUMENTS),
            seeds: results[..model.variables.len()].to_vec(),
            setters,
            starters,
            results,
            gradients: named(&model.gradients, GRADIENTS),
        }
    }

    pub fn docs(&self) -> Vec<String> {
        let mut docs = self.model.docs.clone();
        docs.extend([String::new(), "Args:".to_owned()]);
        for (name, input) in &self.inputs {
            let mut lines = input.docs.iter().filter(|line| !line.is_empty());
            docs.extend(lines.next().map(|line| format!("    {name}: {line}")));
            docs.extend(lines.map(|line| format!("        {line}")));
        }
        docs.push("    settings: The limits of a solve.".to_owned());
        docs
    }
}
