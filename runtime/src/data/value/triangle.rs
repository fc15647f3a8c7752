//! Symmetric matrices given by half.

use super::{Entries, Fault, Grid, MatrixValue, SparseValue, Visitor};

/// A symmetric matrix, given by its diagonal and what lies above it.
///
/// The lower triangle of a dense value is ignored. In a sparse value it must be empty.
#[derive(Clone, Copy, Debug)]
pub struct UpperTriangle<M>(pub M);

/// A symmetric matrix, given by its diagonal and what lies below it.
///
/// The upper triangle of a dense value is ignored. In a sparse value it must be empty.
#[derive(Clone, Copy, Debug)]
pub struct LowerTriangle<M>(pub M);

macro_rules! triangle {
    ($wrapper:ident, $holds:path) => {
        impl<T, M: MatrixValue<T>> MatrixValue<T> for $wrapper<M> {}
        impl<T: Copy, M: SparseValue<T>> SparseValue<T> for $wrapper<M> {}

        impl<T, M: Grid<T>> Grid<T> for $wrapper<M> {
            fn is_mirrored(&self) -> bool {
                true
            }

            fn grid_shape(&self) -> (usize, usize) {
                self.0.grid_shape()
            }

            fn grid_entry(&self, i: usize, j: usize) -> T {
                let (i, j) = Grid::<T>::grid_source(self, i, j);
                self.0.grid_entry(i, j)
            }

            fn check_rows(&self) -> Result<(), Fault> {
                self.0.check_rows()
            }

            fn grid_source(&self, i: usize, j: usize) -> (usize, usize) {
                if $holds(&i, &j) { (i, j) } else { (j, i) }
            }
        }

        impl<T: Copy, M: Entries<T>> Entries<T> for $wrapper<M> {
            fn entries_shape(&self) -> (usize, usize) {
                self.0.entries_shape()
            }

            fn visit_entries(&self, visit: Visitor<'_, T>) -> Result<(), Fault> {
                let (rows, cols) = self.0.entries_shape();
                if rows != cols {
                    return Err(Fault::NotSquare { rows, cols });
                }
                self.0.visit_entries(&mut |i, j, value| {
                    if i == j {
                        visit(i, j, value)
                    } else if $holds(&i, &j) {
                        visit(i, j, value)?;
                        visit(j, i, value)
                    } else if self.0.is_dense() {
                        Ok(())
                    } else {
                        Err(Fault::OtherTriangle { at: (i, j), wrapper: stringify!($wrapper) })
                    }
                })
            }
        }
    };
}

triangle!(UpperTriangle, usize::le);
triangle!(LowerTriangle, usize::ge);
