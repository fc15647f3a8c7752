//! The discrete cosine transform of each column of a matrix.

use std::sync::Arc;

use rustdct::{DctNum, DctPlanner, TransformType2And3};

use crate::threads::{ENTRIES, share, turns};

/// The transforms of one length. Neither is scaled: the two in turn multiply by half the length.
#[derive(Clone)]
pub struct CosineTransform<T> {
    plan: Arc<dyn TransformType2And3<T>>,
    scratch: Vec<T>,
}

impl<T: DctNum> CosineTransform<T> {
    /// Runs `transform` on each column, given the plan and scratch. Threads share many columns.
    fn each(
        &mut self,
        columns: &mut [T],
        transform: impl Fn(&dyn TransformType2And3<T>, &mut [T], &mut [T]) + Sync,
    ) {
        let (plan, len) = (&*self.plan, self.plan.len());
        let pass = |columns: &mut [T], scratch: &mut [T]| {
            columns.chunks_exact_mut(len).for_each(|column| transform(plan, column, scratch));
        };
        match turns(columns.len(), ENTRIES) {
            1 => pass(columns, &mut self.scratch),
            pieces => {
                let parts = columns.chunks_mut((columns.len() / len).div_ceil(pieces) * len);
                share(parts, |columns| pass(columns, &mut self.scratch.clone()));
            }
        }
    }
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
                transform.each(columns, |plan, column, scratch| {
                    plan.process_dct2_with_scratch(column, scratch);
                });
            }

            #[inline(never)]
            fn cosine_backward(transform: &mut CosineTransform<Self>, columns: &mut [Self]) {
                transform.each(columns, |plan, column, scratch| {
                    plan.process_dct3_with_scratch(column, scratch);
                });
            }
        }
    };
}

cosine_kernels!(f32);
cosine_kernels!(f64);
