//! The prox of many Euclidean norms, vectorised across the groups.
//!
//! Squares are not guarded here: a length that overflows shrinks by nothing, and one that underflows
//! to nothing, and both are right to rounding at any step that the loop takes.

use super::coefficients::Coefficient::{self, Each, Uniform};
use crate::math::Real;
use crate::math::vector::vectorised;
use crate::prox::blocks::norm2::shrinkage;

/// The rows of a matrix with two columns, as in isotropic total variation: one fused pass.
pub(super) fn row_pairs<T: Real>(
    [v0, v1]: [&[T]; 2],
    step: Coefficient<'_, T>,
    [z0, z1]: [&mut [T]; 2],
    weight: Coefficient<'_, T>,
) {
    let (v, z) = (v0.iter().zip(v1), z0.iter_mut().zip(z1));
    // Each pair of kinds gets its own loop, with no branch inside.
    match (weight, step) {
        (Uniform(weight), Uniform(step)) => {
            shrink_pairs(v, z, (0..usize::MAX).map(move |_| weight * step))
        }
        (Uniform(one), Each(each)) | (Each(each), Uniform(one)) => {
            shrink_pairs(v, z, each.iter().map(move |&each| one * each))
        }
        (Each(weights), Each(steps)) => {
            shrink_pairs(v, z, weights.iter().zip(steps).map(|(&weight, &step)| weight * step))
        }
    }
}

fn shrink_pairs<'a, T: Real>(
    v: impl Iterator<Item = (&'a T, &'a T)>,
    z: impl Iterator<Item = (&'a mut T, &'a mut T)>,
    thresholds: impl Iterator<Item = T>,
) {
    vectorised(
        #[inline(always)]
        move || {
            for (((&a, &b), (za, zb)), threshold) in v.zip(z).zip(thresholds) {
                let factor = shrinkage((a * a + b * b).sqrt(), threshold);
                (*za, *zb) = (factor * a, factor * b);
            }
        },
    );
}

/// The rows of any matrix, a column at a time. `factors` has one spare number for each row.
pub(super) fn rows<T: Real>(
    v: &[T],
    step: &[T],
    z: &mut [T],
    factors: &mut [T],
    weight: Coefficient<'_, T>,
) {
    vectorised(
        #[inline(always)]
        move || {
            let (weight, count) = (weight, factors.len());
            factors.fill(T::ZERO);
            for column in v.chunks_exact(count) {
                for (squares, &v) in factors.iter_mut().zip(column) {
                    *squares += v * v;
                }
            }
            for (k, (factor, &step)) in factors.iter_mut().zip(step).enumerate() {
                *factor = shrinkage(factor.sqrt(), weight.at(k) * step);
            }
            for (z, v) in z.chunks_exact_mut(count).zip(v.chunks_exact(count)) {
                for ((z, &v), &factor) in z.iter_mut().zip(v).zip(&*factors) {
                    *z = factor * v;
                }
            }
        },
    );
}

/// Consecutive groups of `LEN` entries.
pub(super) fn runs<T: Real, const LEN: usize>(
    v: &[T],
    step: &[T],
    z: &mut [T],
    weight: Coefficient<'_, T>,
) {
    let (v, step, z) =
        (v.as_chunks::<LEN>().0, step.as_chunks::<LEN>().0, z.as_chunks_mut::<LEN>().0);
    vectorised(
        #[inline(always)]
        move || {
            let weight = weight;
            for (k, ((z, &v), step)) in z.iter_mut().zip(v).zip(step).enumerate() {
                let squares = v.iter().fold(T::ZERO, |sum, &v| sum + v * v);
                let factor = shrinkage(squares.sqrt(), weight.at(k) * step[0]);
                *z = v.map(|v| factor * v);
            }
        },
    );
}
