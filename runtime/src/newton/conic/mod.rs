//! Newton steps along the central path, for every built-in atom.
//!
//! Each term states itself as cones, and a primal-dual interior-point method solves that program.
//! It works in `f64` for both precisions. `build` only reserves its memory, so a solve that the
//! splitting finishes pays for no ordering and touches none of it.

mod cones;
mod equilibration;
mod follow;
mod handover;
mod path;
mod program;
mod size;
mod start;
mod statement;
mod system;
#[cfg(test)]
mod tests;

use core::fmt;

use self::equilibration::Scaling;
use self::follow::{Attempt, Watch};
use self::handover::Handover;
use self::path::Path;
use self::program::Program;
use self::size::{NO_ROOM, Size};
use self::start::Solution;
use self::statement::Statement;
use super::{Newton, Structure};
use crate::api::Status;
use crate::math::ldl::Analysis;
use crate::math::{Arena, Borrowed, Empty, Memory, OutOfMemory, Real};
use crate::problem::{Answer, Claim, Goal, Monitor, Problem, Verdict};

/// A path that an iteration limit cuts short is worth less than the iterations that it displaces.
const TYPICAL_STEPS: usize = 30;

#[derive(Clone)]
pub struct ConicPath {
    handover: Handover,
    /// Whether the coming run begins at zero.
    cold: bool,
    /// Whether this run has had its attempt, took steps in it, and got no answer from them.
    tried: bool,
    followed: bool,
    failed: bool,
    /// A hash of the data on which the path last ended without an answer.
    failed_on: Option<u64>,
    /// Why the splitting goes on alone.
    obstacle: Option<&'static str>,
    /// The pattern that was analysed, and the result.
    fingerprint: u64,
    analysis: Option<Analysis>,
    /// Whether the memory holds a solution for that pattern, to start from.
    has_solution: bool,
    /// A path that a limit has stopped, whose vectors are still in the memory.
    suspended: Option<Suspended>,
}

#[derive(Clone, Copy)]
struct Suspended {
    watch: Watch,
    numbers: [f64; 4],
    /// That of the best point.
    error: f64,
}

impl Empty for ConicPath {
    const EMPTY: Self = Self {
        handover: Handover::EMPTY,
        cold: false,
        tried: false,
        followed: false,
        failed: false,
        failed_on: None,
        obstacle: None,
        fingerprint: 0,
        analysis: None,
        has_solution: false,
        suspended: None,
    };
}

impl ConicPath {
    /// States the problem as cones and follows the path. The answer is then the best point seen,
    /// unless it is a certificate.
    fn follow<T: Real>(
        &mut self,
        memory: &mut Memory<'_, T>,
        problem: &mut Problem<'_, T>,
        (answer, error): (&mut Answer<'_, T>, T),
        monitor: &mut Monitor<'_, T>,
        spent: f64,
    ) -> Result<Result<Option<Verdict<T>>, Status>, OutOfMemory> {
        let (arena, len) = (&mut Arena::new(&mut memory.reals), answer.z.len());
        let priced = if problem.goal == Goal::Optimum { 1.0 } else { 0.0 };
        let (known, suspended) = (self.analysis.take(), self.suspended.take());
        let statement = &Statement::new(problem.model, problem.penalty, priced, arena)?;
        let matrices = (problem.matrices.stored(), &*problem.constants);
        let mut program = Program::new(problem.model, matrices, statement, arena)?;
        let fingerprint = program.fingerprint(statement);
        self.analysis = known.filter(|_| self.fingerprint == fingerprint);
        self.fingerprint = fingerprint;
        self.has_solution &= self.analysis.is_some();
        let suspended = suspended.filter(|_| self.analysis.is_some());
        // A cold path does not depend on the iterate, so on the same data it would end as it did.
        let data = program.checksum() ^ fingerprint ^ problem.tolerance.wide().to_bits();
        if self.failed_on == Some(data) {
            return Ok(Ok(None));
        }
        let [z, y, first, second] = arena.several(len)?;
        let sums = arena.take(len + statement.counts.auxiliaries)?;
        let multipliers = arena.take(program.b.len())?;
        let mut solution = Solution::new(&program, arena)?;
        let scaling = Scaling::new(&mut program, arena)?;
        let mut path = Path::new(&program, &mut self.analysis, arena)?;
        self.handover.factor = self.analysis.map_or(self.handover.factor, |known| known.work);
        // Stating and scaling the program costs about a step.
        monitor.price = self.handover.price();
        monitor.meter.spend(monitor.price);
        let (mut best, tolerance) = ((Answer { z, y }, error), problem.tolerance.wide());
        let mut watch = if let Some(Suspended { watch, numbers, error }) = suspended {
            path.numbers().into_iter().zip(numbers).for_each(|(number, kept)| *number = kept);
            best.1 = T::of(error);
            watch
        } else if self.handover.is_premature(spent) {
            self.tried = false;
            return Ok(Ok(None));
        } else {
            best.0.copy_from(answer);
            path.restart();
            let has_solution = core::mem::take(&mut self.has_solution);
            Watch::new(has_solution && solution.start(&mut path, &scaling), tolerance)
        };
        let work = [first, second];
        let mut attempt =
            Attempt { problem, statement, scaling, path, best, work, multipliers, sums };
        self.followed = true;
        let mut outcome = attempt.follow(answer, monitor, &mut watch);
        if watch.is_warm && matches!(outcome, Ok(None)) {
            attempt.path.restart();
            watch = Watch::new(false, tolerance);
            outcome = attempt.follow(answer, monitor, &mut watch);
        }
        match outcome {
            Ok(Some(_)) => {
                solution.keep(&attempt.path, &attempt.scaling);
                self.has_solution = priced > 0.0;
            }
            Err(Status::Infeasible | Status::Unbounded) => {}
            Ok(None) => {
                answer.copy_from(&attempt.best.0);
                (self.failed, self.failed_on) = (true, Some(data));
            }
            Err(_) => {
                let (numbers, error) =
                    (attempt.path.numbers().map(|it| *it), attempt.best.1.wide());
                self.suspended = Some(Suspended { watch, numbers, error });
                attempt.conclude(answer);
            }
        }
        Ok(outcome)
    }
}

/// Projects `z` on the domains of the terms.
fn enter_domain<T: Real>(problem: &mut Problem<'_, T>, z: &mut [T]) {
    let [v, steps, _] = &mut problem.work;
    v.copy_from_slice(z);
    steps.fill(T::ZERO);
    problem.model.terms(&mut |_, place, term| {
        term.prox(&v[place.clone()], &steps[place.clone()], &mut z[place], &mut problem.prox_work);
    });
    z[problem.layout.equality_rows()].fill(T::ZERO);
}

impl<T: Real> Newton<T> for ConicPath {
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        structure: Structure<'_, T>,
    ) -> Result<(), OutOfMemory> {
        let Structure { model, matrices, resolvent } = structure;
        *self = Self::EMPTY;
        let size = match resolvent.is_iterative() {
            true => Err("Newton steps need a factorisation"),
            false => Size::new(model, matrices),
        };
        let reserved = size.and_then(|size| {
            let layout = model.layout();
            let condensed = resolvent.split(layout).len() < layout.residual_rows().start;
            self.handover = Handover::new(&size, resolvent.cost(), condensed);
            let len = match &memory.reals {
                Borrowed::Inline { values, .. } => values.len(),
                #[cfg(feature = "alloc")]
                Borrowed::Heap(_) => (8.0 * size.words(resolvent.cost())) as usize / size_of::<T>(),
            };
            (len > 0 && memory.reals.allocate(len).is_ok()).then_some(()).ok_or(NO_ROOM)
        });
        self.obstacle = reserved.err();
        reserved.or_else(|_| memory.reals.allocate(0))
    }

    fn begin(&mut self) {
        self.handover.begin(core::mem::take(&mut self.cold), self.followed);
        (self.tried, self.followed, self.failed, self.suspended) = (false, false, false, None);
    }

    fn forget(&mut self) {
        (self.cold, self.has_solution) = (true, false);
    }

    #[inline]
    fn due(&self, _: &Problem<'_, T>, spent: f64) -> bool {
        !self.tried && self.obstacle.is_none() && self.handover.is_due(spent)
    }

    fn stands_alone(&self) -> bool {
        true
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
        spent: f64,
    ) -> Result<Option<Verdict<T>>, Status> {
        self.tried = true;
        let mut error = T::INFINITY;
        if self.suspended.is_none() {
            // Before the loop has run, and after it has broken down, the answer may be outside the domain.
            // The test sees that only through the subgradients of an objective.
            let is_iterate = spent > 0.0 && spent < f64::MAX;
            if !(is_iterate || (problem.goal == Goal::Optimum && problem.costs.exist())) {
                enter_domain(problem, answer.z);
            }
            let verdict = problem.judge(answer, Claim::PLAIN);
            if verdict.passes(problem.tolerance) {
                return Ok(Some(verdict));
            }
            if is_iterate {
                error = verdict.worst();
            }
            if self.handover.reprieves(error.wide(), problem.tolerance.wide(), spent) {
                self.tried = false;
                return Ok(None);
            }
        }
        self.follow(memory, problem, (answer, error), monitor, spent).unwrap_or_else(
            |OutOfMemory| {
                (self.obstacle, self.analysis) = (Some(NO_ROOM), None);
                Ok(None)
            },
        )
    }
}

impl fmt::Display for ConicPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.obstacle {
            Some(obstacle) => write!(f, "none, as {obstacle}; the splitting goes on alone"),
            None => f.write_str("the central path of the cones, once the loop has spent the work of a few Newton steps"),
        }
    }
}

crate::math::persist!([] ConicPath:
    handover, cold, tried, followed, failed, failed_on, fingerprint, analysis, has_solution, suspended;
    obstacle);
crate::math::persist!([] Suspended: watch, numbers, error);
