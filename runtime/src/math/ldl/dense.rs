//! `LDLᵀ` of a square matrix, a panel at a time. The diagonal of the factor holds `1/d`.

use crate::math::matrix::{Matrix, add_product};
use crate::math::product::{Wanted, add_matrix_product};
use crate::math::vector::{dot, vectorised};

/// The columns of one panel.
pub const PANEL: usize = 32;
/// The columns of a panel that are eliminated one by one.
const STRIP: usize = 8;

/// Subtracts `L diag(pivots) Lᵀ` from the lower triangle of the first `cols` columns of `out`.
/// `work` has room for a copy of those rows of `L`.
pub fn update(
    (out, stride, cols): (&mut [f64], usize, usize),
    l: Matrix<'_, f64>,
    pivots: &[f64],
    work: &mut [f64],
) {
    let work = &mut work[..l.cols * cols];
    for (k, pivot) in pivots[..l.cols].iter().enumerate() {
        for (row, entry) in work.chunks_exact_mut(l.cols).zip(l.column(k)) {
            row[k] = -pivot * entry;
        }
    }
    add_matrix_product(out, stride, l, Matrix::new(work, l.cols, cols), Wanted::LowerTriangle);
}

/// Factors in place, in `PANEL` columns of `work`. `invert` takes a column and its pivot, and may
/// stop the factorisation, which then returns false.
pub fn factor(
    matrix: &mut [f64],
    order: usize,
    work: &mut [f64],
    invert: &dyn Fn(usize, f64) -> Option<f64>,
) -> bool {
    let (mut pivots, mut row) = ([0.0; PANEL], [0.0; STRIP]);
    for j in 0..order {
        let (strip, panel) = (j - j % STRIP, j - j % PANEL);
        let (done, rest) = matrix.split_at_mut(j * order);
        let done = Matrix::new(done, order, j);
        if j == strip && j > 0 {
            let (from, cols) =
                if j == panel { (j - PANEL, order - j) } else { (panel, STRIP.min(order - j)) };
            update((&mut rest[j..], order, cols), done.block(j..order, from..j), &pivots, work);
        }
        let column = &mut rest[j..order];
        (strip..j).for_each(|k| row[k - strip] = -pivots[k - panel] * done.column(k)[j]);
        if column.len() >= 4 * STRIP {
            add_product(column, 1.0, done.block(j..order, strip..j), &row);
        } else {
            for (k, factor) in (strip..j).zip(row) {
                column.iter_mut().zip(&done.column(k)[j..]).for_each(|(sum, l)| *sum += factor * l);
            }
        }
        let Some(inverse) = invert(j, column[0]) else { return false };
        column[1..].iter_mut().for_each(|value| *value *= inverse);
        (column[0], pivots[j - panel]) = (inverse, inverse.recip());
    }
    true
}

/// Solves in place.
pub fn solve(factor: &[f64], x: &mut [f64]) {
    let order = x.len();
    vectorised(
        #[inline(always)]
        || {
            for j in 0..order {
                let (column, solved) = (&factor[j * order..][j..order], x[j]);
                x[j + 1..].iter_mut().zip(&column[1..]).for_each(|(x, value)| *x -= value * solved);
                x[j] = solved * column[0];
            }
        },
    );
    for j in (0..order).rev() {
        let (column, below) = (&factor[j * order..][j + 1..order], &x[j + 1..]);
        x[j] -= match column.len() {
            0..16 => column.iter().zip(below).rev().map(|(l, x)| l * x).sum(),
            _ => dot(column, below),
        };
    }
}

/// Writes the inverse of the matrix whose factor this is, and uses the factor up. `work` is square too.
pub fn invert(factor: &mut [f64], order: usize, work: &mut [f64], out: &mut [f64]) {
    // `out = L⁻ᵀ`, whose column `j` is `eⱼ` less the columns before it times row `j` of `L`.
    out.fill(0.0);
    for first in (0..order).step_by(STRIP) {
        let (width, (done, rest)) = (STRIP.min(order - first), out.split_at_mut(first * order));
        for k in 0..first {
            (0..width).for_each(|c| work[k + c * first] = -factor[first + c + k * order]);
        }
        let done = Matrix::new(done, order, first).block(0..first, 0..first);
        add_matrix_product(rest, order, done, Matrix::new(work, first, width), Wanted::All);
        for (c, j) in (first..first + width).enumerate() {
            let (near, column) = rest.split_at_mut(c * order);
            column[j] = 1.0;
            for (k, earlier) in (first..).zip(near.chunks_exact(order)) {
                let l = factor[j + k * order];
                column.iter_mut().zip(&earlier[..=k]).for_each(|(sum, entry)| *sum -= l * entry);
            }
        }
    }
    for (k, column) in out.chunks_exact(order).enumerate() {
        let inverse = factor[k + k * order];
        (0..order).for_each(|j| work[k + j * order] = inverse * column[j]);
    }
    factor.fill(0.0);
    let [left, right] = [&*out, &*work].map(|matrix| Matrix::new(matrix, order, order));
    add_matrix_product(factor, order, left, right, Wanted::LowerTriangle);
    for j in 0..order {
        for (i, &value) in (j..).zip(&factor[j * order..][j..order]) {
            (out[i + j * order], out[j + i * order]) = (value, value);
        }
    }
}
