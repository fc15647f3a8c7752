//! Lorenz and Tran-Dinh, "Non-stationary Douglas-Rachford and alternating direction method of
//! multipliers: adaptive stepsizes and convergence".
//!
//! ```text
//! ω = 2^(−n/100)
//! additive:        t ← (1 − ω) t + ω clip(κ t)
//! multiplicative:  t ← (1 − ω + ω clip(κ)) t
//! ```
//!
//! where `κ t` is `‖u‖/‖b‖` for the prox step of Douglas-Rachford, and `‖w‖/‖Ev‖` for the penalty
//! of ADMM.

use super::{Change, Start, StepRule};
use crate::math::Real;
use crate::math::vector::sum;
use crate::method::Progress;
use crate::method::splitting::Kind;
use crate::problem::Problem;

/// The rule for `t`, whatever `t` is a step of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StepUpdate<T> {
    pub additive: bool,
    /// The first `t`.
    pub initial: T,
    /// The bounds on `κ t` under the additive rule, and on `κ` under the multiplicative one.
    pub min: T,
    pub max: T,
    /// The iterations in which `ω` halves.
    pub half_life: T,
}

impl<T: Real> StepUpdate<T> {
    /// `t` after iteration `n`, counted from zero, given `κ`. A NaN stands for 0/0 and keeps `t`.
    pub fn next(&self, t: T, kappa: T, n: usize) -> T {
        let omega = (-T::of(n as f64) / self.half_life).exp2();
        if kappa.is_nan() || omega < T::EPSILON.sqrt() {
            return t;
        }
        let clip = |value: T| value.clip(self.min, self.max);
        let target = if self.additive { clip(kappa * t) } else { clip(kappa) * t };
        // A ratio that stays at its bound would otherwise carry `t` out of range.
        let range = T::by_precision(1e12, 1e6);
        ((T::ONE - omega) * t + omega * target).clip(self.initial / range, self.initial * range)
    }
}

/// In ADMM `t` is the penalty rather than the prox step. In the primal-dual method `u` is the pair of
/// the variables and the rows' multipliers.
pub struct Adaptive<T> {
    update: StepUpdate<T>,
    kind: Kind,
    /// Where the rows begin in the split.
    first_row: usize,
}

impl<T: Real> Adaptive<T> {
    pub fn new(update: StepUpdate<T>, kind: Kind) -> Self {
        Self { update, kind, first_row: 0 }
    }

    /// Turns `t` into the penalty, or back.
    fn convert(&self, value: T) -> T {
        if self.kind == Kind::Admm { value } else { value.recip() }
    }

    /// `κ` for `u = (x, y)` and `b = (Kᵀy, −Kx)`: on the rows, iterate and multiplier change places.
    fn saddle_ratio(&self, progress: &Progress<'_, '_, T>) -> T {
        let squares = |part: core::ops::Range<usize>| {
            let all = [progress.penalty, progress.after.image, progress.after.state];
            let inputs = all.map(|vector| &vector[part.clone()]);
            (sum(inputs, |[p, u, _]| p * u * u), sum(inputs, |[p, u, s]| p * (u - s).powi(2)))
        };
        let (x, adjoint) = squares(0..self.first_row);
        let (rows, y) = squares(self.first_row..progress.proximal.end);
        ((x + y) / (adjoint + rows)).sqrt()
    }
}

impl<T: Real> StepRule<T> for Adaptive<T> {
    fn start(&mut self, problem: &mut Problem<'_, T>, start: Start<'_, T>) -> T {
        self.first_row = problem.layout.variables() - problem.split.start;
        start.last.unwrap_or(self.convert(self.update.initial))
    }

    fn update(&mut self, progress: &Progress<'_, '_, T>, _: &mut [T]) -> Change<T> {
        let kappa = if self.kind == Kind::PrimalDual {
            self.saddle_ratio(progress)
        } else {
            let (iterate, multiplier) = progress.affine_norms();
            self.convert(multiplier / iterate)
        };
        let t = self.convert(progress.step);
        let next = self.update.next(t, kappa, progress.iteration - 1);
        if next == t { Change::None } else { Change::Step(self.convert(next)) }
    }
}
