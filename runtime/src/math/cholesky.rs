//! Dense `LLᵀ` in the lower triangle of a square column-major matrix.
//!
//! The diagonal of a factor holds `1 / Lⱼⱼ`, so that a solve never divides.

use super::lanes::kernel;
use super::matrix::{Matrix, add_adjoint, add_adjoint_with, add_product, add_product_with};
use super::{Breakdown, Real, Scratch};

/// The bytes of [`Scratch`] that [`factor`] uses.
#[cfg_attr(not(feature = "std"), expect(clippy::extra_unused_type_parameters))]
pub fn scratch_bytes<T: Real>(order: usize) -> usize {
    #[cfg(feature = "std")]
    if order >= super::matrix::BLOCKED {
        return T::cholesky_bytes(order);
    }
    let _ = order;
    0
}

/// Factors in place. Stops at a pivot that is not positive.
pub fn factor<T: Real, const FAER: bool>(
    a: &mut [T],
    order: usize,
    scratch: &mut Scratch,
) -> Result<(), Breakdown> {
    #[cfg(feature = "std")]
    if FAER && super::matrix::uses_faer(order) {
        T::cholesky(a, order, scratch)?;
        a.iter_mut().step_by(order + 1).for_each(|pivot| *pivot = pivot.recip());
        return Ok(());
    }
    let _ = scratch;
    factor_unblocked(a, order)
}

kernel! {
    /// [`factor`] column by column, with no temporary memory. Overwrites the upper triangle too.
    pub fn factor_unblocked<T>(simd; a: &'a mut [T], order: usize) -> Result<(), Breakdown> {
        for j in 0..order {
            let (done, rest) = a.split_at_mut(j * order);
            let (row, column) = rest[..order].split_at_mut(j);
            for (k, entry) in row.iter_mut().enumerate() {
                *entry = done[k * order + j];
            }
            let left = Matrix::new(done, order, j).block(j..order, 0..j);
            add_product_with(simd, column, -T::ONE, left, row);
            if !(column[0] > T::ZERO && column[0] < T::INFINITY) {
                return Err(Breakdown::at(column[0]));
            }
            let inverse = column[0].sqrt().recip();
            column.iter_mut().for_each(|entry| *entry *= inverse);
            column[0] = inverse;
        }
        Ok(())
    }
}

/// Columns eliminated at a time, so that the rest of a solve is matrix-vector products.
const PANEL: usize = 8;

kernel! {
    /// `x = L⁻¹x`.
    pub fn forward<T>(simd; l: Matrix<'a, T>, x: &'a mut [T]) -> () {
        for start in (0..l.rows).step_by(PANEL) {
            let end = (start + PANEL).min(l.rows);
            let (head, tail) = x[start..l.rows].split_at_mut(end - start);
            for j in 0..head.len() {
                let column = &l.column(start + j)[start..end];
                let solved = head[j] * column[j];
                head[j] = solved;
                for i in j + 1..head.len() {
                    head[i] -= column[i] * solved;
                }
            }
            if !tail.is_empty() {
                add_product_with(simd, tail, -T::ONE, l.block(end..l.rows, start..end), head);
            }
        }
    }
}

kernel! {
    /// `x = L⁻ᵀx`.
    pub fn backward<T>(simd; l: Matrix<'a, T>, x: &'a mut [T]) -> () {
        for start in (0..l.rows).step_by(PANEL).rev() {
            let end = (start + PANEL).min(l.rows);
            let (head, tail) = x[start..l.rows].split_at_mut(end - start);
            if !tail.is_empty() {
                add_adjoint_with(simd, head, -T::ONE, l.block(end..l.rows, start..end), tail);
            }
            for j in (0..head.len()).rev() {
                let column = &l.column(start + j)[start..end];
                let mut sum = head[j];
                for i in (j + 1..head.len()).rev() {
                    sum -= column[i] * head[i];
                }
                head[j] = sum * column[j];
            }
        }
    }
}

/// `x = (LLᵀ)⁻¹x`.
pub fn solve<T: Real>(l: &[T], x: &mut [T]) {
    let l = Matrix::new(l, x.len(), x.len());
    if x.len() >= HALVED {
        by_halves(l, x, true);
        return by_halves(l, x, false);
    }
    forward(l, x);
    backward(l, x);
}

/// From this order on, the square below the diagonal is large enough for threads to share.
const HALVED: usize = 1448;

/// [`forward`] or [`backward`] on each half, with one product in between.
fn by_halves<T: Real>(l: Matrix<'_, T>, x: &mut [T], forwards: bool) {
    let (order, half) = (x.len(), x.len() / (2 * PANEL) * PANEL);
    if order < HALVED {
        return if forwards { forward(l, x) } else { backward(l, x) };
    }
    let (first, second) = (l.block(0..half, 0..half), l.block(half..order, half..order));
    let (between, (head, tail)) = (l.block(half..order, 0..half), x.split_at_mut(half));
    if forwards {
        by_halves(first, head, true);
        add_product(tail, -T::ONE, between, head);
        by_halves(second, tail, true);
    } else {
        by_halves(second, tail, false);
        add_adjoint(head, -T::ONE, between, tail);
        by_halves(first, head, false);
    }
}
