//! What the cosine transform of the columns leaves of `dI + a·DᵀD + b·EᵀE`: one tridiagonal system
//! along each row. They are eliminated side by side, a column at a time.

use alloc::vec::Vec;

use super::eigenvalues;
use crate::math::Real;
use crate::math::threads::{self, ENTRIES};
use crate::math::vector::{assign, largest, update, vectorised};
use crate::model::Grid;

/// A thread takes at least this many rows.
const LEAST_ROWS: usize = 32;

/// `pivots` is as large as the grid, and holds their inverses.
#[derive(Clone)]
pub struct Tridiagonals<T> {
    /// `λ`, of `DᵀD`.
    eigenvalues: Vec<T>,
    /// Room for one column.
    excess: Vec<T>,
    /// `b`.
    across: T,
    /// The columns from this one on, but for the last, have the same pivots.
    converged: usize,
    last: usize,
}

impl<T: Real> Tridiagonals<T> {
    /// The grid has cells.
    pub fn new(grid: Grid) -> Self {
        let eigenvalues = eigenvalues(grid.height);
        let excess = eigenvalues.clone();
        Self { eigenvalues, excess, across: T::ZERO, converged: 0, last: grid.width - 1 }
    }

    /// A pivot is `b + e`, but for the last, and `e ← d + aλ + be/(b + e)` has no cancellation however
    /// large `b` is. It converges linearly, so on a wide grid few columns are ever written or read.
    pub fn factor(&mut self, diagonal: T, [down, across]: [T; 2], pivots: &mut [T]) {
        let (excess, values) = (&mut *self.excess, &*self.eigenvalues);
        let (inner, last) = pivots.split_at_mut(self.last * excess.len());
        let next = move |[excess, inverse, value]: [T; 3]| {
            diagonal + down * value + across * excess * inverse
        };
        assign(excess, [values], |[value]| diagonal + down * value);
        for (j, column) in inner.chunks_exact_mut(values.len()).enumerate() {
            self.converged = j;
            assign(column, [excess], |[excess]| (excess + across).recip());
            let growth = |[e, inverse, value]: [T; 3]| next([e, inverse, value]) / e - T::ONE;
            if largest([excess, column, values], growth) <= T::of(2.0) * T::EPSILON {
                break;
            }
            update(excess, [column, values], |e, [inverse, value]| next([e, inverse, value]));
        }
        assign(last, [excess], |[excess]| excess.recip());
        self.across = across;
    }

    /// Solves in place, and multiplies by what the two transforms leave out. Threads take bands of rows.
    pub fn solve(&self, pivots: &[T], x: &mut [T]) {
        let height = self.eigenvalues.len();
        let count = threads::pieces(x.len(), ENTRIES).min(height / LEAST_ROWS);
        if count <= 1 {
            self.eliminate(pivots, 0, x.chunks_exact_mut(height));
            return self.substitute(pivots, x.chunks_exact_mut(height));
        }
        let rows = threads::cut(height, count);
        let band = |_| Vec::with_capacity(self.last + 1);
        let mut bands: Vec<_> = (0..height.div_ceil(rows)).map(band).collect();
        for column in x.chunks_exact_mut(height) {
            bands.iter_mut().zip(column.chunks_mut(rows)).for_each(|(band, part)| band.push(part));
        }
        threads::share(bands.into_iter().enumerate(), |(k, mut band)| {
            self.eliminate(&pivots[k * rows..], 0, band.iter_mut().map(|part| &mut **part));
            self.substitute(&pivots[k * rows..], band.into_iter());
        });
    }

    fn pivots<'a>(&self, all: &'a [T], j: usize) -> &'a [T] {
        &all[if j < self.last { j.min(self.converged) } else { j } * self.eigenvalues.len()..]
    }

    /// The first half of a solve, from column `first` on. Unless that is zero, `columns` starts with
    /// the one before it, which is done.
    pub fn eliminate<'a>(
        &self,
        pivots: &[T],
        first: usize,
        mut columns: impl Iterator<Item = &'a mut [T]>,
    ) {
        let (scale, across) = (T::of(2.0 / self.eigenvalues.len() as f64), self.across);
        let Some(mut left) = columns.next() else { return };
        if first == 0 {
            update(left, [pivots], |b, [inverse]| scale * b * inverse);
        }
        for (j, column) in (first.max(1)..).zip(columns) {
            update(column, [left, self.pivots(pivots, j)], |b, [left, inverse]| {
                (scale * b + across * left) * inverse
            });
            left = column;
        }
    }

    /// The second half, on all the columns.
    pub fn substitute<'a>(
        &self,
        pivots: &[T],
        mut columns: impl DoubleEndedIterator<Item = &'a mut [T]>,
    ) {
        let (Some(mut right), across) = (columns.next_back(), self.across) else { return };
        for (j, column) in (0..self.last).rev().zip(columns.rev()) {
            let inputs = right.iter().zip(&self.pivots(pivots, j)[..right.len()]);
            // Upwards, so that the whole pass is one stream through memory.
            vectorised(
                #[inline(always)]
                || {
                    for (u, (&right, &inverse)) in column.iter_mut().zip(inputs).rev() {
                        *u += across * inverse * right;
                    }
                },
            );
            right = column;
        }
    }
}
