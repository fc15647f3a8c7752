//! A number times its exponential.

use num_traits::Float;

use crate::math::Real;
use crate::prox::conic::{Affine, Conic};
use crate::prox::equations::descend;
use crate::prox::{Interval, Scalar};

/// `z·e^z` on `z >= 0`.
#[derive(Clone, Copy, Debug, Default)]
pub struct XExp;

impl<T: Real> Scalar<T> for XExp {
    #[inline(always)]
    fn domain(&self) -> Interval<T> {
        Interval::nonnegative()
    }

    #[inline(always)]
    fn length(&self) -> T {
        T::ONE
    }

    fn slopes(&self) -> Interval<T> {
        Interval::all()
    }

    fn infimum(&self) -> T {
        T::ZERO
    }

    fn value(&self, z: T) -> T {
        if z < T::ZERO { T::INFINITY } else { z * z.exp() }
    }

    fn subgradients(&self, z: T) -> Interval<T> {
        Interval::point((T::ONE + z) * z.exp()).opened(z <= T::ZERO, false)
    }

    /// `z + step·(1 + z)·e^z = v`, where that has a positive root.
    fn prox(&self, v: T, step: T) -> T {
        if v <= step || step == T::ZERO {
            return (v - step).at_least(T::ZERO);
        }
        let (v, step, log_step) = (v.wide(), step.wide(), Float::ln(step.wide()));
        let above = (v - step).min(Float::ln(v) - log_step);
        T::of(descend(above, |z| {
            let growth = Float::exp(z + log_step);
            (z + (1.0 + z) * growth - v) / (1.0 + (2.0 + z) * growth)
        }))
        .at_least(T::ZERO)
    }

    /// `z² <= u <= z ln(t/z)`.
    fn conic_epigraph(&self, z: Affine, t: Affine, program: &mut dyn Conic) {
        let square = program.variable();
        program.square_at_most(z, &[square], Affine::ONE);
        program.exponential(z, t, &[square]);
    }
}
