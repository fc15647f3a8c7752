//! Storage for `P` and `K`, and products with them.

mod csr;
mod dense;
#[cfg(feature = "alloc")]
mod implicit;
mod repeated;
mod sparse;

use core::ops::Range;

pub use csr::Csr;
pub use dense::DenseMatrices;
#[cfg(feature = "alloc")]
pub use implicit::ImplicitMatrices;
pub use repeated::RepeatedMatrices;
pub use sparse::SparseMatrices;

use crate::math::{OutOfMemory, Real};
use crate::model::{Differences, Model, Stale};

/// `P` and `K`. A slice for rows may be shorter than `K` is tall; then only the first rows count.
pub trait Matrices<T: Real>: Clone + Send {
    const EMPTY: Self;
    /// Whether [`Matrices::analyse`] leaves nothing for [`Matrices::assemble`] to do.
    const ANALYSIS_ASSEMBLES: bool = true;

    /// Whether [`Matrices::for_each_entry`] visits them. An operator has none to show.
    const LISTS_ENTRIES: bool = false;

    /// Finds the structure and allocates for it.
    fn analyse(&mut self, model: &impl Model<T>) -> Result<(), OutOfMemory>;

    /// Reads the values that are stale.
    fn assemble(&mut self, model: &impl Model<T>, stale: Stale);

    /// The cost of one product with `P`, `K` and `Kᵀ`, in the unit of [`Cost`](super::Cost).
    fn product_cost(&self) -> f64;

    /// `out += Kx`.
    fn add_rows(&self, x: &[T], out: &mut [T]);

    /// `out += Kᵀy`.
    fn add_adjoint(&self, y: &[T], out: &mut [T]);

    /// `out += Px`.
    fn add_hessian(&self, x: &[T], out: &mut [T]);

    /// `out += Kx` and `size += |K||x|`.
    fn add_rows_sized(&self, x: &[T], out: &mut [T], size: &mut [T]);

    /// `out += Kᵀy` and `size += |K|ᵀy_size`.
    fn add_adjoint_sized(&self, y: &[T], y_size: &[T], out: &mut [T], size: &mut [T]);

    /// `out += Px` and `size += |P||x|`.
    fn add_hessian_sized(&self, x: &[T], out: &mut [T], size: &mut [T]);

    /// Writes the diagonal of `P + FᵀWF`, where `F` is the last `weights.len()` rows.
    fn curvature(&self, weights: &[T], out: &mut [T]);

    /// Raises each maximum to the largest `|Kᵢⱼ| · row_scale[i] · column_scale[j]` in its row or
    /// column.
    fn maxima(&self, row_scale: &[T], column_scale: &[T], rows: &mut [T], columns: &mut [T]);

    /// Calls `visit(i, j, Kᵢⱼ)` for each stored entry.
    fn for_each_entry(&self, _visit: impl FnMut(usize, usize, T)) {}

    /// Visits each block of rows that is kept as differences on a grid.
    fn for_each_difference(&self, _visit: impl FnMut(Range<usize>, &Differences)) {}

    /// [`Matrices::curvature`] without those blocks.
    fn curvature_off_grid(&self, weights: &[T], out: &mut [T]) {
        self.curvature(weights, out);
    }

    /// Whether a user's operator has given a number that is not finite, since this was last asked.
    fn take_fault(&self) -> bool {
        false
    }
}
