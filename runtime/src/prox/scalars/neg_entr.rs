//! Entropy, negated.

use num_traits::Float;

use crate::math::Real;
use crate::prox::conic::{Affine, Conic};
use crate::prox::equations::omega;
use crate::prox::{Interval, Scalar};

/// `z ln z`, which is zero at zero.
#[derive(Clone, Copy, Debug, Default)]
pub struct NegEntr;

impl<T: Real> Scalar<T> for NegEntr {
    #[inline(always)]
    fn domain(&self) -> Interval<T> {
        Interval::nonnegative()
    }

    fn slopes(&self) -> Interval<T> {
        Interval::all()
    }

    fn infimum(&self) -> T {
        T::of(-1.0 / core::f64::consts::E)
    }

    fn value(&self, z: T) -> T {
        match z {
            _ if z < T::ZERO => T::INFINITY,
            _ if z == T::ZERO => T::ZERO,
            _ => z * z.ln(),
        }
    }

    fn curvature(&self, on: Interval<T>) -> Interval<T> {
        Interval::new(on.upper.recip(), T::INFINITY)
    }

    fn subgradients(&self, z: T) -> Interval<T> {
        Interval::point(z.ln() + T::ONE)
    }

    /// `z + step·(ln z + 1) = v`, so `z / step = ω(v / step − 1 − ln step)`.
    fn prox(&self, v: T, step: T) -> T {
        let (exponent, step) = (v.wide() / step.wide() - 1.0, step.wide());
        if !exponent.is_finite() {
            return v.at_least(T::ZERO);
        }
        let ratio = omega(exponent - Float::ln(step));
        T::of(if ratio > 1.0 { step * ratio } else { Float::exp(exponent - ratio) })
    }

    fn conic_epigraph(&self, z: Affine, t: Affine, program: &mut dyn Conic) {
        program.exponential(z, Affine::ONE, &[-t]);
    }
}
