//! The Euclidean norm, its ball and the second-order cone.

use crate::math::Real;
use crate::prox::conic::{Affine, Cone, Conic, Entries};
use crate::prox::slices::{length, map_into};
use crate::prox::{Block, Work};

/// `‖z‖₂`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Norm2;

/// The factor that takes `by` off a length, and is exactly zero if nothing is left.
#[inline(always)]
pub(in crate::prox) fn shrinkage<T: Real>(length: T, by: T) -> T {
    if length > by { T::ONE - by / length } else { T::ZERO }
}

impl<T: Real> Block<T> for Norm2 {
    fn is_homogeneous(&self) -> bool {
        true
    }

    fn is_radial(&self) -> bool {
        true
    }

    fn infimum(&self, _: usize, _: &mut Work<'_, T>) -> T {
        T::ZERO
    }

    fn dual_norm(&self, y: &[T]) -> Option<T> {
        Some(length(y))
    }

    #[inline]
    fn value(&self, z: &[T], _: &mut Work<'_, T>) -> T {
        length(z)
    }

    #[inline]
    fn prox(&self, v: &[T], step: T, out: &mut [T], _: &mut Work<'_, T>) {
        let factor = shrinkage(length(v), step);
        map_into(v, out, |v| factor * v);
    }

    /// The Hessian is `(I − uuᵀ) / ‖z‖`, for the direction `u` of `z`.
    #[cfg(feature = "std")]
    fn expand(&self, z: &[T], out: &mut crate::prox::Expansion<'_, T>) -> Option<T> {
        let length = Some(length(z)).filter(|length| length.is_normal())?;
        let (inverse, root) = (length.recip(), length.sqrt().recip());
        map_into(z, out.slope, |z| z * inverse);
        map_into(z, out.rank_one, |z| z * inverse * root);
        out.diagonal.fill(inverse);
        Some(length)
    }

    #[inline]
    fn project_epigraph(&self, v: &[T], t: T, out: &mut [T], _: &mut Work<'_, T>) -> T {
        let length = length(v);
        let height = (T::of(0.5) * (length + t)).at_least(t).at_least(T::ZERO);
        let factor = if height < length { height / length } else { T::ONE };
        map_into(v, out, |v| factor * v);
        height
    }

    #[inline]
    fn project_sublevel(&self, v: &[T], level: T, out: &mut [T], _: &mut Work<'_, T>) -> T {
        let (length, radius) = (length(v), level.at_least(T::ZERO));
        let factor = if radius < length { radius / length } else { T::ONE };
        map_into(v, out, |v| factor * v);
        (length - radius).at_least(T::ZERO)
    }

    fn recession(&self, d: &mut [T], _: &mut Work<'_, T>) -> T {
        length(d)
    }

    fn conic_epigraph(&self, z: Entries, t: Affine, program: &mut dyn Conic) {
        program.cone(Cone::SecondOrder(z.len + 1));
        program.row(&[t]);
        z.iter().for_each(|z| program.row(&[z]));
    }
}
