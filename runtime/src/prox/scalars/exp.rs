//! The exponential.

use num_traits::Float;

use crate::math::Real;
use crate::prox::conic::{Affine, Conic};
use crate::prox::equations::omega;
use crate::prox::{Interval, Scalar};

/// `e^z`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Exp;

impl<T: Real> Scalar<T> for Exp {
    #[inline(always)]
    fn length(&self) -> T {
        T::ONE
    }

    fn slopes(&self) -> Interval<T> {
        Interval::nonnegative()
    }

    fn infimum(&self) -> T {
        T::ZERO
    }

    fn value(&self, z: T) -> T {
        z.exp()
    }

    fn curvature(&self, on: Interval<T>) -> Interval<T> {
        Interval::new(on.lower.exp(), T::INFINITY)
    }

    fn subgradients(&self, z: T) -> Interval<T> {
        Interval::point(z.exp())
    }

    fn derivatives(&self, z: T) -> [T; 3] {
        [z.exp(); 3]
    }

    /// `z + step·e^z = v`, so `step·e^z = ω(v + ln step)`.
    fn prox(&self, v: T, step: T) -> T {
        let (v, log_step) = (v.wide(), Float::ln(step.wide()));
        let descent = omega(v + log_step);
        T::of(if descent > 1.0 { Float::ln(descent) - log_step } else { v - descent })
    }

    fn conic_epigraph(&self, z: Affine, t: Affine, program: &mut dyn Conic) {
        program.exponential(Affine::ONE, t, &[z]);
    }
}
