//! Metrics that are read off the data and then left alone.

use super::Metric;
use crate::affine::AffineBlock;
use crate::math::Real;
use crate::problem::Problem;

/// The user's own units.
pub struct Identity;

impl<T: Real> Metric<T> for Identity {
    fn start<M: AffineBlock<T>>(
        &mut self,
        _: &mut Problem<'_, T, M>,
        metric: &mut [T],
        _: &mut [T],
        _: bool,
    ) {
        metric.fill(T::ONE);
    }
}

/// The units of Ruiz equilibration.
pub struct Ruiz;

impl<T: Real> Metric<T> for Ruiz {
    fn start<M: AffineBlock<T>>(
        &mut self,
        problem: &mut Problem<'_, T, M>,
        metric: &mut [T],
        _: &mut [T],
        _: bool,
    ) {
        metric.iter_mut().enumerate().for_each(|(i, weight)| *weight = problem.unit(i));
    }

    fn gauge<M: AffineBlock<T>>(&self, _: &Problem<'_, T, M>, _: &[T]) -> T {
        T::ONE
    }
}

/// The user's inner product `Σ wᵢuᵢvᵢ` on the entries under a cheap term. Shorter weights repeat.
pub struct Weights<'a, T>(pub &'a [T]);

impl<T: Real> Metric<T> for Weights<'_, T> {
    fn start<M: AffineBlock<T>>(
        &mut self,
        problem: &mut Problem<'_, T, M>,
        metric: &mut [T],
        _: &mut [T],
        _: bool,
    ) {
        metric.fill(T::ONE);
        let entries = metric[problem.layout.proximal()].iter_mut();
        entries.zip(self.0.iter().cycle()).for_each(|(weight, &given)| *weight = given);
    }
}
