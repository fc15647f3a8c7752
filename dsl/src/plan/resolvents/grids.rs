//! The resolvents for a grid or an operator, whose rows are not stored.

use std::collections::HashSet;

use crate::features::Features;
use crate::lower::algebra::split;
use crate::lower::canonical::{
    Canonical, Elementwise, Function, Groups, Role, Separable, Site, Term,
};
use crate::lower::grid::{self, Differences, Grid};
use crate::lower::structure::is_single;
use crate::model::Expr;
use crate::plan::choices::Resolvent;
use crate::plan::offer::{Cost, Offer, Question};
use crate::plan::strategy::steering;

/// The grids that have differences along both axes. With one axis the system is banded.
pub fn find(form: &Canonical) -> Vec<Grid> {
    let (blocks, mut grids) = (form.row_blocks(), Vec::<Grid>::new());
    let all = blocks.iter().filter_map(Differences::of_block).flatten();
    let all: Vec<_> = all.map(|part| (part.cells.grid, part.axis)).collect();
    let present: HashSet<_> = all.iter().map(|(grid, axis)| (grid, *axis)).collect();
    for (grid, axis) in &all {
        let is_new = grids.iter().all(|known| known.variable != grid.variable);
        if is_new && present.contains(&(grid, 1 - axis)) {
            grids.push(grid.clone());
        }
    }
    grids
}

/// The grids, if there are any and the cosine transform is to be had.
fn transformable(Question { form, features, .. }: Question<'_>) -> Option<Vec<Grid>> {
    Some(find(form)).filter(|grids| features == Features::Std && !grids.is_empty())
}

fn is_isotropic(term: &Term) -> bool {
    matches!(term.function, Function::Groups(Groups { interleaved: true, .. }))
        && grid::isotropic(term).is_some()
}

/// Whether the system is a multiple of the identity plus whole Laplacians on each grid.
fn is_exact(form: &Canonical, grids: &[Grid]) -> bool {
    let touches_grid = |expr: &Expr| {
        expr.variables().any(|variable| grids.iter().any(|grid| grid.variable == variable))
    };
    let quadratics = form.quadratics.iter().all(|quadratic| {
        let term = &quadratic.term;
        let uniform = term.weight.shape.is_scalar() && grid::is_uniform(&term.expr);
        quadratic.matrix.is_none() && (uniform || !touches_grid(&term.expr))
    });
    // Each isotropic term has one more block of two parts: the last row and column of its grid.
    let isotropic = form.terms.iter().filter(|term| is_isotropic(term)).count();
    let mut pairs = 0;
    let rows = form.row_blocks().iter().all(|rows| match Differences::of_block(rows).as_deref() {
        Some([only]) => grids.contains(&only.cells.grid) && only.is_complete(),
        Some([first, _]) => {
            pairs += 1;
            grids.contains(&first.cells.grid)
        }
        _ => rows.parts.iter().all(|part| is_single(part) && !touches_grid(part)),
    });
    let residuals = form.residuals.iter().all(|term| term.weight.shape.is_scalar());
    quadratics && rows && residuals && pairs == 2 * isotropic && form.equalities.is_empty()
}

/// Whether the strategy only ever asks for the plain resolvent under a tied penalty. The others
/// probe it with penalties of their own, or carry the free variables.
fn keeps_penalty_uniform(form: &Canonical) -> bool {
    let is_spectral = |key| matches!(form.model.word(key), Some("jacobi" | "optimal"));
    matches!(form.model.word("method"), None | Some("douglas_rachford" | "admm"))
        && !is_spectral("metric")
        && !is_spectral("step")
}

pub fn cosine(question: Question<'_>) -> Option<Offer<Resolvent>> {
    let (form, grids) = (question.form, transformable(question)?);
    let bounded = |term: &Term| match (&term.site, &term.function) {
        (Site::Rows(_), Function::Separable(separable)) => !separable.bounds.is_empty(),
        _ => false,
    };
    // Bounds on differences are met far sooner by Newton steps, which need a factor.
    let pays = question.asked.is_some()
        || form.terms.iter().any(is_isotropic)
        || !form.terms.iter().any(bounded);
    let reason = "it diagonalises the differences on a grid, so no matrix is stored and the step \
                  changes for free";
    (pays && form.products.is_empty() && is_exact(form, &grids) && keeps_penalty_uniform(form))
        .then(|| Offer::new(Resolvent::Cosine, Cost::Transform, reason))
}

/// Conjugate gradients on a grid, where a factor would bring no Newton steps or cannot be had.
pub fn preconditioned(question: Question<'_>) -> Option<Offer<Resolvent>> {
    let (form, on_grid) = (question.form, transformable(question).is_some());
    let reason =
        "the system is more than a grid's differences, but their cosine transform preconditions it";
    (on_grid
        && (question.asked.is_some()
            || !form.products.is_empty()
            || form.terms.iter().any(is_isotropic)))
    .then(|| Offer::new(Resolvent::ConjugateGradients { on_grid }, Cost::Preconditioned, reason))
}

pub fn conjugate_gradients(question: Question<'_>) -> Option<Offer<Resolvent>> {
    let Question { form, features, asked, .. } = question;
    let reason = "an operator gives only products; each solve starts from the last, and its errors \
                  are summable";
    (features != Features::Core && (asked.is_some() || !form.products.is_empty())).then(|| {
        Offer::new(Resolvent::ConjugateGradients { on_grid: false }, Cost::Iterative, reason)
    })
}

/// Whether every entry of a term is treated alike, so that their order is ours to choose.
fn is_uniform(term: &Term) -> bool {
    let scalar = |value: &Expr| value.shape.is_scalar();
    match &term.function {
        Function::Separable(Separable { elementwise, bounds, .. }) => {
            bounds.is_empty()
                && elementwise.iter().all(|Elementwise { atom, shift, weights, .. }| {
                    let weights = weights.iter().map(|(_, weight)| weight);
                    weights.chain(shift).chain(&atom.arguments).all(scalar)
                })
        }
        Function::Groups(Groups { role, .. }) => {
            matches!(role, Role::Cost(weight) if scalar(weight))
        }
    }
}

/// The blocks of a term that is a function of single cells of a grid, and can be listed by columns.
fn strips(term: &Term) -> Option<usize> {
    let separable =
        matches!(term.function, Function::Separable(Separable { symmetric: false, .. }));
    let Site::Rows(rows) = &term.site else { return separable.then_some(1) };
    let parts = Differences::of_block(rows)?;
    let bare = rows.parts.iter().all(|part| split(part).shift.literal() == Some(0.0));
    let ordered = is_uniform(term) || parts.iter().all(|part| !part.cells.transposed);
    ((separable || is_isotropic(term)) && bare && ordered).then_some(parts.len())
}

/// Whether the model is one grid with local terms, under the planner's own strategy.
pub fn can_sweep(form: &Canonical) -> bool {
    /// As in the runtime's `Sweeper`.
    const MOST_STRIPS: usize = 8;
    let model = &form.model;
    // Threads share the model, and a user's types need not be `Sync`.
    let shareable = model.functions.is_empty() && model.operator().is_none();
    steering(model).is_none()
        && model.variables.len() == 1
        && find(form).len() == 1
        && form.residuals.is_empty()
        && shareable
        && form.terms.iter().map(strips).sum::<Option<usize>>().is_some_and(|n| n <= MOST_STRIPS)
}
