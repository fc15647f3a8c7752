//! Curvatures, and how they add.

use std::ops::{Add, Neg};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Curvature {
    /// Free of variables.
    Constant,
    Affine,
    Convex,
    Concave,
    Unknown,
}

impl Curvature {
    /// Whether it counts as `wanted`: a constant is affine, and affine is convex and concave.
    pub fn is(self, wanted: Self) -> bool {
        self + wanted == wanted
    }

    /// Such as "convex".
    pub fn word(self) -> &'static str {
        match self {
            Self::Constant => "constant",
            Self::Affine => "affine",
            Self::Convex => "convex",
            Self::Concave => "concave",
            Self::Unknown => "neither convex nor concave",
        }
    }
}

impl Neg for Curvature {
    type Output = Self;
    fn neg(self) -> Self {
        match self {
            Self::Convex => Self::Concave,
            Self::Concave => Self::Convex,
            other => other,
        }
    }
}

impl Add for Curvature {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        match (self, other) {
            (Self::Constant, sum) | (sum, Self::Constant) => sum,
            (Self::Affine, sum) | (sum, Self::Affine) => sum,
            _ if self == other => self,
            _ => Self::Unknown,
        }
    }
}
