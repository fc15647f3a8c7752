//! The split vector of a grid, cut by columns.

use core::ops::Range;

use crate::model::{Differences, Grid};

/// The most strips of one grid. The planner knows this number.
pub const MOST: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// The variable itself.
    Cells,
    Down,
    Across,
}

/// Entries of `z` that stand for a rectangle of the grid, column by column.
#[derive(Clone)]
pub struct Strip {
    pub kind: Kind,
    pub negated: bool,
    /// Its first entry of `z`.
    start: usize,
    pub rows: Range<usize>,
    columns: Range<usize>,
}

impl Strip {
    pub fn cells(grid: Grid) -> Self {
        let (rows, columns) = (0..grid.height, 0..grid.width);
        Self { kind: Kind::Cells, negated: false, start: grid.start, rows, columns }
    }

    pub fn differences(start: usize, differences: &Differences) -> Self {
        let Differences { down, origin: (top, left), shape, negated, .. } = *differences;
        let kind = if down { Kind::Down } else { Kind::Across };
        Self { kind, negated, start, rows: top..top + shape.0, columns: left..left + shape.1 }
    }

    /// Its entries of `z` in some columns.
    pub fn entries(&self, columns: Range<usize>) -> Range<usize> {
        let Range { start: first, end } = self.columns;
        let at = |j: usize| self.start + (j.clamp(first, end) - first) * self.rows.len();
        at(columns.start)..at(columns.end)
    }
}

/// What is left of a vector over the split: one slice for each strip.
pub struct Cut<'a, T>(pub [&'a mut [T]; MOST]);

impl<'a, T> Cut<'a, T> {
    pub fn new(strips: &[Strip], mut vector: &'a mut [T]) -> Self {
        Self::collect(strips, |_, strip| front(&mut vector, strip.entries(0..usize::MAX).len()))
    }

    /// Takes off the first columns that are left.
    pub fn take(&mut self, strips: &[Strip], columns: &Range<usize>) -> Self {
        Self::collect(strips, |k, strip| {
            front(&mut self.0[k], strip.entries(columns.clone()).len())
        })
    }

    fn collect(strips: &[Strip], mut part: impl FnMut(usize, &Strip) -> &'a mut [T]) -> Self {
        Self(core::array::from_fn(|k| strips.get(k).map_or(Default::default(), |s| part(k, s))))
    }
}

/// Takes up to `len` entries off the front.
pub fn front<'a, T>(rest: &mut &'a mut [T], len: usize) -> &'a mut [T] {
    rest.split_off_mut(..len.min(rest.len())).unwrap_or_default()
}
