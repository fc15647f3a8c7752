//! The simplicial part of L: its leading, short columns, without the diagonal.

use super::ordering::Ordering;
use super::pattern::{Pattern, filled};
use crate::TooLarge;
use crate::float::Float;

#[derive(Clone)]
pub(super) struct Simplicial<T> {
    pub columns: Pattern,
    values: Vec<T>,
    /// The same entries by rows, and the index of each in `values`.
    pub rows: Pattern,
    slots: Vec<u32>,
    groups: Vec<ColumnGroup>,
}

/// Neighbouring columns of one length.
#[derive(Clone, Copy, Default)]
struct ColumnGroup {
    first: u32,
    end: u32,
    length: u32,
    /// The index in `values` of the first entry.
    entry: u32,
    /// Whether each column starts in the row of the next, as in a band. The solves then keep that
    /// entry in a register, which saves each column the wait for a store and a load.
    banded: bool,
}

impl<T> Simplicial<T> {
    pub const EMPTY: Self = Self {
        columns: Pattern::EMPTY,
        values: Vec::new(),
        rows: Pattern::EMPTY,
        slots: Vec::new(),
        groups: Vec::new(),
    };

    pub fn len(&self) -> usize {
        self.columns.width()
    }
}

/// Calls a method with the group's length as a constant, where it is short enough to unroll.
macro_rules! unrolled {
    ($simplicial:ident.$method:ident($group:ident, $($argument:ident),*)) => {
        match $group.length as usize {
            1 => $simplicial.$method($group, 1, $($argument),*),
            2 => $simplicial.$method($group, 2, $($argument),*),
            3 => $simplicial.$method($group, 3, $($argument),*),
            4 => $simplicial.$method($group, 4, $($argument),*),
            length => $simplicial.$method($group, length, $($argument),*),
        }
    };
}

impl<T: Float> Simplicial<T> {
    pub fn new(upper: &Pattern, ordering: &Ordering) -> Result<Self, TooLarge> {
        let (len, counts) = (ordering.simplicial_len, &ordering.counts[..ordering.simplicial_len]);
        let mut lengths = filled(len + 1, 0)?;
        for (length, count) in lengths[1..].iter_mut().zip(counts) {
            *length = count - 1;
        }
        // Row k of L is the union of the tree's paths from the entries of row k of K up to k.
        let (mut columns, mut visited) = (Pattern::with_lengths(lengths)?, filled(len, 0)?);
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

        let mut slots = filled(columns.rows.len(), 0)?;
        let rows = columns.transposed(upper.width(), |old, new| slots[new] = old as u32)?;

        let kind = |j: usize| (counts[j] - 1, ordering.parents[j] as usize == j + 1);
        let firsts = (0..len).filter(|&j| j == 0 || kind(j) != kind(j - 1));
        let (mut groups, mut end) =
            (filled(firsts.clone().count(), ColumnGroup::default())?, len as u32);
        for (group, j) in groups.iter_mut().rev().zip(firsts.rev()) {
            let ((length, banded), first) = (kind(j), j as u32);
            *group = ColumnGroup { first, end, length, entry: columns.starts[j], banded };
            end = first;
        }
        Ok(Self { values: filled(slots.len(), T::ZERO)?, columns, rows, slots, groups })
    }

    /// Computes row `k` of this part from row `k` of K, which is scattered in `x`. Leaves in `x`
    /// that row of the Schur complement, up to the diagonal. Returns Σⱼ |Lₖⱼ²dⱼ|, the size of the
    /// terms that were subtracted from the diagonal.
    #[inline]
    pub fn eliminate(&mut self, k: usize, x: &mut [T], reciprocals: &[T]) -> T {
        let (starts, rows) = (&self.columns.starts[..], &self.columns.rows[..]);
        let values = &mut self.values[..rows.len()];
        let (mut pivot, mut subtracted) = (x[k], T::ZERO);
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
            subtracted += term.abs();
        }
        x[k] = pivot;
        subtracted
    }

    /// This part's share of x ← L⁻¹x.
    pub fn forward(&self, x: &mut [T]) {
        for group in &self.groups {
            if group.banded {
                unrolled!(self.forward_band(group, x));
            } else {
                unrolled!(self.forward_group(group, x));
            }
        }
    }

    /// This part's share of x ← L⁻ᵀD⁻¹x.
    pub fn backward(&self, reciprocals: &[T], x: &mut [T]) {
        for group in self.groups.iter().rev() {
            if group.banded {
                unrolled!(self.backward_band(group, reciprocals, x));
            } else {
                unrolled!(self.backward_group(group, reciprocals, x));
            }
        }
    }

    #[inline(always)]
    fn entries(&self, group: &ColumnGroup, length: usize) -> (&[u32], &[T]) {
        let (start, len) = (group.entry as usize, (group.end - group.first) as usize * length);
        (&self.columns.rows[start..][..len], &self.values[start..][..len])
    }

    #[inline(always)]
    fn forward_group(&self, group: &ColumnGroup, length: usize, x: &mut [T]) {
        let (mut rows, mut values) = self.entries(group, length);
        for j in group.first as usize..group.end as usize {
            let (column, solved) = (rows[..length].iter().zip(&values[..length]), x[j]);
            for (&i, &l) in column {
                x[i as usize] -= l * solved;
            }
            (rows, values) = (&rows[length..], &values[length..]);
        }
    }

    #[inline(always)]
    fn backward_group(&self, group: &ColumnGroup, length: usize, reciprocals: &[T], x: &mut [T]) {
        let (mut rows, mut values) = self.entries(group, length);
        for j in (group.first as usize..group.end as usize).rev() {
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
    fn forward_band(&self, group: &ColumnGroup, length: usize, x: &mut [T]) {
        let (mut rows, mut values) = self.entries(group, length);
        let mut solved = x[group.first as usize];
        for j in group.first as usize..group.end as usize {
            let next = x[j + 1] - values[0] * solved;
            for (&i, &l) in rows[1..length].iter().zip(&values[1..length]) {
                x[i as usize] -= l * solved;
            }
            (x[j + 1], solved) = (next, next);
            (rows, values) = (&rows[length..], &values[length..]);
        }
    }

    #[inline(always)]
    fn backward_band(&self, group: &ColumnGroup, length: usize, reciprocals: &[T], x: &mut [T]) {
        let (mut rows, mut values) = self.entries(group, length);
        let mut solved = x[group.end as usize];
        for j in (group.first as usize..group.end as usize).rev() {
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
