//! The simplex.

use crate::math::Real;
use crate::prox::blocks::waterline::Waterline;
use crate::prox::slices::{map_into, max_of};
use crate::prox::{Block, Work};

/// The set `z >= 0`, `Σ z = total`.
#[derive(Clone, Copy, Debug)]
pub struct Simplex<T> {
    total: T,
}

impl<T> Simplex<T> {
    #[inline(always)]
    pub fn new(total: T) -> Self {
        Self { total }
    }
}

impl<T: Real> Block<T> for Simplex<T> {
    fn is_empty(&self, _: usize) -> bool {
        self.total < T::ZERO || self.total == T::INFINITY
    }

    fn weight(&self) -> T {
        T::ZERO
    }

    fn value(&self, _: &[T], _: &mut Work<'_, T>) -> T {
        T::ZERO
    }

    fn prox(&self, v: &[T], _: T, out: &mut [T], _: &mut Work<'_, T>) {
        let line = Waterline::new(v, |v| v, self.total, T::ZERO);
        map_into(v, out, |v| line.above(v));
    }

    fn support(&self, y: &mut [T], _: &[T], _: &mut Work<'_, T>) -> T {
        self.total * max_of(y, |y| y)
    }
}
