//! The choices for models with a grid or an operator, whose rows are not stored.

use super::{Acceleration, Chosen, Metric, Newton, Resolvent, Step, Strategy};
use crate::Features;
use crate::lower::algebra::{number, split};
use crate::lower::canonical::{Canonical, Curve, Function, Groups, Role, Separable, Site, Term};
use crate::lower::grid::{self, Differences, Grid};
use crate::model::{Expr, Form};

/// The grids that have differences along both axes. With one axis the system is banded.
fn grids(form: &Canonical) -> Vec<Grid> {
    let blocks = form.row_blocks();
    let all: Vec<_> = blocks.iter().filter_map(Differences::of_block).flatten().collect();
    let mut grids = Vec::<Grid>::new();
    for Differences { cells, .. } in &all {
        let has =
            |axis| all.iter().any(|other| other.cells.grid == cells.grid && other.axis == axis);
        if has(0) && has(1) && grids.iter().all(|known| known.variable != cells.grid.variable) {
            grids.push(cells.grid.clone());
        }
    }
    grids
}

/// Lays each isotropic `tv` out for the cosine transform, if there is one to be had.
pub(super) fn prepare(form: &mut Canonical, features: Features) {
    if features == Features::Std {
        grid::complete(form);
    }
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
    // An isotropic term is complete with its rim, which is the only other block of two parts.
    let isotropic = form.terms.iter().filter(|term| is_isotropic(term)).count();
    let mut pairs = 0;
    let rows = form.row_blocks().iter().all(|rows| match Differences::of_block(rows).as_deref() {
        Some([only]) => grids.contains(&only.cells.grid) && only.is_complete(),
        Some([first, _]) => {
            pairs += 1;
            grids.contains(&first.cells.grid)
        }
        _ => rows
            .parts
            .iter()
            .all(|part| crate::lower::structure::is_single(part) && !touches_grid(part)),
    });
    let residuals = form.residuals.iter().all(|term| term.weight.shape.is_scalar());
    quadratics && rows && residuals && pairs == 2 * isotropic && form.equalities.is_empty()
}

/// Whether the strategy only ever asks for the plain resolvent under a tied penalty. The others
/// probe it with penalties of their own, or carry the free variables.
fn keeps_penalty_uniform(form: &Canonical) -> bool {
    form.model.strategy.iter().all(|choice| {
        match (choice.key.text.as_str(), choice.word.as_ref().map(|word| word.text.as_str())) {
            ("method", word) => matches!(word, Some("douglas_rachford" | "admm")),
            (_, word) => !matches!(word, Some("jacobi" | "optimal")),
        }
    })
}

pub(super) fn resolvent(form: &Canonical, features: Features) -> Option<Chosen<Resolvent>> {
    let grids = if features == Features::Std { grids(form) } else { Vec::new() };
    let isotropic = form.terms.iter().any(is_isotropic);
    let bounded = |term: &Term| match (&term.site, &term.function) {
        (Site::Rows(_), Function::Separable(separable)) => !separable.bounds.is_empty(),
        _ => false,
    };
    let (value, reason) = match (form.products.is_empty(), grids.is_empty()) {
        (true, true) => return None,
        (false, true) => (
            Resolvent::ConjugateGradients { on_grid: false },
            "an operator gives only products; each solve starts from the last, and its errors are summable",
        ),
        // Bounds on differences are met far sooner by Newton steps, which need a factor.
        (true, false) if !isotropic && form.terms.iter().any(bounded) => return None,
        (true, false) if is_exact(form, &grids) && keeps_penalty_uniform(form) => (
            Resolvent::Cosine,
            "it diagonalises the differences on a grid, so no matrix is stored and the step changes for free",
        ),
        (true, false) if !isotropic => return None,
        (_, false) => (
            Resolvent::ConjugateGradients { on_grid: true },
            "the system is more than a grid's differences, but their cosine transform preconditions it",
        ),
    };
    Some(Chosen::new(value, reason))
}

/// Whether every entry of a term is treated alike, so that their order is ours to choose.
fn is_uniform(term: &Term) -> bool {
    let scalar = |value: &Expr| value.shape.is_scalar();
    match &term.function {
        Function::Separable(Separable { curve, bounds, .. }) => {
            bounds.is_empty()
                && curve.iter().all(|Curve { atom, shift, weights, .. }| {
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
pub(super) fn can_sweep(form: &Canonical, resolvent: Resolvent) -> bool {
    /// As in the runtime's `Sweeper`.
    const MOST_STRIPS: usize = 8;
    let model = &form.model;
    // Threads share the model, and a user's types need not be `Sync`.
    let shareable = model.functions.is_empty()
        && model.params.iter().all(|param| !matches!(param.form, Form::Operator(_)));
    resolvent == Resolvent::Cosine
        && model.strategy.is_empty()
        && model.variables.len() == 1
        && grids(form).len() == 1
        && form.residuals.is_empty()
        && shareable
        && form.terms.iter().map(strips).sum::<Option<usize>>().is_some_and(|n| n <= MOST_STRIPS)
}

/// Fits the choices that the user has left open to a resolvent of this file, and returns its grids.
pub(super) fn adapt(
    form: &Canonical,
    resolvent: Resolvent,
    strategy: &mut Strategy,
    newton: &mut Chosen<Newton>,
) -> Vec<Grid> {
    if !matches!(resolvent, Resolvent::Cosine | Resolvent::ConjugateGradients { .. }) {
        return Vec::new();
    }
    *newton = Chosen::new(Newton::None, "Newton steps need a factorisation");
    if matches!(resolvent, Resolvent::ConjugateGradients { on_grid: false }) {
        return Vec::new();
    }
    let open = |key: &str| form.model.strategy.iter().all(|choice| choice.key.text != key);
    if strategy.method.value.is_classic() && strategy.step.value == Step::Displacement {
        if open("relaxation") && strategy.acceleration.value != Acceleration::Momentum {
            strategy.relaxation = Chosen::new(number(0.9), "on a grid a long step is the fastest");
        }
        if open("metric") {
            let reason = "the cosine transform needs one weight on a grid";
            strategy.metric = Chosen::new(Metric::Ruiz, reason);
        }
        if open("acceleration") {
            let reason = "on a grid its history would cost more memory and time than it saves";
            strategy.acceleration = Chosen::new(Acceleration::None, reason);
        }
    }
    grids(form)
}
