//! The discrete cosine transform of each column of a matrix.

mod pair;

use std::sync::Arc;

use rustdct::num_complex::Complex;
use rustdct::{DctNum, DctPlanner, TransformType2And3};

use self::pair::Pair;
use crate::compiled::kernels;
use crate::threads::{ENTRIES, share, tasks};

/// The bytes of a cache line, on which the Fourier transform's memory starts.
const CACHE_LINE: usize = 64;

/// The transforms of one length. Neither is scaled: the two in turn multiply by half the length.
///
/// Columns go two at a time, so an even number of them is the fastest.
#[derive(Clone)]
pub struct CosineTransform<T> {
    single: Arc<dyn TransformType2And3<T>>,
    pair: Pair<T>,
    scratch: (Vec<T>, Vec<Complex<T>>),
}

impl<T: DctNum> CosineTransform<T> {
    fn new(len: usize) -> Self {
        let (single, pair) = (DctPlanner::new().plan_dct2(len), Pair::new(len));
        let reals = vec![T::zero(); single.get_scratch_len()];
        let complex =
            vec![T::zero().into(); pair.scratch_len() + CACHE_LINE / size_of::<Complex<T>>()];
        Self { single, pair, scratch: (reals, complex) }
    }

    /// Divides the columns among the threads, if there are enough.
    fn transform<const FORWARD: bool>(&mut self, columns: &mut [T]) {
        let len = self.single.len();
        match tasks(columns.len(), ENTRIES) {
            1 => self.transform_serial::<FORWARD>(columns),
            pieces => {
                let width = (columns.len() / len).div_ceil(pieces).next_multiple_of(2);
                let parts = columns.chunks_mut(width * len);
                share(parts, |columns| self.clone().transform_serial::<FORWARD>(columns));
            }
        }
    }

    fn transform_serial<const FORWARD: bool>(&mut self, columns: &mut [T]) {
        let Self { single, pair, scratch: (reals, complex) } = self;
        let start =
            complex.as_ptr().align_offset(CACHE_LINE).min(CACHE_LINE / size_of::<Complex<T>>());
        for columns in columns.chunks_mut(2 * single.len()) {
            match (columns.split_at_mut(single.len()), FORWARD) {
                ((a, []), true) => single.process_dct2_with_scratch(a, reals),
                ((a, []), false) => single.process_dct3_with_scratch(a, reals),
                (both, true) => pair.forward(both.into(), &mut complex[start..]),
                (both, false) => pair.backward(both.into(), &mut complex[start..]),
            }
        }
    }
}

kernels! {
    /// The compiled bodies of [`CosineTransform`].
    pub trait CosineKernels {
        /// Plans for columns of `len` entries, which is not zero.
        fn cosine_plan(len: usize) -> CosineTransform<Self> {
            CosineTransform::new(len)
        }

        /// Replaces each column `x` by `Xₖ = Σ xᵢ cos(πk(i + ½)/len)`.
        fn cosine_forward(transform: &mut CosineTransform<Self>, columns: &mut [Self]) {
            transform.transform::<true>(columns);
        }

        /// Replaces each column `X` by `xᵢ = ½X₀ + Σ Xₖ cos(πk(i + ½)/len)`.
        fn cosine_backward(transform: &mut CosineTransform<Self>, columns: &mut [Self]) {
            transform.transform::<false>(columns);
        }
    }
}
