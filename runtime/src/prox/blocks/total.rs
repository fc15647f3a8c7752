//! A function of one number, summed over a block.

use crate::math::Real;
use crate::prox::combinators::weigh;
use crate::prox::conic::{Affine, Conic, Entries};
use crate::prox::slices::{map_into, sum_of, update};
use crate::prox::{Block, Interval, Scalar, Work};

/// `Σ f(zᵢ)`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Total<F>(pub F);

impl<T: Real, F: Scalar<T>> Block<T> for Total<F> {
    fn is_empty(&self, len: usize, _: &mut Work<'_, T>) -> bool {
        len > 0 && self.0.is_empty()
    }

    fn infimum(&self, len: usize, _: &mut Work<'_, T>) -> T {
        // Rounded down, so that a level at the infimum is never called empty.
        let least = weigh(T::of(len as f64), self.0.infimum());
        least - T::of(4.0) * T::EPSILON * least.abs()
    }

    fn weight(&self) -> T {
        self.0.weight()
    }

    fn value(&self, z: &[T], _: &mut Work<'_, T>) -> T {
        sum_of(z, |z| self.0.value(z))
    }

    fn prox(&self, v: &[T], step: T, out: &mut [T], _: &mut Work<'_, T>) {
        map_into(v, out, |v| self.0.prox(v, step));
    }

    fn support(&self, y: &mut [T], _: &[T], _: &mut Work<'_, T>) -> T {
        y.iter_mut().map(|y| self.0.domain().support(y)).sum()
    }

    fn recession(&self, d: &mut [T], _: &mut Work<'_, T>) -> T {
        d.iter_mut().map(|d| self.0.slopes().support(d)).sum()
    }

    /// No function of one number here has a negative slope for ever, so no entry may rise.
    fn descent(&self, d: &mut [T], _: &mut [T], _: &mut Work<'_, T>) {
        let Interval { lower, upper } = self.0.slopes();
        let free = Interval::point(T::ZERO).opened(lower >= T::ZERO, upper <= T::ZERO);
        update(d, |d| d.clip(free.lower, free.upper));
    }

    fn conic_epigraph(&self, z: Entries, t: Affine, program: &mut dyn Conic) {
        let terms = program.variables(z.len);
        z.iter().zip(terms.iter()).for_each(|(z, term)| self.0.conic_epigraph(z, term, program));
        program.sum_at_most(terms, &[t]);
    }

    fn conic_cost(&self, z: Entries, weight: f64, program: &mut dyn Conic) {
        z.iter().for_each(|z| self.0.conic_cost(z, weight, program));
    }
}
