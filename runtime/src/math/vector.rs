//! Passes over vectors, at the widest instruction set of this processor. Threads share a long one.

use pulp::Simd;

use super::Real;
use super::lanes::kernel;
use super::threads::{self, ENTRIES, is_large};

/// Runs plain loops compiled for this processor. The closure must be `#[inline(always)]`.
///
/// The bound matters: a closure that is inferred to be `FnMut` reaches pulp through a shim that is
/// not always inlined, and its loop is then compiled for the baseline.
#[inline(always)]
pub fn vectorised<R>(pass: impl FnOnce() -> R) -> R {
    super::dispatch(pass)
}

/// Keeps the loop around it from being unrolled on a microcontroller. The compiler would copy its body
/// seven times, and such copies would be a third of a solver's flash.
#[inline(always)]
pub fn keep_rolled() {
    if cfg!(target_os = "none") {
        core::hint::black_box(());
    }
}

/// `out[i] = f(out[i], inputs[..][i])`.
#[inline]
pub fn update<T: Real, const N: usize>(
    out: &mut [T],
    inputs: [&[T]; N],
    f: impl Fn(T, [T; N]) -> T + Copy + Sync,
) {
    if is_large(out.len()) {
        return split(out, inputs, &move |out, inputs| update_alone(out, inputs, f));
    }
    update_alone(out, inputs, f);
}

type Pass<'a, T, const N: usize> = &'a (dyn Fn(&mut [T], [&[T]; N]) + Sync);

/// Runs `pass` on pieces of the vectors. It is compiled once for all passes of `N` inputs.
#[cold]
#[inline(never)]
fn split<T: Real, const N: usize>(out: &mut [T], inputs: [&[T]; N], pass: Pass<'_, T, N>) {
    let len = threads::piece_len(out.len(), out.len(), ENTRIES);
    threads::split(out, len, &|first, out| pass(out, inputs.map(|input| &input[first..])));
}

/// Joins what `pass` makes of pieces of the vectors, the first of which gives the length.
#[cold]
#[inline(never)]
fn fold<T: Real, const N: usize>(
    inputs: [&[T]; N],
    join: fn(T, T) -> T,
    pass: &(dyn Fn([&[T]; N]) -> T + Sync),
) -> T {
    threads::fold(inputs[0].len(), join, &|part| pass(inputs.map(|input| &input[part.clone()])))
}

/// `out = input`.
#[inline]
pub fn copy<T: Real>(out: &mut [T], input: &[T]) {
    if is_large(out.len()) {
        assert_eq!(out.len(), input.len());
        return split(out, [input], &|out, [input]| out.copy_from_slice(&input[..out.len()]));
    }
    out.copy_from_slice(input);
}

/// `out = 0`.
#[inline]
pub fn clear<T: Real>(out: &mut [T]) {
    if is_large(out.len()) {
        return split(out, [], &|out, []| out.fill(T::ZERO));
    }
    out.fill(T::ZERO);
}

#[inline]
fn update_alone<T: Real, const N: usize>(
    out: &mut [T],
    inputs: [&[T]; N],
    f: impl Fn(T, [T; N]) -> T,
) {
    vectorised(
        #[inline(always)]
        move || {
            let mut inputs = inputs;
            for input in &mut inputs {
                *input = &input[..out.len()];
            }
            for i in 0..out.len() {
                let mut values = [T::ZERO; N];
                for k in 0..N {
                    values[k] = inputs[k][i];
                }
                out[i] = f(out[i], values);
                keep_rolled();
            }
        },
    );
}

/// `out[i] = f(inputs[..][i])`.
#[inline]
pub fn assign<T: Real, const N: usize>(
    out: &mut [T],
    inputs: [&[T]; N],
    f: impl Fn([T; N]) -> T + Copy + Sync,
) {
    update(out, inputs, move |_, values| f(values));
}

/// The independent chains of a fold. A microcontroller has no vector registers for them, and little
/// room for their code.
const CHAINS: usize = if cfg!(target_os = "none") { 1 } else { 8 };

/// Folds `f(inputs[..][i])` with `join` from zero, in [`CHAINS`] chains.
#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "one index runs over several slices of one length")]
fn reduce<T: Real, const N: usize>(
    inputs: [&[T]; N],
    f: impl Fn([T; N]) -> T,
    join: impl Fn(T, T) -> T,
) -> T {
    vectorised(
        #[inline(always)]
        move || {
            let len = inputs[0].len();
            let mut chunks: [&[[T; CHAINS]]; N] = [&[]; N];
            for k in 0..N {
                chunks[k] = &inputs[k].as_chunks().0[..len / CHAINS];
            }
            let (mut chains, mut values) = ([T::ZERO; CHAINS], [T::ZERO; N]);
            for i in 0..len / CHAINS {
                for lane in 0..CHAINS {
                    for k in 0..N {
                        values[k] = chunks[k][i][lane];
                    }
                    chains[lane] = join(chains[lane], f(values));
                }
                keep_rolled();
            }
            let mut result = chains.into_iter().fold(T::ZERO, &join);
            for i in len / CHAINS * CHAINS..len {
                for k in 0..N {
                    values[k] = inputs[k][i];
                }
                result = join(result, f(values));
            }
            result
        },
    )
}

/// `Σ f(inputs[..][i])`.
#[inline]
pub fn sum<T: Real, const N: usize>(inputs: [&[T]; N], f: impl Fn([T; N]) -> T + Copy + Sync) -> T {
    let pass = move |inputs: [&[T]; N]| reduce(inputs, f, |a, b| a + b);
    if is_large(inputs[0].len()) { fold(inputs, T::add, &pass) } else { pass(inputs) }
}

/// The largest `f(inputs[..][i])`, and at least zero. A NaN is passed over.
#[inline]
pub fn largest<T: Real, const N: usize>(
    inputs: [&[T]; N],
    f: impl Fn([T; N]) -> T + Copy + Sync,
) -> T {
    let pass = move |inputs: [&[T]; N]| reduce(inputs, f, T::at_least);
    if is_large(inputs[0].len()) { fold(inputs, T::at_least, &pass) } else { pass(inputs) }
}

/// `aᵀb`.
#[inline]
pub fn dot<T: Real>(a: &[T], b: &[T]) -> T {
    if is_large(a.len()) {
        fold([a, b], T::add, &|[a, b]| dot_alone(a, b))
    } else {
        dot_alone(a, b)
    }
}

kernel! {
    #[cfg_attr(target_os = "none", inline(never))]
    fn dot_alone<T>(simd; a: &'a [T], b: &'a [T]) -> T {
        dot_with(simd, a, b)
    }
}

#[inline(always)]
pub(super) fn dot_with<T: Real, S: Simd>(simd: S, a: &[T], b: &[T]) -> T {
    let ((a, a_tail), (b, b_tail)) = (T::lanes::<S>(a), T::lanes::<S>(&b[..a.len()]));
    let zero = T::splat(simd, T::ZERO);
    let mut sums = [zero; 4];
    let ((a_fours, a_rest), (b_fours, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    for (a, b) in a_fours.iter().zip(b_fours) {
        for k in 0..4 {
            sums[k] = T::fused(simd, a[k], b[k], sums[k]);
        }
    }
    for (&a, &b) in a_rest.iter().zip(b_rest) {
        sums[0] = T::fused(simd, a, b, sums[0]);
    }
    if !a_tail.is_empty() {
        sums[1] = T::fused(simd, T::load_tail(simd, a_tail), T::load_tail(simd, b_tail), sums[1]);
    }
    let halves = (T::plus(simd, sums[0], sums[1]), T::plus(simd, sums[2], sums[3]));
    T::total(simd, T::plus(simd, halves.0, halves.1))
}

/// `Σ wᵢ vᵢ²`.
#[inline]
pub fn weighted_square<T: Real>(weights: &[T], values: &[T]) -> T {
    if is_large(values.len()) {
        return fold([values, weights], T::add, &|[v, w]| weighted_square_alone(w, v));
    }
    weighted_square_alone(weights, values)
}

kernel! {
    #[cfg_attr(target_os = "none", inline(never))]
    fn weighted_square_alone<T>(simd; weights: &'a [T], values: &'a [T]) -> T {
        let (v, v_tail) = T::lanes::<S>(values);
        let (w, w_tail) = T::lanes::<S>(&weights[..values.len()]);
        let (v_tail, w_tail) = (T::load_tail(simd, v_tail), T::load_tail(simd, w_tail));
        let mut sum = T::times_lanes(simd, T::times_lanes(simd, w_tail, v_tail), v_tail);
        for (&w, &v) in w.iter().zip(v) {
            sum = T::fused(simd, T::times_lanes(simd, w, v), v, sum);
        }
        T::total(simd, sum)
    }
}
