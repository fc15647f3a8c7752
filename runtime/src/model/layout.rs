//! Where each variable and row lies in the split vector `z = (x, Kx + c)`.

use core::ops::Range;

/// The lengths of the five parts of `z`, in their order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Layout {
    /// Variables with no cheap term of their own.
    pub free: usize,
    /// Variables with one.
    pub owned: usize,
    /// Rows under a cheap term.
    pub cheap: usize,
    /// Rows that must be zero.
    pub equalities: usize,
    /// Rows whose weighted squares are part of the objective.
    pub residuals: usize,
}

impl Layout {
    pub const EMPTY: Self = Self { free: 0, owned: 0, cheap: 0, equalities: 0, residuals: 0 };

    pub const fn variables(&self) -> usize {
        self.free + self.owned
    }

    /// The rows of `K` that are not residuals.
    pub const fn constraints(&self) -> usize {
        self.cheap + self.equalities
    }

    pub const fn rows(&self) -> usize {
        self.constraints() + self.residuals
    }

    /// The length of `z`.
    pub const fn total(&self) -> usize {
        self.variables() + self.rows()
    }

    /// The entries under a cheap term.
    pub const fn proximal(&self) -> Range<usize> {
        self.free..self.variables() + self.cheap
    }

    pub const fn equality_rows(&self) -> Range<usize> {
        self.variables() + self.cheap..self.variables() + self.constraints()
    }

    pub const fn residual_rows(&self) -> Range<usize> {
        self.variables() + self.constraints()..self.total()
    }
}

/// The place of one variable or block of rows in `z`.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub start: usize,
    pub len: usize,
}

impl Run {
    pub const EMPTY: Self = Self { start: 0, len: 0 };

    #[inline]
    pub const fn range(self) -> Range<usize> {
        self.start..self.start + self.len
    }
}

/// Hands out places in the order of [`Layout`].
#[derive(Default)]
pub struct Places(Layout, usize);

impl Places {
    pub fn free(&mut self, len: usize) -> Run {
        self.take(len, |layout| &mut layout.free)
    }

    pub fn owned(&mut self, len: usize) -> Run {
        self.take(len, |layout| &mut layout.owned)
    }

    pub fn cheap(&mut self, len: usize) -> Run {
        self.take(len, |layout| &mut layout.cheap)
    }

    pub fn equalities(&mut self, len: usize) -> Run {
        self.take(len, |layout| &mut layout.equalities)
    }

    pub fn residuals(&mut self, len: usize) -> Run {
        self.take(len, |layout| &mut layout.residuals)
    }

    /// Columns of `K` after all the variables, for an operator's output. They are no part of `z`.
    pub fn outputs(&mut self, len: usize) -> Run {
        self.1 += len;
        Run { start: self.0.variables() + self.1 - len, len }
    }

    pub fn layout(&self) -> Layout {
        self.0
    }

    fn take(&mut self, len: usize, part: fn(&mut Layout) -> &mut usize) -> Run {
        let start = self.0.total();
        *part(&mut self.0) += len;
        Run { start, len }
    }
}
