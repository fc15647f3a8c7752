//! The types that a solver accepts as the value of a parameter.
//!
//! The public traits only sort types into kinds. The work is in [`Grid`] and [`Entries`], which
//! no other crate can name, so none can implement the public traits either.

mod builtin;
#[cfg(feature = "alloc")]
mod column_major;
mod csc;
#[allow(missing_docs)]
mod foreign;
#[cfg(feature = "std")]
mod from_faer;
mod from_nalgebra;
#[cfg(feature = "ndarray")]
mod from_ndarray;
mod rows;
mod triangle;

#[cfg(feature = "alloc")]
pub use column_major::ColumnMajor;
pub use csc::Csc;
pub use foreign::{Flat, FlatOrCsc, Part};
pub use triangle::{LowerTriangle, UpperTriangle};

use super::error::Fault;

/// A value for a `vector` parameter.
///
/// That is a slice, an array, a `Vec`, a column vector of nalgebra or faer, a [`View`](super::View)
/// with one column, an `Array1` under the `ndarray` feature, or a reference to any of them. This trait is sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a vector of `{T}`",
    label = "expected a vector of `{T}`",
    note = "pass a slice, an array, a `&Vec`, or a column vector of nalgebra or faer"
)]
pub trait VectorValue<T>: Grid<T> {
    #[doc(hidden)]
    fn shape(&self) -> (usize, usize) {
        self.grid_shape()
    }
}

/// A value for a `matrix` parameter.
///
/// That is a matrix or view of nalgebra or faer, a slice, array or `Vec` of rows, a
/// [`View`](super::View), an `Array2` under the `ndarray` feature, or a reference to any of them. [`UpperTriangle`] and [`LowerTriangle`]
/// give a symmetric matrix by half. This trait is sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a dense matrix of `{T}`",
    label = "expected a dense matrix of `{T}`",
    note = "pass a matrix of nalgebra or faer, or an array of rows such as `&[[1.0, 2.0], [3.0, 4.0]]`",
    note = "for a flat slice, use `splitgen::nalgebra::DMatrixView::from_slice(values, rows, cols)`"
)]
pub trait MatrixValue<T>: Grid<T> {
    #[doc(hidden)]
    fn shape(&self) -> (usize, usize) {
        self.grid_shape()
    }
}

/// A value for a `sparse` parameter.
///
/// That is a [`Csc`], a sparse matrix of faer or nalgebra-sparse, a dense matrix (whose zeros are
/// left out), or a reference to any of them. Entries may come in any order, and repeats add up.
/// [`UpperTriangle`] and [`LowerTriangle`] give a symmetric matrix by half. This trait is sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a sparse matrix of `{T}`",
    label = "expected a sparse matrix of `{T}`",
    note = "pass `Csc::new(rows, cols, &colptr, &rowidx, &values)`, or a matrix of faer, nalgebra or nalgebra-sparse"
)]
pub trait SparseValue<T>: Entries<T> {
    #[doc(hidden)]
    fn shape(&self) -> (usize, usize) {
        self.entries_shape()
    }
}

/// Reads a dense value.
pub trait Grid<T> {
    /// Whether one triangle stands for both, so that the value must be square.
    fn is_mirrored(&self) -> bool {
        false
    }

    fn grid_shape(&self) -> (usize, usize);

    fn grid_entry(&self, i: usize, j: usize) -> T;

    /// Refuses rows of unequal lengths, before any entry is read.
    fn check_rows(&self) -> Result<(), Fault> {
        Ok(())
    }

    /// Where the user wrote entry (i, j).
    fn grid_source(&self, i: usize, j: usize) -> (usize, usize) {
        (i, j)
    }

    /// Visits all entries in column-major order, in slices as long as the layout allows.
    fn grid_runs(&self, visit: &mut dyn FnMut(&[T])) {
        one_by_one(self, visit);
    }

    /// Shows all columns at once, for threads to share, if each is a slice. Returns whether it did.
    fn grid_columns(&self, _visit: &mut dyn FnMut(&[&[T]])) -> bool {
        false
    }

    /// All entries in column-major order, if the value owns them and may be left without them.
    #[cfg(feature = "alloc")]
    fn grid_vec(&mut self) -> Option<&mut alloc::vec::Vec<T>> {
        None
    }
}

fn one_by_one<T>(grid: &(impl Grid<T> + ?Sized), visit: &mut dyn FnMut(&[T])) {
    let (rows, cols) = grid.grid_shape();
    for j in 0..cols {
        for i in 0..rows {
            visit(&[grid.grid_entry(i, j)]);
        }
    }
}

/// Takes the row, column and value of an entry.
pub type Visitor<'a, T> = &'a mut dyn FnMut(usize, usize, T) -> Result<(), Fault>;

/// Reads a sparse value.
pub trait Entries<T> {
    /// Whether the value stores every entry, wanted or not.
    fn is_dense(&self) -> bool {
        false
    }

    fn entries_shape(&self) -> (usize, usize);

    /// The value itself, if it has this layout.
    fn as_csc(&self) -> Option<Csc<'_, T>> {
        None
    }

    /// Visits entries, each within the shape, until the visitor or the value has a fault.
    fn visit_entries(&self, visit: Visitor<'_, T>) -> Result<(), Fault>;
}

/// Makes a [`Grid`] a value for both kinds of matrix.
macro_rules! dense_matrix {
    ([$($generics:tt)*] $matrix:ty) => {
        impl<$($generics)*> super::MatrixValue<T> for $matrix {}
        impl<$($generics)*> super::SparseValue<T> for $matrix where T: num_traits::Zero {}

        impl<$($generics)*> super::Entries<T> for $matrix where T: num_traits::Zero {
            fn is_dense(&self) -> bool {
                true
            }

            fn entries_shape(&self) -> (usize, usize) {
                super::Grid::<T>::grid_shape(self)
            }

            fn visit_entries(&self, visit: super::Visitor<'_, T>) -> Result<(), super::Fault> {
                super::nonzeros(self, visit)
            }
        }
    };
}
use dense_matrix;

fn nonzeros<T: num_traits::Zero>(
    grid: &(impl Grid<T> + ?Sized),
    visit: Visitor<'_, T>,
) -> Result<(), Fault> {
    grid.check_rows()?;
    let (rows, cols) = grid.grid_shape();
    for j in 0..cols {
        for i in 0..rows {
            let value = grid.grid_entry(i, j);
            if !value.is_zero() {
                visit(i, j, value)?;
            }
        }
    }
    Ok(())
}
