//! The ℓ₁ norm, its ball and its cone.

use super::threshold::Threshold;
use crate::math::Real;
use crate::prox::conic::{Affine, Conic, Entries};
use crate::prox::slices::{map_into, max_of, sum_of};
use crate::prox::{Abs, Block, Scalar, Total, Work};

/// `‖z‖₁`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Norm1;

/// Shrinks by the `λ >= 0` that gives `‖out‖₁ <= level + give·λ`, and returns it.
fn shrink<T: Real>(v: &[T], level: T, give: T, out: &mut [T]) -> T {
    if sum_of(v, T::abs) <= level {
        out.copy_from_slice(v);
        return T::ZERO;
    }
    let line = Threshold::new(v, T::abs, level, give);
    map_into(v, out, |v| line.above(v.abs()).copysign(v));
    line.level().at_least(T::ZERO)
}

impl<T: Real> Block<T> for Norm1 {
    fn is_homogeneous(&self) -> bool {
        true
    }

    fn infimum(&self, _: usize, _: &mut Work<'_, T>) -> T {
        T::ZERO
    }

    fn dual_norm(&self, y: &[T]) -> Option<T> {
        Some(max_of(y, T::abs).at_least(T::ZERO))
    }

    fn value(&self, z: &[T], _: &mut Work<'_, T>) -> T {
        sum_of(z, T::abs)
    }

    fn prox(&self, v: &[T], step: T, out: &mut [T], _: &mut Work<'_, T>) {
        map_into(v, out, |v| Abs.prox(v, step));
    }

    fn project_epigraph(&self, v: &[T], t: T, out: &mut [T], _: &mut Work<'_, T>) -> T {
        shrink(v, t, T::ONE, out);
        sum_of(out, T::abs).at_least(t)
    }

    fn project_sublevel(&self, v: &[T], level: T, out: &mut [T], _: &mut Work<'_, T>) -> T {
        shrink(v, level, T::ZERO, out)
    }

    fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> T {
        self.value(d, work)
    }

    fn conic_epigraph(&self, z: Entries, t: Affine, program: &mut dyn Conic) {
        Block::<T>::conic_epigraph(&Total(Abs), z, t, program);
    }

    fn conic_cost(&self, z: Entries, weight: f64, program: &mut dyn Conic) {
        Block::<T>::conic_cost(&Total(Abs), z, weight, program);
    }
}
