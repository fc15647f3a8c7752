//! A model's API, in terms that belong to no language. Every back end reads this, and not the model.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use super::item::{Item, Kind, Named};
use super::items::Items;
use super::spelling::Rules;
use super::text;
use crate::diagnostic::Diagnostic;
use crate::model::{Format, Model, Name};
use crate::passes::Planned;
use crate::plan::Storage;
use crate::syntax::words::{composed, ident};

/// The methods of one solver.
pub struct Interface {
    pub name: String,
    pub docs: Vec<String>,
    /// Whether it computes in `f32`.
    pub single: bool,
    /// Whether every size is a literal, so that it can be built in place.
    pub fixed: bool,
    /// Whether it has `shift`.
    pub shifts: bool,
    /// What the builder takes.
    pub inputs: Vec<Item>,
    pub variables: Vec<Item>,
    /// The duals and the outputs.
    pub derived: Vec<Item>,
    /// What `backward` gives. There is no `backward` without any.
    pub gradients: Vec<Item>,
}

impl Interface {
    /// Describes a model, unless it takes something that only Rust can give.
    pub fn of(Planned { plan, frame, .. }: &Planned) -> Result<Self, Vec<Diagnostic>> {
        only_data(&plan.form.model)?;
        let (name, items) = (composed(&frame.name.unraw().to_string()), Items::new(plan));
        let mut docs = text::doc_comment(&frame.attributes.all);
        if docs.iter().all(String::is_empty) {
            docs = vec![format!("A solver for the model `{name}`.")];
        }
        Ok(Self {
            name,
            docs,
            single: frame.single,
            fixed: !matches!(plan.storage.value, Storage::Dynamic),
            shifts: plan.horizon.is_some(),
            inputs: items.inputs(),
            variables: items.variables(),
            derived: items.duals().chain(items.outputs()).collect(),
            gradients: items.gradients(),
        })
    }

    /// The inputs that have a setter.
    pub fn params(&self) -> impl Iterator<Item = &Item> {
        self.inputs.iter().filter(|input| !matches!(input.kind, Kind::Size | Kind::Index))
    }

    /// All that can be read after a solve.
    pub fn results(&self) -> impl Iterator<Item = &Item> {
        self.variables.iter().chain(&self.derived)
    }

    /// The names of the results, the setters and the starters as members of one class.
    pub fn members(&self, rules: Rules) -> [Vec<Named<'_>>; 3] {
        let groups: [(_, Vec<_>); 3] = [
            ("", self.results().collect()),
            ("set_", self.params().collect()),
            ("start_", self.variables.iter().collect()),
        ];
        let wanted = groups.iter().flat_map(|(prefix, items)| {
            items.iter().map(move |item| format!("{prefix}{}", item.name))
        });
        let mut names = rules.spell(wanted).into_iter();
        groups.map(|(_, items)| names.by_ref().take(items.len()).zip(items).collect())
    }

    pub fn real(&self) -> Ident {
        format_ident!("{}", if self.single { "f32" } else { "f64" })
    }

    /// The solver's type, from the root of the exported crate.
    pub fn solver(&self) -> TokenStream {
        let name = ident(&self.name);
        quote!(model::#name)
    }

    /// The solver's builder, with each input from `value`, which is also given its position.
    pub fn builder(&self, value: impl Fn(usize, &Item) -> TokenStream) -> TokenStream {
        let (solver, methods) = (self.solver(), self.inputs.iter().map(|input| input.method("")));
        let values = self.inputs.iter().enumerate().map(|(k, input)| value(k, input));
        quote!(#solver::builder() #(.#methods(#values))*)
    }
}

fn only_data(model: &Model) -> Result<(), Vec<Diagnostic>> {
    let operators = model.params.iter().filter(|param| matches!(param.format, Format::Operator(_)));
    let operators =
        operators.map(|param| (&param.name, "an `operator`", "declare it as a `sparse` matrix"));
    let functions = model
        .functions
        .iter()
        .map(|function| (&function.name, "a `function`", "write it with atoms"));
    let refuse = |(name, what, remedy): (&Name, &str, &str)| {
        let message = format!(
            "this model cannot be exported: `{}` is {what}, whose code and value only Rust can give",
            name.text
        );
        Diagnostic::new(name.span, message).help(format!("{remedy}, or use the model from Rust"))
    };
    let refusals: Vec<_> = operators.chain(functions).map(refuse).collect();
    if refusals.is_empty() { Ok(()) } else { Err(refusals) }
}
