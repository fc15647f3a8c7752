//! The prox of many Euclidean norms, vectorised across the groups.
//!
//! Squares are not guarded here: a length that overflows shrinks by nothing, and one that underflows
//! to nothing, and both are right to rounding at any step that the loop takes.

use crate::math::Real;
use crate::math::vector::vectorised;
use crate::prox::blocks::norm2::shrinkage;

/// The rows of a matrix with two columns, as in isotropic total variation: one fused pass.
#[inline]
pub(super) fn row_pairs<T: Real>(
    [v0, v1]: [&[T]; 2],
    step: impl Iterator<Item = T>,
    [z0, z1]: [&mut [T]; 2],
    weight: impl Fn(usize) -> T + Copy,
) {
    vectorised(
        #[inline(always)]
        move || {
            let (weight, v, z) = (weight, v0.iter().zip(v1), z0.iter_mut().zip(z1));
            for (k, (((&a, &b), (za, zb)), step)) in v.zip(z).zip(step).enumerate() {
                let factor = shrinkage((a * a + b * b).sqrt(), weight(k) * step);
                (*za, *zb) = (factor * a, factor * b);
            }
        },
    );
}

/// The rows of any matrix, a column at a time. `factors` has one spare number for each row.
#[inline]
pub(super) fn rows<T: Real>(
    v: &[T],
    step: &[T],
    z: &mut [T],
    factors: &mut [T],
    weight: impl Fn(usize) -> T + Copy,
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
                *factor = shrinkage(factor.sqrt(), weight(k) * step);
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
#[inline]
pub(super) fn runs<T: Real, const LEN: usize>(
    v: &[T],
    step: &[T],
    z: &mut [T],
    weight: impl Fn(usize) -> T + Copy,
) {
    let (v, step, z) =
        (v.as_chunks::<LEN>().0, step.as_chunks::<LEN>().0, z.as_chunks_mut::<LEN>().0);
    vectorised(
        #[inline(always)]
        move || {
            let weight = weight;
            for (k, ((z, &v), step)) in z.iter_mut().zip(v).zip(step).enumerate() {
                let squares = v.iter().fold(T::ZERO, |sum, &v| sum + v * v);
                let factor = shrinkage(squares.sqrt(), weight(k) * step[0]);
                *z = v.map(|v| factor * v);
            }
        },
    );
}
