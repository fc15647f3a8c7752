//! Rules for the step. Inside the loop a step is always a penalty: `ρ = step · metric`.

mod adaptive;
mod balanced;
mod displacement;
mod variable;

pub use adaptive::Adaptive;
pub use balanced::Balanced;
pub use displacement::Displacement;
pub use variable::Variable;

use super::Progress;
use crate::affine::AffineBlock;
use crate::math::Real;
use crate::problem::Problem;

/// What a rule asks for after an iteration.
pub enum Change<T> {
    None,
    Step(T),
    /// Go back to the starting point, with this step.
    Restart(T),
}

/// What a rule may start from.
#[derive(Clone, Copy)]
pub struct Start<'a, T> {
    /// As long as `z` up to the residual rows.
    pub metric: &'a [T],
    /// The step that gives a typical entry the penalty [`Problem::unit`].
    pub natural: T,
    /// On a warm start, the step at the end of the last solve.
    pub last: Option<T>,
    /// Whether the matrices and the metric are those of the last solve.
    pub unchanged: bool,
}

/// `memory` has [`StepRule::VECTORS`] vectors over the entries under a cheap term.
pub trait StepRule<T: Real> {
    const VECTORS: usize = 0;
    /// Whether a change keeps the affine iterate and its multiplier, as in the papers, rather than
    /// the proximal point and its multiplier.
    const KEEPS_AFFINE: bool = true;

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
