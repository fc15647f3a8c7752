//! Metrics that are read off the data and then left alone.

use super::Metric;
use crate::math::Real;
use crate::model::Layout;
use crate::problem::Problem;

/// The user's own units, with one weight for every entry.
pub struct Uniform<T>(pub T);

impl<T: Real> Metric<T> for Uniform<T> {
    fn start(&mut self, _: &mut Problem<'_, T>, metric: &mut [T], _: &mut [T], _: bool) {
        metric.fill(self.0);
    }
}

/// The units of Ruiz equilibration.
pub struct Ruiz;

impl<T: Real> Metric<T> for Ruiz {
    fn start(&mut self, problem: &mut Problem<'_, T>, metric: &mut [T], _: &mut [T], _: bool) {
        metric.iter_mut().enumerate().for_each(|(i, weight)| *weight = problem.unit(i));
    }

    fn metric_scale(&self, _: &Problem<'_, T>, _: &[T]) -> T {
        T::ONE
    }
}

/// The user's inner product `Σ wᵢuᵢvᵢ` on the entries under a cheap term.
pub struct Weights<'a, T>(pub &'a [T]);

impl<T: Real> Metric<T> for Weights<'_, T> {
    fn refusal(&self, layout: Layout) -> Option<&'static str> {
        if self.0.len() != layout.proximal().len() {
            return Some(
                "`weights` needs a scalar, or one weight for each entry under a nonsmooth term",
            );
        }
        let positive = self.0.iter().all(|&weight| T::of(1e-30) < weight && weight < T::of(1e30));
        (!positive).then_some("each weight of the metric must be positive, between 1e-30 and 1e30")
    }

    fn start(&mut self, problem: &mut Problem<'_, T>, metric: &mut [T], _: &mut [T], _: bool) {
        metric.fill(T::ONE);
        metric[problem.layout.proximal()].copy_from_slice(self.0);
    }
}
