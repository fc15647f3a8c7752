//! The logistic loss, with a prox that has no branch and no call, so that its loop vectorises.

use core::f64::consts::{LN_2, LOG2_E};

use crate::math::Real;
use crate::prox::conic::{Affine, Conic};
use crate::prox::{Interval, Scalar};

/// `ln(1 + e^z)`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Logistic;

impl<T: Real> Scalar<T> for Logistic {
    const DERIVATIVES_VECTORISE: bool = true;

    #[inline(always)]
    fn length(&self) -> T {
        T::ONE
    }

    fn slopes(&self) -> Interval<T> {
        Interval::new(T::ZERO, T::ONE)
    }

    fn infimum(&self) -> T {
        T::ZERO
    }

    #[inline]
    fn value(&self, z: T) -> T {
        z.at_least(T::ZERO) + (-z.abs()).exp().ln_1p()
    }

    fn curvature(&self, _: Interval<T>) -> Interval<T> {
        Interval::new(T::ZERO, T::of(0.25))
    }

    fn subgradients(&self, z: T) -> Interval<T> {
        Interval::point((T::ONE + (-z).exp()).recip())
    }

    #[inline(always)]
    fn derivatives(&self, z: T) -> [T; 3] {
        let e = exp::<T, 14>(-z.abs());
        let larger = (T::ONE + e).recip();
        let slope = if z < T::ZERO { e * larger } else { larger };
        [z.at_least(T::ZERO) + ln_1p(e), slope, e * larger * larger]
    }

    /// `z + step·σ(z) = v`.
    #[inline(always)]
    fn prox(&self, v: T, step: T) -> T {
        // σ(−z) = 1 − σ(z), so a positive root is minus the root for `step − v`.
        let flip = v + v > step;
        let v = if flip { step - v } else { v };
        // Left of zero σ is within a factor two of exp, whose root is this to within 0.6.
        let log_step = rough_ln(step);
        let descent = (v + log_step).at_least(T::ONE);
        let z = (rough_ln(descent) - log_step).at_most(v).at_most(T::ZERO);
        let unit = descent.recip();
        let z = halley(z, v, step, unit, exp::<T, 4>(z));
        let z = halley(z, v, step, unit, exp::<T, 8>(z));
        let z = halley(z, v, step, unit, if T::SINGLE { exp::<T, 8>(z) } else { exp::<T, 14>(z) });
        if flip { -z } else { z }
    }

    /// `e^−t + e^(z − t) <= 1`.
    fn conic_epigraph(&self, z: Affine, t: Affine, program: &mut dyn Conic) {
        let shares = program.variables(2);
        program.exponential(Affine::ONE, shares.at(0), &[-t]);
        program.exponential(Affine::ONE, shares.at(1), &[z, -t]);
        program.sum_at_most(shares, &[Affine::ONE]);
    }
}

/// One step of order three on `(z − v)(1 + e) + step·e = 0`, where `e = exp(z)`. The equation is
/// multiplied by `unit`, which keeps the square of its slope in range.
#[inline(always)]
fn halley<T: Real>(z: T, v: T, step: T, unit: T, e: T) -> T {
    let (descent, e) = ((z - v + step) * unit * e, unit * e);
    let (value, slope) = ((z - v) * unit + descent, unit + e + descent);
    z - value * slope / (slope * slope - value * (e + T::of(0.5) * descent))
}

/// `ln(1 + x)` for `0 <= x <= 1`, by the series of `2 atanh(x / (2 + x))`.
#[inline(always)]
fn ln_1p<T: Real>(x: T) -> T {
    let ratio = x / (T::of(2.0) + x);
    let (square, mut pair) = (ratio * ratio, if T::SINGLE { 4 } else { 8 });
    let (fourth, mut series) = (square * square, T::ZERO);
    while pair > 0 {
        pair -= 1;
        let odd = f64::from(4 * pair + 1);
        series = series * fourth + (T::of(2.0 / odd) + T::of(2.0 / (odd + 2.0)) * square);
    }
    ratio * series
}

/// `ln x` to within 0.06, read off the bits.
#[inline(always)]
fn rough_ln<T: Real>(x: T) -> T {
    let (high_bits, unit, bias) = if T::SINGLE {
        ((x.wide() as f32).to_bits(), f64::from(1 << 23), 127.0)
    } else {
        ((x.wide().to_bits() >> 32) as u32, f64::from(1 << 20), 1023.0)
    };
    T::of(f64::from(high_bits as i32)) * T::of(LN_2 / unit) - T::of(LN_2 * bias)
}

const INVERSE_FACTORIALS: [f64; 14] = {
    let (mut table, mut k) = ([1.0; 14], 1);
    while k < table.len() {
        table[k] = table[k - 1] / k as f64;
        k += 1;
    }
    table
};

/// `e^x` for `x` not far above zero, as `2^k` times 4, 8 or 14 terms of the series at `x − k ln 2`.
#[inline(always)]
fn exp<T: Real, const TERMS: usize>(x: T) -> T {
    // Adding this rounds to an integer, which is then in the lowest bits.
    let rounder = T::by_precision(1.5 * (1u64 << 52) as f64, 1.5 * f64::from(1 << 23));
    let floor = T::by_precision(-700.0, -85.0);
    let clipped = x.at_least(floor);
    let rounded = clipped * T::of(LOG2_E) + rounder;
    let k = rounded - rounder;
    // ln 2 in two parts, the first so short that its product with k is exact.
    let (head, tail) = (T::of(355.0 / 512.0), T::of(-2.121_944_400_546_905_8e-4));
    let r = clipped - k * head - k * tail;
    // Estrin's scheme, four terms at a time: the loop is bound by latency, not by arithmetic.
    let (r2, term) = (r * r, |k: usize| T::of(INVERSE_FACTORIALS[k]));
    let pair = |k: usize| term(k) + term(k + 1) * r;
    let (r4, quad) = (r2 * r2, |k: usize| pair(k) + pair(k + 2) * r2);
    let series = match TERMS {
        4 => quad(0),
        8 => quad(0) + quad(4) * r4,
        _ => (quad(0) + quad(4) * r4) + (quad(8) + pair(12) * r4) * (r4 * r4),
    };
    let two_to_k = if T::SINGLE {
        f32::from_bits((rounded.wide() as f32).to_bits().wrapping_add(127) << 23).into()
    } else {
        f64::from_bits(rounded.wide().to_bits().wrapping_add(1023) << 52)
    };
    if x < floor { T::ZERO } else { series * T::of(two_to_k) }
}
