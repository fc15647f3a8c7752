//! Newton steps along the central path, for piecewise-linear terms.
//!
//! A Newton step solves the loop's own system, with the penalty `λ/p` of each bound's multiplier
//! over its slack: the active metric taken to its limit. So the resolvent and its ordering serve
//! both. The method is Mehrotra's predictor-corrector with a proximal term on `x` and on `y`.

mod breakpoints;
mod damping;
mod follow;
mod krylov;
mod step;
mod system;

use core::fmt;

use self::system::Path;
use super::{Newton, Structure};
use crate::api::Status;
use crate::math::{Empty, Memory, OutOfMemory, Real, carve, padded};
use crate::model::Layout;
use crate::problem::{Answer, Claim, Monitor, Problem, Verdict};

/// `BREAKPOINTS` is the most bounds and kinks that one entry can have.
#[derive(Clone)]
pub struct Barrier<const BREAKPOINTS: usize> {
    /// The work after which the loop has had its chance.
    patience: f64,
    /// Whether the loop was then close enough to be given as much again.
    reprieved: bool,
    tried: bool,
    failed: bool,
}

/// A path that an iteration limit cuts short is worth less than the iterations that it displaces.
const TYPICAL_STEPS: usize = 40;

/// The loop may spend the work of this many Newton steps before the path is tried, so problems that
/// it solves fast, warm ones above all, never pay for the path.
const HEAD_START: f64 = 2.5;
/// It may factor this often besides: where factoring is the whole cost, it needs fewer than the path.
const SPARE_FACTORISATIONS: f64 = 3.5;

impl<const BREAKPOINTS: usize> Barrier<BREAKPOINTS> {
    /// The numbers and indices that it keeps.
    pub const fn capacity(layout: Layout) -> [usize; 2] {
        let breakpoints = BREAKPOINTS * (layout.owned + layout.cheap);
        [
            (2 + system::VECTORS) * padded(layout.total()) + breakpoints::memory_len(breakpoints),
            breakpoints,
        ]
    }
}

impl<const BREAKPOINTS: usize> Empty for Barrier<BREAKPOINTS> {
    const EMPTY: Self = Self { patience: 0.0, reprieved: false, tried: false, failed: false };
}

impl<T: Real, const BREAKPOINTS: usize> Newton<T> for Barrier<BREAKPOINTS> {
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        structure: Structure<'_, T>,
    ) -> Result<(), OutOfMemory> {
        let Structure { model, matrices, resolvent } = structure;
        if resolvent.is_iterative() {
            self.patience = f64::INFINITY;
            return memory.indices.allocate(0).and(memory.reals.allocate(0));
        }
        let (layout, cost) = (model.layout(), resolvent.cost());
        let passes = 40.0 * layout.total() as f64 + 2000.0;
        let step = cost.factor + 3.0 * cost.solve + 3.0 * matrices.product_cost() + passes;
        self.patience = HEAD_START * step + SPARE_FACTORISATIONS * cost.factor;
        let [reals, breakpoints] = Self::capacity(layout);
        memory.indices.allocate(breakpoints)?;
        memory.reals.allocate(reals)
    }

    fn begin(&mut self) {
        (self.reprieved, self.tried, self.failed) = (false, false, false);
    }

    #[inline]
    fn due(&self, _: &Problem<'_, T>, spent: f64) -> bool {
        !self.tried && spent > self.patience * if self.reprieved { 2.0 } else { 1.0 }
    }

    fn is_exhausted(&self) -> bool {
        self.failed
    }

    fn attempt(
        &mut self,
        memory: &mut Memory<'_, T>,
        problem: &mut Problem<'_, T>,
        answer: &mut Answer<'_, T>,
        monitor: &mut Monitor<'_, T>,
        _: f64,
    ) -> Result<Option<Verdict<T>>, Status> {
        self.tried = true;
        if monitor.remaining() < TYPICAL_STEPS {
            return Ok(None);
        }
        let mut reals = &mut *memory.reals;
        let [z, y] = [(); 2].map(|()| carve(&mut reals, answer.z.len()));
        let (mut best, verdict) = (Answer { z, y }, problem.judge(answer, Claim::PLAIN));
        let error = verdict.worst();
        if verdict.passes(problem.tolerance) {
            return Ok(Some(verdict));
        }
        // A loop that has half its digits already will likely have the rest sooner than the path.
        if !self.reprieved && error <= T::of(3.0) * problem.tolerance.sqrt() {
            (self.reprieved, self.tried) = (true, false);
            return Ok(None);
        }
        best.copy_from(answer);
        self.failed = true;
        let outcome = Path::new(problem, &mut memory.indices, reals).follow(
            answer,
            (&mut best, error),
            monitor,
        );
        if !matches!(outcome, Ok(Some(_)) | Err(Status::Infeasible | Status::Unbounded)) {
            answer.copy_from(&best);
        }
        outcome
    }
}

impl<const BREAKPOINTS: usize> fmt::Display for Barrier<BREAKPOINTS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the central path, once the loop has spent the work of a few Newton steps")
    }
}
