//! Gathers scalar auxiliary variables into vectors, so that the rows on them are alike.

use std::collections::HashMap;

use crate::lower::algebra::{index, rebuild};
use crate::lower::canonical::{Canonical, Function, Separable, Site, Source, Term};
use crate::model::{Expr, Kind, Pick, Shape};

const NAME: &str = "t'";

/// Makes one vector of those with bounds, or of those with no term, if there are at least `fewest`.
pub fn gather(form: &mut Canonical, bounded: bool, fewest: usize) {
    let only_bounds = |term: &Term| match (&term.site, &term.function) {
        (Site::Variable(id), Function::Separable(own)) => Some((*id, own.elementwise.is_none())),
        (Site::Variable(id), Function::Groups(_)) => Some((*id, false)),
        (Site::Rows(_), _) => None,
    };
    let owned: HashMap<_, _> = form.terms.iter().filter_map(only_bounds).collect();
    let variables = &form.model.variables;
    let (members, others): (Vec<_>, Vec<_>) = (0..variables.len()).partition(|&id| {
        let fits = owned.get(&id) == bounded.then_some(&true);
        id >= form.declared_variables && variables[id].shape.is_scalar() && fits
    });
    if members.len() < fewest {
        return;
    }

    let mut model = std::mem::take(&mut form.model);
    model.variables = others.iter().map(|&id| model.variables[id].clone()).collect();
    model.add_variable(NAME.into(), Shape::Vector((members.len() as i64).into()));
    let vector = others.len();
    let renamed = |old: usize| match members.binary_search(&old) {
        Ok(k) => index(&model.variable(vector), Pick::At((k as i64).into()), Pick::At(0.into())),
        Err(before) => model.variable(old - before),
    };
    form.visit(&mut |_, expr, _| *expr = substitute(expr, &renamed));

    for statement in &mut form.statements {
        if let Source::Definition { variable, entry, .. } = &mut statement.source {
            (*variable, *entry) = match members.binary_search(variable) {
                Ok(k) => (vector, Some(k)),
                Err(before) => (*variable - before, *entry),
            };
        }
    }

    let mut bounds = Vec::new();
    form.terms.retain_mut(|term| {
        let Site::Variable(id) = &mut term.site else { return true };
        let before = members.binary_search(id);
        if let Function::Separable(own) = &mut term.function {
            let weights =
                own.elementwise.iter_mut().flat_map(|elementwise| &mut elementwise.weights);
            let selections = own.bounds.iter_mut().map(|bound| &mut bound.selection);
            for selection in selections.chain(weights.map(|(selection, _)| selection)) {
                selection.on = substitute(&selection.on, &renamed);
            }
            if before.is_ok() {
                bounds.append(&mut own.bounds);
            }
        }
        before.map_err(|before| *id -= before).is_err()
    });
    if bounded {
        form.terms.push(Term {
            site: Site::Variable(vector),
            function: Function::Separable(Separable { bounds, ..Separable::default() }),
            sources: vec!["the bounds on auxiliary variables".into()],
            name: NAME.into(),
        });
    }
    form.model = model;
}

fn substitute(expr: &Expr, variable: &dyn Fn(usize) -> Expr) -> Expr {
    match expr.kind {
        Kind::Variable(id) => variable(id),
        _ => rebuild(expr, |part| substitute(part, variable)),
    }
}
