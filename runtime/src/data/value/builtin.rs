//! References, slices, arrays and our own views as values.

use super::{Entries, Fault, Grid, MatrixValue, SparseValue, VectorValue, Visitor, dense_matrix};
use crate::data::View;

#[diagnostic::do_not_recommend]
impl<T, V: VectorValue<T> + ?Sized> VectorValue<T> for &V {}
#[diagnostic::do_not_recommend]
impl<T, V: MatrixValue<T> + ?Sized> MatrixValue<T> for &V {}
#[diagnostic::do_not_recommend]
impl<T, V: SparseValue<T> + ?Sized> SparseValue<T> for &V {}

impl<T, V: Grid<T> + ?Sized> Grid<T> for &V {
    fn is_mirrored(&self) -> bool {
        V::is_mirrored(self)
    }

    fn grid_shape(&self) -> (usize, usize) {
        V::grid_shape(self)
    }

    fn grid_entry(&self, i: usize, j: usize) -> T {
        V::grid_entry(self, i, j)
    }

    fn check_rows(&self) -> Result<(), Fault> {
        V::check_rows(self)
    }

    fn grid_source(&self, i: usize, j: usize) -> (usize, usize) {
        V::grid_source(self, i, j)
    }

    fn grid_runs(&self, visit: &mut dyn FnMut(&[T])) {
        V::grid_runs(self, visit);
    }

    fn grid_columns(&self, visit: &mut dyn FnMut(&[&[T]])) -> bool {
        V::grid_columns(self, visit)
    }
}

impl<T, V: Entries<T> + ?Sized> Entries<T> for &V {
    fn is_dense(&self) -> bool {
        V::is_dense(self)
    }

    fn entries_shape(&self) -> (usize, usize) {
        V::entries_shape(self)
    }

    fn as_csc(&self) -> Option<super::Csc<'_, T>> {
        V::as_csc(self)
    }

    fn visit_entries(&self, visit: Visitor<'_, T>) -> Result<(), Fault> {
        V::visit_entries(self, visit)
    }
}

macro_rules! slice_like {
    ([$($generics:tt)*] $vector:ty) => {
        impl<$($generics)*> VectorValue<T> for $vector {}

        impl<$($generics)*> Grid<T> for $vector {
            fn grid_shape(&self) -> (usize, usize) {
                (self.len(), 1)
            }

            fn grid_entry(&self, i: usize, _: usize) -> T {
                self[i]
            }

            fn grid_runs(&self, visit: &mut dyn FnMut(&[T])) {
                visit(self);
            }
        }
    };
}

slice_like!([T: Copy] [T]);
slice_like!([T: Copy, const N: usize] [T; N]);
#[cfg(feature = "alloc")]
slice_like!([T: Copy] alloc::vec::Vec<T>);

dense_matrix!([T: Copy, const R: usize, const C: usize] [[T; C]; R]);

impl<T: Copy, const R: usize, const C: usize> Grid<T> for [[T; C]; R] {
    fn grid_shape(&self) -> (usize, usize) {
        (R, C)
    }

    fn grid_entry(&self, i: usize, j: usize) -> T {
        self[i][j]
    }
}

impl<T: Copy> VectorValue<T> for View<'_, T> {}
dense_matrix!([T: Copy] View<'_, T>);

impl<T: Copy> Grid<T> for View<'_, T> {
    fn grid_shape(&self) -> (usize, usize) {
        (self.nrows(), self.ncols())
    }

    fn grid_entry(&self, i: usize, j: usize) -> T {
        self[(i, j)]
    }

    fn grid_runs(&self, visit: &mut dyn FnMut(&[T])) {
        visit(self.as_slice());
    }
}
