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
use crate::affine::AffineBlock;
use crate::math::Real;
use crate::method::Progress;
use crate::problem::Problem;

pub struct Adaptive<T> {
    pub additive: bool,
    /// Whether `t` is the penalty, rather than the prox step.
    pub penalty: bool,
    /// The first `t`.
    pub initial: T,
    /// The bounds on `κ t` under the additive rule, and on `κ` under the multiplicative one.
    pub min: T,
    pub max: T,
    /// The iterations in which `ω` halves.
    pub half_life: T,
}

impl<T: Real> Adaptive<T> {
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

    /// Turns `t` into the penalty, or back.
    fn convert(&self, value: T) -> T {
        if self.penalty { value } else { value.recip() }
    }
}

impl<T: Real> StepRule<T> for Adaptive<T> {
    fn start<M: AffineBlock<T>>(&mut self, _: &mut Problem<'_, T, M>, start: Start<'_, T>) -> T {
        start.last.unwrap_or(self.convert(self.initial))
    }

    fn update(&mut self, progress: &Progress<'_, '_, T>, _: &mut [T]) -> Change<T> {
        let (iterate, multiplier) = progress.affine_norms();
        let t = self.convert(progress.step);
        let next = self.next(t, self.convert(multiplier / iterate), progress.iteration - 1);
        if next == t { Change::None } else { Change::Step(self.convert(next)) }
    }
}
