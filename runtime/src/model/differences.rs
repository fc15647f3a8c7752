//! Rows that are differences of neighbours on a grid.

use core::ops::Range;

use super::Rows;
use crate::math::Real;

/// A matrix variable, in column-major order from entry `start` of `x`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    pub start: usize,
    pub height: usize,
    pub width: usize,
}

impl Grid {
    pub const fn range(self) -> Range<usize> {
        self.start..self.start + self.height * self.width
    }
}

/// One row for each cell of a rectangle: the entry of the next cell less that of the cell itself.
#[derive(Clone, Copy, Debug)]
pub struct Differences {
    pub grid: Grid,
    /// Whether the next cell is the one below, rather than the one to the right.
    pub down: bool,
    /// The rectangle's first row and column, and how many it has of each.
    pub origin: (usize, usize),
    pub shape: (usize, usize),
    /// Whether the rectangle is listed row by row.
    pub transposed: bool,
    pub negated: bool,
}

/// `len` rows from `row`, whose cells lie `stride` apart from entry `cell` of `x`.
#[derive(Clone, Copy)]
pub struct Line {
    pub row: usize,
    pub cell: usize,
    pub stride: usize,
    pub len: usize,
}

impl Differences {
    pub const fn rows(&self) -> usize {
        self.shape.0 * self.shape.1
    }

    /// How far the next cell is in `x`.
    pub const fn shift(&self) -> usize {
        if self.down { 1 } else { self.grid.height }
    }

    pub fn sign<T: Real>(&self) -> T {
        if self.negated { -T::ONE } else { T::ONE }
    }

    #[inline(always)]
    pub fn lines(&self) -> impl Iterator<Item = Line> {
        let (Grid { start, height, .. }, (rows, cols)) = (self.grid, self.shape);
        let first = start + self.origin.0 + self.origin.1 * height;
        let (len, stride, count, apart) =
            if self.transposed { (cols, height, rows, 1) } else { (rows, 1, cols, height) };
        let lines = 0..if len == 0 { 0 } else { count };
        lines.map(move |k| Line { row: k * len, cell: first + k * apart, stride, len })
    }

    /// Calls `visit(row, cell, next cell)` for each row in order.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize, usize, usize)) {
        for Line { row, cell, stride, len } in self.lines() {
            (0..len)
                .for_each(|k| visit(row + k, cell + k * stride, cell + k * stride + self.shift()));
        }
    }

    /// Lists the rows entry by entry.
    pub fn list<T: Real>(&self, rows: &mut (impl Rows<T> + ?Sized)) {
        self.for_each(|_, cell, next| {
            rows.add(next, self.sign());
            rows.add(cell, -self.sign::<T>());
            rows.next_row();
        });
    }
}
