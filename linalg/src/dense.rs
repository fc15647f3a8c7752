//! Dense products and the Cholesky factorisation, on column-major slices.

use core::mem::MaybeUninit;

use faer::dyn_stack::MemStack;
use faer::linalg::cholesky::llt;
use faer::traits::RealField;
use faer::{MatMut, MatRef, Par};

use crate::compiled::kernels;
use crate::{Breakdown, Scratch, take_packing_buffer, threads, tiles};

/// A block of a column-major matrix, or its transpose.
#[derive(Clone, Copy, Debug)]
pub struct Panel<'a, T> {
    /// Starts at the block's first entry.
    pub values: &'a [T],
    /// The rows of the block as it is stored.
    pub rows: usize,
    /// The columns of the block as it is stored.
    pub cols: usize,
    /// The distance from one stored column to the next.
    pub stride: usize,
    /// Whether the panel stands for the transpose of the stored block.
    pub transposed: bool,
}

impl<'a, T> Panel<'a, T> {
    fn matrix(self) -> MatRef<'a, T> {
        let Self { values, rows, cols, stride, transposed } = self;
        let stored = if rows == 0 || cols == 0 {
            MatRef::from_column_major_slice(&[], rows, cols)
        } else {
            MatRef::from_column_major_slice_with_stride(values, rows, cols, stride)
        };
        if transposed { stored.transpose() } else { stored }
    }
}

/// The width of a step of [`blocked_cholesky`], whose scratch then fits on the stack.
const BLOCK: usize = 128;

fn matrix_mut<T>(values: &mut [T], rows: usize, cols: usize) -> MatMut<'_, T> {
    MatMut::from_column_major_slice_mut(&mut values[..rows * cols], rows, cols)
}

/// Factors `BLOCK` columns at a time. Nearly all the work is then in updates that threads can share.
fn blocked_cholesky<T: RealField>(mut rest: MatMut<'_, T>, stack: &mut MemStack) -> bool {
    while rest.nrows() > 0 {
        let size = rest.nrows().min(BLOCK);
        let (mut block, _, mut below, mut corner) = rest.split_at_mut(size, size);
        let (exact, params) = Default::default();
        if llt::factor::cholesky_in_place(block.as_mut(), exact, Par::Seq, stack, params).is_err() {
            return false;
        }
        tiles::solve_lower(block.as_ref(), below.as_mut().transpose_mut());
        tiles::add_gram(corner.as_mut(), below.as_ref(), -T::one_impl());
        rest = corner;
    }
    true
}

kernels! {
    /// The dense routines, which share large work among [`threads`]. Each matrix that is not a [`Panel`] is contiguous.
    ///
    /// All but `product` need a thread that has [taken its packing buffer](take_packing_buffer).
    pub trait DenseKernels {
        /// Adds a·aᵀ to the lower triangle of `out`.
        fn gram(out: &mut [Self], order: usize, a: Panel<'_, Self>) {
            tiles::add_gram(matrix_mut(out, order, order), a.matrix(), 1.0);
        }

        /// Sets `out` to a·b.
        fn product(out: &mut [Self], a: Panel<'_, Self>, b: Panel<'_, Self>) {
            let (a, b) = (a.matrix(), b.matrix());
            let mut out = matrix_mut(out, a.nrows(), b.ncols());
            if take_packing_buffer().is_ok() {
                return tiles::product(out, a, b);
            }
            for (i, j) in (0..b.ncols()).flat_map(|j| (0..a.nrows()).map(move |i| (i, j))) {
                out[(i, j)] = (0..a.ncols()).map(|k| a[(i, k)] * b[(k, j)]).sum();
            }
        }

        /// The scratch that [`cholesky`](Self::cholesky) needs.
        fn cholesky_bytes(order: usize) -> usize {
            llt::factor::cholesky_in_place_scratch::<Self>(order, Par::Seq, Default::default())
                .unaligned_bytes_required()
        }

        /// Replaces the lower triangle of `a` by L, with a = LLᵀ, unless a pivot is not positive.
        fn cholesky(a: &mut [Self], order: usize, scratch: &mut Scratch) -> Result<(), Breakdown> {
            let (l, stack) = (matrix_mut(a, order, order), scratch.stack());
            let positive = if order == 0 || (order >= 3 * BLOCK && threads::available() > 1) {
                blocked_cholesky(l, stack)
            } else {
                let (exact, params) = Default::default();
                llt::factor::cholesky_in_place(l, exact, Par::Seq, stack, params).is_ok()
            };
            let mut lower = (0..order).flat_map(|j| &a[j * order..][j..order]);
            if positive {
                Ok(())
            } else {
                Err(Breakdown::at_pivot(lower.all(|a| a.is_finite())))
            }
        }

        /// Whether [`cholesky`](Self::cholesky) would succeed. Overwrites `a`, and needs no scratch.
        #[must_use]
        fn is_positive_definite(a: &mut [Self], order: usize) -> bool {
            let mut bytes = [MaybeUninit::uninit(); 2 * BLOCK * size_of::<Self>()];
            blocked_cholesky(matrix_mut(a, order, order), MemStack::new(&mut bytes))
        }
    }
}
