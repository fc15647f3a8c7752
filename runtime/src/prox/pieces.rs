//! The calculus of piecewise-linear functions with at most two kinks.

use super::{Interval, Pieces};
use crate::math::Real;

impl<T: Real> Pieces<T> {
    /// Flat on `[−half_width, half_width]`, with no bounds.
    #[inline(always)]
    pub(crate) fn centred(half_width: T, fall: T, rise: T) -> Self {
        let (left, right) = (T::ZERO - half_width, half_width);
        Self { lower: -T::INFINITY, upper: T::INFINITY, left, right, fall, rise }
    }

    /// Only selects, so kinks and bounds are met exactly and nothing branches.
    #[inline(always)]
    pub(crate) fn nearest(&self, v: T, step: T) -> T {
        v.clip(self.left, self.right)
            .clip(v - self.rise * step, v + self.fall * step)
            .clip(self.lower, self.upper)
    }

    /// The prox of the conjugate at `y + penalty · value`. A slope is met exactly.
    #[inline(always)]
    pub(crate) fn ascend(&self, y: T, value: T, penalty: T) -> T {
        let beyond = |place: T| y + penalty * (value - place);
        T::ZERO
            .clip(beyond(self.right), beyond(self.left))
            .clip(-self.fall, self.rise)
            .clip(beyond(self.upper), beyond(self.lower))
    }

    /// The least magnitude of a bound or a kink that is neither zero nor infinite, or else zero.
    #[inline(always)]
    pub(super) fn extent(&self) -> T {
        let size = |at: T| if at == T::ZERO { T::INFINITY } else { at.abs() };
        let (bound, kink) = (size(self.lower).at_most(size(self.upper)), size(self.left));
        let least = bound.at_most(kink.at_most(size(self.right)));
        if least < T::max_value() { least } else { T::ZERO }
    }

    /// Whether it has no kink or bound but at zero.
    #[cfg(feature = "std")]
    pub(crate) fn is_homogeneous(&self) -> bool {
        self.extent() == T::ZERO
    }

    /// The nearest value to `y` that is a slope somewhere.
    #[inline(always)]
    pub(crate) fn nearest_slope(&self, y: T) -> T {
        let y = if self.lower.is_finite() { y } else { y.at_least(T::ZERO - self.fall) };
        if self.upper.is_finite() { y } else { y.at_most(self.rise) }
    }

    /// The points at which `y` is a slope.
    #[inline(always)]
    pub(crate) fn with_slope(&self, y: T) -> Interval<T> {
        let end = |[falling, flat, rising]: [bool; 3]| {
            let before = if falling { -T::INFINITY } else { self.left };
            let after = if rising { self.right } else { T::INFINITY };
            (if flat { before } else { after }).clip(self.lower, self.upper)
        };
        let [a, b, c] = [-self.fall, T::ZERO, self.rise];
        Interval::new(end([y <= a, y <= b, y <= c]), end([y < a, y < b, y < c]))
    }

    #[inline(always)]
    pub(crate) fn subdifferential(&self, z: T) -> Interval<T> {
        let slope = |before: bool, after: bool| match (before, after) {
            (true, _) => -self.fall,
            (_, true) => self.rise,
            _ => T::ZERO,
        };
        Interval::new(slope(z <= self.left, z > self.right), slope(z < self.left, z >= self.right))
            .opened(z <= self.lower, z >= self.upper)
    }
}
