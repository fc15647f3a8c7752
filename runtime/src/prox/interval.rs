//! Closed intervals: domains, subdifferentials and ranges of slopes.

use crate::math::Real;

/// `lower <= z <= upper`. Either end may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval<T> {
    pub lower: T,
    pub upper: T,
}

impl<T: Real> Interval<T> {
    #[inline(always)]
    pub fn new(lower: T, upper: T) -> Self {
        Self { lower, upper }
    }

    #[inline(always)]
    pub fn all() -> Self {
        Self::new(-T::INFINITY, T::INFINITY)
    }

    #[inline(always)]
    pub fn point(at: T) -> Self {
        Self::new(at, at)
    }

    #[inline(always)]
    pub fn nonnegative() -> Self {
        Self::new(T::ZERO, T::INFINITY)
    }

    #[inline(always)]
    pub fn nonpositive() -> Self {
        Self::new(-T::INFINITY, T::ZERO)
    }

    #[inline(always)]
    pub fn contains(self, z: T) -> bool {
        self.lower <= z && z <= self.upper
    }

    /// Whether it holds no finite number.
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.lower > self.upper || self.lower == T::INFINITY || self.upper == -T::INFINITY
    }

    #[inline(always)]
    pub fn meet(self, other: Self) -> Self {
        Self::new(self.lower.at_least(other.lower), self.upper.at_most(other.upper))
    }

    /// The image under a monotone map.
    #[inline(always)]
    pub fn map(self, increasing: bool, map: impl Fn(T) -> T) -> Self {
        let (lower, upper) = (map(self.lower), map(self.upper));
        if increasing { Self::new(lower, upper) } else { Self::new(upper, lower) }
    }

    /// Made endless on the chosen sides, as adding the normal cone of a bound does.
    #[inline(always)]
    pub fn opened(self, below: bool, above: bool) -> Self {
        let lower = if below { -T::INFINITY } else { self.lower };
        Self::new(lower, if above { T::INFINITY } else { self.upper })
    }

    /// `max y·z` over the interval, after zeroing a `y` that points to an infinite end.
    #[inline(always)]
    pub fn support(self, y: &mut T) -> T {
        let end = if *y > T::ZERO { self.upper } else { self.lower };
        if end.is_finite() {
            return *y * end;
        }
        *y = T::ZERO;
        T::ZERO
    }
}
