//! The square root, negated.

use crate::math::Real;
use crate::prox::conic::{Affine, Conic};
use crate::prox::equations::cubic;
use crate::prox::{Interval, Scalar};

/// `−√z`.
#[derive(Clone, Copy, Debug, Default)]
pub struct NegSqrt;

impl<T: Real> Scalar<T> for NegSqrt {
    #[inline(always)]
    fn domain(&self) -> Interval<T> {
        Interval::nonnegative()
    }

    fn slopes(&self) -> Interval<T> {
        Interval::nonpositive()
    }

    fn value(&self, z: T) -> T {
        if z < T::ZERO { T::INFINITY } else { -z.sqrt() }
    }

    fn subgradients(&self, z: T) -> Interval<T> {
        Interval::point(T::of(-0.5) / z.abs().sqrt())
    }

    /// `u³ − vu = step / 2`, where `u = √z`.
    fn prox(&self, v: T, step: T) -> T {
        if step == T::ZERO {
            return v.at_least(T::ZERO);
        }
        let root = cubic(-v.wide(), 0.5 * step.wide());
        T::of(root * root)
    }

    fn conic_epigraph(&self, z: Affine, t: Affine, program: &mut dyn Conic) {
        program.power(0.5, z, Affine::ONE, -t);
    }
}
