//! Loop rerolling: statements that are written out one by one become one loop over a table.
//!
//! Rust compiles a statement or a closure far more slowly than an entry of a `static`, and each
//! cheap term is compiled into the engine. This pass runs after the planner and changes no
//! coefficient, so a model is solved in the same way whether or not it is rerolled.

mod auxiliaries;
mod fields;
mod tables;

use std::collections::HashMap;

use self::fields::{Fields, Rerollable};
use self::tables::Tabulator;
use crate::lower::algebra::{number, rebuild};
use crate::lower::canonical::{DualMap, Function, Site};
use crate::model::{Expr, Kind, Loop};
use crate::plan::{Metric, Plan, Storage};

/// Fewer statements or summands than this are left as they are written, which reads better.
pub const FEWEST: usize = 8;
/// From this many on, one term pays even if the statements have few summands in common.
const MANY: usize = 32;

struct Rerolling<'a, 'm> {
    tables: &'a mut Tabulator<'m>,
}

pub fn reroll(mut plan: Plan) -> Plan {
    // The capacity of a band, and a user's weights, are for the rows in the order of the text.
    let banded = matches!(&plan.storage.value, Storage::Inline(capacity) if capacity.envelope > 0);
    let keep_order = banded || plan.strategy.metric.value == Metric::Weights;
    let form = &mut plan.form;
    // Grids and products know their variables by number.
    if !keep_order && plan.grids.is_empty() && form.products.is_empty() {
        [false, true].into_iter().for_each(|bounded| auxiliaries::gather(form, bounded, FEWEST));
    }
    let mut model = std::mem::take(&mut form.model);
    let mut tables = Tabulator::new(&mut model);
    let mut pass = Rerolling { tables: &mut tables };
    for term in &mut form.terms {
        if let (Site::Variable(_), Function::Separable(own)) = (&term.site, &mut term.function) {
            // The first of two equal bounds gets the multiplier.
            pass.statements(&mut own.bounds, !form.duals.is_empty());
            if let Some(elementwise) = &mut own.elementwise {
                // The atom's arguments are read over the first weight's entries.
                let mut others = elementwise.weights.split_off(1);
                pass.statements(&mut others, false);
                elementwise.weights.extend(others);
            }
        }
    }
    pass.statements(&mut form.terms, keep_order);
    pass.statements(&mut form.equalities, keep_order);
    pass.statements(&mut form.residuals, keep_order);
    pass.statements(&mut form.quadratics, keep_order);
    pass.statements(&mut form.linear, false);
    form.visit(&mut |_, expr, _| *expr = long_sums(&mut tables, expr));
    (form.rerolled, form.model) = (Some(tables.row), model);
    if let Storage::Inline(capacity) = &mut plan.storage.value {
        capacity.count_terms_again(&plan.form);
    }
    plan
}

/// Makes a table of each sum of many variables.
fn long_sums(tables: &mut Tabulator<'_>, expr: &Expr) -> Expr {
    let is_written_out =
        |part: &&Expr| !part.is_constant() && !matches!(part.kind, Kind::Lookup(..));
    match &expr.kind {
        _ if !is_written_out(&expr) => expr.clone(),
        Kind::Add(parts) if parts.iter().filter(is_written_out).count() >= FEWEST => {
            tables.tabulate(std::slice::from_ref(expr))
        }
        _ => rebuild(expr, |part| long_sums(tables, part)),
    }
}

impl Rerolling<'_, '_> {
    /// Replaces each large class of like statements by one, in the place of the first. With
    /// `keep_order`, only neighbours make a class.
    fn statements<S: Rerollable>(&mut self, statements: &mut Vec<S>, keep_order: bool) {
        let (mut classes, mut known) = (Vec::<Vec<(usize, S)>>::new(), HashMap::new());
        for (position, mut statement) in statements.drain(..).enumerate() {
            let key = statement.fields().and_then(|fields| fields.key());
            if keep_order {
                known.retain(|old, _| Some(old) == key.as_ref());
            }
            let class = key.map_or(classes.len(), |key| *known.entry(key).or_insert(classes.len()));
            classes.resize_with(classes.len().max(class + 1), Vec::new);
            classes[class].push((position, statement));
        }
        for class in classes.iter_mut().filter(|class| class.len() >= FEWEST) {
            let members: Vec<_> =
                class.iter_mut().filter_map(|(_, member)| member.fields()).collect();
            let exprs: Vec<_> = members.iter().map(|member| member.exprs[0].clone()).collect();
            if members.len() >= MANY || self.tables.are_alike(&exprs) {
                self.join(members);
                class.truncate(1);
            }
        }
        let mut kept: Vec<_> = classes.into_iter().flatten().collect();
        kept.sort_by_key(|&(position, _)| position);
        statements.extend(kept.into_iter().map(|(_, statement)| statement));
    }

    /// Makes the first member a loop whose pass `k` is member `k`.
    fn join(&mut self, mut members: Vec<Fields<'_>>) {
        let (count, tables) = (members.len(), &mut self.tables);
        for k in 0..members[0].exprs.len() {
            let column: Vec<_> = members.iter().map(|member| member.exprs[k].clone()).collect();
            *members[0].exprs[k] = tables.tabulate(&column);
        }
        for k in 0..members[0].optional.len() {
            let (absent, column) = (members[0].optional[k].1, members.iter());
            let column: Vec<_> = column.map(|member| member.optional[k].0.clone()).collect();
            if column.iter().any(Option::is_some) {
                let column = column.into_iter().map(|value| value.unwrap_or(number(absent)));
                *members[0].optional[k].0 = Some(tables.tabulate(&Vec::from_iter(column)));
            }
        }
        for k in 0..members[0].dual_maps.len() {
            let column: Vec<_> = members.iter().map(|member| *member.dual_maps[k]).collect();
            let first = column.iter().flatten().next();
            *members[0].dual_maps[k] =
                first.map(|&first| DualMap { table: Some(tables.dual_maps(&column)), ..first });
        }
        let names: Vec<_> = members.iter().flat_map(|member| member.name.as_deref()).collect();
        let names = names.into_iter().map(String::as_str).collect::<Vec<_>>().join("\n");
        let Fields { domains, name, source, .. } = members.swap_remove(0);
        let over = Loop { index: tables.row, start: 0.into(), end: (count as i64).into() };
        domains.into_iter().for_each(|domain| domain.loops.insert(0, over.clone()));
        if let Some(name) = name {
            *name = names;
        }
        if let Some(source) = source {
            *source += &format!(" and {} more like it", count - 1);
        }
    }
}
