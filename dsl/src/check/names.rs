//! What each name stands for, and which names are free.

use std::collections::{HashMap, HashSet};

use super::checker::{Binding, Checker, Stage};
use crate::diagnostic::Span;
use crate::model::{Adjective, Model, Sign, Symbol};
use crate::model::{Expr, Format, Kind, Name, Poly, SizeSource};
use crate::source::limits;
use crate::syntax::tree::Statement;
use crate::syntax::words::{NOT_IDENTIFIERS, composed, nearest};

/// The items of every generated solver, which no variable may be named after. It never grows.
pub const RESERVED: &[&str] = &[
    "builder",
    "build",
    "build_in",
    "settings",
    "set_settings",
    "solve",
    "solve_with",
    "report",
    "reset",
    "shift",
    "explain",
    "clone",
    "clone_from",
    "PLAN",
    "BYTES",
    "EMPTY",
];

/// Those of them that the builder has, next to a method for each parameter, function and size.
const ON_BUILDER: [&str; 3] = ["settings", "build", "build_in"];

const RESPELT: &str = "another that differs only in its Unicode normal form, which Rust ignores";

impl Checker<'_> {
    /// Brings a name into scope, unless it is taken.
    pub(super) fn introduce(&mut self, name: &Name, binding: Binding) -> Option<()> {
        let text = &name.text;
        if NOT_IDENTIFIERS.contains(&text.as_str()) {
            self.scope.insert(text.clone(), Binding::Poisoned);
            let message = format!("`{text}` cannot be a name, because Rust reserves it");
            return self.fail(name.span, message);
        }
        if self.scope.contains_key(text) {
            self.suppressed.insert(text.clone());
            return self.advise(name.span, format!("`{text}` is declared twice"), "rename one");
        }
        self.scope.insert(text.clone(), binding);
        Some(())
    }

    pub(super) fn lookup(&mut self, name: &str, span: Span) -> Option<Expr> {
        let Some(binding) = self.scope.get(name).cloned() else { return self.unknown(name, span) };
        match binding {
            Binding::Const(value) => Some(Expr::number(value, span)),
            Binding::Size(size) => Some(self.integer(Poly::from(Symbol::Size(size)), span)),
            Binding::Index(index) => Some(self.integer(index.into(), span)),
            Binding::List(list) => self.whole_list(list, span),
            Binding::Param(place)
                if matches!(self.model.params[place].format, Format::Operator(_)) =>
            {
                let message = format!("the operator `{name}` can only be applied to a vector");
                let help = format!("write `{name} * x` or `transpose({name}) * y`");
                self.advise(span, message, help)
            }
            Binding::Param(place) if self.model.params[place].array.is_some() => {
                self.bare_array(name, span)
            }
            Binding::Variable(place) if self.model.variables[place].array.is_some() => {
                self.bare_array(name, span)
            }
            Binding::Param(_) | Binding::Variable(_) => self.declared(&binding, span),
            Binding::Definition(definition, known) if definition.formals.is_empty() => {
                self.instantiate((&definition, &known), &[], span)
            }
            Binding::Function(_) | Binding::Definition(..) => self.uncalled(name, span),
            Binding::Let(expr) => {
                self.spend(expr.nodes, span)?;
                Some(if self.is_output { expr.frozen() } else { expr })
            }
            Binding::Pending(what) => {
                let help = match self.stage {
                    Stage::Constants => "a `const` is made of numbers and earlier `const`s",
                    Stage::Shapes => "a size is made of whole numbers, `const`s and size names",
                    Stage::Expressions => {
                        let message = format!("`{name}` is used before its `let` has defined it");
                        return self.fail(span, message);
                    }
                };
                self.advise(span, format!("`{name}` is {what}, which cannot be used here"), help)
            }
            Binding::Poisoned => None,
        }
    }

    /// A parameter or a variable, whole.
    pub(super) fn declared(&self, binding: &Binding, span: Span) -> Option<Expr> {
        let Model { params, variables, .. } = &self.model;
        let (kind, adjective, shape) = match *binding {
            Binding::Param(id) => (Kind::Param(id), params[id].adjective, &params[id].shape),
            Binding::Variable(id) => {
                (Kind::Variable(id), variables[id].adjective, &variables[id].shape)
            }
            _ => return None,
        };
        let sign = Sign::within(adjective == Some(Adjective::Nonneg), false);
        let leaf = Expr::leaf(kind, shape.clone(), sign, span);
        Some(if self.is_output { leaf.frozen() } else { leaf })
    }

    fn bare_array<T>(&mut self, name: &str, span: Span) -> Option<T> {
        let help = format!("write `{name}[k]`, as in `sum({name}[k] for k in 0..N)`");
        self.advise(span, format!("`{name}` is an array, and has no index here"), help)
    }

    /// Counts the operations that one use of a name, or a repeated argument, stands for.
    pub(super) fn spend(&mut self, operations: usize, span: Span) -> Option<()> {
        if self.expansion > limits::EXPANSION {
            return None;
        }
        self.expansion = self.expansion.saturating_add(operations);
        if self.expansion > limits::EXPANSION {
            let most = limits::EXPANSION;
            let message =
                format!("the `let` names and atoms expand to more than {most} operations");
            let help = "each use of a name repeats its whole expression; \
                        make a much-used one a `var` with an `==` constraint";
            return self.advise(span, message, help);
        }
        Some(())
    }

    fn uncalled<T>(&mut self, name: &str, span: Span) -> Option<T> {
        let message = format!("`{name}` is a function, and has no arguments here");
        self.advise(span, message, format!("call it, as in `{name}(x)`"))
    }

    fn unknown<T>(&mut self, name: &str, span: Span) -> Option<T> {
        if !self.suppressed.insert(name.to_owned()) || self.mistakes.len() > limits::DIAGNOSTICS {
            return None;
        }
        let near = nearest(name, self.scope.keys().map(String::as_str)).map(str::to_owned);
        let suggestion = near.as_ref().map(|near| format!("did you mean `{near}`?"));
        self.suppressed.extend(near);
        if self.stage == Stage::Shapes {
            let declare = format!("declare `size {name};`, and the builder will ask for it");
            let help =
                suggestion.map_or(declare.clone(), |near| format!("{near} If not, {declare}"));
            return self.advise(span, format!("no parameter fixes the size `{name}`"), help);
        }
        let help = match suggestion {
            _ if name.contains('ᵀ') => "write `transpose(A)` for Aᵀ".into(),
            Some(suggestion) => suggestion,
            None if self.is_callable(name) => return self.uncalled(name, span),
            None if self.stage == Stage::Constants => {
                "a `const` is made of numbers and earlier `const`s; for a Rust constant, declare a `size` or a `param`".into()
            }
            None if self.model.indices.iter().any(|index| index == name) => {
                "a loop's index can be used only inside that loop".into()
            }
            None if ["inf", "Inf", "infinity"].contains(&name) => {
                "leave the bound out, or pass an infinite one as a parameter".into()
            }
            None => "declare it with `param`, `var`, `const` or `let`".into(),
        };
        self.advise(span, format!("`{name}` is not declared"), help)
    }

    pub(super) fn unused_variables(&mut self, title: Span) {
        let declares = |statement: &Statement| matches!(statement, Statement::Var(_));
        if !self.body.statements.iter().any(declares) && self.body.in_broken_statements.is_empty() {
            let help = "declare what to solve for, as in `var x: vector[n];`";
            self.advise::<()>(title, "this model has no variable", help);
        }
        let used: HashSet<_> = self.model.expressions().flat_map(Expr::variables).collect();
        // After a mistake, parts of the model are missing, so any mention counts as a use.
        let is_whole = self.mistakes.is_empty();
        for (place, variable) in self.model.variables.clone().into_iter().enumerate() {
            let Name { text, span, .. } = variable.name;
            let is_mentioned =
                self.body.mentioned.contains(&text) || self.suppressed.contains(&text);
            if !used.contains(&place) && (is_whole || !is_mentioned) {
                let message = format!("the variable `{text}` is never used");
                let help = "use it in the objective or a constraint, or remove it";
                self.advise::<()>(span, message, help);
            }
        }
    }

    /// Each parameter, variable and label gives its name to methods, which must all differ.
    pub(super) fn generated_names(&mut self) {
        let model = &self.model;
        let sizes = model.sizes.iter().filter(|size| matches!(size.source, SizeSource::Builder));
        let params = || model.params.iter().map(|param| &param.name);
        let given = || params().chain(model.functions.iter().map(|function| &function.name));
        let lists = || model.given_lists().map(|list| &list.name);
        let variables = || model.variables.iter().map(|variable| &variable.name);
        let labels = model.constraints.iter().filter_map(|row| row.label.as_ref());

        let mut clashes = Vec::new();
        let on_builder = |name: &&Name| ON_BUILDER.contains(&name.text.as_str());
        for name in given().chain(sizes.map(|size| &size.name)).chain(lists()).filter(on_builder) {
            clashes.push((name.clone(), format!("the builder's own `{}`", name.text)));
        }
        // Parameters, functions and sizes are fields of one struct.
        let mut fields = HashSet::new();
        for name in given().chain(model.sizes.iter().map(|size| &size.name)).chain(lists()) {
            if !fields.insert(composed(&name.text)) {
                clashes.push((name.clone(), RESPELT.into()));
            }
        }
        let own = |name: &&str| ((*name).to_owned(), format!("the solver's own `{name}`"));
        let mut taken: HashMap<_, _> = RESERVED.iter().map(own).collect();
        let methods = (given().filter(|name| !on_builder(name)).map(|name| ("set_", name)))
            .chain(labels.map(|name| ("dual_", name)))
            .chain(variables().map(|name| ("start_", name)))
            .chain(variables().map(|name| ("", name)))
            .chain(model.outputs.iter().map(|output| ("", &output.name)));
        for (prefix, name) in methods {
            let method = format!("{prefix}{}", name.text);
            let owner = format!("the method `{method}` that is generated for `{}`", name.text);
            clashes
                .extend(taken.insert(composed(&method), owner).map(|other| (name.clone(), other)));
        }
        let mut reported = HashSet::new();
        clashes.retain(|(name, _)| reported.insert(name.span));
        for (name, other) in clashes {
            let message = format!("the name `{}` collides with {other}", name.text);
            self.advise::<()>(name.span, message, "choose another name");
        }
    }
}
