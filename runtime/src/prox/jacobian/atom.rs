//! What an atom of several entries says of its derivatives.

use crate::math::Real;
use crate::math::plain::assign;
use crate::math::vector::dot;
use crate::prox::{Block, Work};

/// A [`Block`] with the Jacobian of its prox.
///
/// For every atom of a vector that is `diag d + uuᵀ`. The provided methods keep it as `d` and then `u`.
pub trait Jacobian<T: Real>: Block<T> {
    /// The numbers that [`Jacobian::linearise`] keeps: at most `6·len`.
    fn memory(&self, len: usize) -> usize {
        2 * len
    }

    /// Given `z = prox(v, step)`, writes `d` and `u` over zeros.
    fn factors(&self, _v_z: [&[T]; 2], _step: T, _d_u: [&mut [T]; 2]) {}

    /// Takes `z = prox(v, step)`, and keeps its Jacobian in `v`.
    fn linearise(&self, v: &[T], step: T, z: &mut [T], kept: &mut [T], work: &mut Work<'_, T>) {
        self.prox(v, step, z, work);
        kept.fill(T::ZERO);
        self.factors([v, z], step, kept.split_at_mut(v.len()).into());
    }

    /// `out = J·direction`.
    fn multiply(&self, kept: &[T], direction: &[T], out: &mut [T], _work: &mut Work<'_, T>) {
        let (d, u) = kept.split_at(direction.len());
        let along = dot(u, direction);
        assign(out, [d, u, direction], |[d, u, direction]| d * direction + along * u);
    }

    /// Writes the diagonal of `J`, or else its mean.
    fn diagonal(&self, kept: &[T], out: &mut [T], _work: &mut Work<'_, T>) {
        assign(out, kept.split_at(out.len()).into(), |[d, u]| d + u * u);
    }

    /// Writes a subgradient at `z`. Returns whether it is the only one.
    fn gradient(&self, z: &[T], out: &mut [T], work: &mut Work<'_, T>) -> bool;

    /// The derivative of `f(z)` in the atom's own argument.
    fn value_by_argument(&self, _z: &[T]) -> T {
        T::ZERO
    }

    /// The derivative of `cotangentᵀ prox(v, step)` in that argument.
    fn prox_by_argument(&self, _v: &[T], _step: T, _cotangent: &[T]) -> T {
        T::ZERO
    }

    /// For an atom with a vector of weights: gives `add` each weight's number, and the derivative in it
    /// of `movedᵀ∇f(z) + by_value·f(z)`. Returns whether that is the only one.
    fn by_weights(
        &self,
        _z_moved: [&[T]; 2],
        _by_value: T,
        _add: &mut dyn FnMut(usize, T),
        _work: &mut Work<'_, T>,
    ) -> bool {
        true
    }
}
