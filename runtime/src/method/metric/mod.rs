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
use crate::math::{Real, Shelf, compiled_parts};
use crate::model::Layout;
use crate::problem::Problem;

/// `metric` is as long as `z` up to the residual rows. `memory` has the vectors of the
/// [`Footprint`](super::Footprint), and keeps them from solve to solve. The first is what the metric has
/// learnt of each entry, from which it starts warm.
pub trait Metric<T: Real> {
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
    fn start(
        &mut self,
        problem: &mut Problem<'_, T>,
        metric: &mut [T],
        memory: &mut [T],
        cold: bool,
    );

    /// As [`Acceleration::shelve`](super::Acceleration::shelve).
    fn shelve(&mut self, _shelf: &mut Shelf<'_, '_, T>) {}

    /// The typical ratio of these weights to [`Problem::unit`].
    fn metric_scale(&self, problem: &Problem<'_, T>, metric: &[T]) -> T {
        let entries = problem.layout.proximal();
        let count = T::of(entries.len().max(1) as f64);
        (entries.map(|i| (metric[i] / problem.unit(i)).ln()).sum::<T>() / count).exp()
    }

    /// Sees every iteration. Returns whether it changed the metric.
    fn update(
        &mut self,
        _problem: &Problem<'_, T>,
        _progress: &Progress<'_, '_, T>,
        _metric: &mut [T],
        _memory: &mut [T],
    ) -> bool {
        false
    }
}

compiled_parts!(CompiledMetric for Metric:
    Active, Jacobi, Ruiz, Uniform<T>, Weights<'_, T>, #[cfg(feature = "std")] LeastCondition,
);
