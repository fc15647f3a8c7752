//! The logarithm, negated.

use crate::math::Real;
use crate::prox::conic::{Affine, Conic};
use crate::prox::{Interval, Scalar};

/// `−ln z`.
#[derive(Clone, Copy, Debug, Default)]
pub struct NegLog;

impl<T: Real> Scalar<T> for NegLog {
    const VECTORISES: bool = true;

    #[inline(always)]
    fn domain(&self) -> Interval<T> {
        Interval::nonnegative()
    }

    fn slopes(&self) -> Interval<T> {
        Interval::nonpositive()
    }

    fn value(&self, z: T) -> T {
        if z < T::ZERO { T::INFINITY } else { -z.ln() }
    }

    fn curvature(&self, on: Interval<T>) -> Interval<T> {
        Interval::new(on.upper.powi(-2), T::INFINITY)
    }

    fn subgradients(&self, z: T) -> Interval<T> {
        Interval::point(-z.abs().recip())
    }

    /// The positive root of `z² − vz = step`, in the form that does not cancel.
    #[inline(always)]
    fn prox(&self, v: T, step: T) -> T {
        let (half, step) = (0.5 * v.wide(), step.wide());
        let larger = half.abs() + num_traits::Float::sqrt(half * half + step);
        T::of(if half < 0.0 { step / larger } else { larger })
    }

    fn conic_epigraph(&self, z: Affine, t: Affine, program: &mut dyn Conic) {
        program.exponential(Affine::ONE, z, &[-t]);
    }
}
