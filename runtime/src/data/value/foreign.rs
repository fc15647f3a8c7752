//! Matrices from another language, whose layout is known only at run time.

use num_traits::Zero;

use super::{
    Csc, Entries, Fault, Grid, LowerTriangle, MatrixValue, SparseValue, UpperTriangle, Visitor,
    dense_matrix,
};

/// A dense matrix in one slice.
#[derive(Clone, Copy)]
pub struct Flat<'a, T> {
    values: &'a [T],
    rows: usize,
    cols: usize,
    row_major: bool,
}

impl<'a, T> Flat<'a, T> {
    /// There is none unless `values` has `rows × cols` entries.
    pub fn new(values: &'a [T], rows: usize, cols: usize, row_major: bool) -> Option<Self> {
        let row_major = row_major && rows > 1 && cols > 1;
        (rows.checked_mul(cols) == Some(values.len())).then_some(Self {
            values,
            rows,
            cols,
            row_major,
        })
    }
}

impl<T: Copy> Grid<T> for Flat<'_, T> {
    fn grid_shape(&self) -> (usize, usize) {
        (self.rows, self.cols)
    }

    fn grid_entry(&self, i: usize, j: usize) -> T {
        self.values[if self.row_major { i * self.cols + j } else { i + j * self.rows }]
    }

    fn grid_runs(&self, visit: &mut dyn FnMut(&[T])) {
        const RUN: usize = 64;
        if !self.row_major {
            return visit(self.values);
        }
        let mut run = [self.values[0]; RUN];
        for j in 0..self.cols {
            for first in (0..self.rows).step_by(RUN) {
                let run = &mut run[..RUN.min(self.rows - first)];
                let column = self.values[first * self.cols + j..].iter().step_by(self.cols);
                run.iter_mut().zip(column).for_each(|(out, &value)| *out = value);
                visit(run);
            }
        }
    }
}

dense_matrix!([T: Copy] Flat<'_, T>);

/// Either form of the value of a `sparse` parameter.
#[derive(Clone, Copy)]
pub enum FlatOrCsc<'a, T> {
    Flat(Flat<'a, T>),
    Csc(Csc<'a, T>),
}

impl<T: Copy + Zero> FlatOrCsc<'_, T> {
    fn entries(&self) -> &dyn Entries<T> {
        match self {
            Self::Flat(flat) => flat,
            Self::Csc(csc) => csc,
        }
    }
}

impl<T: Copy + Zero> SparseValue<T> for FlatOrCsc<'_, T> {}

impl<T: Copy + Zero> Entries<T> for FlatOrCsc<'_, T> {
    fn is_dense(&self) -> bool {
        self.entries().is_dense()
    }

    fn entries_shape(&self) -> (usize, usize) {
        self.entries().entries_shape()
    }

    fn as_csc(&self) -> Option<Csc<'_, T>> {
        self.entries().as_csc()
    }

    fn visit_entries(&self, visit: Visitor<'_, T>) -> Result<(), Fault> {
        self.entries().visit_entries(visit)
    }
}

/// A whole matrix, or one triangle of a symmetric one.
#[derive(Clone, Copy)]
pub enum Part<M> {
    Whole(M),
    Upper(UpperTriangle<M>),
    Lower(LowerTriangle<M>),
}

impl<M> Part<M> {
    /// The parts are numbered from zero, in the order above.
    pub fn numbered(part: u32, matrix: M) -> Option<Self> {
        match part {
            0 => Some(Self::Whole(matrix)),
            1 => Some(Self::Upper(UpperTriangle(matrix))),
            2 => Some(Self::Lower(LowerTriangle(matrix))),
            _ => None,
        }
    }
}

/// Evaluates an expression on whichever part there is.
macro_rules! on_part {
    ($part:expr, |$matrix:ident| $value:expr) => {
        match $part {
            Part::Whole($matrix) => $value,
            Part::Upper($matrix) => $value,
            Part::Lower($matrix) => $value,
        }
    };
}

impl<T, M: MatrixValue<T>> MatrixValue<T> for Part<M> {}
impl<T: Copy, M: SparseValue<T>> SparseValue<T> for Part<M> {}

impl<T, M: Grid<T>> Grid<T> for Part<M> {
    fn is_mirrored(&self) -> bool {
        !matches!(self, Self::Whole(_))
    }

    fn grid_shape(&self) -> (usize, usize) {
        on_part!(self, |matrix| matrix.grid_shape())
    }

    fn grid_entry(&self, i: usize, j: usize) -> T {
        on_part!(self, |matrix| matrix.grid_entry(i, j))
    }

    fn grid_source(&self, i: usize, j: usize) -> (usize, usize) {
        on_part!(self, |matrix| matrix.grid_source(i, j))
    }

    fn grid_runs(&self, visit: &mut dyn FnMut(&[T])) {
        on_part!(self, |matrix| matrix.grid_runs(visit));
    }
}

impl<T: Copy, M: Entries<T>> Entries<T> for Part<M> {
    fn is_dense(&self) -> bool {
        on_part!(self, |matrix| matrix.is_dense())
    }

    fn entries_shape(&self) -> (usize, usize) {
        on_part!(self, |matrix| matrix.entries_shape())
    }

    fn visit_entries(&self, visit: Visitor<'_, T>) -> Result<(), Fault> {
        on_part!(self, |matrix| matrix.visit_entries(visit))
    }
}
