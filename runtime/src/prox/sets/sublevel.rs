//! Sublevel sets, such as the norm balls.

use super::normal;
use crate::math::Real;
use crate::math::vector::assign;
use crate::prox::block::is_below;
use crate::prox::conic::{Affine, Conic, Entries};
use crate::prox::slices::length;
use crate::prox::{Block, Needs, Work};

/// The search for the farthest point leaps by this multiple of its length, at most this often.
const LEAP: f64 = 1e3;
const MOST_LEAPS: usize = 8;

/// The set `f(z) <= level`. An infinite level leaves the domain of `f`.
pub struct Sublevel<'a, T> {
    pub inner: &'a dyn Block<T>,
    pub level: T,
}

impl<T: Real> Block<T> for Sublevel<'_, T> {
    fn is_empty(&self, len: usize, work: &mut Work<'_, T>) -> bool {
        self.inner.is_empty(len, work)
            || self.level < self.inner.infimum(len, work)
            || self.level == -T::INFINITY
    }

    fn weight(&self) -> T {
        T::ZERO
    }

    fn value(&self, _: &[T], _: &mut Work<'_, T>) -> T {
        T::ZERO
    }

    #[inline]
    fn prox(&self, v: &[T], _: T, out: &mut [T], work: &mut Work<'_, T>) {
        self.inner.project_sublevel(v, self.level, out, work);
    }

    fn holds(&self, z: &[T], tolerance: T, work: &mut Work<'_, T>) -> bool {
        is_below(self.inner, z, (self.level, tolerance), work)
    }

    fn support(&self, y: &mut [T], z: &[T], work: &mut Work<'_, T>) -> T {
        if self.level == T::INFINITY {
            self.inner.support(y, z, work)
        } else if let Some(support) = self.inner.ball_support(y, self.level) {
            support
        } else if self.inner.is_homogeneous() && self.level == T::ZERO {
            normal::of_cone(self, y, work)
        } else {
            let unit = if self.inner.is_homogeneous() { T::ZERO } else { T::ONE };
            normal::of_set(self, unit, y, z, work)
        }
    }

    fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> T {
        if self.level == T::INFINITY {
            self.inner.recession(d, work);
        } else {
            let (spare, mut work) = work.lend(d.len());
            self.inner.descent(d, spare, &mut work);
        }
        T::ZERO
    }

    /// `z + c·y` projects back to `z` with the multiplier `c·λ`, for every `c > 0`.
    fn multipliers(&self, z: &[T], y: &mut [T], work: &mut Work<'_, T>) {
        let (size, radius) = (length(y), length(z));
        let radius = if radius > T::ZERO { radius } else { T::ONE };
        let mut lambda = T::ZERO;
        if size > T::ZERO {
            for (y, &z) in y.iter_mut().zip(z) {
                *y = z + *y / size * radius;
            }
            let (spare, mut work) = work.lend(y.len());
            lambda = self.inner.project_sublevel(y, self.level, spare, &mut work) / radius * size;
        }
        y.fill(T::ZERO);
        if let Some(last) = y.last_mut() {
            *last = lambda;
        }
    }

    /// A certificate is a normal where the set reaches farthest along it, which `z` need not be near.
    fn certificate(&self, z: &[T], y: &mut [T], work: &mut Work<'_, T>) {
        let ((point, mut work), size) = (work.lend(y.len()), length(y));
        point.copy_from_slice(z);
        let mut far = Some(length(z)).filter(|z| z.is_normal()).unwrap_or(T::ONE);
        let mut outside = 0;
        for _ in 0..if size > T::ZERO { MOST_LEAPS } else { 0 } {
            let (beyond, mut work) = work.lend(y.len());
            assign(beyond, [point, y], |[point, y]| point + y / size * (T::of(LEAP) * far));
            outside += usize::from(
                self.inner.project_sublevel(beyond, self.level, point, &mut work) > T::ZERO,
            );
            far = Some(length(point)).filter(|z| z.is_normal()).unwrap_or(far);
            if outside == 2 {
                break;
            }
        }
        self.multipliers(point, y, &mut work);
    }

    fn needs(&self, len: usize) -> Needs {
        self.inner.needs(len).and_reals(len.saturating_mul(2))
    }

    fn conic_cost(&self, z: Entries, _: f64, program: &mut dyn Conic) {
        if self.level < T::INFINITY {
            self.inner.conic_epigraph(z, Affine::constant(self.level.wide()), program);
        } else {
            self.inner.conic_cost(z, 0.0, program);
        }
    }
}
