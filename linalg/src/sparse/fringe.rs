//! The leading, short columns of L, without the diagonal.

use super::ordering::Ordering;
use super::pattern::{Filling, Pattern, filled};
use crate::TooLarge;
use crate::field::Field;

#[derive(Clone)]
pub(super) struct Fringe<T> {
    pub columns: Pattern,
    values: Vec<T>,
    /// The same entries by rows, and the index of each in `values`.
    pub rows: Pattern,
    slots: Vec<u32>,
    runs: Vec<Run>,
}

/// Neighbouring columns of one length.
#[derive(Clone, Copy, Default)]
struct Run {
    first: u32,
    end: u32,
    length: u32,
    entry: u32,
    /// Whether each column starts in the row of the next, as in a band. The solves then hand that
    /// unknown on in a register, since every column would wait for its trip through memory.
    chained: bool,
}

impl<T> Fringe<T> {
    pub const EMPTY: Self = Self {
        columns: Pattern::EMPTY,
        values: Vec::new(),
        rows: Pattern::EMPTY,
        slots: Vec::new(),
        runs: Vec::new(),
    };

    pub fn len(&self) -> usize {
        self.columns.width()
    }
}

/// Calls a method with the run's length as a constant, where it is short enough to unroll.
macro_rules! unrolled {
    ($fringe:ident.$method:ident($run:ident, $($argument:ident),*)) => {
        match $run.length as usize {
            1 => $fringe.$method($run, 1, $($argument),*),
            2 => $fringe.$method($run, 2, $($argument),*),
            3 => $fringe.$method($run, 3, $($argument),*),
            4 => $fringe.$method($run, 4, $($argument),*),
            length => $fringe.$method($run, length, $($argument),*),
        }
    };
}

impl<T: Field> Fringe<T> {
    pub fn new(upper: &Pattern, ordering: &Ordering) -> Result<Self, TooLarge> {
        let (len, counts) = (ordering.fringe, &ordering.counts[..ordering.fringe]);
        let mut lengths = filled(len + 1, 0)?;
        for (length, count) in lengths[1..].iter_mut().zip(counts) {
            *length = count - 1;
        }
        // Row k of L is the union of the tree's paths from the entries of row k of K up to k.
        let (mut columns, mut visited) = (Filling::new(lengths)?, filled(len, 0)?);
        for k in 0..upper.width() {
            for &i in upper.column(k) {
                let mut j = i as usize;
                while j < k.min(len) && visited[j] != k as u32 {
                    visited[j] = k as u32;
                    columns.push(k, j);
                    j = ordering.parents[j] as usize;
                }
            }
        }
        let columns = columns.finish();
        let mut slots = filled(columns.rows.len(), 0)?;
        let rows = columns.transposed(upper.width(), |old, new| slots[new] = old as u32)?;

        let kind = |j: usize| (counts[j] - 1, ordering.parents[j] as usize == j + 1);
        let firsts = (0..len).filter(|&j| j == 0 || kind(j) != kind(j - 1));
        let (mut runs, mut end) = (filled(firsts.clone().count(), Run::default())?, len as u32);
        for (run, j) in runs.iter_mut().rev().zip(firsts.rev()) {
            let ((length, chained), first) = (kind(j), j as u32);
            *run = Run { first, end, length, entry: columns.starts[j], chained };
            end = first;
        }
        Ok(Self { values: filled(slots.len(), T::ZERO)?, columns, rows, slots, runs })
    }

    /// Computes row `k` of the fringe from row `k` of K, which is spread over `x`. Leaves in `x`
    /// that row of the Schur complement, up to the diagonal. Returns the size of all that was taken
    /// from the diagonal.
    #[inline]
    pub fn eliminate(&mut self, k: usize, x: &mut [T], reciprocals: &[T]) -> T {
        let (starts, rows) = (&self.columns.starts[..], &self.columns.rows[..]);
        let values = &mut self.values[..rows.len()];
        let (mut pivot, mut removed) = (x[k], T::ZERO);
        for (&j, &slot) in self.rows.column(k).iter().zip(&self.slots[self.rows.range(k)]) {
            let (j, slot) = (j as usize, slot as usize);
            let scaled = core::mem::replace(&mut x[j], T::ZERO);
            let above = starts[j] as usize..slot;
            for (&i, &l) in rows[above.clone()].iter().zip(&values[above]) {
                x[i as usize] -= l * scaled;
            }
            values[slot] = scaled * reciprocals[j];
            let term = values[slot] * scaled;
            pivot -= term;
            removed += term.magnitude();
        }
        x[k] = pivot;
        removed
    }

    /// The fringe's share of x ← L⁻¹x.
    pub fn forward(&self, x: &mut [T]) {
        for run in &self.runs {
            if run.chained {
                unrolled!(self.forward_chain(run, x));
            } else {
                unrolled!(self.forward_run(run, x));
            }
        }
    }

    /// The fringe's share of x ← L⁻ᵀD⁻¹x.
    pub fn backward(&self, reciprocals: &[T], x: &mut [T]) {
        for run in self.runs.iter().rev() {
            if run.chained {
                unrolled!(self.backward_chain(run, reciprocals, x));
            } else {
                unrolled!(self.backward_run(run, reciprocals, x));
            }
        }
    }

    #[inline(always)]
    fn entries(&self, run: &Run, length: usize) -> (&[u32], &[T]) {
        let (start, len) = (run.entry as usize, (run.end - run.first) as usize * length);
        (&self.columns.rows[start..][..len], &self.values[start..][..len])
    }

    #[inline(always)]
    fn forward_run(&self, run: &Run, length: usize, x: &mut [T]) {
        let (mut rows, mut values) = self.entries(run, length);
        for j in run.first as usize..run.end as usize {
            let (column, solved) = (rows[..length].iter().zip(&values[..length]), x[j]);
            for (&i, &l) in column {
                x[i as usize] -= l * solved;
            }
            (rows, values) = (&rows[length..], &values[length..]);
        }
    }

    #[inline(always)]
    fn backward_run(&self, run: &Run, length: usize, reciprocals: &[T], x: &mut [T]) {
        let (mut rows, mut values) = self.entries(run, length);
        for j in (run.first as usize..run.end as usize).rev() {
            let rest = rows.len() - length;
            let mut value = x[j] * reciprocals[j];
            // Backwards, so that the unknown solved last is needed last.
            for (&i, &l) in rows[rest..][..length].iter().zip(&values[rest..][..length]).rev() {
                value -= l * x[i as usize];
            }
            x[j] = value;
            (rows, values) = (&rows[..rest], &values[..rest]);
        }
    }

    #[inline(always)]
    fn forward_chain(&self, run: &Run, length: usize, x: &mut [T]) {
        let (mut rows, mut values) = self.entries(run, length);
        let mut solved = x[run.first as usize];
        for j in run.first as usize..run.end as usize {
            let next = x[j + 1] - values[0] * solved;
            for (&i, &l) in rows[1..length].iter().zip(&values[1..length]) {
                x[i as usize] -= l * solved;
            }
            (x[j + 1], solved) = (next, next);
            (rows, values) = (&rows[length..], &values[length..]);
        }
    }

    #[inline(always)]
    fn backward_chain(&self, run: &Run, length: usize, reciprocals: &[T], x: &mut [T]) {
        let (mut rows, mut values) = self.entries(run, length);
        let mut solved = x[run.end as usize];
        for j in (run.first as usize..run.end as usize).rev() {
            let rest = rows.len() - length;
            let mut value = x[j] * reciprocals[j];
            for (&i, &l) in rows[rest..][1..length].iter().zip(&values[rest..][1..length]).rev() {
                value -= l * x[i as usize];
            }
            solved = value - values[rest] * solved;
            x[j] = solved;
            (rows, values) = (&rows[..rest], &values[..rest]);
        }
    }
}
