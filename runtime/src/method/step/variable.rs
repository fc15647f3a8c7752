//! Variable-ADMM: Bartels and Milicevic, "Alternating direction method of multipliers with variable
//! step sizes".
//!
//! The penalty `τ` shrinks whenever `R` fails to contract by `γ`. At `τ_min` the run starts again
//! and asks for less. The paper's tables come from restarting as soon as `τ` reaches `τ_min`, as
//! here, and not one failed step later, as its Algorithm 3.17 has it.

use super::{Change, Start, StepRule};
use crate::math::{Real, Shelf};
use crate::method::Progress;
use crate::problem::Problem;

pub struct Variable<T> {
    /// `τ_min` and `τ_max`.
    min: T,
    max: T,
    /// `δ`.
    shrink: T,
    /// `γ` and `γ_max`.
    contraction: T,
    max_contraction: T,
    /// Whether a restart goes back to the starting point, as in the paper.
    rewinds: bool,
    /// The last `R`, infinite at first.
    last: T,
}

impl<T: Real> Variable<T> {
    /// An end of the range that is not given is the `typical` one, moved if the other has passed it.
    pub fn new(
        [min, max]: [Option<T>; 2],
        typical: [T; 2],
        shrink: T,
        [contraction, max_contraction]: [T; 2],
        rewinds: bool,
    ) -> Self {
        let max = max.unwrap_or(typical[1].at_least(min.unwrap_or(T::ZERO)));
        let min = min.unwrap_or(typical[0].at_most(max));
        Self { min, max, shrink, contraction, max_contraction, rewinds, last: T::INFINITY }
    }
}

impl<T: Real> StepRule<T> for Variable<T> {
    fn start(&mut self, _: &mut Problem<'_, T>, _: Start<'_, T>) -> T {
        self.last = T::INFINITY;
        self.max
    }

    fn shelve(&mut self, shelf: &mut Shelf<'_, '_, T>) {
        shelf.number(&mut self.contraction);
        shelf.number(&mut self.last);
    }

    fn update(&mut self, progress: &Progress<'_, '_, T>, _: &mut [T]) -> Change<T> {
        let change = progress.change();
        if change <= self.contraction * core::mem::replace(&mut self.last, change) {
            return Change::None;
        }
        let step = (self.shrink * progress.step).at_least(self.min);
        if step == self.min && self.contraction < self.max_contraction {
            self.contraction =
                (T::of(0.5) * (self.contraction + T::ONE)).at_most(self.max_contraction);
            if self.max > self.min {
                self.last = T::INFINITY;
                return if self.rewinds {
                    Change::Restart(self.max)
                } else {
                    Change::Step(self.max)
                };
            }
        }
        if step == progress.step { Change::None } else { Change::Step(step) }
    }
}
