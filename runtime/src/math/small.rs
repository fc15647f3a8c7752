//! A product with a small dense matrix, whose result stays in registers across all the columns.

use pulp::Simd;

use super::Real;
use super::lanes::kernel;
use super::matrix::Matrix;

kernel! {
    /// `y += factor · A x`. Unlike `matrix::add_product`, it reads the columns where `x` is zero.
    pub fn add_small_product<T>(simd; y: &'a mut [T], factor: T, a: Matrix<'a, T>, x: &'a [T]) -> () {
        let (body, tail) = T::lanes_mut::<S>(&mut y[..a.rows]);
        let (x, scale, mut done) = (&x[..a.cols], T::splat(simd, factor), 0);
        while done < body.len() {
            done += match body.len() - done {
                1 => add_block::<T, S, 1>(simd, body, done, scale, a, x),
                2 => add_block::<T, S, 2>(simd, body, done, scale, a, x),
                3 => add_block::<T, S, 3>(simd, body, done, scale, a, x),
                4 => add_block::<T, S, 4>(simd, body, done, scale, a, x),
                5 => add_block::<T, S, 5>(simd, body, done, scale, a, x),
                _ => add_block::<T, S, 6>(simd, body, done, scale, a, x),
            };
        }
        if !tail.is_empty() {
            let mut sum = T::splat(simd, T::ZERO);
            for (j, &x) in x.iter().enumerate() {
                let entries = T::load_tail(simd, &a.column(j)[a.rows - tail.len()..]);
                sum = T::fused(simd, entries, T::splat(simd, x), sum);
            }
            T::store_tail(simd, tail, T::fused(simd, sum, scale, T::load_tail(simd, tail)));
        }
    }
}

/// Updates `N` registers of `y` from the `first`, and returns `N`.
#[inline(always)]
fn add_block<T: Real, S: Simd, const N: usize>(
    simd: S,
    y: &mut [T::Vector<S>],
    first: usize,
    scale: T::Vector<S>,
    a: Matrix<'_, T>,
    x: &[T],
) -> usize {
    let (mut sums, width) =
        ([T::splat(simd, T::ZERO); N], size_of::<T::Vector<S>>() / size_of::<T>());
    for (j, &x) in x.iter().enumerate() {
        let entries = T::lanes::<S>(&a.values[j * a.stride + first * width..][..N * width]).0;
        for k in 0..N {
            sums[k] = T::fused(simd, entries[k], T::splat(simd, x), sums[k]);
        }
    }
    for (y, sum) in y[first..].iter_mut().zip(sums) {
        *y = T::fused(simd, sum, scale, *y);
    }
    N
}
