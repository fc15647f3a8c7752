//! A plan in words: the text of `PLAN`.

use std::fmt;

use super::{Chosen, Form, Newton, Plan, Resolvent, Storage, Word, newton};
use crate::lower::canonical::{Block, Canonical, Function, Groups, Role, Separable, Site, Term};

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let form = &self.form;
        writeln!(f, "Terms")?;
        let mut entry =
            |class: &str, source: &str, how: &str| writeln!(f, "  {class}: {source}\n      {how}");
        for term in &form.linear {
            let (class, how) = match term.expr.is_constant() {
                true => ("constant", "it only adds to the objective"),
                false => ("affine", "linear: it adds to q"),
            };
            entry(class, &term.source, how)?;
        }
        for quadratic in &form.quadratics {
            entry("affine", &quadratic.term.source, "quadratic: it adds to the Hessian")?;
        }
        for term in &form.residuals {
            entry("affine", &term.source, "least squares: its rows stay in the linear system")?;
        }
        for equality in &form.equalities {
            entry("affine", &equality.source, "an equality: its rows are in the linear system")?;
        }
        for term in &form.terms {
            entry("cheap-prox", &term.sources.join("  and  "), &how(form, term))?;
        }
        if !form.model.rewritings.is_empty() {
            writeln!(f, "Rewritten")?;
            for (written, meant) in &form.model.rewritings {
                writeln!(f, "  {written}\n      as {meant}")?;
            }
        }
        if !form.auxiliaries.is_empty() {
            writeln!(f, "Auxiliary variables")?;
            form.auxiliaries.iter().try_for_each(|definition| writeln!(f, "  {definition}"))?;
        }

        writeln!(f, "Choices")?;
        let mut choice =
            |key: &str, value: &str, reason: &str| writeln!(f, "  {key}: {value}\n      {reason}");
        choice("form", &with_rivals(&self.duality, Form::word), &self.duality.reason)?;
        let storage = match self.storage.value {
            Storage::Dynamic | Storage::Boxed => "heap",
            Storage::Inline(_) => "inline",
        };
        if self.is_factor_free() {
            return choice("storage", storage, &self.storage.reason);
        }
        for (key, value, reason) in self.strategy.lines(form) {
            choice(key, &value, reason)?;
        }
        match &self.substitute {
            Some(substitute) => choice("resolvent", substitute.value.name(), &substitute.reason)?,
            None => choice(
                "resolvent",
                &with_rivals(&self.resolvent, Resolvent::name),
                &self.resolvent.reason,
            )?,
        }
        let (newton, why) = self.newton_in_words();
        choice("Newton candidate", &newton, &why)?;
        choice("storage", storage, &self.storage.reason)?;
        if self.swept {
            writeln!(f, "  iteration: one sweep over the columns")?;
            writeln!(
                f,
                "      every term is local, so a tall column can be finished while it is in the cache"
            )?;
        }
        for source in &self.newton {
            let first = match source.value {
                Newton::WorkingSet { .. } => "large data: a working set of columns comes first",
                Newton::CovarianceSelection => "determinant: the graphical lasso comes first",
                _ => continue,
            };
            writeln!(f, "  {first}\n      {}", source.reason)?;
        }
        Ok(())
    }
}

impl Plan {
    /// The sources of Newton candidates and their reasons. One that comes first has its own line.
    fn newton_in_words(&self) -> (String, String) {
        if let Err(reason) = newton::admit(&self.form, self.resolvent.value) {
            return ("none".into(), reason.into());
        }
        let named = self.newton.iter().filter_map(|source| match source.value {
            Newton::WorkingSet { .. } | Newton::CovarianceSelection => None,
            Newton::ActiveSet => Some(("dual active set", source.reason.as_str())),
            Newton::CentralPath { .. } => Some(("central path", source.reason.as_str())),
            Newton::ConicPath => Some(("conic central path", source.reason.as_str())),
        });
        let (names, reasons): (Vec<_>, Vec<_>) = named.unzip();
        let premise = match self.resolvent.value {
            Resolvent::Condensed { .. } => "",
            _ if newton::breakpoints(&self.form).is_none() => "",
            _ => "every cheap term is piecewise linear, so ",
        };
        (names.join(", then "), format!("{premise}{}", reasons.join(", and ")))
    }
}

/// A choice, and what it was chosen over.
fn with_rivals<T: Copy>(chosen: &Chosen<T>, name: fn(T) -> &'static str) -> String {
    let own = name(chosen.value);
    let rivals: Vec<_> =
        chosen.over.iter().map(|&rival| name(rival)).filter(|&rival| rival != own).collect();
    if rivals.is_empty() { own.into() } else { format!("{own} (over {})", rivals.join(" and ")) }
}

fn how(form: &Canonical, term: &Term) -> String {
    let site = match &term.site {
        Site::Variable(variable) => {
            format!("on {} itself", form.model.variables[*variable].name.text)
        }
        Site::Rows(rows) => {
            let parts: Vec<_> = rows.parts.iter().map(|part| form.model.show(part)).collect();
            format!("on rows for {}", parts.join(" and "))
        }
    };
    let map = match &term.function {
        Function::Separable(Separable { elementwise, bounds, symmetric }) => {
            let steps = [
                symmetric.then(|| "the symmetric part".to_owned()),
                elementwise
                    .as_ref()
                    .map(|elementwise| format!("the prox of {}", elementwise.atom.prox.name)),
                (!bounds.is_empty()).then(|| "a clip to the bounds".to_owned()),
            ];
            steps.into_iter().flatten().collect::<Vec<_>>().join(", then ") + ", entry by entry"
        }
        Function::Groups(Groups { block, role, .. }) => {
            let name = match block {
                Block::Atom(atom) | Block::Total(atom) => atom.prox.name,
                Block::Sized(prox, _) => prox.name,
                Block::User(function) => &form.model.functions[*function].name.text,
            };
            match role {
                Role::Cost(_) => format!("the prox of {name}"),
                Role::Epigraph => format!("a projection onto the epigraph of {name}"),
                Role::Sublevel(_) => format!("a projection onto a sublevel set of {name}"),
                Role::Member => format!("a projection onto {name}"),
            }
        }
    };
    format!("{map}, {site}")
}
