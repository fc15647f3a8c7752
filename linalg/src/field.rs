//! What the generic code of this crate needs. Only `f32` and `f64` functions instantiate it.

use core::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use faer::Par;

/// Plain arithmetic on copies.
pub(crate) trait Field:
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
    const ROUNDING: Self;

    fn magnitude(self) -> Self;

    /// A power of two s with s²·self between ½ and 2, or else one. Multiplying by it rounds nothing.
    fn unit_scale(self) -> Self;
}

impl Field for f32 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;
    const MAX: Self = f32::MAX;
    const ROUNDING: Self = f32::EPSILON;

    fn unit_scale(self) -> Self {
        let exponent = if self.is_normal() { (self.to_bits() >> 23) as i32 - 126 } else { 0 };
        Self::from_bits(((127 - (exponent >> 1)) as u32) << 23)
    }

    #[inline]
    fn magnitude(self) -> Self {
        self.abs()
    }
}

impl Field for f64 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;
    const MAX: Self = f64::MAX;
    const ROUNDING: Self = f64::EPSILON;

    fn unit_scale(self) -> Self {
        let exponent = if self.is_normal() { (self.to_bits() >> 52) as i64 - 1022 } else { 0 };
        Self::from_bits(((1023 - (exponent >> 1)) as u64) << 52)
    }

    #[inline]
    fn magnitude(self) -> Self {
        self.abs()
    }
}

/// How faer may share its work, given the threads that the user allows.
pub(crate) fn parallelism(_threads: usize) -> Par {
    Par::Seq
}
