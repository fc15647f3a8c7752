//! Newton steps along the central path, for every built-in atom.
//!
//! Each term states itself as cones, and a primal-dual interior-point method solves that program.
//! It works in `f64` for both precisions. `build` only reserves its memory, so a solve that the
//! splitting finishes pays for no ordering and touches none of it.

mod arena;
mod cones;
mod equilibration;
mod factor;
mod follow;
mod path;
mod program;
mod statement;
mod system;
#[cfg(test)]
mod tests;

use core::fmt;

use self::arena::Arena;
use self::equilibration::Scaling;
use self::factor::Analysis;
use self::follow::Attempt;
use self::path::Path;
use self::program::Program;
use self::statement::{Counts, Statement};
use super::{Newton, Structure};
use crate::affine::Cost;
use crate::affine::matrices::Stored;
use crate::api::Status;
use crate::math::{Borrowed, Empty, Memory, OutOfMemory, Real};
use crate::problem::{Answer, Claim, Goal, Monitor, Problem, Verdict};

/// A path that an iteration limit cuts short is worth less than the iterations that it displaces.
const TYPICAL_STEPS: usize = 40;
/// The loop may spend the work of this many Newton steps before the path is tried.
const HEAD_START: f64 = 3.0;
/// The path seldom takes fewer steps.
const SHORTEST_PATH: f64 = 8.0;
/// The most entries of the Schur complements of semidefinite cones.
const MOST_SCHUR: f64 = 1e7;

#[derive(Clone)]
pub struct ConicPath {
    /// The work of a Newton step without its factorisation, and that of the factorisation.
    passes: f64,
    factor: f64,
    /// The loop's work over what it counts, which leaves out the proximal maps.
    undercount: f64,
    /// The loop's error when it was last given more time, and the work up to which it may go on.
    error: f64,
    reprieve: f64,
    tried: bool,
    failed: bool,
    /// A hash of the data on which the path last ended without an answer.
    failed_on: Option<u64>,
    /// Why the splitting goes on alone.
    obstacle: Option<&'static str>,
    /// The pattern that was analysed, and the result.
    fingerprint: u64,
    analysis: Option<Analysis>,
}

const NO_ROOM: &str = "the Newton system would not fit";

impl Empty for ConicPath {
    const EMPTY: Self = Self {
        passes: 0.0,
        factor: 0.0,
        undercount: 1.0,
        error: f64::INFINITY,
        reprieve: 0.0,
        tried: false,
        failed: false,
        failed_on: None,
        obstacle: None,
        fingerprint: 0,
        analysis: None,
    };
}

impl ConicPath {
    /// The work of one Newton step, as the loop counts it.
    fn step_work(&self) -> f64 {
        (self.passes + self.factor) / self.undercount
    }

    /// Whether the loop will likely finish sooner than the path, at the rate at which it has come
    /// to this `error`. If so, it may spend as much again.
    fn reprieves(&mut self, error: f64, tolerance: f64, spent: f64) -> bool {
        let before = core::mem::replace(&mut self.error, error);
        let (gained, over) =
            if before < 1.0 { (before / error, 0.5 * spent) } else { (error.recip(), spent) };
        let needed = over * (error / tolerance).exponent() / gained.exponent();
        self.reprieve = 2.0 * spent;
        gained > 2.0
            && needed < SHORTEST_PATH * self.step_work()
            && spent < 2.0 * SHORTEST_PATH * self.step_work()
    }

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
        let (blocked, len) = (!memory.reals.is_inline(), answer.z.len());
        let arena = &mut Arena::new(&mut memory.reals);
        let priced = if problem.goal == Goal::Optimum { 1.0 } else { 0.0 };
        let known = self.analysis.take();
        let statement = &Statement::new(problem.model, problem.penalty, priced, arena)?;
        let mut program = Program::new(
            problem.model,
            (problem.matrices.stored(), problem.constants),
            statement,
            arena,
        )?;
        let fingerprint = program.fingerprint(statement);
        self.analysis = known.filter(|_| self.fingerprint == fingerprint);
        self.fingerprint = fingerprint;
        // The path does not depend on the iterate, so on the same data it would end as it did.
        let data = program.checksum() ^ fingerprint ^ problem.tolerance.wide().to_bits();
        if self.failed_on == Some(data) {
            return Ok(Ok(None));
        }
        let [z, y, first, second] = arena.several(len)?;
        let sums = arena.take(len + statement.counts.auxiliaries)?;
        let multipliers = arena.take(program.b.len())?;
        let scaling = Scaling::new(&mut program, arena)?;
        let path = Path::new(&program, blocked, &mut self.analysis, arena)?;
        // The factor may turn out to cost far more than was guessed.
        self.factor = self.analysis.map_or(self.factor, |analysis| analysis.work);
        if 4.0 * spent < HEAD_START * self.step_work() {
            self.tried = false;
            return Ok(Ok(None));
        }
        let mut best = (Answer { z, y }, error);
        best.0.copy_from(answer);
        let mut attempt = Attempt {
            problem,
            statement,
            scaling,
            path,
            best,
            work: [first, second],
            multipliers,
            sums,
        };
        let outcome = attempt.follow(answer, monitor);
        if !matches!(outcome, Ok(Some(_)) | Err(Status::Infeasible | Status::Unbounded)) {
            answer.copy_from(&attempt.best.0);
            (self.failed, self.failed_on) = (true, outcome.is_ok().then_some(data));
        }
        Ok(outcome)
    }
}

impl<T: Real> Newton<T> for ConicPath {
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        structure: Structure<'_, T>,
    ) -> Result<(), OutOfMemory> {
        let Structure { model, matrices, resolvent } = structure;
        let (layout, cost, counts) = (model.layout(), resolvent.cost(), Counts::new(model, 1.0));
        *self = Self::EMPTY;
        let entries = match matrices.stored() {
            _ if resolvent.is_iterative() => Err("Newton steps need a factorisation"),
            _ if counts.refused => Err("a term has no conic form"),
            Stored::Sparse(matrices) => Ok(matrices.entries() as f64),
            Stored::Dense(_) => Ok(0.5 * matrices.product_cost() / Cost::STREAMED),
            _ => Err("Newton steps need the entries of the rows"),
        };
        let Ok(entries) = entries else {
            self.obstacle = entries.err();
            return memory.reals.allocate(0);
        };
        let (total, width) =
            (layout.total() as f64, (layout.variables() + counts.auxiliaries) as f64);
        let (rows, cones) = (counts.all_rows() as f64, counts.blocks[1] as f64);
        // A semidefinite cone joins its variables. Those are seldom more than its rows.
        let schur = counts.pairs.min(cones * width * width);
        let nodes = width + rows - counts.rows[3] as f64;
        let (curved, matrix_rows) = (counts.curved as f64, counts.rows[3] as f64);
        self.passes = 60.0 * nodes
            + 12.0 * entries
            + 350.0 * curved
            + 1.5 * counts.cubes
            + 100.0 * matrix_rows
            + 1e4;
        self.factor =
            cost.factor + 4.0 * schur + 0.03 * schur * num_traits::Float::sqrt(schur).min(width);
        let counted = cost.solve + 8.0 * total + 400.0;
        self.undercount = 1.0
            + (40.0 * curved
                + 400.0 * counts.nested as f64
                + 10.0 * counts.rows[2] as f64
                + counts.cubes
                + 200.0 * matrix_rows)
                / counted;

        let len = match &memory.reals {
            Borrowed::Inline { values, .. } => values.len(),
            #[cfg(feature = "alloc")]
            Borrowed::Heap(_) => {
                // Bounds and weights that are set later may add rows, and the cones add to the fill.
                let vectors = 70.0 * nodes + 10.0 * total + 30.0 * matrix_rows;
                let words = vectors + 16.0 * entries + 6.0 * cost.solve + 4.0 * schur + 2e3;
                (8.0 * words) as usize / size_of::<T>()
            }
        };
        if len == 0 || schur > MOST_SCHUR || memory.reals.allocate(len).is_err() {
            self.obstacle = Some(NO_ROOM);
            return memory.reals.allocate(0);
        }
        Ok(())
    }

    fn begin(&mut self) {
        (self.error, self.reprieve, self.tried, self.failed) = (f64::INFINITY, 0.0, false, false);
    }

    #[inline]
    fn due(&self, _: &Problem<'_, T>, spent: f64) -> bool {
        !self.tried
            && self.obstacle.is_none()
            && spent > self.reprieve.max(HEAD_START * self.step_work())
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
        let verdict = problem.judge(answer, Claim::PLAIN);
        if verdict.passes(problem.tolerance) {
            return Ok(Some(verdict));
        }
        if self.reprieves(verdict.worst().wide(), problem.tolerance.wide(), spent) {
            self.tried = false;
            return Ok(None);
        }
        self.follow(memory, problem, (answer, verdict.worst()), monitor, spent).unwrap_or_else(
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
