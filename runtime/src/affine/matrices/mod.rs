//! Storage for `P` and `K`, and products with them.

mod csr;
mod dense;
#[cfg(feature = "std")]
pub mod design;
#[cfg(feature = "alloc")]
mod implicit;
#[cfg(feature = "std")]
mod in_place;
mod panels;
#[cfg(feature = "alloc")]
mod repeated;
mod sparse;

use core::ops::Range;

pub use csr::Csr;
pub use dense::{DenseFormat, DenseMatrices};
#[cfg(feature = "alloc")]
pub use implicit::ImplicitFormat;
#[cfg(feature = "std")]
pub use in_place::DesignFormat;
#[cfg(feature = "alloc")]
pub use repeated::{RepeatedFormat, RepeatedMatrices};
pub use sparse::{SparseFormat, SparseMatrices};

use crate::math::{Lent, Memory, OutOfMemory, Real, compiled_parts};
use crate::model::{Differences, Model, Stale};

/// A way to store `P` and `K`.
pub trait Format<T: Real> {
    /// Finds the structure and allocates for it. Returns whether it has read the values too.
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        model: &dyn Model<T>,
    ) -> Result<bool, OutOfMemory>;

    /// Reads the values that are stale.
    fn assemble(&mut self, memory: &mut Memory<'_, T>, model: &dyn Model<T>, stale: Stale);

    /// Calls `visit` once, with the matrices.
    fn open(&self, memory: &Memory<'_, T>, model: &dyn Model<T>, visit: Visit<'_, T>);
}

type Visit<'a, T> = &'a mut dyn FnMut(&dyn Matrices<T>);

compiled_parts!(CompiledFormat for Format:
    DenseFormat, SparseFormat<false>, SparseFormat<true>,
    #[cfg(feature = "alloc")] RepeatedFormat,
    #[cfg(feature = "alloc")] ImplicitFormat<T>,
    #[cfg(feature = "std")] DesignFormat<T, false>,
    #[cfg(feature = "std")] DesignFormat<T, true>,
);

impl<T: Real> Lent<'_, T, dyn Format<T> + '_> {
    /// What `body` makes of the matrices.
    #[inline]
    pub fn with<R>(&self, model: &dyn Model<T>, body: impl FnOnce(&dyn Matrices<T>) -> R) -> R {
        let (mut body, mut result) = (Some(body), None);
        self.part.open(&self.memory, model, &mut |matrices| {
            result = body.take().map(|body| body(matrices))
        });
        result.expect("a format shows its matrices once")
    }
}

/// `P` and `K`. A slice for rows may be shorter than `K` is tall; then only the first rows count.
pub trait Matrices<T: Real> {
    /// The matrices as they are stored, for a part that the planner pairs with that format.
    fn stored(&self) -> Stored<'_, T>;

    /// `K` by columns, if it is read in place from the user's data. `P` is then diagonal, and
    /// [`Matrices::stored`] makes a copy of `K` when it is first called.
    #[cfg(feature = "std")]
    fn design(&self) -> Option<design::Design<'_, T>> {
        None
    }

    /// Whether there is a [`Matrices::design`].
    fn is_in_place(&self) -> bool {
        false
    }

    /// How many entries [`Matrices::stored`] holds, if it has whole rows.
    fn entries(&self) -> Option<usize> {
        match self.stored() {
            Stored::Sparse(matrices) => Some(matrices.entries()),
            Stored::Dense(_) => Some((0.5 * self.product_cost() / super::Cost::STREAMED) as usize),
            _ => None,
        }
    }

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
    fn for_each_entry(&self, _visit: &mut dyn FnMut(usize, usize, T)) {}

    /// Visits each block of rows that is kept as differences on a grid.
    fn for_each_difference(&self, _visit: &mut dyn FnMut(Range<usize>, &Differences)) {}

    /// [`Matrices::curvature`] without those blocks.
    fn curvature_off_grid(&self, weights: &[T], out: &mut [T]) {
        self.curvature(weights, out);
    }

    /// Whether a user's operator has given a number that is not finite, since this was last asked.
    fn take_fault(&self) -> bool {
        false
    }
}

/// The entries of [`Matrices`].
pub enum Stored<'a, T> {
    Dense(DenseMatrices<'a, T>),
    Sparse(SparseMatrices<'a, T>),
    #[cfg(feature = "alloc")]
    Repeated(RepeatedMatrices<'a, T>),
    /// [`Matrices::for_each_entry`] has none to show.
    Implicit,
}

impl<T: Real> dyn Matrices<T> + '_ {
    #[inline]
    pub fn dense(&self) -> DenseMatrices<'_, T> {
        let Stored::Dense(matrices) = self.stored() else {
            unreachable!("the plan stores densely")
        };
        matrices
    }

    #[inline]
    pub fn sparse(&self) -> SparseMatrices<'_, T> {
        let Stored::Sparse(matrices) = self.stored() else {
            unreachable!("the plan stores by rows")
        };
        matrices
    }
}
