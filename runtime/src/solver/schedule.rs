//! When to run the stopping test and when to review the step and the metric.
//!
//! Both go by counts of work and never by the clock, so a solve is repeatable.

use crate::affine::Cost;
use crate::math::Real;

/// Reviews come every ten iterations, or more seldom where a factorisation costs more than that.
/// Each change lengthens the interval by a tenth, or a fiftieth where changes are free. In the end
/// they stop, which keeps the guarantee of convergence.
#[derive(Clone, Copy)]
pub struct Reviews {
    interval: f64,
    growth: f64,
    next: usize,
    changes: usize,
}

impl Reviews {
    /// For a run that has not begun.
    pub const NEVER: Self = Self { interval: 0.0, growth: 1.0, next: usize::MAX, changes: 0 };
    const MOST_CHANGES: usize = 200;

    pub fn new(cost: Cost, iteration_cost: f64, free: bool) -> Self {
        let interval = (0.5 * cost.factor / iteration_cost).clamp(10.0, 200.0);
        Self {
            interval,
            growth: if free { 1.02 } else { 1.1 },
            next: interval as usize,
            changes: 0,
        }
    }

    /// Lets a warm solve of ordinary length end with no change, and so with no factorisation.
    pub fn postpone(&mut self) {
        self.next = self.next.max(50);
    }

    pub fn due(&self, iteration: usize) -> bool {
        iteration >= self.next && !self.have_ended()
    }

    pub fn have_ended(&self) -> bool {
        self.changes >= Self::MOST_CHANGES
    }

    pub fn held(&mut self, iteration: usize, changed: bool) {
        if changed {
            self.interval *= self.growth;
            self.changes += 1;
        }
        self.next = iteration + self.interval as usize;
    }
}

/// The stopping test costs several iterations. It runs when the fixed-point residual has fallen far
/// enough for it to pass, and now and then besides, to look for a certificate.
#[derive(Clone, Copy)]
pub struct Checks<T> {
    /// The squared residual at which the next test is expected to pass.
    expected: T,
    /// The squared residual and the worst error at the last test under this penalty.
    last: Option<(T, T)>,
    earliest: usize,
    latest: usize,
    patience: usize,
}

impl<T: Real> Checks<T> {
    pub fn new() -> Self {
        Self::every(25)
    }

    /// Tests at least once in this many iterations, or in an eighth of those so far.
    pub fn every(patience: usize) -> Self {
        Self { expected: T::ZERO, last: None, earliest: 0, latest: patience, patience }
    }

    /// Whether there has been no test since the last restart.
    #[cfg(feature = "std")]
    pub fn is_untried(&self) -> bool {
        self.last.is_none()
    }

    /// Guesses from `size`, the squared norm of the state, as there is no test to go by.
    pub fn restart(&mut self, size: T, tolerance: T) {
        self.expected = size * (T::of(10.0) * tolerance).powi(2);
        self.last = None;
    }

    pub fn due(&self, iteration: usize, norm: T) -> bool {
        (norm <= self.expected && iteration >= self.earliest) || self.overdue(iteration)
    }

    pub fn overdue(&self, iteration: usize) -> bool {
        iteration >= self.latest
    }

    /// Records a test that failed by the factor `excess`. Returns whether the error has stopped
    /// following the residual, which means that the cached image has drifted.
    pub fn failed(&mut self, iteration: usize, norm: T, excess: T) -> bool {
        let excess = excess.at_most(T::by_precision(1e12, 1e6));
        let drifted = self.last.is_some_and(|(norm_then, excess_then)| {
            let fallen = norm <= T::of(0.25) * norm_then;
            fallen && excess >= T::of(0.8) * excess_then
        });
        if self.overdue(iteration) {
            self.latest = iteration + (iteration / 8).max(self.patience);
        }
        self.earliest = iteration + 1 + iteration / 64;
        self.expected = norm / (excess * excess).at_least(T::of(1.5));
        self.last = Some((norm, excess));
        drifted
    }
}

crate::math::persist!([] Reviews: interval, growth, next, changes);
crate::math::persist!([T: Real] Checks<T>: expected, last, earliest, latest, patience);
