//! The largest entry, the largest magnitude and the smallest entry. Each prox cuts off the peaks.

use super::threshold::Threshold;
use crate::math::Real;
use crate::prox::conic::{Affine, Conic, Entries};
use crate::prox::slices::{map_into, max_of, sum_of};
use crate::prox::{Block, Work};

/// `max height(zᵢ)`, where `cut` is the nearest number no higher than a level. The height is the
/// largest product with one of the `signs`.
macro_rules! peak {
    ($atom:ty, $floor:expr, signs: $signs:expr, height: $height:expr, cut: $cut:expr) => {
        impl<T: Real> Block<T> for $atom {
            fn is_homogeneous(&self) -> bool {
                true
            }

            fn infimum(&self, _: usize, _: &mut Work<'_, T>) -> T {
                $floor
            }

            fn dual_norm(&self, y: &[T]) -> Option<T> {
                ($floor == T::ZERO).then(|| sum_of(y, T::abs))
            }

            fn value(&self, z: &[T], _: &mut Work<'_, T>) -> T {
                max_of(z, $height).at_least($floor)
            }

            fn prox(&self, v: &[T], step: T, out: &mut [T], _: &mut Work<'_, T>) {
                let level = Threshold::new(v, $height, step, T::ZERO).level().at_least($floor);
                map_into(v, out, |v| $cut(v, level));
            }

            fn project_epigraph(&self, v: &[T], t: T, out: &mut [T], work: &mut Work<'_, T>) -> T {
                let inside = self.value(v, work) <= t;
                let level = if inside { t } else { Threshold::new(v, $height, -t, T::ONE).level() };
                let level = level.at_least($floor);
                map_into(v, out, |v| $cut(v, level));
                level
            }

            fn project_sublevel(&self, v: &[T], level: T, out: &mut [T], _: &mut Work<'_, T>) -> T {
                let level = level.at_least($floor);
                map_into(v, out, |v| $cut(v, level));
                sum_of(v, |v| ($height(v) - level).at_least(T::ZERO))
            }

            fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> T {
                self.value(d, work)
            }

            fn conic_epigraph(&self, z: Entries, t: Affine, program: &mut dyn Conic) {
                for sign in $signs {
                    z.iter().for_each(|z| program.nonnegative(&[t, z * -sign]));
                }
                if z.len == 0 {
                    program.nonnegative(&[t]);
                }
            }
        }
    };
}

/// `max zᵢ`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Max;

peak!(Max, -T::INFINITY, signs: [1.0], height: core::convert::identity, cut: T::at_most);

/// `−min zᵢ`.
#[derive(Clone, Copy, Debug, Default)]
pub struct NegMin;

peak!(NegMin, -T::INFINITY, signs: [-1.0],
    height: T::neg, cut: |v: T, level: T| v.at_least(-level));

/// `‖z‖∞`.
#[derive(Clone, Copy, Debug, Default)]
pub struct NormInf;

peak!(NormInf, T::ZERO, signs: [1.0, -1.0],
    height: T::abs, cut: |v: T, level: T| v.clip(-level, level));
