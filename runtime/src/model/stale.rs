//! What a changed parameter puts out of date.

use core::ops::BitOr;

use crate::math::{Persist, Sink, Whole};

/// A set of the parts of a [`Model`](super::Model).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stale(u8);

impl Stale {
    pub const NOTHING: Self = Self(0);
    /// `P`.
    pub const HESSIAN: Self = Self(1);
    /// `K`.
    pub const ROWS: Self = Self(2);
    /// The weights of the residual rows.
    pub const WEIGHTS: Self = Self(4);
    /// `q`.
    pub const COST: Self = Self(8);
    /// `c`.
    pub const OFFSETS: Self = Self(16);
    /// The coefficients of the cheap terms.
    pub const TERMS: Self = Self(32);
    /// The arguments of the metric or the step rule.
    pub const STRATEGY: Self = Self(64);
    /// Whatever a factorisation is made from.
    pub const MATRICES: Self = Self(7);
    pub const EVERYTHING: Self = Self(127);

    /// Whether the two sets share a part.
    pub const fn touches(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Stale {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Persist for Stale {
    fn save(&self, out: Sink<'_>) {
        self.0.save(out);
    }

    fn load(&mut self, input: &mut &[u8]) -> Option<()> {
        self.0.load(input)
    }
}

impl Whole for Stale {
    const BLANK: Self = Self::NOTHING;
}
