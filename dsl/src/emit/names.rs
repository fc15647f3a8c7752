//! The identifiers in generated code. A user's name is only ever a field or a method, so it cannot
//! meet a local variable, and the names made up here give way to it.

use std::collections::{HashMap, HashSet};

use proc_macro2::Ident;

use crate::lower::canonical::{Canonical, Site};
use crate::syntax::words::{NOT_IDENTIFIERS, composed, ident};

/// One namespace.
#[derive(Default)]
pub struct Namespace {
    names: HashSet<String>,
    /// How many names have been tried for each one that was wanted.
    tries: HashMap<String, usize>,
}

impl Namespace {
    pub fn new<'a>(names: impl IntoIterator<Item = &'a String>) -> Self {
        Self { names: names.into_iter().map(|name| composed(name)).collect(), ..Self::default() }
    }

    /// `wanted`, with a number after it if that is taken.
    pub fn fresh(&mut self, wanted: &str) -> Ident {
        let tries = self.tries.entry(wanted.to_owned()).or_default();
        loop {
            *tries += 1;
            let name = if *tries == 1 { wanted.to_owned() } else { format!("{wanted}_{tries}") };
            if !NOT_IDENTIFIERS.contains(&name.as_str()) && self.names.insert(composed(&name)) {
                return ident(&name);
            }
        }
    }
}

pub struct Names {
    /// The struct of parameters, and the struct of places in it.
    pub data: Ident,
    pub places: Ident,
    /// Fields of the struct of parameters.
    pub sizes: Vec<Ident>,
    pub lists: Vec<Ident>,
    pub params: Vec<Ident>,
    pub functions: Vec<Ident>,
    pub at: Ident,
    pub spare: Ident,
    pub backup: Ident,
    pub workshop: Ident,
    pub operators: Ident,
    /// Fields of the struct of places. A variable's own term has the variable's place.
    pub variables: Vec<Ident>,
    pub terms: Vec<Ident>,
    pub equalities: Vec<Ident>,
    pub residuals: Vec<Ident>,
    pub duals: Ident,
    pub layout: Ident,
    /// The `static` of each table.
    pub tables: Vec<Ident>,
}

impl Names {
    /// Also returns the fields of the struct of parameters that are taken.
    pub fn new(form: &Canonical, solver: &str) -> (Self, Namespace) {
        let model = &form.model;
        let declared = || model.params[..form.declared_params].iter().map(|param| &param.name.text);
        let sizes = || model.sizes.iter().map(|size| &size.name.text);
        let functions = || model.functions.iter().map(|function| &function.name.text);
        let given = || model.given_lists().map(|list| &list.name.text);
        let mut fields =
            Namespace::new(declared().chain(sizes()).chain(functions()).chain(given()));
        let mut numbered = |stem: &str, count: usize| {
            Vec::from_iter((1..=count).map(|k| fields.fresh(&format!("{stem}_{k}"))))
        };
        let derived = numbered("derived", model.params.len() - form.declared_params);
        let computed = numbered("list", model.lists.len() - given().count());

        let mut places = Namespace::default();
        let written = model.variables[..form.declared_variables].iter().map(|v| &*v.name.text);
        let wanted = written.chain(std::iter::repeat("auxiliary")).take(model.variables.len());
        let variables: Vec<_> = wanted.map(|name| places.fresh(name)).collect();
        let label = |dual: usize| form.duals[dual].label.text.as_str();
        let labels: HashSet<_> = (0..form.duals.len()).map(label).collect();
        let terms = form.terms.iter().map(|term| match term.site {
            Site::Variable(variable) => variables[variable].clone(),
            Site::Rows(_) if labels.contains(term.name.as_str()) => places.fresh(&term.name),
            Site::Rows(_) => places.fresh("rows"),
        });
        let terms = terms.collect();
        let equalities = (form.equalities.iter())
            .map(|equality| {
                places.fresh(equality.dual_map.map_or("equality", |dual_map| label(dual_map.dual)))
            })
            .collect();
        let mut types = Namespace::new([&solver.to_owned(), &format!("{solver}Builder")]);
        let names = Self {
            data: types.fresh("Data"),
            places: types.fresh("Places"),
            sizes: sizes().map(|name| ident(name)).collect(),
            lists: given().map(|name| ident(name)).chain(computed).collect(),
            params: declared().map(|name| ident(name)).chain(derived).collect(),
            functions: functions().map(|name| ident(name)).collect(),
            at: fields.fresh("at"),
            spare: fields.fresh("spare"),
            backup: fields.fresh("backup"),
            operators: fields.fresh("operators"),
            workshop: fields.fresh("workshop"),
            residuals: form.residuals.iter().map(|_| places.fresh("residual")).collect(),
            duals: places.fresh("duals"),
            tables: model.tables.iter().map(|_| types.fresh("TABLE")).collect(),
            layout: places.fresh("layout"),
            variables,
            terms,
            equalities,
        };
        (names, fields)
    }
}
