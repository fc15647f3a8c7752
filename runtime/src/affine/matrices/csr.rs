//! A borrowed matrix in compressed rows.

use core::ops::Range;

use crate::math::Real;
use crate::math::threads::{self, ENTRIES};

/// Two vectors above this size evict each other when written at random, so each gets its own pass.
const CACHED_BYTES: usize = 1 << 21;

/// Adds the products of some rows to vectors over the columns.
#[cfg(feature = "std")]
type Scatter<'a, T, const N: usize> = &'a (dyn Fn(Range<usize>, [&mut [T]; N]) + Sync);

/// Row `i` is `columns[starts[i]..starts[i + 1]]`, in no particular order.
#[derive(Clone, Copy)]
pub struct Csr<'a, T> {
    pub starts: &'a [u32],
    pub columns: &'a [u32],
    pub values: &'a [T],
}

impl<'a, T: Real> Csr<'a, T> {
    #[inline(always)]
    pub fn span(self, i: usize) -> Range<usize> {
        self.starts[i] as usize..self.starts[i + 1] as usize
    }

    #[inline(always)]
    pub fn row(self, i: usize) -> impl ExactSizeIterator<Item = (usize, T)> + 'a {
        let span = self.span(i);
        self.columns[span.clone()].iter().zip(&self.values[span]).map(|(&j, &v)| (j as usize, v))
    }

    /// The entries in the first `rows` rows.
    #[inline]
    fn entries(self, rows: usize) -> usize {
        (self.starts[rows] - self.starts[0]) as usize
    }

    pub(super) fn rows_from(self, first: usize) -> Self {
        Self { starts: &self.starts[first..], ..self }
    }

    /// How many of the first `rows` rows a thread takes at a time.
    fn rows_each(self, rows: usize) -> usize {
        rows.div_ceil(threads::tasks(self.entries(rows), ENTRIES))
    }

    pub fn add_product(self, x: &[T], out: &mut [T]) {
        let pass = |first, out: &mut [T]| {
            let rows = self.rows_from(first);
            for (i, out) in out.iter_mut().enumerate() {
                *out = rows.row(i).fold(*out, |sum, (j, value)| sum + value * x[j]);
            }
        };
        if threads::is_large(self.entries(out.len())) {
            return threads::split(out, self.rows_each(out.len()), &pass);
        }
        pass(0, out);
    }

    pub fn add_product_sized(self, x: &[T], out: &mut [T], size: &mut [T]) {
        let len = self.rows_each(out.len());
        threads::split_both([out, size], len, &|first, [out, size]| {
            self.rows_from(first).add_product_sized_alone(x, out, size);
        });
    }

    #[inline]
    pub(super) fn add_product_sized_alone(self, x: &[T], out: &mut [T], size: &mut [T]) {
        for (i, (out, size)) in out.iter_mut().zip(size).enumerate() {
            (*out, *size) = self.row(i).fold((*out, *size), |(sum, size), (j, value)| {
                let term = value * x[j];
                (sum + term, size + term.abs())
            });
        }
    }

    /// Whether threads would share a product.
    pub(super) fn is_shared(self) -> bool {
        let entries = self.entries(self.starts.len() - 1);
        threads::is_large(entries) && threads::pieces(entries, ENTRIES) > 1
    }

    pub fn add_adjoint(self, y: &[T], out: &mut [T]) {
        self.add_mapped_adjoint(|value| value, y, out);
    }

    #[inline]
    fn add_mapped_adjoint(self, map: impl Fn(T) -> T + Sync, y: &[T], out: &mut [T]) {
        let pass = |rows: Range<usize>, [out]: [&mut [T]; 1]| {
            for (i, &y) in rows.clone().zip(&y[rows]).filter(|(_, y)| **y != T::ZERO) {
                self.row(i).for_each(|(j, value)| out[j] += map(value) * y);
            }
        };
        self.scatter(y.len(), [out], pass);
    }

    pub fn add_adjoint_sized(self, y: &[T], y_size: &[T], out: &mut [T], size: &mut [T]) {
        let (rows, size) = (y.len().min(y_size.len()), &mut size[..out.len()]);
        if size_of_val(out) > CACHED_BYTES {
            self.add_adjoint(&y[..rows], out);
            return self.add_mapped_adjoint(T::abs, &y_size[..rows], size);
        }
        self.scatter(rows, [out, size], |rows, [out, size]| {
            self.add_adjoint_sized_alone(rows, [y, y_size], out, size);
        });
    }

    #[inline]
    pub(super) fn add_adjoint_sized_alone(
        self,
        rows: Range<usize>,
        [y, y_size]: [&[T]; 2],
        out: &mut [T],
        size: &mut [T],
    ) {
        let size = &mut size[..out.len()];
        for (i, (&y, &y_size)) in rows.clone().zip(y[rows.clone()].iter().zip(&y_size[rows])) {
            if y_size != T::ZERO {
                for (j, value) in self.row(i) {
                    out[j] += value * y;
                    size[j] += value.abs() * y_size;
                }
            }
        }
    }

    /// Runs `pass`, which adds to any entry of `sums`, over the first `rows` rows.
    #[inline]
    fn scatter<const N: usize>(
        self,
        rows: usize,
        mut sums: [&mut [T]; N],
        pass: impl Fn(Range<usize>, [&mut [T]; N]) + Sync,
    ) {
        #[cfg(feature = "std")]
        if threads::is_large(self.entries(rows))
            && self.scatter_shared(rows, sums.each_mut().map(|sum| &mut **sum), &pass).is_some()
        {
            return;
        }
        pass(0..rows, sums.each_mut().map(|sum| &mut **sum));
    }

    /// Each further thread needs sums of its own, so this pays only with several entries a column.
    /// Does nothing where it does not, or where that memory cannot be had.
    #[cfg(feature = "std")]
    #[cold]
    fn scatter_shared<const N: usize>(
        self,
        rows: usize,
        mut sums: [&mut [T]; N],
        pass: Scatter<'_, T, N>,
    ) -> Option<()> {
        let (entries, len) = (self.entries(rows), sums[0].len());
        let pieces = Some(threads::pieces(entries, ENTRIES.max(2 * len))).filter(|&n| n > 1)?;
        let mut spare = crate::math::zeros::<T>((pieces - 1) * N * len).ok()?;
        let boundary = |k: usize| {
            let entry = self.starts[0] as usize + entries / pieces * k;
            let row = self.starts[..rows].partition_point(|&start| (start as usize) < entry);
            if k == pieces { rows } else { row }
        };
        let (mut own, mut rest) = (Some(sums.each_mut().map(|sum| &mut **sum)), &mut spare[..]);
        let mut more = || [(); N].map(|()| rest.split_off_mut(..len).unwrap_or_default());
        let parts = (0..pieces).map(|k| (k, own.take().unwrap_or_else(&mut more)));
        threads::share(parts, |(k, sums)| pass(boundary(k)..boundary(k + 1), sums));
        for (k, part) in spare.chunks_exact(len).enumerate() {
            crate::math::vector::update(sums[k % N], [part], |sum, [part]| sum + part);
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use super::*;

    #[test]
    fn a_sized_adjoint_is_the_same_in_one_pass_and_in_two() {
        for len in [3, CACHED_BYTES] {
            let (last, values) = (len - 1, [2.0, -3.0, 9.0, 5.0, 7.0]);
            let columns = [0, last as u32, 1, last as u32, 1];
            let matrix = Csr { starts: &[0, 2, 3, 5], columns: &columns, values: &values };
            let (mut out, mut size) = (vec![1.0_f32; len], vec![10.0; len]);
            matrix.add_adjoint_sized(&[1.0, 0.0, -2.0], &[1.5, 0.0, 2.0], &mut out, &mut size);
            assert_eq!([out[0], out[1], out[last]], [3.0, -13.0, -12.0]);
            assert_eq!([size[0], size[1], size[last]], [13.0, 24.0, 24.5]);
        }
    }
}
