//! The passes of [`vector`](super::vector) as plain loops, for code that runs too seldom to repay being
//! compiled for each instruction set and for threads.

use super::Real;

/// `out[i] = f(out[i], inputs[..][i])`.
#[inline]
pub fn update<T: Real, const N: usize>(
    out: &mut [T],
    inputs: [&[T]; N],
    f: impl Fn(T, [T; N]) -> T,
) {
    let inputs = inputs.map(|input| &input[..out.len()]);
    for (i, out) in out.iter_mut().enumerate() {
        *out = f(*out, inputs.map(|input| input[i]));
    }
}

/// `out[i] = f(inputs[..][i])`.
#[inline]
pub fn assign<T: Real, const N: usize>(out: &mut [T], inputs: [&[T]; N], f: impl Fn([T; N]) -> T) {
    update(out, inputs, |_, values| f(values));
}

/// `Σ f(inputs[..][i])`.
#[inline]
pub fn sum<T: Real, const N: usize>(inputs: [&[T]; N], f: impl Fn([T; N]) -> T) -> T {
    (0..inputs[0].len()).map(|i| f(inputs.map(|input| input[i]))).sum()
}

/// The largest `f(inputs[..][i])`, and at least zero. A NaN is passed over.
#[inline]
pub fn largest<T: Real, const N: usize>(inputs: [&[T]; N], f: impl Fn([T; N]) -> T) -> T {
    (0..inputs[0].len()).map(|i| f(inputs.map(|input| input[i]))).fold(T::ZERO, T::at_least)
}
