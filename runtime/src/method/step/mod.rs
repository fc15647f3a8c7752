//! Rules for the step. Inside the loop a step is always a penalty: `ρ = step · metric`.

mod adaptive;
mod balanced;
mod displacement;
mod optimal;
mod variable;

pub use adaptive::{Adaptive, StepUpdate};
pub use balanced::Balanced;
#[cfg(feature = "std")]
pub use displacement::Anchor;
pub use displacement::Displacement;
pub use optimal::{Lipschitz, Optimal};
pub use variable::Variable;

use super::Progress;
use super::curvature::Spectrum;
use crate::math::{Real, Shelf, compiled_parts};
use crate::problem::Problem;

/// What a rule asks for after an iteration.
pub enum Change<T> {
    None,
    Step(T),
    /// Go back to zero with this step. A warm start has a better point to lose, so it goes on.
    Restart(T),
}

/// What a rule may start from.
pub struct Start<'a, T> {
    /// As long as `z` up to the residual rows.
    pub metric: &'a [T],
    /// The step that gives a typical entry the penalty [`Problem::unit`].
    pub natural: T,
    /// On a warm start, the step at the end of the last solve.
    pub last: Option<T>,
    /// The curvature in the metric, if it is known. It is kept until the matrices or the metric change.
    pub spectrum: &'a mut Option<Spectrum>,
}

/// `memory` has the vectors of the [`Footprint`](super::Footprint).
pub trait StepRule<T: Real> {
    /// Whether the step is only the rule's own business. A change then keeps the proximal point and
    /// its multiplier, not the affine ones as in the papers, and the scale may change under it.
    fn is_internal(&self) -> bool {
        false
    }

    /// Whether it is computed from σ and β.
    fn needs_spectrum(&self) -> bool {
        false
    }

    /// The first step.
    fn start(&mut self, problem: &mut Problem<'_, T>, start: Start<'_, T>) -> T;

    /// As [`Acceleration::shelve`](super::Acceleration::shelve), for what [`StepRule::start`] does not set.
    fn shelve(&mut self, _shelf: &mut Shelf<'_, '_, T>) {}

    /// Sees every iteration.
    fn update(&mut self, _progress: &Progress<'_, '_, T>, _memory: &mut [T]) -> Change<T> {
        Change::None
    }
}

/// One penalty throughout.
pub struct Fixed<T>(pub T);

impl<T: Real> StepRule<T> for Fixed<T> {
    fn start(&mut self, _: &mut Problem<'_, T>, _: Start<'_, T>) -> T {
        self.0
    }
}

compiled_parts!(CompiledStep for StepRule:
    Adaptive<T>, Balanced<T>, Displacement<T>, Fixed<T>, Lipschitz, Optimal, Variable<T>,
);
