//! The matrices of faer as values.

use faer::sparse::{SparseColMat, SparseColMatRef, SparseRowMat, SparseRowMatRef};
use faer::{Col, ColRef, Index, Mat, MatRef};

use super::{Entries, Fault, Grid, SparseValue, VectorValue, Visitor, dense_matrix, one_by_one};

/// Reads a type through the `MatRef` that `$view` makes of it.
macro_rules! grid {
    ($matrix:ty, $view:ident) => {
        impl<T: Copy> Grid<T> for $matrix {
            fn grid_shape(&self) -> (usize, usize) {
                (self.nrows(), self.ncols())
            }

            fn grid_entry(&self, i: usize, j: usize) -> T {
                self.$view()[(i, j)]
            }

            fn grid_runs(&self, visit: &mut dyn FnMut(&[T])) {
                match self.$view().try_as_col_major() {
                    Some(matrix) => (0..self.ncols()).for_each(|j| visit(matrix.col(j).as_slice())),
                    None => one_by_one(self, visit),
                }
            }

            fn grid_columns(&self, visit: &mut dyn FnMut(&[&[T]])) -> bool {
                let Some(matrix) = self.$view().try_as_col_major() else { return false };
                let columns = (0..self.ncols()).map(|j| matrix.col(j).as_slice());
                visit(&columns.collect::<alloc::vec::Vec<_>>());
                true
            }
        }
    };
}

grid!(Col<T>, as_mat);
grid!(ColRef<'_, T>, as_mat);
grid!(Mat<T>, as_ref);
grid!(MatRef<'_, T>, as_ref);

impl<T: Copy> VectorValue<T> for Col<T> {}
impl<T: Copy> VectorValue<T> for ColRef<'_, T> {}
dense_matrix!([T: Copy] Mat<T>);
dense_matrix!([T: Copy] MatRef<'_, T>);

macro_rules! sparse_matrix {
    ($($matrix:ty),*) => {$(
        impl<I: Index, T: Copy> SparseValue<T> for $matrix {}

        impl<I: Index, T: Copy> Entries<T> for $matrix {
            fn entries_shape(&self) -> (usize, usize) {
                (self.nrows(), self.ncols())
            }

            fn visit_entries(&self, visit: Visitor<'_, T>) -> Result<(), Fault> {
                self.triplet_iter().try_for_each(|entry| visit(entry.row, entry.col, *entry.val))
            }
        }
    )*};
}

sparse_matrix!(
    SparseColMat<I, T>,
    SparseColMatRef<'_, I, T>,
    SparseRowMat<I, T>,
    SparseRowMatRef<'_, I, T>
);
