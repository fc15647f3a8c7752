//! The one float trait.

use core::fmt::{Debug, Display, LowerExp};
use core::iter::Sum;

use num_traits::{Float, NumAssign};

use super::lanes::Lanes;
use super::persist::Whole;

#[cfg(feature = "std")]
use splitgen_linalg::Scalar as Factorise;

#[cfg(not(feature = "std"))]
pub trait Factorise {}
#[cfg(not(feature = "std"))]
impl<T> Factorise for T {}

/// `f32` or `f64`.
pub trait Real:
    Float
    + NumAssign
    + Sum
    + Default
    + Debug
    + Display
    + LowerExp
    + Send
    + Sync
    + bytemuck::Pod
    + Factorise
    + Lanes
    + Whole
{
    const ZERO: Self;
    const ONE: Self;
    const INFINITY: Self;
    const NEG_INFINITY: Self;
    const EPSILON: Self;
    /// Whether this is `f32`.
    const SINGLE: bool;

    /// The nearest value to `value`.
    fn of(value: f64) -> Self;

    /// The same value as an `f64`.
    fn wide(self) -> f64;

    /// `log₂` of a positive number to within 0.09, from its bits.
    fn exponent(self) -> Self;

    /// `double` for `f64` and `single` for `f32`.
    #[inline(always)]
    fn by_precision(double: f64, single: f64) -> Self {
        Self::of(if Self::SINGLE { single } else { double })
    }

    /// The larger of two, as one instruction. A NaN in `self` stays.
    #[inline(always)]
    fn at_least(self, floor: Self) -> Self {
        if self < floor { floor } else { self }
    }

    /// The smaller of two, as one instruction. A NaN in `self` stays.
    #[inline(always)]
    fn at_most(self, ceiling: Self) -> Self {
        if self > ceiling { ceiling } else { self }
    }

    /// Like `clamp`, but crossed bounds give `upper` instead of a panic.
    #[inline(always)]
    fn clip(self, lower: Self, upper: Self) -> Self {
        self.at_least(lower).at_most(upper)
    }
}

macro_rules! real {
    ($float:ident, $single:literal) => {
        impl Real for $float {
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;
            const INFINITY: Self = $float::INFINITY;
            const NEG_INFINITY: Self = $float::NEG_INFINITY;
            const EPSILON: Self = $float::EPSILON;
            const SINGLE: bool = $single;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as $float
            }

            #[inline(always)]
            fn wide(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn exponent(self) -> Self {
                let per_power = (1_u64 << ($float::MANTISSA_DIGITS - 1)) as $float;
                self.to_bits().cast_signed() as $float / per_power - ($float::MAX_EXP - 1) as $float
            }
        }
    };
}

real!(f32, true);
real!(f64, false);
