//! What the generic code of this crate needs. Only `f32` and `f64` functions instantiate it.

use core::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

/// The arithmetic of `f32` and `f64`, by value.
pub(crate) trait Float:
    Copy
    + PartialOrd
    + From<i8>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
{
    const ZERO: Self;
    const ONE: Self;
    const MAX: Self;
    const EPSILON: Self;

    fn abs(self) -> Self;

    /// A power of two s with s²·self between ½ and 2, or else one. Multiplying by it rounds nothing.
    fn unit_scale(self) -> Self;
}

macro_rules! float {
    ($float:ty, $bits:ty) => {
        impl Float for $float {
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;
            const MAX: Self = <$float>::MAX;
            const EPSILON: Self = <$float>::EPSILON;

            #[inline]
            fn abs(self) -> Self {
                <$float>::abs(self)
            }

            fn unit_scale(self) -> Self {
                let (shift, bias) = (Self::MANTISSA_DIGITS - 1, Self::MAX_EXP - 1);
                let stored = if self.is_normal() { (self.to_bits() >> shift) as i32 } else { bias };
                Self::from_bits(((bias - ((stored - bias + 1) >> 1)) as $bits) << shift)
            }
        }
    };
}

float!(f32, u32);
float!(f64, u64);
