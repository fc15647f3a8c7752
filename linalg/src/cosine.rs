//! The discrete cosine transform of each column of a matrix.

use std::sync::Arc;

use rustdct::{DctPlanner, TransformType2And3};

/// The transforms of one length. Neither is scaled: the two in turn multiply by half the length.
#[derive(Clone)]
pub struct CosineTransform<T> {
    plan: Arc<dyn TransformType2And3<T>>,
    scratch: Vec<T>,
}

/// The compiled bodies of [`CosineTransform`].
pub trait CosineKernels: Sized {
    /// Plans for columns of `len` entries, which is not zero.
    fn cosine_plan(len: usize) -> CosineTransform<Self>;

    /// Replaces each column `x` by `Xₖ = Σ xᵢ cos(πk(i + ½)/len)`.
    fn cosine_forward(transform: &mut CosineTransform<Self>, columns: &mut [Self]);

    /// Replaces each column `X` by `xᵢ = ½X₀ + Σ Xₖ cos(πk(i + ½)/len)`.
    fn cosine_backward(transform: &mut CosineTransform<Self>, columns: &mut [Self]);
}

macro_rules! cosine_kernels {
    ($float:ty) => {
        impl CosineKernels for $float {
            #[inline(never)]
            fn cosine_plan(len: usize) -> CosineTransform<Self> {
                let plan = DctPlanner::new().plan_dct2(len);
                CosineTransform { scratch: vec![0.0; plan.get_scratch_len()], plan }
            }

            #[inline(never)]
            fn cosine_forward(transform: &mut CosineTransform<Self>, columns: &mut [Self]) {
                let CosineTransform { plan, scratch } = transform;
                for column in columns.chunks_exact_mut(plan.len()) {
                    plan.process_dct2_with_scratch(column, scratch);
                }
            }

            #[inline(never)]
            fn cosine_backward(transform: &mut CosineTransform<Self>, columns: &mut [Self]) {
                let CosineTransform { plan, scratch } = transform;
                for column in columns.chunks_exact_mut(plan.len()) {
                    plan.process_dct3_with_scratch(column, scratch);
                }
            }
        }
    };
}

cosine_kernels!(f32);
cosine_kernels!(f64);
