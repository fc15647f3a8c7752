//! Eigenvalues and singular values, on contiguous column-major slices.

use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::linalg::svd::{self, ComputeSvdVectors};
use faer::{ColMut, MatMut, MatRef, Par};

use crate::compiled::kernels;
use crate::{Breakdown, Scratch, take_packing_buffer};

kernels! {
    /// The spectral decompositions. Their input must be finite.
    pub trait SpectralKernels {
        /// The scratch that [`eigen`](Self::eigen) needs.
        fn eigen_bytes(order: usize) -> usize {
            let bytes = |vectors| {
                evd::self_adjoint_evd_scratch::<Self>(order, vectors, Par::Seq, <_>::default())
                    .unaligned_bytes_required()
            };
            bytes(ComputeEigenvectors::Yes).max(bytes(ComputeEigenvectors::No))
        }

        /// The eigenvalues of the symmetric `a`, ascending, and if asked its eigenvectors.
        fn eigen(
            a: &[Self],
            values: &mut [Self],
            vectors: Option<&mut [Self]>,
            scratch: &mut Scratch,
        ) -> Result<(), Breakdown> {
            take_packing_buffer()?;
            let order = values.len();
            evd::self_adjoint_evd(
                MatRef::from_column_major_slice(a, order, order),
                ColMut::from_slice_mut(values).as_diagonal_mut(),
                vectors.map(|u| MatMut::from_column_major_slice_mut(u, order, order)),
                Par::Seq,
                scratch.stack(),
                <_>::default(),
            )
            .map_err(|_| Breakdown::NotConverged)
        }

        /// The scratch that [`svd`](Self::svd) needs.
        fn svd_bytes(rows: usize, cols: usize) -> usize {
            let bytes = |vectors| {
                svd::svd_scratch::<Self>(rows, cols, vectors, vectors, Par::Seq, <_>::default())
                    .unaligned_bytes_required()
            };
            bytes(ComputeSvdVectors::Thin).max(bytes(ComputeSvdVectors::No))
        }

        /// The singular values of `a`, descending, and if asked its thin left and right factors.
        fn svd(
            a: &[Self],
            shape: (usize, usize),
            values: &mut [Self],
            vectors: Option<(&mut [Self], &mut [Self])>,
            scratch: &mut Scratch,
        ) -> Result<(), Breakdown> {
            take_packing_buffer()?;
            let ((rows, cols), rank, (left, right)) = (shape, values.len(), vectors.unzip());
            svd::svd(
                MatRef::from_column_major_slice(a, rows, cols),
                ColMut::from_slice_mut(values).as_diagonal_mut(),
                left.map(|u| MatMut::from_column_major_slice_mut(u, rows, rank)),
                right.map(|v| MatMut::from_column_major_slice_mut(v, cols, rank)),
                Par::Seq,
                scratch.stack(),
                <_>::default(),
            )
            .map_err(|_| Breakdown::NotConverged)
        }
    }
}
