//! Rules for the step. Inside the loop a step is always a penalty: `ρ = step · metric`.

mod adaptive;
mod balanced;
mod displacement;
mod optimal;
mod variable;

pub use adaptive::{Adaptive, StepUpdate};
pub use balanced::Balanced;
pub use displacement::Displacement;
pub use optimal::{Lipschitz, Optimal};
pub use variable::Variable;

use super::Progress;
use super::curvature::Spectrum;
use crate::affine::AffineBlock;
use crate::math::Real;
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

/// `memory` has [`StepRule::VECTORS`] vectors over the entries under a cheap term.
pub trait StepRule<T: Real> {
    const VECTORS: usize = 0;
    /// Whether a change keeps the affine iterate and its multiplier, as in the papers, rather than
    /// the proximal point and its multiplier.
    const KEEPS_AFFINE: bool = true;
    /// Whether it is computed from σ and β, and so needs a strongly convex affine block.
    const NEEDS_SPECTRUM: bool = false;

    /// Whether its step has no meaning for the user, so that the scale may change under it.
    const RESCALES: bool = false;

    /// The first step.
    fn start<M: AffineBlock<T>>(
        &mut self,
        problem: &mut Problem<'_, T, M>,
        start: Start<'_, T>,
    ) -> T;

    /// Sees every iteration.
    fn update(&mut self, _progress: &Progress<'_, '_, T>, _memory: &mut [T]) -> Change<T> {
        Change::None
    }
}

/// One penalty throughout.
pub struct Fixed<T>(pub T);

impl<T: Real> StepRule<T> for Fixed<T> {
    fn start<M: AffineBlock<T>>(&mut self, _: &mut Problem<'_, T, M>, _: Start<'_, T>) -> T {
        self.0
    }
}
