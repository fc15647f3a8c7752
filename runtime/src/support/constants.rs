//! Helpers for expressions of parameters.

use crate::math::vector::dot;
use crate::math::{Buffer, OutOfMemory, Real, Scratch};
use crate::prox::{Block, Work};

/// A size or an index as a number.
#[inline]
pub fn real<T: Real>(whole: usize) -> T {
    T::of(whole as f64)
}

/// The larger of two, or NaN if either is.
#[inline]
pub fn larger<T: Real>(a: T, b: T) -> T {
    if b.is_nan() { b } else { a.at_least(b) }
}

/// The smaller of two, or NaN if either is.
#[inline]
pub fn smaller<T: Real>(a: T, b: T) -> T {
    if b.is_nan() { b } else { a.at_most(b) }
}

/// The row and column of an entry in column-major order.
#[inline]
pub fn unflatten(entry: usize, rows: usize) -> (usize, usize) {
    (entry % rows, entry / rows)
}

/// `(added − taken) % divisor`, from zero up. With no divisor, nothing uses it.
#[inline]
pub fn remainder(added: usize, taken: usize, divisor: usize) -> usize {
    let [added, taken] = [added, taken].map(|part| part.checked_rem(divisor).unwrap_or(0));
    if added < taken { divisor - taken + added } else { added - taken }
}

/// The records in one row of a table. Each starts with its row, and they are in that order.
#[inline(never)]
pub fn records<A, B>(table: &[(usize, A, B)], row: usize) -> &[(usize, A, B)] {
    let rest = &table[table.partition_point(|record| record.0 < row)..];
    &rest[..rest.partition_point(|record| record.0 == row)]
}

/// Temporary memory for the value of a block atom. It grows in `build`, and not after.
#[derive(Clone)]
pub struct Workshop<B> {
    reals: B,
    scratch: Scratch,
}

impl<T: Real, B: Buffer<Item = T>> Workshop<B> {
    pub const EMPTY: Self = Self { reals: B::EMPTY, scratch: Scratch::EMPTY };

    pub fn value(&mut self, atom: &dyn Block<T>, z: &[T]) -> Result<T, OutOfMemory> {
        let needs = atom.needs(z.len());
        if needs.reals > self.reals.len() {
            self.reals.allocate(needs.reals)?;
        }
        if !B::INLINE && !self.scratch.reserve(needs.scratch_bytes) {
            return Err(OutOfMemory);
        }
        Ok(atom.value(z, &mut Work { reals: &mut self.reals, scratch: &mut self.scratch }))
    }
}

/// Writes `R` with `RᵀR = Q` for a PSD matrix `Q`.
///
/// This is Cholesky's method with the largest remaining pivot first, which is stable at any rank.
pub fn psd_root<T: Real>(q: &[T], root: &mut [T]) {
    let n = q.len().isqrt();
    root.fill(T::ZERO);
    // Until it is needed, the last row holds what is left of the diagonal.
    let last = |j: usize| j * n + n - 1;
    (0..n).for_each(|j| root[last(j)] = q[j * n + j]);
    for k in 0..n {
        // A pivot is judged against its own column, so a small one beside large ones survives.
        let usable = |&j: &usize| root[last(j)] > T::of(16.0) * T::EPSILON * q[j * n + j].abs();
        let larger = |a: usize, b: usize| if root[last(b)] > root[last(a)] { b } else { a };
        let Some(pivot) = (0..n).filter(usable).reduce(larger) else { break };
        let inverse = root[last(pivot)].sqrt().recip();
        for j in 0..n {
            let removed = dot(&root[j * n..][..k], &root[pivot * n..][..k]);
            let entry = (q[pivot * n + j] - removed) * inverse;
            let is_done = root[last(j)] == T::NEG_INFINITY;
            root[last(j)] -= entry * entry;
            root[j * n + k] = if is_done { T::ZERO } else { entry };
        }
        if k + 1 == n {
            return;
        }
        root[last(pivot)] = T::NEG_INFINITY;
    }
    (0..n).for_each(|j| root[last(j)] = T::ZERO);
}
