//! The products of a design's columns with one another.

use core::ops::Range;

use splitgen_linalg::Panel;

use super::column::Column;
use super::view::Design;
use crate::affine::Cost;
use crate::math::matrix::{Matrix, add_column_gram};
use crate::math::threads::for_each_column;
use crate::math::{Heap, OutOfMemory, Real};

/// Columns are scaled and multiplied in panels of about this many entries, and at least this many rows.
const PANEL: usize = 1 << 17;
const FEWEST_ROWS: usize = 256;

impl<T: Real> Design<'_, T> {
    /// The work of multiplying `new` columns with all `len`, which have these entries in all. It is done
    /// in dense panels, or else entry by entry.
    fn gram_costs(&self, new: usize, len: usize, entries: usize) -> [f64; 2] {
        let (pairs, samples) = (new as f64 * (len as f64 - 0.5 * new as f64), self.samples as f64);
        let blocked = samples * (Cost::BLOCKED * pairs + 0.3 * len as f64) + 2.0 * pairs;
        [blocked, pairs * (4.0 + entries as f64 / len.max(1) as f64)]
    }

    /// The work of [`Products::visit`].
    pub fn gram_cost(&self, new: usize, len: usize, entries: usize) -> f64 {
        let [blocked, sparse] = self.gram_costs(new, len, entries);
        blocked.min(sparse)
    }
}

/// Room for a panel of scaled columns, or for one whole column.
#[derive(Clone)]
pub struct Products<T: Real>(Heap<T>);

impl<T: Real> Products<T> {
    /// For up to `columns` columns.
    pub fn new(samples: usize, columns: usize) -> Result<Self, OutOfMemory> {
        let panel = PANEL.max(FEWEST_ROWS * columns).min(samples.saturating_mul(columns));
        Ok(Self(Heap::zeros(panel.max(samples))?))
    }

    /// Calls `add(i, j, value)` with parts of the product of columns `i <= j`, for each `j` that is `new`.
    /// `column` gives each with the scale of its rows. `square` holds a square of the number of columns.
    pub fn visit<'a>(
        &mut self,
        design: Design<'_, T>,
        new: Range<usize>,
        column: impl Fn(usize) -> (Column<'a, T>, &'a [T]) + Sync,
        square: &mut [T],
        mut add: impl FnMut(usize, usize, T),
    ) {
        let (old, count, len, samples) = (new.start, new.len(), new.end, design.samples);
        let entries = (0..len).map(|j| column(j).0.len()).sum();
        let [blocked, sparse] = design.gram_costs(count, len, entries);
        if sparse < blocked {
            let spread = &mut self.0[..samples];
            spread.fill(T::ZERO);
            for j in new {
                let (own, scale) = column(j);
                own.update(spread, scale, |_, [a, scale]| a * scale);
                for i in 0..=j {
                    let (other, scale) = column(i);
                    add(i, j, other.sum([scale, spread], |[a, scale, own]| a * scale * own));
                }
                own.update(spread, scale, |_, _| T::ZERO);
            }
            return;
        }
        let (cross, corner) = square[..len * count].split_at_mut(old * count);
        let height = (PANEL / len.max(1)).max(FEWEST_ROWS) / 8 * 8;
        corner.fill(T::ZERO);
        for first in (0..samples).step_by(height).filter(|_| count > 0) {
            let rows = height.min(samples - first);
            let panel = &mut self.0[..rows * len];
            for_each_column(panel, rows, rows, |j, out| {
                let (column, scale) = column(j);
                column.write(first..first + rows, scale, out);
            });
            let (before, joining) = panel.split_at(old * rows);
            let block =
                |values, cols, transposed| Panel { values, rows, cols, stride: rows, transposed };
            T::product(cross, block(before, old, true), block(joining, count, false));
            for (j, products) in new.clone().zip(cross.chunks_exact(old.max(1))) {
                products.iter().enumerate().for_each(|(i, &value)| add(i, j, value));
            }
            add_column_gram::<T, true>(corner, Matrix::new(joining, rows, count));
        }
        for j in 0..count {
            (0..=j).for_each(|i| add(old + i, old + j, corner[i * count + j]));
        }
    }
}
