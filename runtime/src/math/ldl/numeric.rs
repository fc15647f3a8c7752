//! The factorisation and its solves.
//!
//! A short column updates the later ones at once, in places that the analysis has listed. A long one
//! waits until each of them asks for it.

use super::dense::{self, PANEL};
use super::{Factor, NONE, SHORT};
use crate::math::matrix::Matrix;

/// The columns between two readings of the clock.
const CLOCKED: usize = 128;

impl Factor<'_> {
    /// Replaces the matrix in `values` by its factor. `invert` takes a pivot, and the magnitude that
    /// it had before any elimination with the sign that it should have.
    /// Now and then it asks whether it `is_late`, and if so stops and returns false.
    #[inline(always)]
    pub fn factor(&mut self, invert: impl Fn(f64, f64) -> f64, is_late: impl Fn() -> bool) -> bool {
        let stops = |column: usize| column % CLOCKED == CLOCKED - 1 && is_late();
        let Self { starts, rows, mut targets, .. } = *self;
        let (head, order) = (starts.len() - 1, self.nodes.len() - (starts.len() - 1));
        let (values, work) = (&mut *self.values, self.work.as_flattened_mut());
        let (panel, transposed) = self.panel.split_at_mut(PANEL * order);
        let diagonal = starts[..head].iter().map(|&start| start as usize);
        let diagonal = diagonal.chain((rows.len()..).step_by(order + 1));
        for (sign, at) in self.signs.iter_mut().zip(diagonal) {
            *sign = (values[at].abs() + f64::MIN_POSITIVE).copysign(*sign);
        }
        // For each column: the first that is to update it, the next to update the same, and its
        // entry that does so.
        let [firsts, nexts, positions] = &mut self.links;
        firsts.fill(NONE);
        work[..self.nodes.len()].fill(0.0);
        let link = |firsts: &mut [u32], nexts: &mut [u32], k: usize, at: usize| {
            if at < starts[k + 1] as usize {
                nexts[k] = core::mem::replace(&mut firsts[rows[at] as usize], k as u32);
            }
        };
        let (mut pivots, mut width) = ([0.0; PANEL], 0);
        for (j, ends) in starts.windows(2).enumerate() {
            if stops(j) {
                return false;
            }
            let (span, mut k) = (ends[0] as usize..ends[1] as usize, firsts[j]);
            if k != NONE {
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
                for (value, &row) in values[span.clone()].iter_mut().zip(&rows[span.clone()]) {
                    *value -= core::mem::take(&mut work[row as usize]);
                }
            }
            let inverse = invert(values[span.start], self.signs[j]);
            values[span.start] = inverse;
            let column = span.start + 1..span.end;
            match column.len() {
                0 => {}
                1 => eliminate::<1>(values, column.start, inverse, &mut targets),
                2 => eliminate::<2>(values, column.start, inverse, &mut targets),
                3 => eliminate::<3>(values, column.start, inverse, &mut targets),
                4 => eliminate::<4>(values, column.start, inverse, &mut targets),
                5 => eliminate::<5>(values, column.start, inverse, &mut targets),
                6 => eliminate::<6>(values, column.start, inverse, &mut targets),
                7..=SHORT => eliminate_any(values, column, inverse, &mut targets),
                _ => {
                    let (values, tail) = values.split_at_mut(rows.len());
                    values[column.clone()].iter_mut().for_each(|value| *value *= inverse);
                    positions[j] = column.start as u32;
                    link(firsts, nexts, j, column.start);

                    let (rows, pivot) = (&rows[column.clone()], inverse.recip());
                    let first = rows.partition_point(|&row| (row as usize) < head);
                    let (rows, column) = (&rows[first..], &values[column][first..]);
                    if rows.len() < 6 || 6 * rows.len() < order {
                        update_tail((tail, order), head, (rows, column), pivot);
                        continue;
                    }
                    let dense = &mut panel[width * order..][..order];
                    if rows.len() == order {
                        dense.copy_from_slice(column);
                    } else {
                        dense.fill(0.0);
                        rows.iter().zip(column).for_each(|(&i, &l)| dense[i as usize - head] = l);
                    }
                    (pivots[width], width) = (pivot, (width + 1) % PANEL);
                    if width == 0 {
                        let panel = Matrix::new(panel, order, PANEL);
                        dense::update((tail, order, order), panel, &pivots, transposed);
                    }
                }
            }
        }
        let (tail, signs) = (&mut values[rows.len()..], &self.signs[head..]);
        if width > 0 {
            let panel = Matrix::new(panel, order, width);
            dense::update((tail, order, order), panel, &pivots, transposed);
        }
        dense::factor(tail, order, transposed, &|j, pivot| {
            (!stops(j)).then(|| invert(pivot, signs[j]))
        })
    }

    /// Solves in place, for `N` right-hand sides. There is room for two.
    pub fn solve<const N: usize>(&mut self, mut sides: [&mut [f64]; N]) {
        let Self { nodes, starts, rows, .. } = *self;
        let x = &mut self.work.as_flattened_mut().as_chunks_mut::<N>().0[..nodes.len()];
        let (head, (values, tail)) = (starts.len() - 1, self.values.split_at(rows.len()));
        for (x, &node) in x.iter_mut().zip(nodes) {
            *x = core::array::from_fn(|k| sides[k].get(node as usize).copied().unwrap_or(0.0));
        }
        let below = |ends: &[u32]| {
            let span = ends[0] as usize + 1..ends[1] as usize;
            rows[span.clone()].iter().zip(&values[span])
        };
        let less = |x: [f64; N], l: f64, y: [f64; N]| core::array::from_fn(|k| x[k] - l * y[k]);
        for (j, ends) in starts.windows(2).enumerate() {
            let solved = x[j];
            x[j] = solved.map(|entry| entry * values[ends[0] as usize]);
            below(ends).for_each(|(&row, &l)| x[row as usize] = less(x[row as usize], l, solved));
        }
        for k in 0..N {
            let side = &mut self.panel[..nodes.len() - head];
            side.iter_mut().zip(&x[head..]).for_each(|(side, x)| *side = x[k]);
            dense::solve(tail, side);
            side.iter().zip(&mut x[head..]).for_each(|(side, x)| x[k] = *side);
        }
        // The nearest row was solved last, so it comes last in the sum.
        for (j, ends) in starts.windows(2).enumerate().rev() {
            x[j] = below(ends).rfold(x[j], |sum, (&row, &l)| less(sum, l, x[row as usize]));
        }
        for (k, side) in sides.iter_mut().enumerate() {
            side.iter_mut().zip(self.places).for_each(|(out, &place)| *out = x[place as usize][k]);
        }
    }
}

/// [`eliminate_any`] with its loops unrolled.
#[inline(always)]
fn eliminate<const LEN: usize>(values: &mut [f64], first: usize, inverse: f64, at: &mut &[u32]) {
    eliminate_any(values, first..first + LEN, inverse, at);
}

/// Divides a short column by its pivot, and updates the places at the front of `targets`.
#[inline(always)]
fn eliminate_any(
    values: &mut [f64],
    column: core::ops::Range<usize>,
    inverse: f64,
    targets: &mut &[u32],
) {
    let (len, mut entries) = (column.len(), [0.0; SHORT]);
    let (mut own, rest) = targets.split_at(len * (len + 1) / 2);
    *targets = rest;
    for (entry, value) in entries.iter_mut().zip(&mut values[column]) {
        (*entry, *value) = (*value, *value * inverse);
    }
    for k in 0..len {
        let (factor, (these, rest)) = (entries[k] * inverse, own.split_at(len - k));
        for (&target, entry) in these.iter().zip(&entries[k..len]) {
            values[target as usize] -= factor * entry;
        }
        own = rest;
    }
}

/// Updates the tail with the entries that a sparse column has there.
fn update_tail(
    (tail, order): (&mut [f64], usize),
    head: usize,
    (rows, column): (&[u32], &[f64]),
    pivot: f64,
) {
    for (k, (&across, value)) in rows.iter().zip(column).enumerate() {
        let (target, factor) = (&mut tail[(across as usize - head) * order..], pivot * value);
        for (&row, value) in rows[k..].iter().zip(&column[k..]) {
            target[row as usize - head] -= factor * value;
        }
    }
}
