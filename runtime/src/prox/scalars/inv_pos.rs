//! The reciprocal of a positive number.

use num_traits::Float;

use crate::math::Real;
use crate::prox::conic::{Affine, Conic};
use crate::prox::equations::descend;
use crate::prox::{Interval, Scalar};

/// `1 / z` for `z > 0`.
#[derive(Clone, Copy, Debug, Default)]
pub struct InvPos;

impl<T: Real> Scalar<T> for InvPos {
    #[inline(always)]
    fn domain(&self) -> Interval<T> {
        Interval::nonnegative()
    }

    fn slopes(&self) -> Interval<T> {
        Interval::nonpositive()
    }

    fn infimum(&self) -> T {
        T::ZERO
    }

    fn value(&self, z: T) -> T {
        if z <= T::ZERO { T::INFINITY } else { z.recip() }
    }

    fn curvature(&self, on: Interval<T>) -> Interval<T> {
        Interval::new(T::of(2.0) * on.upper.powi(-3), T::INFINITY)
    }

    fn subgradients(&self, z: T) -> Interval<T> {
        Interval::point(-(z * z).recip())
    }

    /// `z²(z − v) = step`.
    fn prox(&self, v: T, step: T) -> T {
        let (v, step) = (v.wide(), step.wide());
        let above = v.at_least(0.0) + Float::cbrt(step).min(Float::sqrt(step / v.abs()));
        let above = if v > 0.0 { above.min(v + step / (v * v)) } else { above };
        T::of(descend(above, |z| (z * z * (z - v) - step) / (z * (3.0 * z - 2.0 * v))))
    }

    fn conic_epigraph(&self, z: Affine, t: Affine, program: &mut dyn Conic) {
        program.square_at_most(Affine::ONE, &[t], z);
    }
}
