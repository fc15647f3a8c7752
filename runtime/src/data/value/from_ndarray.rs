//! The arrays of ndarray as values, and our views as its own.

use ndarray::{ArrayBase, ArrayView1, ArrayView2, Data, Ix1, Ix2, ShapeBuilder};

use super::{Grid, VectorValue, dense_matrix, one_by_one};
use crate::data::View;

impl<T: Copy, S: Data<Elem = T>> VectorValue<T> for ArrayBase<S, Ix1> {}

impl<T: Copy, S: Data<Elem = T>> Grid<T> for ArrayBase<S, Ix1> {
    fn grid_shape(&self) -> (usize, usize) {
        (self.len(), 1)
    }

    fn grid_entry(&self, i: usize, _: usize) -> T {
        self[i]
    }

    fn grid_runs(&self, visit: &mut dyn FnMut(&[T])) {
        match self.as_slice() {
            Some(all) => visit(all),
            None => one_by_one(self, visit),
        }
    }
}

dense_matrix!([T: Copy, S: Data<Elem = T>] ArrayBase<S, Ix2>);

impl<T: Copy, S: Data<Elem = T>> Grid<T> for ArrayBase<S, Ix2> {
    fn grid_shape(&self) -> (usize, usize) {
        self.dim()
    }

    fn grid_entry(&self, i: usize, j: usize) -> T {
        self[(i, j)]
    }

    fn grid_runs(&self, visit: &mut dyn FnMut(&[T])) {
        match self.t().to_slice() {
            Some(all) => visit(all),
            None => one_by_one(self, visit),
        }
    }
}

impl<'a, T> From<View<'a, T>> for ArrayView1<'a, T> {
    fn from(view: View<'a, T>) -> Self {
        view.as_slice().into()
    }
}

impl<'a, T> From<View<'a, T>> for ArrayView2<'a, T> {
    fn from(view: View<'a, T>) -> Self {
        Self::from_shape((view.nrows(), view.ncols()).f(), view.as_slice())
            .expect("a view has rows × cols values")
    }
}
