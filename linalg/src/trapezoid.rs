//! Substitution with one right-hand side in a dense unit lower trapezoid.
//!
//! `l` is column-major with `x.len()` rows and `width` columns. Its diagonal counts as ones. Four
//! columns share each pass over `x`. Callers inline these under [`crate::simd::vectorised`].

use crate::float::Float;

const BLOCK: usize = 4;
const LANES: usize = 8;

/// x₁ ← L₁⁻¹x₁, then x₂ ← x₂ − L₂x₁.
#[inline(always)]
pub(crate) fn forward<T: Float>(l: &[T], width: usize, x: &mut [T]) {
    let mut first = 0;
    while first + BLOCK <= width {
        forward_block::<T, BLOCK>(l, first, x);
        first += BLOCK;
    }
    for column in first..width {
        forward_block::<T, 1>(l, column, x);
    }
}

/// x₁ ← L₁⁻ᵀ(x₁ − L₂ᵀx₂).
#[inline(always)]
pub(crate) fn backward<T: Float>(l: &[T], width: usize, x: &mut [T]) {
    let blocks = width / BLOCK;
    for column in (blocks * BLOCK..width).rev() {
        backward_block::<T, 1>(l, column, x);
    }
    for block in (0..blocks).rev() {
        backward_block::<T, BLOCK>(l, block * BLOCK, x);
    }
}

/// `N` columns from `first` on, each as its part in the diagonal block and its part below.
#[inline(always)]
fn columns<T, const N: usize>(l: &[T], rows: usize, first: usize) -> ([&[T]; N], [&[T]; N]) {
    let (mut block, mut below) = ([&l[..0]; N], [&l[..0]; N]);
    for c in 0..N {
        (block[c], below[c]) = l[(first + c) * rows + first..][..rows - first].split_at(N);
    }
    (block, below)
}

#[inline(always)]
fn forward_block<T: Float, const N: usize>(l: &[T], first: usize, x: &mut [T]) {
    let (block, below) = columns::<T, N>(l, x.len(), first);
    let (head, tail) = x[first..].split_at_mut(N);
    let mut solved = [T::ZERO; N];
    for r in 0..N {
        let mut value = head[r];
        for c in 0..r {
            value -= block[c][r] * solved[c];
        }
        solved[r] = value;
    }
    head.copy_from_slice(&solved);
    for i in 0..tail.len() {
        let mut value = tail[i];
        for c in 0..N {
            value -= below[c][i] * solved[c];
        }
        tail[i] = value;
    }
}

#[inline(always)]
fn backward_block<T: Float, const N: usize>(l: &[T], first: usize, x: &mut [T]) {
    let (block, below) = columns::<T, N>(l, x.len(), first);
    let (head, tail) = x[first..].split_at_mut(N);
    // The entries solved last are read one by one: a wide load would wait for their stores.
    let (near, far) = tail.as_rchunks::<LANES>();
    let mut sums = [T::ZERO; N];
    for c in 0..N {
        let (near_column, far_column) = below[c].as_rchunks::<LANES>();
        let mut lanes = [T::ZERO; LANES];
        for (a, b) in far_column.iter().zip(far).rev() {
            for lane in 0..LANES {
                lanes[lane] += a[lane] * b[lane];
            }
        }
        // Without `black_box` the compiler fits the loop to this sum, with vectors of half the width.
        let [a, b, d, e, f, g, h, i] = core::hint::black_box(lanes);
        sums[c] = ((a + f) + (d + h)) + ((b + g) + (e + i));
        for (&a, &b) in near_column.iter().zip(near).rev() {
            sums[c] += a * b;
        }
    }
    for c in (0..N).rev() {
        let mut value = head[c] - sums[c];
        for r in (c + 1..N).rev() {
            value -= block[c][r] * head[r];
        }
        head[c] = value;
    }
}
