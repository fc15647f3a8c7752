//! The sources of candidates for sparse estimators. They run before any form of the splitting.

use super::choices::{Newton, Resolvent};
use super::offer::{Cost, Offer, Question};
use super::predictor::Predictor;
use crate::atoms::prox;
use crate::features::Features;
use crate::lower::canonical::{Block, Canonical, Function, Groups, Role, Rows, Separable, Term};
use crate::lower::structure::picked_variable;
use crate::model::{Adjective, Expr, Kind, Shape};
use crate::rows::Expander;

/// The variable whose entries the rows copy.
fn copied(rows: &Rows) -> Option<usize> {
    if let [part] = rows.parts.as_slice() { picked_variable(part) } else { None }
}

/// Whether it is a cost on each variable or on each of some groups, with few enough terms on one
/// variable that their prox is known.
fn is_penalty(form: &Canonical, term: &Term) -> bool {
    let (variable, owned) = (term.rows().map(copied), form.owned());
    match &term.function {
        Function::Separable(separable) => variable.is_none() && !separable.symmetric,
        Function::Groups(Groups {
            block: Block::Atom(atom), role: Role::Cost(_), domain, ..
        }) => {
            let is_radial = atom.prox == prox::NORM2;
            (is_radial || !domain.loops.is_empty())
                && variable.is_none_or(|copied| copied.is_some_and(|id| is_radial || !owned[id]))
        }
        Function::Groups(_) => false,
    }
}

/// Whether it is a smooth function of each row, or of each group of rows if those may be `coupled`.
fn is_loss(term: &Term, coupled: bool) -> bool {
    match &term.function {
        Function::Separable(Separable { elementwise: Some(cost), bounds, symmetric: false }) => {
            bounds.is_empty() && !cost.atom.prox.piecewise_linear
        }
        Function::Groups(Groups { block: Block::Atom(atom), role: Role::Cost(_), .. }) => {
            coupled && atom.prox.smooth
        }
        _ => false,
    }
}

/// For a smooth loss of some rows, with penalties on the variables.
pub fn working_set(question: Question<'_>) -> Option<Offer<Newton>> {
    let (Question { form, features, .. }, model) = (question, &question.form.model);
    let (penalties, losses): (Vec<_>, Vec<_>) =
        form.terms.iter().partition(|term| is_penalty(form, term));
    let copies = penalties.iter().filter_map(|term| term.rows()).count();
    let blocks = form.row_blocks();
    let predictor =
        blocks.iter().find_map(|rows| Predictor::find(model, &Expander::new(model), rows));
    let has_predictor =
        predictor.is_some() && blocks.len() == 1 + copies && model.strategy.is_empty();
    let (in_place, has_columns) = match question.resolvent? {
        Resolvent::DenseCholesky { given } => {
            (has_predictor && given.is_none() && copies == 0, true)
        }
        Resolvent::SharedCholesky { .. } => (has_predictor && copies == 0, false),
        Resolvent::SparseLdl => (has_predictor, true),
        _ => return None,
    };
    // Rows without data, such as differences, are better served by their factor.
    let is_data = |id: usize| matches!(model.params[id].shape, Shape::Matrix(..));
    let has_data = |rows: &Rows| rows.parts.iter().flat_map(Expr::params).any(is_data);
    let fits = features == Features::Std
        && (in_place || (has_columns && copies == 0))
        && form.is_diagonal()
        && form.equalities.is_empty()
        && !form.terms.is_empty()
        && losses.iter().all(|term| term.rows().is_some() && is_loss(term, in_place))
        && (blocks.iter().any(has_data) || (losses.is_empty() && !form.residuals.is_empty()));
    let reason = if losses.is_empty() {
        "a variable at a kink or bound can leave a least-squares problem"
    } else {
        "the loss is smooth, so proximal Newton steps need only the variables that are clear of a kink"
    };
    fits.then(|| Offer::new(Newton::WorkingSet { in_place }, Cost::PartialFactor, reason))
}

/// For `−log det X` and a linear cost, with one piecewise-linear term on the entries of `X`.
pub fn covariance_selection(
    Question { form, features, .. }: Question<'_>,
) -> Option<Offer<Newton>> {
    let [variable] = form.model.variables.as_slice() else { return None };
    let is_whole = |rows: &Rows| {
        rows.domain.loops.is_empty()
            && matches!(rows.parts.as_slice(), [part] if matches!(part.kind, Kind::Variable(_)))
    };
    let (mut determinants, mut penalties) = (0, 0);
    for term in &form.terms {
        term.rows().is_none_or(is_whole).then_some(())?;
        match &term.function {
            Function::Groups(Groups {
                block: Block::Sized(atom, _), role: Role::Cost(_), ..
            }) if *atom == prox::NEG_LOG_DET => determinants += 1,
            Function::Groups(Groups {
                block: Block::Sized(set, _), role: Role::Member, ..
            }) if [prox::PSD_CONE, prox::PSD_PART].contains(set) => {}
            Function::Separable(Separable { elementwise, .. })
                if elementwise.iter().all(|cost| cost.atom.prox.piecewise_linear) =>
            {
                penalties += 1
            }
            _ => return None,
        }
    }
    // The only equalities allowed are those that make the variable symmetric.
    let is_symmetric = variable.adjective == Some(Adjective::Symmetric);
    let fits = features == Features::Std
        && determinants == 1
        && penalties <= 1
        && !form.has_quadratic()
        && form.equalities.iter().all(|row| is_symmetric && row.source.ends_with(": symmetric"));
    let reason = "each column of the inverse solves a lasso, which needs no eigenvalues";
    fits.then(|| Offer::new(Newton::CovarianceSelection, Cost::PartialFactor, reason))
}
