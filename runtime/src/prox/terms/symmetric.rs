//! A separable term on a matrix that must be symmetric.

use super::shared_weight;
use crate::math::Real;
use crate::prox::conic::{Conic, Entries};
use crate::prox::slices::{mirror, on_symmetric_part, symmetrise};
use crate::prox::{Limit, Needs, Pieces, Term, Work};

/// A separable term that treats `(i, j)` and `(j, i)` alike, on the symmetric matrices.
pub struct Symmetric<'a, T> {
    pub order: usize,
    pub inner: &'a dyn Term<T>,
}

impl<T: Real> Term<T> for Symmetric<'_, T> {
    fn prox(&self, v: &[T], step: &[T], z: &mut [T], work: &mut Work<'_, T>) {
        let (part, mut work) = work.lend(v.len());
        part.copy_from_slice(v);
        symmetrise(part, self.order);
        self.inner.prox(part, step, z, &mut work);
    }

    fn value(&self, z: &[T], work: &mut Work<'_, T>) -> T {
        self.inner.value(z, work)
    }

    /// A skew matrix is orthogonal to every symmetric one, so that part of `y` is free.
    fn support(&self, y: &mut [T], z: &[T], work: &mut Work<'_, T>) -> Limit<T> {
        let (skew, mut work) = work.lend(y.len());
        on_symmetric_part(y, self.order, skew, |y| self.inner.support(y, z, &mut work))
    }

    fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> Limit<T> {
        symmetrise(d, self.order);
        self.inner.recession(d, work)
    }

    fn extents(&self, z: &[T], out: &mut [T]) {
        self.inner.extents(z, out);
    }

    fn tie(&self, weights: &mut [T]) {
        mirror(weights, self.order, |a, b| shared_weight([a, b].into_iter()));
    }

    fn slopes(&self, out: &mut [T]) {
        self.inner.slopes(out);
    }

    fn pieces(&self, _: usize) -> Option<Pieces<T>> {
        None
    }

    #[cfg(feature = "std")]
    fn symmetric_pieces(&self, i: usize) -> Option<Pieces<T>> {
        self.inner.pieces(i)
    }

    fn empty_at(&self, len: usize, work: &mut Work<'_, T>) -> Option<usize> {
        self.inner.empty_at(len, work)
    }

    fn multipliers(&self, z: &[T], y: &mut [T], work: &mut Work<'_, T>) {
        symmetrise(y, self.order);
        self.inner.multipliers(z, y, work);
    }

    fn certificate(&self, _: &[T], y: &mut [T], _: &mut Work<'_, T>) {
        symmetrise(y, self.order);
    }

    fn needs(&self, len: usize) -> Needs {
        self.inner.needs(len).and_reals(len)
    }

    fn conic(&self, z: Entries, weight: f64, program: &mut dyn Conic) {
        program.symmetric(z, self.order);
        self.inner.conic(z, weight, program);
    }
}
