//! The squared Euclidean norm, its ball and the paraboloid.

use crate::math::Real;
use crate::prox::conic::{Affine, Conic, Entries};
use crate::prox::slices::{length, map_into, sum_of};
use crate::prox::{Block, Norm2, Scalar, Square, Work};

/// `‖z‖₂²`.
#[derive(Clone, Copy, Debug, Default)]
pub struct SumSquares;

impl<T: Real> Block<T> for SumSquares {
    fn infimum(&self, _: usize, _: &mut Work<'_, T>) -> T {
        T::ZERO
    }

    fn ball_support(&self, y: &[T], level: T) -> Option<T> {
        Some(level.at_least(T::ZERO).sqrt() * length(y))
    }

    fn value(&self, z: &[T], _: &mut Work<'_, T>) -> T {
        sum_of(z, |z| z * z)
    }

    fn prox(&self, v: &[T], step: T, out: &mut [T], _: &mut Work<'_, T>) {
        map_into(v, out, |v| Square.prox(v, step));
    }

    fn project_epigraph(&self, v: &[T], t: T, out: &mut [T], work: &mut Work<'_, T>) -> T {
        let (radius, height) = Square.project_epigraph(length(v), t);
        Norm2.project_sublevel(v, radius, out, work);
        height
    }

    fn project_sublevel(&self, v: &[T], level: T, out: &mut [T], work: &mut Work<'_, T>) -> T {
        let radius = level.at_least(T::ZERO).sqrt();
        let moved = Norm2.project_sublevel(v, radius, out, work);
        if moved > T::ZERO { moved / (radius + radius) } else { T::ZERO }
    }

    fn conic_epigraph(&self, z: Entries, t: Affine, program: &mut dyn Conic) {
        if t.place.is_none() && t.offset >= 0.0 {
            let radius = Affine::constant(num_traits::Float::sqrt(t.offset));
            return Block::<T>::conic_epigraph(&Norm2, z, radius, program);
        }
        program.product_at_least(&[t], Affine::ONE, z.len);
        z.iter().for_each(|z| program.row(&[z]));
    }

    fn conic_cost(&self, z: Entries, weight: f64, program: &mut dyn Conic) {
        z.iter().for_each(|z| program.square_cost(z, weight));
    }
}
