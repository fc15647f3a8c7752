//! Powers with any exponent.

use crate::math::Real;
use crate::prox::conic::{Affine, Conic};
use crate::prox::equations::power_balance;
use crate::prox::{Interval, Scalar};

/// `z^p` for `p > 1` or `p < 0`. The domain is `z >= 0`, unless `p` is a positive even integer.
#[derive(Clone, Copy, Debug)]
pub struct Power<T> {
    pub(in crate::prox) p: T,
}

impl<T: Real> Power<T> {
    #[inline(always)]
    pub fn new(p: T) -> Self {
        Self { p }
    }

    #[inline(always)]
    fn is_even(self) -> bool {
        self.p > T::ZERO && (T::of(0.5) * self.p).fract() == T::ZERO
    }
}

impl<T: Real> Scalar<T> for Power<T> {
    #[inline(always)]
    fn domain(&self) -> Interval<T> {
        Interval::nonnegative().opened(self.is_even(), true)
    }

    fn slopes(&self) -> Interval<T> {
        Interval::nonpositive().opened(true, self.p > T::ZERO)
    }

    fn infimum(&self) -> T {
        T::ZERO
    }

    fn value(&self, z: T) -> T {
        if z < self.domain().lower { T::INFINITY } else { z.abs().powf(self.p) }
    }

    fn subgradients(&self, z: T) -> Interval<T> {
        let slope = self.p * z.abs().powf(self.p - T::ONE);
        let slope = if z < T::ZERO { -slope } else { slope };
        Interval::point(slope).opened(z <= self.domain().lower, false)
    }

    fn prox(&self, v: T, step: T) -> T {
        let (p, sign) = (self.p.wide(), if self.is_even() { v.signum() } else { T::ONE });
        sign * T::of(power_balance((sign * v).wide(), step.wide() * p.abs(), p - 1.0))
    }

    fn conic_epigraph(&self, z: Affine, t: Affine, program: &mut dyn Conic) {
        let p = self.p.wide();
        if p < 0.0 {
            return program.power(1.0 / (1.0 - p), t, z, Affine::ONE);
        }
        let base = if self.is_even() {
            program.magnitude(&[z])
        } else {
            program.nonnegative(&[z]);
            z
        };
        program.power(1.0 / p, t, Affine::ONE, base);
    }
}

/// `−z^p` on `z >= 0`, for `0 < p < 1`.
#[derive(Clone, Copy, Debug)]
pub struct NegPower<T> {
    pub(in crate::prox) p: T,
}

impl<T> NegPower<T> {
    #[inline(always)]
    pub fn new(p: T) -> Self {
        Self { p }
    }
}

impl<T: Real> Scalar<T> for NegPower<T> {
    #[inline(always)]
    fn domain(&self) -> Interval<T> {
        Interval::nonnegative()
    }

    fn slopes(&self) -> Interval<T> {
        Interval::nonpositive()
    }

    fn value(&self, z: T) -> T {
        if z < T::ZERO { T::INFINITY } else { -z.powf(self.p) }
    }

    fn subgradients(&self, z: T) -> Interval<T> {
        Interval::point(-self.p * z.abs().powf(self.p - T::ONE))
    }

    fn prox(&self, v: T, step: T) -> T {
        let p = self.p.wide();
        T::of(power_balance(v.wide(), step.wide() * p, p - 1.0))
    }

    fn conic_epigraph(&self, z: Affine, t: Affine, program: &mut dyn Conic) {
        program.power(self.p.wide(), z, Affine::ONE, -t);
    }
}
