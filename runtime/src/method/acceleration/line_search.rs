//! Giselsson, Fält and Boyd, "Line search for averaged operator iteration".
//!
//! Takes the first of `α_max, α_max/1.4, …` beyond the plain step whose residual is below
//! `(1 − ε)` times the plain step's.

use super::{Acceleration, Search};
use crate::math::Real;
use crate::math::vector::{assign, sum};
use crate::method::Point;

pub struct LineSearch<T> {
    /// The longest step, as a multiple of the fixed-point residual `r`.
    pub max: T,
    /// The ratio of one candidate to the next.
    pub backtrack: T,
    /// `ε`.
    pub gain: T,
    /// Search only when the cosine between successive residuals is above `1 − gate`.
    pub gate: T,
}

impl<T: Real> Default for LineSearch<T> {
    fn default() -> Self {
        Self { max: T::of(100.0), backtrack: T::of(1.4), gain: T::of(0.03), gate: T::of(1e-4) }
    }
}

impl<T: Real> Acceleration<T> for LineSearch<T> {
    fn improve(
        &mut self,
        search: &mut Search<'_, '_, T>,
        _: &mut [T],
        evaluate: &mut dyn FnMut(&mut Point<'_, T>),
    ) {
        let Search { current, next, trial, penalty, relaxation, .. } = search;
        let inner = sum([penalty, current.residual, next.residual], |[p, r, r1]| p * r * r1);
        if inner <= (T::ONE - self.gate) * current.norm.sqrt() * next.norm.sqrt() {
            return;
        }
        let wanted = (T::ONE - self.gain).powi(2) * next.norm;
        let mut length = self.max / *relaxation;
        while length > T::ONE {
            let extend = move |[from, to]: [T; 2]| from + length * (to - from);
            assign(trial.state, [current.state, next.state], extend);
            assign(trial.image, [current.image, next.image], extend);
            evaluate(trial);
            if trial.norm <= wanted {
                return core::mem::swap(*next, *trial);
            }
            length /= self.backtrack;
        }
    }
}
