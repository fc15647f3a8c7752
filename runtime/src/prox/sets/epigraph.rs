//! Epigraphs, through which any atom can be nested in another.

use super::normal;
use crate::math::Real;
use crate::prox::block::is_below;
use crate::prox::conic::{Conic, Entries};
use crate::prox::slices::keep_unless_noise;
use crate::prox::{Block, Needs, Scalar, Total, Work};

/// The set `f(z) <= t`, where the block is `z` and then `t`.
pub struct Epigraph<'a, T>(pub &'a dyn Block<T>);

impl<T: Real> Block<T> for Epigraph<'_, T> {
    fn is_homogeneous(&self) -> bool {
        self.0.is_homogeneous()
    }

    fn is_empty(&self, len: usize, work: &mut Work<'_, T>) -> bool {
        self.0.is_empty(len.saturating_sub(1), work)
    }

    fn weight(&self) -> T {
        T::ZERO
    }

    fn value(&self, _: &[T], _: &mut Work<'_, T>) -> T {
        T::ZERO
    }

    #[inline]
    fn prox(&self, v: &[T], _: T, out: &mut [T], work: &mut Work<'_, T>) {
        if let (Some((&t, v)), Some((height, out))) = (v.split_last(), out.split_last_mut()) {
            *height = self.0.project_epigraph(v, t, out, work);
        }
    }

    fn holds(&self, z: &[T], tolerance: T, work: &mut Work<'_, T>) -> bool {
        z.split_last().is_none_or(|(&t, z)| is_below(self.0, z, (t, tolerance), work))
    }

    fn support(&self, y: &mut [T], z: &[T], work: &mut Work<'_, T>) -> T {
        if self.0.is_homogeneous() {
            return normal::of_cone(self, y, work);
        }
        // Straight down there may be no normal, as the least value need not be attained.
        if let [arguments @ .., down] = &*y
            && *down < T::ZERO
            && arguments.iter().all(|&entry| entry == T::ZERO)
            && let least = self.0.infimum(arguments.len(), work)
            && least.is_finite()
        {
            return *down * least;
        }
        normal::of_set(self, T::ONE, y, z, work)
    }

    fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> T {
        if self.0.is_homogeneous() {
            let (nearest, mut work) = work.lend(d.len());
            self.prox(d, T::ONE, nearest, &mut work);
            keep_unless_noise(d, nearest);
        } else if let Some((rise, d)) = d.split_last_mut() {
            *rise = self.0.recession(d, work).at_least(*rise);
        }
        T::ZERO
    }

    /// A normal is `λ·(∂f, −1)`.
    fn multipliers(&self, _: &[T], y: &mut [T], _: &mut Work<'_, T>) {
        if let Some(last) = y.last_mut() {
            *last = (T::ZERO - *last).at_least(T::ZERO);
        }
    }

    fn needs(&self, len: usize) -> Needs {
        self.0.needs(len.saturating_sub(1)).and_reals(len.saturating_mul(2))
    }

    fn conic_cost(&self, z: Entries, _: f64, program: &mut dyn Conic) {
        let (t, z) = z.split_last();
        self.0.conic_epigraph(z, t, program);
    }
}

/// The set `f(z) <= t`, where the block is `[z, t]`.
#[derive(Clone, Copy, Debug)]
pub struct ScalarEpigraph<F>(pub F);

impl<T: Real, F: Scalar<T>> Block<T> for ScalarEpigraph<F> {
    fn is_empty(&self, _: usize, _: &mut Work<'_, T>) -> bool {
        self.0.is_empty()
    }

    fn weight(&self) -> T {
        T::ZERO
    }

    fn value(&self, _: &[T], _: &mut Work<'_, T>) -> T {
        T::ZERO
    }

    #[inline]
    fn prox(&self, v: &[T], _: T, out: &mut [T], _: &mut Work<'_, T>) {
        (out[0], out[1]) = self.0.project_epigraph(v[0], v[1]);
    }

    fn holds(&self, z: &[T], tolerance: T, work: &mut Work<'_, T>) -> bool {
        Epigraph(&Total(self.0)).holds(z, tolerance, work)
    }

    fn support(&self, y: &mut [T], z: &[T], work: &mut Work<'_, T>) -> T {
        Epigraph(&Total(self.0)).support(y, z, work)
    }

    fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> T {
        Epigraph(&Total(self.0)).recession(d, work)
    }

    fn multipliers(&self, z: &[T], y: &mut [T], work: &mut Work<'_, T>) {
        Epigraph(&Total(self.0)).multipliers(z, y, work);
    }

    fn needs(&self, len: usize) -> Needs {
        Needs::default().and_reals(len.saturating_mul(2))
    }

    fn conic_cost(&self, z: Entries, _: f64, program: &mut dyn Conic) {
        self.0.conic_epigraph(z.at(0), z.at(1), program);
    }
}
