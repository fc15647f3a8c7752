//! The derivatives of the functions of one number.

use crate::math::Real;
use crate::prox::scalars::divergence::Divergence;
use crate::prox::*;

/// A [`Scalar`] with its second derivative, and its derivatives in its own arguments.
pub trait Curved<T: Real>: Scalar<T> {
    /// `f″(z)`, away from a kink.
    fn second_derivative(&self, _z: T) -> T {
        T::ZERO
    }

    /// The derivative of `f(z)` in the first argument.
    fn value_by_argument(&self, _z: T) -> T {
        T::ZERO
    }

    /// The derivative of `f′(z)` in the first argument, away from a kink.
    fn slope_by_argument(&self, _z: T) -> T {
        T::ZERO
    }

    /// The derivative of the kink at `z` in each argument.
    fn kink_by_arguments(&self, _z: T) -> [T; 2] {
        [T::ZERO; 2]
    }

    /// The derivative in `v` of `z = prox(v, step)`.
    fn jacobian(&self, [v, z]: [T; 2], step: T) -> T {
        let slopes = self.subgradients(z);
        if step == T::ZERO {
            return one_if(v == z);
        }
        let jacobian = (T::ONE + step * self.second_derivative(z)).recip();
        if slopes.lower == slopes.upper && jacobian > T::ZERO { jacobian } else { T::ZERO }
    }

    /// The derivative of that `z` in each argument, given its derivative in `v`.
    fn prox_by_arguments(&self, z: T, step: T, jacobian: T) -> [T; 2] {
        if jacobian > T::ZERO {
            [-jacobian * step * self.slope_by_argument(z), T::ZERO]
        } else {
            self.kink_by_arguments(z)
        }
    }
}

pub(super) fn one_if<T: Real>(condition: bool) -> T {
    if condition { T::ONE } else { T::ZERO }
}

impl<T: Real> Curved<T> for Zero {}
impl<T: Real> Curved<T> for Abs {}
impl<T: Real> Curved<T> for Pos {}
impl<T: Real> Curved<T> for Neg {}

impl<T: Real> Curved<T> for Deadzone<T> {
    fn kink_by_arguments(&self, z: T) -> [T; 2] {
        [if z == T::ZERO { z } else { z.signum() }, T::ZERO]
    }
}

impl<T: Real> Curved<T> for Hinges<T> {
    fn kink_by_arguments(&self, z: T) -> [T; 2] {
        [one_if(z == self.lower), one_if(z != self.lower)]
    }
}

impl<T: Real> Curved<T> for Huber<T> {
    fn second_derivative(&self, z: T) -> T {
        T::of(2.0) * one_if(z.abs() < self.m)
    }

    fn value_by_argument(&self, z: T) -> T {
        T::of(2.0) * (z.abs() - self.m).at_least(T::ZERO)
    }

    fn slope_by_argument(&self, z: T) -> T {
        T::of(2.0).copysign(z) * one_if(z.abs() >= self.m)
    }
}

impl<T: Real, const KL: bool> Curved<T> for Divergence<T, KL> {
    fn second_derivative(&self, z: T) -> T {
        z.recip()
    }

    fn value_by_argument(&self, z: T) -> T {
        one_if::<T>(KL) - if z > T::ZERO { z / self.q } else { T::ZERO }
    }

    fn slope_by_argument(&self, _: T) -> T {
        -self.q.recip()
    }
}

macro_rules! smooth {
    ($($atom:ty: |$this:ident, $z:pat_param| $second:expr;)*) => {
        $(impl<T: Real> Curved<T> for $atom {
            fn second_derivative(&$this, $z: T) -> T {
                $second
            }
        })*
    };
}

smooth! {
    Square: |self, _| T::of(2.0);
    Power<T>: |self, z| self.p * (self.p - T::ONE) * z.abs().powf(self.p - T::of(2.0));
    NegPower<T>: |self, z| self.p * (T::ONE - self.p) * z.powf(self.p - T::of(2.0));
    NegSqrt: |self, z| T::of(0.25) / (z * z.sqrt());
    InvPos: |self, z| T::of(2.0) / (z * z * z);
    Exp: |self, z| z.exp();
    XExp: |self, z| (T::of(2.0) + z) * z.exp();
    Logistic: |self, z| (T::of(2.0) * (T::ONE + z.cosh())).recip();
    NegLog: |self, z| (z * z).recip();
    NegEntr: |self, z| z.recip();
}
