//! Products with a column-major matrix.

use core::ops::Range;

use pulp::Simd;

use super::Real;
use super::lanes::kernel;
use super::threads::{cut, piece_len, pieces, split, split_both};
use super::vector::dot_with;

/// The entries that are worth a thread in a product with a vector.
const WORTHWHILE: usize = 1 << 18;

/// A borrowed block of a column-major matrix.
#[derive(Clone, Copy)]
pub struct Matrix<'a, T> {
    pub values: &'a [T],
    pub rows: usize,
    pub cols: usize,
    /// The distance between columns.
    pub stride: usize,
}

impl<'a, T: Real> Matrix<'a, T> {
    #[inline]
    pub fn new(values: &'a [T], rows: usize, cols: usize) -> Self {
        Self { values, rows, cols, stride: rows }
    }

    #[inline]
    pub fn block(self, rows: Range<usize>, cols: Range<usize>) -> Self {
        let start = (rows.start + cols.start * self.stride).min(self.values.len());
        let values = &self.values[start..];
        Self { values, rows: rows.len(), cols: cols.len(), stride: self.stride }
    }

    #[inline(always)]
    pub fn column(self, j: usize) -> &'a [T] {
        &self.values[j * self.stride..][..self.rows]
    }

    /// Whether a pass over it may be worth sharing among threads.
    #[inline(always)]
    pub fn is_large(self) -> bool {
        cfg!(feature = "std") && self.rows * self.cols >= 2 * WORTHWHILE
    }

    /// How many columns each thread takes in a pass.
    pub fn columns_each(self) -> usize {
        piece_len(self.cols, self.rows * self.cols, WORTHWHILE)
    }

    /// How many rows each thread takes in a pass over the columns where `x` is not zero.
    fn rows_each(self, x: &[T]) -> usize {
        let read = x[..self.cols].iter().filter(|&&x| x != T::ZERO).count();
        // One piece each, since a short run of every column is slow to read.
        cut(self.rows, pieces(self.rows * read, WORTHWHILE))
    }

    fn rows_from(self, first: usize, count: usize) -> Self {
        self.block(first..first + count, 0..self.cols)
    }

    fn columns_from(self, first: usize, count: usize) -> Self {
        self.block(0..self.rows, first..first + count)
    }
}

/// `y += factor · A x`. Columns where `x` is zero are not read.
#[inline]
pub fn add_product<T: Real>(y: &mut [T], factor: T, a: Matrix<'_, T>, x: &[T]) {
    if a.is_large() {
        return split(&mut y[..a.rows], a.rows_each(x), &move |first, y| {
            add_product_alone(y, factor, a.rows_from(first, y.len()), x);
        });
    }
    add_product_alone(y, factor, a, x);
}

kernel! {
    fn add_product_alone<T>(simd; y: &'a mut [T], factor: T, a: Matrix<'a, T>, x: &'a [T]) -> () {
        add_product_with(simd, y, factor, a, x);
    }
}

#[inline(always)]
pub(super) fn add_product_with<T: Real, S: Simd>(
    simd: S,
    y: &mut [T],
    factor: T,
    a: Matrix<'_, T>,
    x: &[T],
) {
    let (mut columns, mut factors, mut held) = ([0; 4], [T::ZERO; 4], 0);
    for (j, &x) in x[..a.cols].iter().enumerate() {
        (columns[held], factors[held]) = (j, factor * x);
        held += usize::from(x != T::ZERO);
        if held == 4 {
            add_columns(simd, y, a, columns, factors);
            held = 0;
        }
    }
    for k in 0..held {
        add_columns(simd, y, a, [columns[k]], [factors[k]]);
    }
}

#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "one index runs over several slices of one length")]
fn add_columns<T: Real, S: Simd, const N: usize>(
    simd: S,
    y: &mut [T],
    a: Matrix<'_, T>,
    columns: [usize; N],
    factors: [T; N],
) {
    let (y, y_tail) = T::lanes_mut::<S>(&mut y[..a.rows]);
    let mut parts = [T::lanes::<S>(&[]); N];
    let mut splats = [T::splat(simd, T::ZERO); N];
    for k in 0..N {
        let (body, tail) = T::lanes::<S>(a.column(columns[k]));
        (parts[k], splats[k]) = ((&body[..y.len()], tail), T::splat(simd, factors[k]));
    }
    for i in 0..y.len() {
        let mut sum = y[i];
        for k in 0..N {
            sum = T::fused(simd, parts[k].0[i], splats[k], sum);
        }
        y[i] = sum;
    }
    if !y_tail.is_empty() {
        let mut sum = T::load_tail(simd, y_tail);
        for k in 0..N {
            sum = T::fused(simd, T::load_tail(simd, parts[k].1), splats[k], sum);
        }
        T::store_tail(simd, y_tail, sum);
    }
}

/// `x += factor · Aᵀ y`.
#[inline]
pub fn add_adjoint<T: Real>(x: &mut [T], factor: T, a: Matrix<'_, T>, y: &[T]) {
    if a.is_large() {
        return split(&mut x[..a.cols], a.columns_each(), &move |first, x| {
            add_adjoint_alone(x, factor, a.columns_from(first, x.len()), y);
        });
    }
    add_adjoint_alone(x, factor, a, y);
}

kernel! {
    fn add_adjoint_alone<T>(simd; x: &'a mut [T], factor: T, a: Matrix<'a, T>, y: &'a [T]) -> () {
        add_adjoint_with(simd, x, factor, a, y);
    }
}

#[inline(always)]
pub(super) fn add_adjoint_with<T: Real, S: Simd>(
    simd: S,
    x: &mut [T],
    factor: T,
    a: Matrix<'_, T>,
    y: &[T],
) {
    let (body, tail) = T::lanes::<S>(&y[..a.rows]);
    let tail = T::load_tail(simd, tail);
    let (fours, rest) = x[..a.cols].as_chunks_mut::<4>();
    for (j, x) in fours.iter_mut().enumerate() {
        let (mut parts, mut sums) = ([body; 4], [tail; 4]);
        for k in 0..4 {
            let (column, column_tail) = T::lanes::<S>(a.column(4 * j + k));
            parts[k] = &column[..body.len()];
            sums[k] = T::times_lanes(simd, T::load_tail(simd, column_tail), tail);
        }
        for i in 0..body.len() {
            for k in 0..4 {
                sums[k] = T::fused(simd, parts[k][i], body[i], sums[k]);
            }
        }
        for k in 0..4 {
            x[k] += factor * T::total(simd, sums[k]);
        }
    }
    for (k, x) in rest.iter_mut().enumerate() {
        *x += factor * dot_with(simd, a.column(a.cols / 4 * 4 + k), y);
    }
}

/// `y += A x` and `size += |A| |x|`, in one pass over the columns where `x` is not zero.
#[inline]
pub fn add_product_sized<T: Real>(y: &mut [T], size: &mut [T], a: Matrix<'_, T>, x: &[T]) {
    if a.is_large() {
        return split_both([&mut y[..a.rows], size], a.rows_each(x), &move |first, [y, size]| {
            add_product_sized_alone(y, size, a.rows_from(first, y.len()), x);
        });
    }
    add_product_sized_alone(y, size, a, x);
}

kernel! {
    fn add_product_sized_alone<T>(
        simd; y: &'a mut [T], size: &'a mut [T], a: Matrix<'a, T>, x: &'a [T],
    ) -> () {
        let _ = simd;
        let (y, size) = (&mut y[..a.rows], &mut size[..a.rows]);
        for (j, &x) in x[..a.cols].iter().enumerate().filter(|(_, x)| **x != T::ZERO) {
            for ((y, size), &entry) in y.iter_mut().zip(size.iter_mut()).zip(a.column(j)) {
                *y += entry * x;
                *size += (entry * x).abs();
            }
        }
    }
}

/// `x += Aᵀ y` and `size += |A|ᵀ y_size`, in one pass.
#[inline]
pub fn add_adjoint_sized<T: Real>(
    x: &mut [T],
    size: &mut [T],
    a: Matrix<'_, T>,
    y: &[T],
    y_size: &[T],
) {
    if a.is_large() {
        return split_both([&mut x[..a.cols], size], a.columns_each(), &move |first, [x, size]| {
            add_adjoint_sized_alone(x, size, a.columns_from(first, x.len()), y, y_size);
        });
    }
    add_adjoint_sized_alone(x, size, a, y, y_size);
}

kernel! {
    fn add_adjoint_sized_alone<T>(
        simd; x: &'a mut [T], size: &'a mut [T], a: Matrix<'a, T>, y: &'a [T], y_size: &'a [T],
    ) -> () {
        let (y, y_tail) = T::lanes::<S>(&y[..a.rows]);
        let (y_size, size_tail) = T::lanes::<S>(&y_size[..a.rows]);
        let (y_tail, size_tail) = (T::load_tail(simd, y_tail), T::load_tail(simd, size_tail));
        for j in 0..a.cols {
            let (column, tail) = T::lanes::<S>(a.column(j));
            let tail = T::load_tail(simd, tail);
            let mut sum = T::times_lanes(simd, tail, y_tail);
            let mut bound = T::times_lanes(simd, T::magnitude(simd, tail), size_tail);
            for ((&entry, &y), &y_size) in column.iter().zip(y).zip(y_size) {
                sum = T::fused(simd, entry, y, sum);
                bound = T::fused(simd, T::magnitude(simd, entry), y_size, bound);
            }
            x[j] += T::total(simd, sum);
            size[j] += T::total(simd, bound);
        }
    }
}

/// From this order on, faer's blocked routines beat plain loops.
#[cfg(feature = "std")]
pub(super) const BLOCKED: usize = 48;

/// Whether faer does the work. A thread that cannot get faer's buffer keeps to plain loops.
#[cfg(feature = "std")]
pub fn uses_faer(order: usize) -> bool {
    order >= BLOCKED && splitgen_linalg::take_packing_buffer().is_ok()
}

/// Adds `AᵀA` to the lower triangle of the square `out`. Without `FAER`, which allocates, it keeps to
/// plain loops at any order.
pub fn add_column_gram<T: Real, const FAER: bool>(out: &mut [T], a: Matrix<'_, T>) {
    let order = a.cols;
    #[cfg(feature = "std")]
    if FAER && uses_faer(order) {
        return T::gram(out, order, panel(a, true));
    }
    for j in 0..order {
        let below = &mut out[j * order + j..(j + 1) * order];
        add_adjoint(below, T::ONE, a.block(0..a.rows, j..order), a.column(j));
    }
}

/// Adds `AAᵀ` to the lower triangle of the square `out`. `row` has room for a row of `a`.
pub fn add_row_gram<T: Real, const FAER: bool>(out: &mut [T], a: Matrix<'_, T>, row: &mut [T]) {
    let order = a.rows;
    #[cfg(feature = "std")]
    if FAER && uses_faer(order) {
        return T::gram(out, order, panel(a, false));
    }
    for i in 0..order {
        for (j, entry) in row[..a.cols].iter_mut().enumerate() {
            *entry = a.column(j)[i];
        }
        let below = &mut out[i * order + i..(i + 1) * order];
        add_product(below, T::ONE, a.block(i..order, 0..a.cols), row);
    }
}

#[cfg(feature = "std")]
fn panel<T>(a: Matrix<'_, T>, transposed: bool) -> splitgen_linalg::Panel<'_, T> {
    let Matrix { values, rows, cols, stride } = a;
    splitgen_linalg::Panel { values, rows, cols, stride, transposed }
}
