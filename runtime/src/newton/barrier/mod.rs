//! Newton steps along the central path, for piecewise-linear terms.
//!
//! A Newton step solves the loop's own system, with the penalty `λ/p` of each bound's multiplier
//! over its slack: the active metric taken to its limit. So the resolvent and its ordering serve
//! both. The method is Mehrotra's predictor-corrector with a proximal term on `x` and on `y`.

mod breakpoints;
mod damping;
mod follow;
mod krylov;
mod start;
mod step;
mod system;

use core::fmt;

use self::follow::Watch;
use self::system::Path;
use super::{Newton, Structure};
use crate::affine::{Cost, Matrices};
use crate::api::Status;
use crate::math::{Empty, Memory, OutOfMemory, Real, Shelf, carve, padded};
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
    /// Whether a limit has stopped the path, whose point is still in the memory.
    suspended: bool,
    /// Whether the last path found a solution, so that the next begins near the answer.
    warm: bool,
    /// Whether the last run ended with a long path, and whether the path goes first in this one.
    was_needed: bool,
    leads: bool,
}

/// A path that an iteration limit cuts short is worth less than the iterations that it displaces.
const TYPICAL_STEPS: usize = 40;

/// The loop may spend the work of this many Newton steps before the path is tried, so problems that
/// it solves fast, warm ones above all, never pay for the path.
const HEAD_START: f64 = 2.5;
/// It may factor this often besides: where factoring is the whole cost, it needs fewer than the path.
const SPARE_FACTORISATIONS: f64 = 3.5;

/// After a longer path than this, the loop is unlikely to make use of its head start, and loses it.
const SHORT_PATH: usize = 6;

/// The numbers that a suspended path keeps beside its vectors.
const SHELF: usize = 24;

/// The work of one step along the path.
pub(super) fn step_work<T: Real>(layout: Layout, matrices: &dyn Matrices<T>, cost: Cost) -> f64 {
    let passes = 40.0 * layout.total() as f64 + 2000.0;
    cost.factor + 3.0 * cost.solve + 3.0 * matrices.product_cost() + passes
}

impl<const BREAKPOINTS: usize> Barrier<BREAKPOINTS> {
    /// The numbers and indices that it keeps.
    pub const fn capacity(layout: Layout) -> [usize; 2] {
        let breakpoints = BREAKPOINTS * (layout.owned + layout.cheap);
        [
            SHELF
                + (2 + system::VECTORS) * padded(layout.total())
                + breakpoints::memory_len(breakpoints),
            breakpoints,
        ]
    }
}

impl<const BREAKPOINTS: usize> Empty for Barrier<BREAKPOINTS> {
    const EMPTY: Self = Self {
        patience: 0.0,
        reprieved: false,
        tried: false,
        failed: false,
        suspended: false,
        warm: false,
        was_needed: false,
        leads: false,
    };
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
        let step = step_work(layout, matrices, cost);
        self.patience = HEAD_START * step + SPARE_FACTORISATIONS * cost.factor;
        let [reals, breakpoints] = Self::capacity(layout);
        memory.indices.allocate(breakpoints)?;
        memory.reals.allocate(reals)
    }

    fn begin(&mut self) {
        (self.reprieved, self.tried, self.failed, self.suspended) = (false, false, false, false);
        self.leads = core::mem::take(&mut self.was_needed);
    }

    fn forget(&mut self) {
        (self.warm, self.was_needed) = (false, false);
    }

    #[inline]
    fn due(&self, _: &Problem<'_, T>, spent: f64) -> bool {
        !self.tried
            && (self.leads || spent > self.patience * if self.reprieved { 2.0 } else { 1.0 })
    }

    fn typical_steps(&self) -> usize {
        TYPICAL_STEPS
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
        let mut reals = &mut *memory.reals;
        let [z, y, shelf] =
            [answer.z.len(), answer.z.len(), SHELF].map(|len| carve(&mut reals, len));
        let (mut best, resumes) = (Answer { z, y }, core::mem::take(&mut self.suspended));
        let mut watch = Watch::new(T::INFINITY, self.warm);
        if !resumes {
            let verdict = problem.judge(answer, Claim::PLAIN);
            watch.error = verdict.worst();
            if verdict.passes(problem.tolerance) {
                return Ok(Some(verdict));
            }
            // A loop that has half its digits already will likely have the rest sooner than the path.
            if !(self.reprieved || self.leads)
                && watch.error <= T::of(3.0) * problem.tolerance.sqrt()
            {
                (self.reprieved, self.tried) = (true, false);
                return Ok(None);
            }
            best.copy_from(answer);
        }
        self.failed = true;
        let mut path = Path::new(problem, &mut memory.indices, reals);
        let mut shelve = |path: &mut Path<'_, '_, T>, watch: &mut Watch<T>| {
            let shelf = &mut Shelf(&mut shelf.iter_mut());
            path.damping.shelve(shelf);
            watch.shelve(shelf);
        };
        if resumes {
            shelve(&mut path, &mut watch);
        }
        let mut outcome = path.follow(answer, (&mut best, &mut watch), monitor);
        if watch.is_warm && matches!(outcome, Ok(None)) {
            watch = Watch::new(watch.error, false);
            outcome = path.follow(answer, (&mut best, &mut watch), monitor);
        }
        self.warm = matches!(outcome, Ok(Some(_)));
        self.was_needed = self.warm && watch.count > SHORT_PATH;
        self.suspended = outcome.is_err_and(Status::is_limit);
        if self.suspended {
            shelve(&mut path, &mut watch);
        }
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

crate::math::persist!([const BREAKPOINTS: usize] Barrier<BREAKPOINTS>: reprieved, tried, failed, suspended, warm, was_needed, leads; patience);
