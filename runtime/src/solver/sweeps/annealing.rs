//! Brings the penalty down when only stationarity keeps a point on a grid from passing.
//!
//! A large penalty settles the wide, flat regions, and the displacement rule climbs to one. But the
//! error in stationarity is about the penalty times the error in the rows, and what is left of it is
//! local, which a small penalty removes in a few iterations. So once the rows pass, the penalty falls
//! in stages to where the two errors are alike, as a multigrid cycle returns to its finest grid.

use crate::math::Real;
use crate::problem::Verdict;

/// Each stage divides the step by this, and lasts this many iterations.
const FACTOR: f64 = 3.0;
const STAGE: usize = 8;
/// The stages at the bottom, each of which ends in a test.
const RESTS: usize = 2;

pub struct Annealing<T> {
    /// The share of the tolerance that the rows must be within. Annealing that fails lowers it.
    strictness: T,
    /// The step at which the present annealing ends, if there is one.
    bottom: Option<T>,
    rests: usize,
    next: usize,
}

impl<T: Real> Annealing<T> {
    pub fn new() -> Self {
        Self { strictness: T::ONE, bottom: None, rests: 0, next: 0 }
    }

    /// During annealing, whether its stage has ended.
    pub fn due(&self, iteration: usize) -> Option<bool> {
        self.bottom.map(|_| iteration >= self.next)
    }

    pub fn is_at_bottom(&self, step: T) -> bool {
        self.bottom.is_some_and(|bottom| step <= bottom)
    }

    /// During annealing, begins the next stage and returns its step.
    pub fn next_stage(&mut self, iteration: usize, step: T) -> Option<T> {
        self.next = iteration + STAGE;
        self.bottom.map(|bottom| (step / T::of(FACTOR)).at_least(bottom))
    }

    /// Hears of a test that failed, and may begin or end annealing. Returns the factor by which the
    /// residual should fall before the next test. A test that is `overdue` waives the strictness.
    pub fn hear(&mut self, verdict: &Verdict<T>, tolerance: T, step: T, overdue: bool) -> T {
        let (primal, dual) = (verdict.primal / tolerance, verdict.dual / tolerance);
        let lopsided = dual > T::ONE && dual > T::of(2.0 * FACTOR) * primal;
        if self.is_at_bottom(step) {
            self.rests += 1;
            if self.rests == RESTS || primal > dual {
                self.bottom = None;
            }
        } else if self.bottom.is_none()
            && lopsided
            && primal <= if overdue { T::ONE } else { self.strictness }
        {
            let share = (T::of(FACTOR) * primal / dual).at_least(T::of(1e-6));
            (self.bottom, self.rests) = (Some(share * step), 0);
            self.strictness = T::of(0.4) * primal.at_most(self.strictness);
        }
        let rows = primal / self.strictness.at_least(T::EPSILON);
        if lopsided { rows } else { verdict.worst() / tolerance }
    }
}
