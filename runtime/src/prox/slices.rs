//! Small steps on slices that several atoms share.

use crate::math::Real;

/// `Σ term(vᵢ)`, in independent lanes, which is both faster and more accurate than one chain.
#[inline(always)]
pub(super) fn sum_of<T: Real>(v: &[T], term: impl Fn(T) -> T) -> T {
    let (chunks, rest) = v.as_chunks::<8>();
    let rest = rest.iter().map(|&x| term(x)).sum();
    if chunks.is_empty() {
        return rest;
    }
    let mut lanes = [T::ZERO; 8];
    for chunk in chunks {
        for (lane, &x) in lanes.iter_mut().zip(chunk) {
            *lane += term(x);
        }
    }
    lanes.into_iter().sum::<T>() + rest
}

/// `max term(vᵢ)`, or NaN if any is.
#[inline(always)]
pub(super) fn max_of<T: Real>(v: &[T], term: impl Fn(T) -> T) -> T {
    v.iter().fold(-T::INFINITY, |most, &x| {
        let x = term(x);
        if x > most || x.is_nan() { x } else { most }
    })
}

/// `‖v‖₂`, even where the squares leave the range of `T`.
#[inline]
pub(super) fn length<T: Real>(v: &[T]) -> T {
    let squares = sum_of(v, |x| x * x);
    if squares.is_finite() && squares > T::min_positive_value() / T::EPSILON {
        return squares.sqrt();
    }
    let top = max_of(v, T::abs).at_least(T::ZERO);
    if top.is_normal() { top * sum_of(v, |x| (x / top) * (x / top)).sqrt() } else { top }
}

/// `outᵢ = map(vᵢ)`.
#[inline(always)]
pub(super) fn map_into<T: Real>(v: &[T], out: &mut [T], map: impl Fn(T) -> T) {
    for (out, &x) in out.iter_mut().zip(v) {
        *out = map(x);
    }
}

/// `vᵢ = map(vᵢ)`.
#[inline(always)]
pub(super) fn update<T: Real>(v: &mut [T], map: impl Fn(T) -> T) {
    for x in v {
        *x = map(*x);
    }
}

/// Replaces `direction` by `part` of it and returns true, unless that part is so small that it may
/// be mostly rounding. Then it becomes zero, which is valid in every certificate.
pub(super) fn keep_unless_noise<T: Real>(direction: &mut [T], part: &[T]) -> bool {
    let size = length(part);
    let keep = size.is_finite() && size > T::by_precision(1e-3, 1e-1) * length(direction);
    map_into(part, direction, |x| if keep { x } else { T::ZERO });
    keep
}

/// Applies `pair` to the two entries `(i, j)` and `(j, i)`, for each `i > j`.
#[inline]
pub(super) fn mirror<T: Real>(matrix: &mut [T], order: usize, pair: impl Fn(T, T) -> T) {
    for j in 0..order {
        for i in j + 1..order {
            let both = pair(matrix[i + j * order], matrix[j + i * order]);
            (matrix[i + j * order], matrix[j + i * order]) = (both, both);
        }
    }
}

/// Keeps the symmetric part.
pub(super) fn symmetrise<T: Real>(matrix: &mut [T], order: usize) {
    mirror(matrix, order, |a, b| T::of(0.5) * (a + b));
}

/// Lets `change` act on the symmetric part, and keeps the skew part. `skew` is spare memory.
pub(super) fn on_symmetric_part<T: Real, R>(
    matrix: &mut [T],
    order: usize,
    skew: &mut [T],
    change: impl FnOnce(&mut [T]) -> R,
) -> R {
    for j in 0..order {
        for i in 0..order {
            skew[i + j * order] = T::of(0.5) * (matrix[i + j * order] - matrix[j + i * order]);
        }
    }
    symmetrise(matrix, order);
    let result = change(matrix);
    for (entry, &skew) in matrix.iter_mut().zip(&*skew) {
        *entry += skew;
    }
    result
}
