//! A problem as generated code describes it:
//!
//! ```text
//! minimize  ½xᵀPx + qᵀx + g(z)    over  z = (x, Kx + c)
//! ```
//!
//! `g` is the sum of the cheap terms, the indicator of `z = 0` on equality rows, and `½wz²` on
//! residual rows. Everything stays in the user's units; scaling lives in the metric.

#[cfg(feature = "alloc")]
mod columns;
mod differences;
mod layout;
#[cfg(feature = "std")]
mod predictor;
mod stages;
mod stale;

use core::ops::Range;

#[cfg(feature = "alloc")]
pub use columns::{Columns, FirstColumn};
#[cfg(feature = "alloc")]
pub use differences::Line;
pub use differences::{Differences, Grid};
pub use layout::{Layout, Places, Run};
#[cfg(feature = "std")]
pub use predictor::{Predictor, Samples};
pub use stages::Stages;
pub use stale::Stale;

use crate::math::Real;
#[cfg(feature = "alloc")]
use crate::operator::Operators;
use crate::prox::Term;

/// The data of one model. Which entries it lists never depends on their values.
pub trait Model<T: Real> {
    fn layout(&self) -> Layout;

    /// Whether the user's objective is the negative of the one described here.
    fn maximizes(&self) -> bool {
        false
    }

    /// Whether an [`Entry`] of [`Model::quadratic`] has an offset.
    fn is_centred(&self) -> bool {
        false
    }

    /// Whether [`Model::quadratic`] multiplies each variable only by itself.
    fn is_diagonal(&self) -> bool {
        true
    }

    /// Recomputes the stored coefficients of the cheap terms.
    fn prepare(&mut self) {}

    /// Lists the quadratic part as `add(w, a, b)` for `w·a·b`, and with it `add(w, b, a)`.
    fn quadratic(&self, _add: Products<'_, T>) {}

    /// Lists the linear part as `add(j, c)` for `c·xⱼ`.
    fn linear(&self, _add: &mut dyn FnMut(usize, T)) {}

    /// The part of the objective that has no variable.
    fn constant(&self) -> T {
        T::ZERO
    }

    /// Lists the rows of `K` in order.
    fn rows(&self, _rows: &mut dyn Rows<T>) {}

    /// `K` in column-major order, if it is one parameter. [`Model::rows`] then lists nothing.
    fn given_rows(&self) -> Option<&[T]> {
        None
    }

    /// The rows of `K` that are a data matrix times the coefficients, if the plan reads them in place.
    /// [`Model::rows`] then leaves them empty, and each of the others is one variable.
    #[cfg(feature = "std")]
    fn predictor(&self) -> Option<Predictor<'_, T>> {
        None
    }

    /// Writes the factors of the [`Model::predictor`], and the column of its intercept.
    #[cfg(feature = "std")]
    fn sample_factors(&self, _factors: &mut [T], _intercept: &mut [T]) {}

    /// The operators that the rows apply.
    #[cfg(feature = "alloc")]
    fn operators(&self) -> &dyn Operators<T> {
        &()
    }

    /// Writes the entries of `c` that are not zero, at their places in `z`.
    fn offsets(&self, _offsets: &mut [T]) {}

    /// Writes `w` of each residual row, at its place in `z`.
    fn weights(&self, _weights: &mut [T]) {}

    /// If the affine block treats the columns of its matrices alike: visits the place of each
    /// variable and block of rows, and returns the number of columns.
    fn columns(&self, _visit: &mut dyn FnMut(Run)) -> usize {
        1
    }

    /// Visits each variable that the equalities carry from stage to stage.
    fn states(&self, _visit: &mut dyn FnMut(Stages)) {}

    /// Visits each cheap term, with the user's name for it and its place in `z`.
    fn terms(&self, _visit: TermVisitor<'_, T>) {}

    /// The model itself, if threads are to share a sweep over its terms.
    fn as_sync(&self) -> Option<&(dyn Model<T> + Sync)> {
        None
    }
}

/// Receives the products of the quadratic part.
pub type Products<'a, T> = &'a mut dyn FnMut(T, Entry<T>, Entry<T>);

/// Receives the cheap terms.
pub type TermVisitor<'a, T> = &'a mut dyn FnMut(&'static str, Range<usize>, &dyn Term<T>);

/// `factor · x[column] + offset`.
#[derive(Clone, Copy)]
pub struct Entry<T> {
    pub column: usize,
    pub factor: T,
    pub offset: T,
}

impl<T> Entry<T> {
    #[inline(always)]
    pub fn new(column: usize, factor: T, offset: T) -> Self {
        Self { column, factor, offset }
    }
}

/// Receives a matrix row by row.
pub trait Rows<T: Real> {
    /// Adds to an entry of the open row.
    fn add(&mut self, column: usize, value: T);

    /// Closes the row and opens the next.
    fn next_row(&mut self);

    /// Passes over rows that are not listed.
    fn skip(&mut self, count: usize) {
        (0..count).for_each(|_| self.next_row());
    }

    /// Takes whole rows that are differences on a grid.
    fn differences(&mut self, differences: Differences) {
        differences.list(self);
    }

    /// After the rows of `K`: the next rows are the input of an operator, and its output is the
    /// columns from `column` on. Only a model with operators calls this.
    fn operand(&mut self, _operator: usize, _transposed: bool, _column: usize) {}
}
