//! What the method asks of one variable's piecewise-linear term.

use crate::math::Real;
use crate::prox::Pieces;

impl<T: Real> Pieces<T> {
    /// No term at all.
    pub(super) fn none() -> Self {
        Self::centred(T::ZERO, T::ZERO, T::ZERO)
    }

    pub(super) fn is_none(&self) -> bool {
        self.fall + self.rise == T::ZERO && self.lower == -T::INFINITY && self.upper == T::INFINITY
    }

    pub(super) fn value(&self, x: T) -> T {
        self.fall * (self.left - x).at_least(T::ZERO)
            + self.rise * (x - self.right).at_least(T::ZERO)
    }

    /// The subgradient at `x` that comes nearest to cancelling `gradient`.
    pub(super) fn multiplier(&self, x: T, gradient: T) -> T {
        let slopes = self.subdifferential(x);
        (-gradient).clip(slopes.lower, slopes.upper)
    }

    /// Whether `x` is at a bound or a kink.
    pub(super) fn holds(&self, x: T) -> bool {
        let slopes = self.subdifferential(x);
        slopes.lower < slopes.upper
    }

    /// The point nearest to `target` on the linear piece that has `x` inside it.
    pub(super) fn along(&self, x: T, target: T) -> T {
        let kinks = [(self.left, self.fall), (self.right, self.rise)];
        let stop = |target: T, (at, slope): (T, T)| match slope > T::ZERO {
            true if x < at => target.at_most(at),
            true => target.at_least(at),
            false => target,
        };
        kinks.into_iter().fold(target, stop).clip(self.lower, self.upper)
    }
}

/// The lengths to try along a Newton step, given the share of it that keeps every variable on its piece.
/// Unless a penalty is `curved`, that share is sure to descend, and is marked.
pub(super) fn trial_lengths<T: Real>(
    least_share: T,
    curved: bool,
) -> impl Iterator<Item = (T, bool)> {
    let safe = least_share * (T::ONE + T::of(8.0) * T::EPSILON);
    let lengths = [1.0, 0.5, 0.2, 0.05].map(T::of).into_iter();
    let bold = lengths.clone().filter(move |&length| length > safe);
    let within = lengths.map(move |length| (length * safe, !curved));
    bold.map(|length| (length, false)).chain(within)
}
