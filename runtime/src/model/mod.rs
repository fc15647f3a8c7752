//! A problem as generated code describes it:
//!
//! ```text
//! minimize  ½xᵀPx + qᵀx + g(z)    over  z = (x, Kx + c)
//! ```
//!
//! `g` is the sum of the cheap terms, the indicator of `z = 0` on equality rows, and `½wz²` on
//! residual rows. Everything stays in the user's units; scaling lives in the metric.

mod columns;
mod differences;
mod layout;
mod stages;
mod stale;

use core::ops::Range;

pub use columns::{Columns, FirstColumn};
#[cfg(feature = "alloc")]
pub use differences::Line;
pub use differences::{Differences, Grid};
pub use layout::{Layout, Places, Run};
pub use stages::Stages;
pub use stale::Stale;

use crate::math::Real;
use crate::prox::Term;

/// The data of one model. Which entries it lists never depends on their values.
pub trait Model<T: Real> {
    /// Whether the user's objective is the negative of the one described here.
    const MAXIMIZE: bool = false;
    /// Whether an [`Entry`] of [`Model::quadratic`] has an offset.
    const CENTRED: bool = false;
    /// Whether [`Model::quadratic`] multiplies each variable only by itself.
    const DIAGONAL: bool = true;

    fn layout(&self) -> Layout;

    /// Recomputes the stored coefficients of the cheap terms.
    fn prepare(&mut self) {}

    /// Lists the quadratic part as `add(w, a, b)` for `w·a·b`, and with it `add(w, b, a)`.
    fn quadratic(&self, _add: &mut impl FnMut(T, Entry<T>, Entry<T>)) {}

    /// Lists the linear part as `add(j, c)` for `c·xⱼ`.
    fn linear(&self, _add: &mut impl FnMut(usize, T)) {}

    /// The part of the objective that has no variable.
    fn constant(&self) -> T {
        T::ZERO
    }

    /// Lists the rows of `K` in order.
    fn rows(&self, _rows: &mut impl Rows<T>) {}

    /// Writes the entries of `c` that are not zero, at their places in `z`.
    fn offsets(&self, _offsets: &mut [T]) {}

    /// Writes `w` of each residual row, at its place in `z`.
    fn weights(&self, _weights: &mut [T]) {}

    /// If the affine block treats the columns of its matrices alike: writes the place of each
    /// variable and block of rows, and returns the number of columns.
    fn columns(&self, _runs: &mut [Run]) -> usize {
        1
    }

    /// Presents each cheap term.
    fn terms(&self, _terms: &mut impl Terms<T>) {}
}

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
pub trait Rows<T> {
    /// Adds to an entry of the open row.
    fn add(&mut self, column: usize, value: T);

    /// Closes the row and opens the next.
    fn next_row(&mut self);

    /// Takes whole rows that are differences on a grid.
    fn differences(&mut self, differences: Differences)
    where
        T: Real,
    {
        differences.list(self);
    }

    /// After the rows of `K`: the next rows are the input of an operator, and its output is the
    /// columns from `column` on. Only a model with operators calls this.
    fn operand(&mut self, _operator: usize, _transposed: bool, _column: usize) {}
}

/// Receives the cheap terms.
pub trait Terms<T: Real> {
    /// `term` acts on `z[place]`. The name is the user's, for reports.
    fn term(&mut self, name: &'static str, place: Range<usize>, term: impl Term<T>);
}

/// Runs a block for each cheap term of a model, as straight-line code.
///
/// A closure cannot be generic over the term's type, so the captures are listed with their types.
macro_rules! for_each_term {
    ($model:expr, [$($capture:ident: $type:ty = $value:expr),* $(,)?],
     |$name:pat_param, $place:pat_param, $term:ident| $body:block) => {{
        struct Visit<'a, 'w, T>($($type,)* core::marker::PhantomData<&'a &'w T>);
        impl<'a, 'w, T: $crate::math::Real> $crate::model::Terms<T> for Visit<'a, 'w, T> {
            #[inline]
            fn term(
                &mut self,
                $name: &'static str,
                $place: core::ops::Range<usize>,
                $term: impl $crate::prox::Term<T>,
            ) {
                let Self($($capture,)* _) = self;
                $body
            }
        }
        $model.terms(&mut Visit::<T>($($value,)* core::marker::PhantomData));
    }};
}

pub(crate) use for_each_term;
