//! The sign of an expression.

use std::ops::{Add, Mul, Neg};

/// What is known of every entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Zero,
    Nonneg,
    Nonpos,
    Unknown,
}

impl Sign {
    pub fn of(value: f64) -> Self {
        Self::within(value >= 0.0, value <= 0.0)
    }

    pub fn within(nonneg: bool, nonpos: bool) -> Self {
        match (nonneg, nonpos) {
            (true, true) => Self::Zero,
            (true, false) => Self::Nonneg,
            (false, true) => Self::Nonpos,
            (false, false) => Self::Unknown,
        }
    }

    pub fn is_nonneg(self) -> bool {
        matches!(self, Self::Zero | Self::Nonneg)
    }

    pub fn is_nonpos(self) -> bool {
        matches!(self, Self::Zero | Self::Nonpos)
    }
}

impl Neg for Sign {
    type Output = Self;
    fn neg(self) -> Self {
        Self::within(self.is_nonpos(), self.is_nonneg())
    }
}

impl Add for Sign {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::within(self.is_nonneg() && other.is_nonneg(), self.is_nonpos() && other.is_nonpos())
    }
}

impl Mul for Sign {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        match (self, other) {
            (Self::Zero, _) | (_, Self::Zero) => Self::Zero,
            (Self::Unknown, _) => Self::Unknown,
            (Self::Nonneg, _) => other,
            (Self::Nonpos, _) => -other,
        }
    }
}
