//! Compressed patterns, allocated fallibly.

use core::ops::Range;

use faer::dyn_stack::{MemBuffer, StackReq};
use faer::sparse::SymbolicSparseColMatRef;

use crate::TooLarge;

/// faer keeps signed indices beside ours.
pub(super) const MAX_ENTRIES: usize = i32::MAX as usize;

pub(super) fn filled<T: Clone>(len: usize, value: T) -> Result<Vec<T>, TooLarge> {
    let mut values = Vec::new();
    values.try_reserve_exact(len)?;
    values.resize(len, value);
    Ok(values)
}

pub(super) fn workspace(request: StackReq) -> Result<MemBuffer, TooLarge> {
    MemBuffer::try_new(request).map_err(|_| TooLarge::Memory)
}

/// The positions of a matrix's entries, by columns.
#[derive(Clone)]
pub(super) struct Pattern {
    pub starts: Vec<u32>,
    pub rows: Vec<u32>,
}

impl Pattern {
    pub const EMPTY: Self = Self { starts: Vec::new(), rows: Vec::new() };

    /// Room for `starts[j + 1]` entries in column j. The pattern is whole once all have been
    /// [pushed](Self::push), in any order of columns; until then that number is the column's cursor.
    pub fn with_lengths(mut starts: Vec<u32>) -> Result<Self, TooLarge> {
        let mut total = 0_u32;
        for start in &mut starts {
            total = total.checked_add(core::mem::replace(start, total)).ok_or(TooLarge::Indices)?;
        }
        Ok(Self { starts, rows: filled(total as usize, 0)? })
    }

    /// Appends `row` to `column`, and returns the entry's index.
    pub fn push(&mut self, row: usize, column: usize) -> usize {
        let cursor = &mut self.starts[column + 1];
        let entry = *cursor as usize;
        *cursor += 1;
        self.rows[entry] = row as u32;
        entry
    }

    /// The upper triangle with index i moved to `inverse[i]`, and where each entry came from.
    pub fn permuted(
        colptr: &[u32],
        rowidx: &[u32],
        inverse: &[u32],
    ) -> Result<(Self, Vec<u32>), TooLarge> {
        let entries = || {
            colptr.windows(2).zip(inverse).flat_map(|(ends, &j)| {
                (ends[0]..ends[1]).map(move |entry| {
                    let i = inverse[rowidx[entry as usize] as usize];
                    (i.min(j) as usize, i.max(j) as usize, entry)
                })
            })
        };
        let mut lengths = filled(inverse.len() + 1, 0)?;
        entries().for_each(|(_, j, _)| lengths[j + 1] += 1);
        let (mut pattern, mut source) = (Self::with_lengths(lengths)?, filled(rowidx.len(), 0)?);
        entries().for_each(|(i, j, entry)| source[pattern.push(i, j)] = entry);
        Ok((pattern, source))
    }

    /// The sorted transpose of a pattern of `height` rows. Calls `moved(old, new)` for each entry.
    pub fn transposed(
        &self,
        height: usize,
        mut moved: impl FnMut(usize, usize),
    ) -> Result<Self, TooLarge> {
        let mut lengths = filled(height + 1, 0)?;
        for &i in &self.rows {
            lengths[i as usize + 1] += 1;
        }
        let mut transpose = Self::with_lengths(lengths)?;
        for j in 0..self.width() {
            for entry in self.range(j) {
                moved(entry, transpose.push(j, self.rows[entry] as usize));
            }
        }
        Ok(transpose)
    }

    pub fn width(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    #[inline]
    pub fn range(&self, j: usize) -> Range<usize> {
        self.starts[j] as usize..self.starts[j + 1] as usize
    }

    #[inline]
    pub fn column(&self, j: usize) -> &[u32] {
        &self.rows[self.range(j)]
    }

    /// A square pattern, as faer takes it.
    pub fn as_faer(&self) -> SymbolicSparseColMatRef<'_, u32> {
        let order = self.width();
        SymbolicSparseColMatRef::new_unsorted_checked(order, order, &self.starts, None, &self.rows)
    }
}
