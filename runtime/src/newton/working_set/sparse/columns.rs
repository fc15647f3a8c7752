//! The columns of a sparse working set, packed so that a sweep reads memory in order.
//!
//! They are columns of `A`, which is `K` with each row times the root of its weight. A whole transpose
//! would cost as much as ten passes over the rows, so a column is copied only when it joins.

use crate::affine::matrices::Csr;
use crate::math::counting::distribute;
use crate::math::{Heap, OutOfMemory, Real};

#[derive(Clone)]
pub struct Columns<T: Real> {
    len: usize,
    /// The variable behind each column.
    members: Heap<u32>,
    starts: Heap<u32>,
    rows: Heap<u32>,
    values: Heap<T>,
    /// For each variable: the entries of its column, and where the next goes while it is joining.
    lengths: Heap<u32>,
    cursors: Heap<u32>,
    /// A bit for each variable that is joining. These stay in the cache where the cursors would not.
    joining: Heap<u64>,
}

impl<T: Real> Columns<T> {
    /// Makes room for all `n` columns. The entries of `k` run to the end of its storage.
    pub fn new(k: Csr<'_, T>, n: usize) -> Result<Self, OutOfMemory> {
        let entries = &k.columns[k.starts[0] as usize..];
        let mut lengths = Heap::zeros(n)?;
        let counts = &mut *lengths;
        entries.iter().for_each(|&j| counts[j as usize] += 1);
        Ok(Self {
            len: 0,
            members: Heap::zeros(n)?,
            starts: Heap::zeros(n + 1)?,
            rows: Heap::zeros(entries.len())?,
            values: Heap::zeros(entries.len())?,
            lengths,
            cursors: Heap::zeros(n)?,
            joining: Heap::zeros(n.div_ceil(64))?,
        })
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    pub fn members(&self) -> &[u32] {
        &self.members[..self.len]
    }

    pub fn entries(&self) -> usize {
        self.starts[self.len] as usize
    }

    /// Has a row for each member.
    pub fn transpose(&self) -> Csr<'_, T> {
        Csr { starts: &self.starts[..=self.len], columns: &self.rows, values: &self.values }
    }

    /// Adds variables that are not members, in one pass over `K`.
    pub fn extend(&mut self, joining: impl Iterator<Item = usize>, k: Csr<'_, T>, roots: &[T]) {
        let (old, bits, cursors) = (self.len, &mut *self.joining, &mut *self.cursors);
        for j in joining {
            bits[j / 64] |= 1 << (j % 64);
            (self.members[self.len], cursors[j]) = (j as u32, self.starts[self.len]);
            self.len += 1;
            self.starts[self.len] = cursors[j] + self.lengths[j];
        }
        if self.len == old {
            return;
        }
        // One flat loop, as most rows have nothing to give and the end of each would be mispredicted.
        let (rows, values, mut i) = (&mut *self.rows, &mut *self.values, 0);
        let entries = k.columns.iter().map(|&j| j as usize).enumerate().skip(k.starts[0] as usize);
        let wanted =
            entries.filter(|&(_, j)| bits[j / 64] >> (j % 64) & 1 == 1).map(|(entry, j)| {
                while k.starts[i + 1] as usize <= entry {
                    i += 1;
                }
                (j, (i as u32, roots[i] * k.values[entry]))
            });
        distribute(cursors, wanted, |at, entry| (rows[at], values[at]) = entry);
        bits.fill(0);
    }

    /// Keeps the members that pass. `keep(from, to, variable)` is told where each would move.
    pub fn retain(&mut self, mut keep: impl FnMut(usize, usize, usize) -> bool) {
        let (members, starts, mut to) = (&mut *self.members, &mut *self.starts, 0);
        for from in 0..self.len {
            if !keep(from, to, members[from] as usize) {
                continue;
            }
            if to < from {
                let (span, start) = (starts[from] as usize..starts[from + 1] as usize, starts[to]);
                (members[to], starts[to + 1]) = (members[from], start + span.len() as u32);
                self.rows.copy_within(span.clone(), start as usize);
                self.values.copy_within(span, start as usize);
            }
            to += 1;
        }
        self.len = to;
    }
}
