//! The matrices of nalgebra and nalgebra-sparse as values.

use nalgebra::{DVectorView, Dim, Dyn, Matrix, RawStorage, Scalar, U1};

use super::{Grid, VectorValue, dense_matrix, one_by_one};

impl<T: Scalar + Copy, R: Dim, S: RawStorage<T, R, U1>> VectorValue<T> for Matrix<T, R, U1, S> {}
dense_matrix!([T: Scalar + Copy, R: Dim, C: Dim, S: RawStorage<T, R, C>] Matrix<T, R, C, S>);

impl<T: Scalar + Copy, R: Dim, C: Dim, S: RawStorage<T, R, C>> Grid<T> for Matrix<T, R, C, S> {
    fn grid_shape(&self) -> (usize, usize) {
        (self.nrows(), self.ncols())
    }

    fn grid_entry(&self, i: usize, j: usize) -> T {
        self[(i, j)]
    }

    fn grid_runs(&self, visit: &mut dyn FnMut(&[T])) {
        if self.strides().0 != 1 || self.is_empty() {
            return one_by_one(self, visit);
        }
        for j in 0..self.ncols() {
            // A view with run-time strides converts to a contiguous one, whatever `S` is.
            let column = self.generic_view_with_steps((0, j), (Dyn(self.nrows()), U1), (0, 0));
            let column: DVectorView<'_, T> = column.as_view();
            visit(column.as_slice());
        }
    }

    #[cfg(feature = "std")]
    fn grid_columns(&self, visit: &mut dyn FnMut(&[&[T]])) -> bool {
        if self.strides().0 != 1 || self.is_empty() {
            return false;
        }
        let shape = (Dyn(self.nrows()), Dyn(self.ncols()));
        let whole = self.generic_view_with_steps((0, 0), shape, (0, 0));
        let whole: nalgebra::DMatrixView<'_, T> = whole.as_view();
        let columns = whole.column_iter().map(|column| column.data.into_slice());
        visit(&columns.collect::<alloc::vec::Vec<_>>());
        true
    }
}

#[cfg(feature = "std")]
mod sparse {
    use nalgebra_sparse::{CooMatrix, CscMatrix, CsrMatrix};

    use super::super::{Csc, Entries, Fault, SparseValue, Visitor};

    macro_rules! sparse_matrix {
        ($($matrix:ident { $($more:item)* }),*) => {$(
            impl<T: Copy> SparseValue<T> for $matrix<T> {}

            impl<T: Copy> Entries<T> for $matrix<T> {
                fn entries_shape(&self) -> (usize, usize) {
                    (self.nrows(), self.ncols())
                }

                $($more)*

                fn visit_entries(&self, visit: Visitor<'_, T>) -> Result<(), Fault> {
                    self.triplet_iter().try_for_each(|(i, j, &value)| visit(i, j, value))
                }
            }
        )*};
    }

    sparse_matrix!(CooMatrix {}, CsrMatrix {}, CscMatrix {
        fn as_csc(&self) -> Option<Csc<'_, T>> {
            let (colptr, rowidx, values) = self.csc_data();
            Some(Csc::new(self.nrows(), self.ncols(), colptr, rowidx, values))
        }
    });
}
