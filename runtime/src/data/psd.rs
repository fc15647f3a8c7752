//! Whether a symmetric matrix is positive semidefinite up to rounding.
//!
//! The matrix is scaled to a unit diagonal, so that a large row cannot hide a small one. Then each
//! diagonal entry is raised by what rounding its row could have cost, and the result must be
//! positive definite. Independent errors of relative size ε have a norm of about 2ε‖row‖₂.

use super::error::{Fault, Number};
use super::symmetry::{ROUNDING, noise};
use crate::math::{Real, cholesky};

/// The factor that takes the diagonal entry of row `index` to one.
pub(super) fn scale<T: Real>(index: usize, diagonal: T, noise: T) -> Result<T, Fault> {
    if diagonal <= -noise {
        return Err(Fault::NegativeDiagonal { index, found: Number::of(diagonal) });
    }
    Ok((diagonal + noise).at_most(T::max_value()).sqrt().recip())
}

/// The raised diagonal entry of a scaled row with these other entries.
pub(super) fn raised_diagonal<T: Real>(others: impl Iterator<Item = T>) -> T {
    let squares: T = others.map(|entry| (entry * entry).at_most(T::ONE)).sum();
    T::ONE + T::of(ROUNDING) * (T::ONE + squares).sqrt()
}

/// Tests a dense symmetric matrix, and overwrites it. If it is stored `inline`, this allocates nothing.
pub(super) fn check<T: Real>(a: &mut [T], order: usize, inline: bool) -> Result<(), Fault> {
    let (noise, diagonal) = (noise(a), |k: usize| k + k * order);
    for k in 0..order {
        a[diagonal(k)] = scale(k, a[diagonal(k)], noise)?;
    }
    for j in 0..order {
        for i in (0..order).filter(|&i| i != j) {
            a[i + j * order] = a[i + j * order] * a[diagonal(i)] * a[diagonal(j)];
        }
    }
    let mut dominant = true;
    for j in 0..order {
        let column = &mut a[j * order..][..order];
        column[j] = T::ZERO;
        dominant &= column.iter().map(|entry| entry.abs()).sum::<T>() <= T::ONE;
        column[j] = raised_diagonal(column.iter().copied());
    }
    if dominant || is_positive_definite(a, order, inline) { Ok(()) } else { Err(Fault::Indefinite) }
}

/// Whether Cholesky's method runs to its end.
fn is_positive_definite<T: Real>(a: &mut [T], order: usize, inline: bool) -> bool {
    #[cfg(feature = "std")]
    if !inline && crate::math::matrix::uses_faer(order) {
        return T::is_positive_definite(a, order);
    }
    let _ = inline;
    cholesky::factor_unblocked(a, order).is_ok()
}
