//! The factorisation, left-looking, and its solves.

use super::{Factor, NONE, PANEL};
use crate::math::matrix::{Matrix, add_product};
use crate::math::vector::{dot, vectorised};

/// The inverse of a pivot that was `original` before any elimination. One that rounding has spoilt
/// gets its sign back, at a size that drops its equation rather than amplifies the error.
#[inline(always)]
fn invert(pivot: f64, original: f64, sign: f64) -> f64 {
    if sign * pivot > 1e-15 * original.abs() {
        return pivot.recip();
    }
    sign / (pivot.abs() + 1e-10 * original.abs() + 1e-7)
}

/// Subtracts `L diag(pivots) Lᵀ` from the lower triangle of the last columns of a square matrix.
fn update(columns: &mut [f64], order: usize, l: Matrix<'_, f64>, pivots: &[f64]) {
    let (first, mut row) = (order - columns.len() / order, [0.0; PANEL]);
    for (j, column) in (first..).zip(columns.chunks_exact_mut(order)) {
        for (k, (entry, pivot)) in row.iter_mut().zip(pivots).enumerate() {
            *entry = pivot * l.values[j + k * l.stride];
        }
        // Whole vectors are faster than the exact triangle, and what is above it is never read.
        let top = order.saturating_sub((order - j).next_multiple_of(8));
        add_product(&mut column[top..], -1.0, l.block(top..order, 0..l.cols), &row[..l.cols]);
    }
}

impl Factor<'_> {
    /// Replaces the matrix in `values` by its factor.
    pub fn factor(&mut self) {
        let Self { starts, rows, .. } = *self;
        let (head, order) = (starts.len() - 1, self.nodes.len() - (starts.len() - 1));
        let (values, tail) = self.values.split_at_mut(rows.len());
        let (work, originals) = (&mut *self.work, tail.iter().step_by(order + 1));
        // For each column: the first that is to update it, the next to update the same, and its
        // entry that does so.
        let [firsts, nexts, positions] = &mut self.links;
        firsts.fill(NONE);
        work.fill(0.0);
        self.signs[head..].iter_mut().zip(originals).for_each(|(sign, original)| {
            *sign = (original.abs() + f64::MIN_POSITIVE).copysign(*sign);
        });
        let (mut pivots, mut width) = ([0.0; PANEL], 0);
        for j in 0..head {
            let span = starts[j] as usize..starts[j + 1] as usize;
            let (original, mut k) = (values[span.start], firsts[j]);
            let link = |firsts: &mut [u32], nexts: &mut [u32], k: usize, at: usize| {
                if at < starts[k + 1] as usize {
                    nexts[k] = core::mem::replace(&mut firsts[rows[at] as usize], k as u32);
                }
            };
            let updated = k != NONE;
            while k != NONE {
                let column = k as usize;
                let (at, end) = (positions[column] as usize, starts[column + 1] as usize);
                let factor = values[at] / values[starts[column] as usize];
                for (&row, value) in rows[at..end].iter().zip(&values[at..end]) {
                    work[row as usize] += factor * value;
                }
                (k, positions[column]) = (nexts[column], at as u32 + 1);
                link(firsts, nexts, column, at + 1);
            }
            let (rows_here, column) = (&rows[span.clone()], &mut values[span.clone()]);
            if updated {
                for (value, &row) in column.iter_mut().zip(rows_here) {
                    *value -= core::mem::take(&mut work[row as usize]);
                }
            }
            let inverse = invert(column[0], original, self.signs[j]);
            column.iter_mut().for_each(|value| *value *= inverse);
            (column[0], positions[j]) = (inverse, span.start as u32 + 1);
            link(firsts, nexts, j, span.start + 1);

            if (rows_here[rows_here.len() - 1] as usize) < head {
                continue;
            }
            let first = rows_here.partition_point(|&row| (row as usize) < head);
            let (rows, column, pivot) = (&rows_here[first..], &column[first..], inverse.recip());
            if rows.len() >= 6 && 4 * rows.len() >= order {
                let dense = &mut self.panel[width * order..][..order];
                dense.fill(0.0);
                rows.iter()
                    .zip(column)
                    .for_each(|(&row, &value)| dense[row as usize - head] = value);
                (pivots[width], width) = (pivot, width + 1);
                if width == PANEL {
                    update(tail, order, Matrix::new(self.panel, order, PANEL), &pivots);
                    width = 0;
                }
            } else {
                for (k, (&across, value)) in rows.iter().zip(column).enumerate() {
                    let (target, factor) =
                        (&mut tail[(across as usize - head) * order..], pivot * value);
                    for (&row, value) in rows[k..].iter().zip(&column[k..]) {
                        target[row as usize - head] -= factor * value;
                    }
                }
            }
        }
        if width > 0 {
            update(tail, order, Matrix::new(self.panel, order, width), &pivots[..width]);
        }
        factor_dense(tail, &self.signs[head..]);
    }

    /// Solves in place.
    pub fn solve(&mut self, rhs: &mut [f64]) {
        let Self { nodes, starts, rows, .. } = *self;
        let (x, head) = (&mut *self.work, starts.len() - 1);
        let (values, tail) = self.values.split_at(rows.len());
        x.iter_mut().zip(nodes).for_each(|(x, &node)| *x = rhs[node as usize]);
        let below = |ends: &[u32]| {
            let span = ends[0] as usize + 1..ends[1] as usize;
            rows[span.clone()].iter().zip(&values[span])
        };
        for (j, ends) in starts.windows(2).enumerate() {
            let solved = x[j];
            below(ends).for_each(|(&row, value)| x[row as usize] -= value * solved);
            x[j] = solved * values[ends[0] as usize];
        }
        solve_dense(tail, &mut x[head..]);
        for (j, ends) in starts.windows(2).enumerate().rev() {
            x[j] = below(ends).fold(x[j], |sum, (&row, value)| sum - value * x[row as usize]);
        }
        x.iter().zip(nodes).for_each(|(&x, &node)| rhs[node as usize] = x);
    }
}

/// Factors a square matrix, a panel at a time. `signed` is its original diagonal with the pivots' signs.
fn factor_dense(matrix: &mut [f64], signed: &[f64]) {
    let (order, mut pivots, mut row) = (signed.len(), [0.0; PANEL], [0.0; PANEL]);
    for first in (0..order).step_by(PANEL) {
        let width = PANEL.min(order - first);
        let (panel, rest) = matrix[first * order..].split_at_mut(width * order);
        for (k, j) in (first..first + width).enumerate() {
            let (done, column) = panel.split_at_mut(k * order);
            let column = &mut column[j..order];
            (0..k).for_each(|c| row[c] = pivots[c] * done[j + c * order]);
            if k > 0 {
                add_product(
                    column,
                    -1.0,
                    Matrix::new(done, order, k).block(j..order, 0..k),
                    &row[..k],
                );
            }
            let inverse = invert(column[0], signed[j], signed[j].signum());
            column.iter_mut().for_each(|value| *value *= inverse);
            (column[0], pivots[k]) = (inverse, inverse.recip());
        }
        update(rest, order, Matrix::new(panel, order, width), &pivots[..width]);
    }
}

fn solve_dense(factor: &[f64], x: &mut [f64]) {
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
        x[j] -= dot(&factor[j * order..][j + 1..order], &x[j + 1..]);
    }
}
