//! How much rounding is forgiven, and symmetry up to that much.

use super::error::{Fault, Number};
use crate::math::Real;

/// One unit in the last place of a number printed with six digits, relative to that number.
pub(super) const ROUNDING: f64 = 1e-5;

/// The size of what cancellation leaves where a matrix with these entries should have zero.
pub(super) fn noise<T: Real>(values: &[T]) -> T {
    let sizes = values.iter().map(|value| value.abs()).filter(|size| size.is_finite());
    let largest = sizes.fold(T::ZERO, T::at_least);
    (largest * T::EPSILON * T::by_precision(16.0, 1.0)).at_least(T::min_positive_value())
}

/// The mean of the entries at (i, j) and (j, i), if they differ by rounding alone. That is judged
/// beside the two diagonal entries, so the units of other rows do not matter.
#[inline]
pub(super) fn mean<T: Real>(
    at: (usize, usize),
    [entry, mirror]: [T; 2],
    diagonal: impl Fn(usize) -> T,
    noise: T,
) -> Result<T, Fault> {
    if entry == mirror {
        return Ok(entry);
    }
    let beside = diagonal(at.0).abs().sqrt() * diagonal(at.1).abs().sqrt();
    let size = entry.abs().at_most(mirror.abs());
    let size = if beside.is_finite() { size.at_least(beside) } else { size };
    let gap = (entry - mirror).abs();
    if gap.is_finite() && gap <= T::of(2.0 * ROUNDING) * size + noise {
        Ok(entry.at_most(mirror) + T::of(0.5) * gap)
    } else {
        Err(Fault::NotSymmetric { at, found: Number::of(entry), mirror: Number::of(mirror) })
    }
}

/// Makes a dense matrix that is nearly symmetric exactly so.
pub(super) fn symmetrise<T: Real>(a: &mut [T], order: usize) -> Result<(), Fault> {
    let noise = noise(a);
    for j in 0..order {
        for i in 0..j {
            let (upper, lower) = (i + j * order, j + i * order);
            let mean = mean((i, j), [a[upper], a[lower]], |k| a[k + k * order], noise)?;
            (a[upper], a[lower]) = (mean, mean);
        }
    }
    Ok(())
}
