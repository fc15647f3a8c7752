//! Epigraphs, through which any atom can be nested in another.

use super::normal;
use crate::math::Real;
use crate::prox::slices::keep_unless_noise;
use crate::prox::{Block, Needs, Scalar, Total, Work};

/// The set `f(z) <= t`, where the block is `z` and then `t`.
#[derive(Clone, Copy, Debug)]
pub struct Epigraph<F>(pub F);

impl<T: Real, F: Block<T>> Block<T> for Epigraph<F> {
    fn is_empty(&self, len: usize) -> bool {
        self.0.is_empty(len.saturating_sub(1))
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

    fn support(&self, y: &mut [T], z: &[T], work: &mut Work<'_, T>) -> T {
        if F::HOMOGENEOUS {
            normal::of_cone(self, y, work)
        } else {
            normal::of_set(self, y, z, work)
        }
    }

    fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> T {
        if F::HOMOGENEOUS {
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
        self.0.needs(len.saturating_sub(1)).and_reals(len)
    }
}

/// The set `f(z) <= t`, where the block is `[z, t]`.
#[derive(Clone, Copy, Debug)]
pub struct ScalarEpigraph<F>(pub F);

impl<T: Real, F: Scalar<T>> Block<T> for ScalarEpigraph<F> {
    fn is_empty(&self, _: usize) -> bool {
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

    fn support(&self, y: &mut [T], z: &[T], work: &mut Work<'_, T>) -> T {
        normal::of_set(self, y, z, work)
    }

    fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> T {
        Epigraph(Total(self.0)).recession(d, work)
    }

    fn multipliers(&self, z: &[T], y: &mut [T], work: &mut Work<'_, T>) {
        Epigraph(Total(self.0)).multipliers(z, y, work);
    }

    fn needs(&self, len: usize) -> Needs {
        Needs::default().and_reals(len)
    }
}
