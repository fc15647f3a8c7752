//! Chooses the kernel of a form that needs no factor, and how long it runs.
//!
//! How many iterations it will need cannot be known. So it runs until it has spent what the primal
//! form's factorisations would cost, and only then does that take over. This loses at most about twice.

use core::fmt;

use super::Form;
use super::coordinates::{self, Coordinates};
use super::dual::DualGradient;
use super::linearised::{self, Linearised, Metric};
use super::saddle::Halpern;
use crate::api::Status;
use crate::math::{Empty, Memory, OutOfMemory, Real, padded};
use crate::model::{Layout, Stale};
use crate::newton::Structure;
use crate::solver::bookmark::Stage;
use crate::solver::iteration::Iteration;
use crate::solver::run::{Kernel, Stop};
use crate::solver::schedule::Checks;

/// The factorisations of a typical solve in the primal form.
const FACTORISATIONS: f64 = 4.0;
/// The work of an iteration on each entry of `z`, beside its products.
const PASSES: f64 = 3.0;
/// A form is not begun with less than this share of the iterations that it is expected to need.
const FAIR_CHANCE: f64 = 0.25;
/// No factor is planned that costs this many times those iterations.
const OUT_OF_REACH: f64 = 3.0;
/// With no factor, conjugate gradients take over after this many times those iterations.
const WITHOUT_FACTOR: f64 = 100.0;
/// A fast transform has no factor to pay for. Linearised steps beat it only at a loose tolerance, which
/// they reach within about this many iterations.
const BESIDE_A_TRANSFORM: f64 = 700.0;
/// It may always take this many iterations, if its allowance is as large.
const LEAST_SHARE: usize = 5000;
/// The most iterations between searches for a certificate, at first.
const PATIENCE: usize = 200;

/// The iterations that a well-conditioned problem needs. They grow as an accelerated method's do.
fn expected_iterations(tolerance: f64) -> f64 {
    3.0 / num_traits::Float::sqrt(tolerance.clamp(1e-12, 1e-2))
}

/// The saddle point, or with `DUAL` the dual wherever the data allow it. If it is `FORCED`, the primal
/// form never takes over.
#[derive(Clone)]
pub struct FactorFree<T, const DUAL: bool, const FORCED: bool> {
    /// The iterations that it may take before the primal form does.
    allowance: f64,
    /// What its metric was computed for, unless the matrices have changed since.
    metric: Option<Metric<T>>,
}

impl<T, const DUAL: bool, const FORCED: bool> Empty for FactorFree<T, DUAL, FORCED> {
    const EMPTY: Self = Self { allowance: 0.0, metric: None };
}

impl<T, const DUAL: bool, const FORCED: bool> FactorFree<T, DUAL, FORCED> {
    /// The numbers and the indices that it keeps.
    pub const fn capacity(layout: Layout) -> [usize; 2] {
        let rows = if DUAL { layout.rows() } else { 0 };
        [linearised::VECTORS * padded(layout.total()) + padded(coordinates::PER_ROW * rows), rows]
    }
}

impl<T: Real, const DUAL: bool, const FORCED: bool> Form<T> for FactorFree<T, DUAL, FORCED> {
    fn dearest_factor(&self, tolerance: f64) -> Option<f64> {
        Some(if FORCED { 0.0 } else { OUT_OF_REACH * expected_iterations(tolerance) })
    }

    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        Structure { model, matrices, resolvent }: Structure<'_, T>,
        tolerance: f64,
    ) -> Result<(), OutOfMemory> {
        let (layout, expected) = (model.layout(), expected_iterations(tolerance));
        let iteration = matrices.product_cost() + PASSES * layout.total() as f64;
        let allowance = match resolvent.is_iterative() {
            _ if FORCED => f64::INFINITY,
            true => WITHOUT_FACTOR * expected,
            false if resolvent.changes_freely() => BESIDE_A_TRANSFORM,
            false => FACTORISATIONS * resolvent.cost().factor / iteration,
        };
        let used = allowance >= FAIR_CHANCE * expected;
        *self = Self { allowance: if used { allowance } else { 0.0 }, metric: None };
        let [reals, indices] = if used { Self::capacity(layout) } else { [0; 2] };
        memory.indices.allocate(indices)?;
        memory.reals.allocate(reals)
    }

    fn invalidate(&mut self, stale: Stale) {
        self.metric.take_if(|_| stale.touches(Stale::MATRICES));
    }

    fn run(
        &mut self,
        memory: &mut Memory<'_, T>,
        on: &mut Iteration<'_, '_, T>,
        cold: &mut bool,
    ) -> Option<Stop<T>> {
        // Once the primal form has taken over, it keeps the problem until the matrices change.
        let taken_over = on.problem.factored.holds();
        if self.allowance == 0.0 || on.rescalings > 0 || (taken_over && !FORCED) {
            return None;
        }
        let mut reals = &mut *memory.reals;
        let mut blocks = Linearised::carve(&mut reals, on.problem.layout);
        let strongly_convex = DUAL && blocks.read_curvature(&mut on.problem);
        // A limit on the iterations must leave the primal form its turn.
        let share = if FORCED { usize::MAX } else { LEAST_SHARE.max(on.monitor.remaining() / 2) };
        let allowance = share.min(self.allowance as usize);
        let mut run = |on: &mut Iteration<'_, '_, T>, kernel: &mut dyn Kernel<T>| {
            if on.stage == Stage::New {
                on.checks = Checks::every(PATIENCE);
            }
            (on.allowance, on.monitor.price) = (allowance, on.problem.price(1, PASSES as u64));
            let Err(stop) = on.run(kernel, *cold);
            *cold = matches!(stop, Stop::Other(Status::NumericalError));
            if FORCED || !(*cold || matches!(stop, Stop::Spent)) {
                return Some(stop);
            }
            (on.checks, on.count, on.allowance) = (Checks::new(), 0, usize::MAX);
            on.stage = Stage::New;
            None
        };
        if strongly_convex && Coordinates::fits(&on.problem) {
            return run(on, &mut Coordinates::new(blocks, reals, &mut memory.indices));
        }
        let metric = self
            .metric
            .get_or_insert_with(|| blocks.compute_metric(&mut on.problem, strongly_convex));
        match strongly_convex {
            true => run(on, &mut DualGradient::new(blocks, metric)),
            false => run(on, &mut Halpern::new(blocks, metric)),
        }
    }
}

impl<T, const DUAL: bool, const FORCED: bool> fmt::Display for FactorFree<T, DUAL, FORCED> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = if DUAL { "the dual" } else { "the saddle point" };
        match self.allowance {
            _ if FORCED => write!(f, "{name}, as the `strategy` block asks"),
            0.0 => write!(
                f,
                "the primal; its resolvent costs less than {name} would need for its iterations"
            ),
            allowance => write!(
                f,
                "{name}, which needs no factor; the primal takes over after {allowance:.0} iterations"
            ),
        }
    }
}

crate::math::persist!([T: Real, const DUAL: bool, const FORCED: bool] FactorFree<T, DUAL, FORCED>: metric; allowance);
