//! What an observer sees.

use crate::math::Real;
use crate::math::vector::sum;

/// The state after one iteration, in the user's units.
///
/// The slices run over the split vector, whose parts `explain()` lists: the variables, then the
/// arguments of the cheap terms and constraints.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Iterate<'a, T> {
    /// The number of this iteration, from one.
    pub iteration: usize,
    /// The iterate of the affine block.
    pub affine: &'a [T],
    /// The iterate of the cheap terms, their proximal point.
    pub proximal: &'a [T],
    /// A subgradient of the cheap terms at `proximal`.
    pub multiplier: &'a [T],
    /// The step in use, as `strategy { step = fixed(..) }` would take it: the penalty under ADMM,
    /// and otherwise the prox step. NaN in a Newton step, as are the last three fields.
    pub step: T,
    /// The distance between the two iterates, in the Euclidean norm.
    pub primal_residual: T,
    /// The distance between the two blocks' multipliers, in the Euclidean norm.
    pub dual_residual: T,
    /// The norm, in the metric, of the fixed-point residual, which no plain step increases.
    pub fixed_point_residual: T,
    /// Bartels and Milicevic's `R = √(‖Δλ‖² + τ²‖Δu‖²)` of this step, in the metric, where `u` is
    /// the affine iterate, `λ` its multiplier and `τ` the penalty.
    pub change: T,
    /// Their `C₀ = max(1, ‖λ‖/τ + ‖u‖)`.
    pub error_constant: T,
}

impl<T: Copy + Into<f64>> Iterate<'_, T> {
    /// Bartels and Milicevic's stopping test `R ≤ ε/C₀`, which bounds the error of a strongly
    /// convex problem by a multiple of `√ε` whatever the step.
    pub fn error_controlled(&self, epsilon: f64) -> bool {
        self.change.into() <= epsilon / self.error_constant.into()
    }
}

/// What an observer sees of a Newton step, given both iterates and the multiplier.
pub(crate) fn newton_iterate<T: Real>(
    iteration: usize,
    [affine, proximal, multiplier]: [&[T]; 3],
    dual_residual: T,
) -> Iterate<'_, T> {
    Iterate {
        iteration,
        affine,
        proximal,
        multiplier,
        step: T::nan(),
        primal_residual: sum([affine, proximal], |[a, z]| (a - z).powi(2)).sqrt(),
        dual_residual,
        fixed_point_residual: T::nan(),
        change: T::nan(),
        error_constant: T::nan(),
    }
}
