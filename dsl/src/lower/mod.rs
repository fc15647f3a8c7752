//! From a checked model to the canonical form.
//!
//! The objective and the constraints are cut into pieces. An atom keeps its own prox wherever it is
//! a term by itself, and gets an epigraph only inside another atom or a sum in a constraint. Pieces
//! on the same argument then merge, and expressions of parameters get storage.

pub mod adjoint;
pub mod algebra;
pub mod blocks;
pub mod canonical;
mod constraint;
mod formulas;
mod graphs;
pub mod grid;
mod hinges;
mod hoist;
mod merge;
mod nesting;
mod normalise;
mod objective;
pub mod operators;
mod roots;
mod state;
pub mod storage;
pub mod structure;
#[cfg(test)]
mod tests;

use self::canonical::Canonical;
use self::state::Lowering;
use self::structure::ExprMap;
use crate::model::{Expr, Format, Kind, Model, Relation};

pub fn lower(model: Model) -> Canonical {
    let (objective, constraints) = (model.objective.clone(), model.constraints.clone());
    let cheap_squares = model.word("method") == Some("primal_dual");
    let mut lowering = Lowering {
        out: Canonical {
            declared_params: model.params.len(),
            declared_variables: model.variables.len(),
            only_bounds: only_bounds(&model),
            model,
            ..Canonical::default()
        },
        pieces: Vec::new(),
        loops: Vec::new(),
        source: String::new(),
        replaced: ExprMap::new(),
        cheap_squares,
    };
    lowering.adjectives();
    if let Some(objective) = objective {
        let sign = algebra::number(if objective.maximize { -1.0 } else { 1.0 });
        lowering.cost(&sign, &normalise::normalise(&lowering.out.model, &objective.expr));
    }
    constraints.iter().for_each(|constraint| lowering.constraint(constraint));
    let Lowering { mut out, pieces, .. } = lowering;
    merge::merge(&mut out, hinges::pair(pieces));
    operators::extract(&mut out);
    hoist::hoist(&mut out);
    hoist::outputs(&mut out);
    out
}

/// Which parameters appear only in the constant sides of inequalities, and there only moved or scaled.
fn only_bounds(model: &Model) -> Vec<bool> {
    fn mark(expr: &Expr, bound: bool, uses: &mut [Option<bool>]) {
        if let Kind::Param(param) = expr.kind {
            uses[param] = Some(bound && uses[param] != Some(false));
        }
        let keeps = matches!(
            expr.kind,
            Kind::Add(_)
                | Kind::Neg(_)
                | Kind::Multiply(..)
                | Kind::Index(..)
                | Kind::Transpose(_)
                | Kind::Reshape(_)
                | Kind::Stack(..)
                | Kind::StackOver(..)
        );
        expr.kind.children().into_iter().for_each(|child| mark(child, bound && keeps, uses));
    }
    let mut uses = vec![None; model.params.len()];
    model.objective.iter().for_each(|objective| mark(&objective.expr, false, &mut uses));
    for constraint in &model.constraints {
        let sides = constraint.relation.sides();
        let inequality =
            matches!(constraint.relation, Relation::AtMost(..) | Relation::Between(..))
                && sides.iter().any(|side| !side.is_constant());
        for (place, side) in sides.iter().enumerate() {
            let middle = sides.len() == 3 && place == 1;
            mark(side, inequality && side.is_constant() && !middle, &mut uses);
        }
    }
    model.strategy_constants().for_each(|value| mark(value, false, &mut uses));
    let plain = model.params.iter().map(|param| param.format == Format::Dense);
    uses.into_iter().zip(plain).map(|(only, plain)| only == Some(true) && plain).collect()
}
