//! The loop: step, and now and then test the point and look for a certificate.

use core::convert::Infallible;

use super::bookmark::Stage;
use super::iteration::Iteration;
use crate::api::{Iterate, Status, newton_iterate};
use crate::math::Real;
use crate::math::vector::copy;
use crate::problem::{Claim, Verdict};

/// A gap bounds the square of the error in `x`. Its root must be within this many tolerances.
const UNCERTAINTY: f64 = 100.0;

/// The loop goes on while this is `Ok`.
pub type Flow<T> = Result<(), Stop<T>>;

/// Why the loop ended.
pub enum Stop<T> {
    Solved(Verdict<T>),
    /// The answer holds a certificate, or the last iterate.
    Other(Status),
    /// It is to go on from the answer under the scale that has been proposed with this magnitude.
    Rescale(T),
    /// It has used its allowance, and another kernel is to go on from the answer.
    Spent,
}

impl<T> From<Status> for Stop<T> {
    fn from(status: Status) -> Self {
        Self::Other(status)
    }
}

/// How the loop keeps its point and moves it: as whole vectors, in sweeps over a grid, or across ranks.
pub trait Kernel<T: Real> {
    /// Sets the penalty, and goes to the answer or, if `cold`, to zero.
    fn start(&mut self, on: &mut Iteration<'_, '_, T>, cold: bool) -> Flow<T>;

    /// Keeps what it needs to go on, when a limit has stopped the loop and the answer is written.
    fn suspend(&mut self, _on: &mut Iteration<'_, '_, T>) {}

    /// Takes the place of [`Kernel::start`] after that. At the least, the schedule goes on.
    fn resume(&mut self, on: &mut Iteration<'_, '_, T>) -> Flow<T> {
        let schedule = (on.checks, on.reviews);
        self.start(on, false)?;
        (on.checks, on.reviews) = schedule;
        Ok(())
    }

    /// The squared fixed-point residual of the point.
    fn norm(&self, on: &Iteration<'_, '_, T>) -> T;

    /// Whether to test the point, given whether the schedule says so.
    fn test_is_due(&self, _on: &Iteration<'_, '_, T>, scheduled: bool) -> bool {
        scheduled
    }

    fn write_answer(&mut self, on: &mut Iteration<'_, '_, T>);

    /// Whether its duality gap closes long before every row has found its kink.
    fn closes_gap_first(&self) -> bool {
        false
    }

    /// Writes to `on.change` how a step changes `x` and `y`. Without a fixed point, that tends to a
    /// certificate.
    fn write_change(&mut self, on: &mut Iteration<'_, '_, T>);

    /// Hears of a test that failed, and schedules the next.
    fn hear(&mut self, on: &mut Iteration<'_, '_, T>, verdict: &Verdict<T>) -> Flow<T> {
        on.checks.failed(on.count, self.norm(on), verdict.worst() / on.problem.tolerance);
        Ok(())
    }

    /// Moves to the next point and counts that, unless a limit or the observer stops it.
    fn step(&mut self, on: &mut Iteration<'_, '_, T>) -> Result<(), Status>;

    /// Makes a last attempt, when the iterate is no longer finite.
    fn rescue(&mut self, _on: &mut Iteration<'_, '_, T>) -> Flow<T> {
        Ok(())
    }

    /// Does what is due between a test and the next step, such as a Newton method's attempt.
    fn review(&mut self, _on: &mut Iteration<'_, '_, T>) -> Flow<T> {
        Ok(())
    }
}

impl<T: Real> Iteration<'_, '_, T> {
    /// Iterates from the answer until it stops. `Unbounded` here means only that there is a ray.
    pub fn run(&mut self, kernel: &mut dyn Kernel<T>, cold: bool) -> Result<Infallible, Stop<T>> {
        if self.stage == Stage::Iterating {
            kernel.resume(self)
        } else {
            kernel.start(self, cold)
        }?;
        self.stage = Stage::Iterating;
        let Err(stop) = self.iterate(kernel);
        if self.stage == Stage::Iterating && matches!(stop, Stop::Other(end) if end.is_limit()) {
            kernel.suspend(self);
        }
        Err(stop)
    }

    fn iterate(&mut self, kernel: &mut dyn Kernel<T>) -> Result<Infallible, Stop<T>> {
        loop {
            let norm = kernel.norm(self);
            if !norm.is_finite() {
                kernel.rescue(self)?;
                return Err(Status::NumericalError.into());
            }
            if kernel.test_is_due(self, self.checks.due(self.count, norm)) {
                self.test(kernel)?;
            }
            if self.count >= self.allowance {
                kernel.write_answer(self);
                return Err(Stop::Spent);
            }
            kernel.review(self)?;
            if let Err(status) = kernel.step(self) {
                if status != Status::NumericalError {
                    kernel.write_answer(self);
                }
                return Err(status.into());
            }
        }
    }

    /// Shows an observer the answer of a kernel that has no affine iterate of its own.
    pub(super) fn observe_answer(&mut self, kernel: &mut dyn Kernel<T>) -> Result<(), Status> {
        if !self.monitor.observed() {
            return Ok(());
        }
        kernel.write_answer(self);
        copy(self.change, self.answer.z);
        self.problem.complete(self.change);
        let vectors =
            [&*self.change, self.answer.z, self.answer.y].map(|v| &v[self.problem.split.clone()]);
        let iterate = newton_iterate(self.monitor.iterations, vectors, T::nan());
        self.monitor.observe(&Iterate {
            step: self.users_step(),
            fixed_point_residual: kernel.norm(self).sqrt(),
            ..iterate
        })
    }

    /// Judges the answer with its rows at `Kx + c`, where `y` is a subgradient only up to a gap. They
    /// stay there if it passes. There is no verdict if the gap would leave `x` too uncertain.
    fn judge_by_gap(&mut self) -> Option<Verdict<T>> {
        let Self { problem, answer, change, .. } = self;
        let tolerance = problem.tolerance;
        let complementarity = Some(problem.settle_rows(answer, change));
        let verdict =
            problem.judge(answer, Claim { complementarity, wants_gap: true, ..Claim::PLAIN });
        let is_sharp = verdict.gap <= Some((T::of(UNCERTAINTY) * tolerance).powi(2));
        let verdict = Some(verdict)
            .filter(|v| v.improved || is_sharp || (v.worst().is_finite() && !v.passes(tolerance)));
        if !verdict.is_some_and(|verdict| verdict.improved || verdict.passes(tolerance)) {
            copy(answer.z, change);
        }
        verdict
    }

    /// Runs the stopping test. If that fails and a search is overdue, looks for a certificate.
    fn test(&mut self, kernel: &mut dyn Kernel<T>) -> Flow<T> {
        kernel.write_answer(self);
        let overdue = self.checks.overdue(self.count);
        let claim = Claim { wants_descent: overdue, ..Claim::PLAIN };
        let by_gap = kernel.closes_gap_first().then(|| self.judge_by_gap()).flatten();
        let mut verdict = match by_gap {
            Some(verdict)
                if !overdue || verdict.improved || verdict.passes(self.problem.tolerance) =>
            {
                verdict
            }
            _ => self.problem.judge(&mut self.answer, claim),
        };
        if verdict.improved {
            verdict = Verdict { improved: true, ..self.problem.judge(&mut self.answer, claim) };
        }
        let step = self.users_step();
        self.monitor.log(&verdict, self.problem.factorisations, format_args!("step {step:.2e}"));
        if verdict.passes(self.problem.tolerance) {
            return Err(Stop::Solved(verdict));
        }
        if overdue && !verdict.improved {
            kernel.write_change(self);
            self.problem.certify(&mut self.answer, self.change).map_or(Ok(()), Err)?;
        }
        kernel.hear(self, &verdict)
    }
}
