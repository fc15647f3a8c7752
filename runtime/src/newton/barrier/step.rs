//! The steps along the path.
//!
//! Mehrotra, "On the implementation of a primal-dual interior point method", with one of the
//! centrality correctors of Gondzio, "Multiple centrality corrections in a primal-dual method for
//! linear programming".

use super::breakpoints::Lengths;
use super::system::Path;
use crate::math::Real;
use crate::math::vector::sum;

/// What the stopping test has found, for the next steps to heed.
#[derive(Clone, Copy)]
pub struct Guidance<T> {
    /// A smaller `μ` gains nothing, and costs the factor its accuracy.
    pub least_mu: T,
    /// Whether each has fallen behind the gap.
    pub stationarity_lags: bool,
    pub feasibility_lags: bool,
}

impl<T: Real> Path<'_, '_, T> {
    pub fn mu(&self) -> T {
        self.breakpoints.pairs.mean(Lengths { primal: T::ZERO, dual: T::ZERO })
    }

    /// Solves for the pairs' targets. Returns the longest lengths that the step allows.
    fn direction(&mut self, refined: bool, exact: &mut bool) -> Lengths<T> {
        self.breakpoints.aim();
        *exact &= self.solve(refined);
        self.breakpoints.step(self.problem.work[1])
    }

    /// One predictor-corrector step. Returns its length, unless it broke down.
    pub fn step(&mut self, guidance: Guidance<T>) -> Option<T> {
        let (mu, residuals) = (self.mu(), self.residuals());
        self.breakpoints.linearise(self.z, T::of(1e-8) * self.damping.dual);
        if !self.factor() {
            return None;
        }
        self.set_accuracy(mu, residuals);
        let (mut exact, sideless) = (true, self.breakpoints.len() == 0);
        self.breakpoints.pairs.aim(|_, [p, _, d, _]| -p * d);
        let mut length = self.direction(sideless, &mut exact);
        if !sideless {
            length =
                self.correct(mu, guidance.least_mu, length.map(|l| l.at_most(T::ONE)), &mut exact);
        }
        let length = length.map(|most| (T::by_precision(0.995, 0.99) * most).at_most(T::ONE));
        if !sum([self.change], |[change]| change).is_finite() {
            return None;
        }

        let (moved, share) =
            (self.primal_size(&self.change[..self.problem.layout.variables()]), T::of(0.1));
        self.damping.lighten(
            guidance.stationarity_lags && self.damping.primal * moved > share * residuals.slope,
            guidance.feasibility_lags
                && self.damping.dual * self.pinned_change() > share * residuals.pinned,
        );
        if !exact {
            self.damping.stiffen();
        }
        self.breakpoints.pairs.advance(length);
        self.advance(length);
        self.measure();
        Some(length.least())
    }

    /// Centres the predictor, which could go `predicted` far, and adds its second-order term.
    fn correct(
        &mut self,
        mu: T,
        least_mu: T,
        predicted: Lengths<T>,
        exact: &mut bool,
    ) -> Lengths<T> {
        let reached = self.breakpoints.pairs.mean(predicted);
        let centre = ((reached / mu).powi(2) * mu).at_least(least_mu).at_most(mu);
        // A predictor that is blocked at once says little about the curvature of the path.
        let trust = (predicted.least() / T::of(0.1)).at_most(T::ONE);
        self.breakpoints.pairs.aim(|_, [p, dp, d, dd]| centre - p * d - trust * dp * dd);
        let length = self.direction(true, exact);
        // A further solve pays only where the step is very short.
        if length.least() > T::of(0.1) {
            return length;
        }
        let hoped = length.map(|length| (T::of(1.5) * length + T::of(0.2)).at_most(T::ONE));
        let (low, high) = (T::of(0.1) * centre, T::of(10.0) * centre);
        self.breakpoints.pairs.aim(|target, [p, dp, d, dd]| {
            let product = (p + hoped.primal * dp) * (d + hoped.dual * dd);
            target + (product.clip(low, high) - product).at_least(-high)
        });
        let longer = self.direction(true, exact);
        let merit =
            |length: Lengths<T>| length.primal.at_most(T::ONE) * length.dual.at_most(T::ONE);
        if merit(longer) >= merit(length) {
            return longer;
        }
        let pairs = &mut self.breakpoints.pairs;
        core::mem::swap(&mut pairs.target, &mut pairs.former);
        self.direction(true, exact)
    }
}
