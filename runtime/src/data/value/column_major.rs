//! A dense matrix whose memory the solver may keep.

use alloc::vec::Vec;

use nalgebra::{DMatrix, Scalar};

use super::{Grid, dense_matrix};

/// A dense matrix that a builder takes over without a copy, if it is given by value.
///
/// ```
/// # use splitgen::{ColumnMajor, nalgebra::DMatrix};
/// let a = ColumnMajor::from(DMatrix::from_vec(2, 2, vec![1.0, 2.0, 3.0, 4.0]));
/// ```
///
/// A setter copies it, as does a solver that is stored inline or needs a symmetric matrix.
#[derive(Clone, Debug)]
pub struct ColumnMajor<T> {
    shape: (usize, usize),
    values: Vec<T>,
}

impl<T: Scalar> From<DMatrix<T>> for ColumnMajor<T> {
    fn from(matrix: DMatrix<T>) -> Self {
        Self { shape: matrix.shape(), values: matrix.data.into() }
    }
}

dense_matrix!([T: Copy] ColumnMajor<T>);

impl<T: Copy> Grid<T> for ColumnMajor<T> {
    fn grid_shape(&self) -> (usize, usize) {
        self.shape
    }

    fn grid_entry(&self, i: usize, j: usize) -> T {
        self.values[i + j * self.shape.0]
    }

    fn grid_runs(&self, visit: &mut dyn FnMut(&[T])) {
        visit(&self.values);
    }

    fn grid_vec(&mut self) -> Option<&mut Vec<T>> {
        Some(&mut self.values)
    }
}
