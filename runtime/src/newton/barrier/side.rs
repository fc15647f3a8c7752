//! One bound or kink of a piecewise-linear term, in natural units.
//!
//! A side is `e = factor · (z − at) ≤ t` at a cost of `cap · t` with `t ≥ 0`; a bound has an
//! infinite `cap` and no `t`. With slack `p = t − e` and multiplier `λ`, the central path is
//! `λp = (cap − λ)t = μ`.

use crate::math::Real;

/// Two quantities whose product is driven to `μ`, each with its Newton step.
#[derive(Clone, Copy, Default)]
pub struct Pair<T> {
    pub primal: T,
    pub dual: T,
    pub primal_step: T,
    pub dual_step: T,
    /// The change wanted in the product.
    pub target: T,
}

impl<T: Real> Pair<T> {
    pub fn product_after(&self, primal: T, dual: T) -> T {
        (self.primal + primal * self.primal_step) * (self.dual + dual * self.dual_step)
    }

    /// Follows a step of the dual by the linearised product.
    fn step(&mut self, dual_step: T) {
        self.dual_step = dual_step;
        self.primal_step = (self.target - self.primal * dual_step) / self.dual;
    }
}

#[derive(Clone, Copy, Default)]
pub struct Side<T> {
    /// The place in `z`.
    pub place: usize,
    pub factor: T,
    pub at: T,
    pub cap: T,
    /// `(p, λ)` and `(t, cap − λ)`.
    pub pairs: [Pair<T>; 2],
    /// `e + p − t`.
    pub residual: T,
    /// The Newton step is `Δλ = stiffness · (factor · Δz + shift)`.
    pub stiffness: T,
    pub shift: T,
}

impl<T: Real> Side<T> {
    #[inline]
    pub fn is_soft(&self) -> bool {
        self.cap < T::INFINITY
    }

    #[inline]
    pub fn pairs(&self) -> &[Pair<T>] {
        &self.pairs[..1 + usize::from(self.is_soft())]
    }

    #[inline]
    pub fn pairs_mut(&mut self) -> &mut [Pair<T>] {
        let count = 1 + usize::from(self.is_soft());
        &mut self.pairs[..count]
    }

    #[inline]
    pub fn multiplier(&self) -> T {
        self.pairs[0].dual
    }

    #[inline]
    pub fn excess(&self, z: T) -> T {
        self.factor * (z - self.at)
    }

    /// Linearises at `z`, with a proximal term of weight `regularisation` on the multiplier.
    #[inline]
    pub fn linearise(&mut self, z: T, regularisation: T) {
        self.residual = self.excess(z) + self.pairs[0].primal - self.pairs[1].primal;
        let compliance = self.pairs().iter().map(|pair| pair.primal / pair.dual).sum::<T>();
        self.stiffness = (compliance + regularisation).recip();
    }

    /// Folds the pairs' targets into the shift.
    #[inline]
    pub fn aim(&mut self) {
        let [slack, excess] = &self.pairs;
        self.shift = self.residual + slack.target / slack.dual;
        if self.is_soft() {
            self.shift -= excess.target / excess.dual;
        }
    }

    /// Completes the Newton step from that of `z`.
    #[inline]
    pub fn step(&mut self, change: T) {
        let dual_step = self.stiffness * (self.factor * change + self.shift);
        self.pairs[0].step(dual_step);
        if self.is_soft() {
            self.pairs[1].step(-dual_step);
        }
    }

    /// The Fenchel-Young gap of this side at `z`.
    pub fn complementarity(&self, z: T) -> T {
        let excess = self.excess(z);
        if excess > T::ZERO && self.is_soft() {
            excess * self.pairs[1].dual
        } else {
            excess.abs() * self.multiplier()
        }
    }
}
