//! The diagonal metric: one weight for each entry under a cheap term. The penalty is the step
//! times the metric.

mod active;
mod fixed;
mod jacobi;
#[cfg(feature = "std")]
mod least_condition;

pub use active::Active;
pub use fixed::{Ruiz, Uniform, Weights};
pub use jacobi::Jacobi;
#[cfg(feature = "std")]
pub use least_condition::LeastCondition;

use super::Progress;
use crate::affine::AffineBlock;
use crate::math::Real;
use crate::model::Layout;
use crate::problem::Problem;

/// `metric` is as long as `z` up to the residual rows. `memory` has [`Metric::VECTORS`] vectors over
/// the entries under a cheap term, and keeps its contents from solve to solve.
pub trait Metric<T: Real> {
    const VECTORS: usize = 0;
    /// Whether the first of them is what it has learnt of each entry, from which it starts warm.
    const REMEMBERS: bool = false;

    /// How much heavier than the rest an equality is, and how much lighter a free variable.
    fn extremes(&self) -> (T, T) {
        (T::by_precision(1e6, 1e3), T::by_precision(1e-6, 1e-3))
    }

    /// Why it cannot serve a problem of these sizes, if it cannot.
    fn refusal(&self, _layout: Layout) -> Option<&'static str> {
        None
    }

    /// Writes the weights of the variables and the cheap rows. Called on a cold start, and when the
    /// matrices have changed.
    fn start<M: AffineBlock<T>>(
        &mut self,
        problem: &mut Problem<'_, T, M>,
        metric: &mut [T],
        memory: &mut [T],
        cold: bool,
    );

    /// The typical ratio of these weights to [`Problem::unit`].
    fn gauge<M: AffineBlock<T>>(&self, problem: &Problem<'_, T, M>, metric: &[T]) -> T {
        let entries = problem.layout.proximal();
        let count = T::of(entries.len().max(1) as f64);
        (entries.map(|i| (metric[i] / problem.unit(i)).ln()).sum::<T>() / count).exp()
    }

    /// Sees every iteration. Returns whether it changed the metric.
    fn update<M: AffineBlock<T>>(
        &mut self,
        _problem: &Problem<'_, T, M>,
        _progress: &Progress<'_, '_, T>,
        _metric: &mut [T],
        _memory: &mut [T],
    ) -> bool {
        false
    }
}
