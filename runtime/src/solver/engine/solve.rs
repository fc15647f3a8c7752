//! How a solve begins and ends.

use super::{Engine, Origin};
use crate::affine::{Matrices, Resolvent};
use crate::api::{Deadline, Report, Status, Unsolved};
use crate::math::Real;
use crate::math::threads::permitted;
use crate::math::vector::clear;
use crate::model::Stale;
use crate::newton::Newton;
use crate::problem::{Answer, Goal, Monitor, Observer, Peers, Problem, Verdict};
use crate::solver::Plan;
use crate::solver::iteration::{Iteration, Tuning};
use crate::solver::memory::Full;
use crate::solver::run::Stop;

impl<T: Real, P: Plan<T>> Engine<T, P> {
    pub fn solve(
        &mut self,
        model: &mut P,
        observer: Option<Observer<'_, T>>,
    ) -> Result<Report, Unsolved> {
        if !self.built {
            return Err(Unsolved { report: self.report });
        }
        let monitor = Monitor::new(self.settings, observer);
        if monitor.verbose() {
            monitor.say(format_args!("{}", self.explain("splitgen", [])));
        }
        self.resolvent.begin(Deadline::new(&self.settings));
        let loan = self.team.lend(permitted(self.settings.threads));
        self.begin(model);
        self.report = self.iterate(model, monitor);
        self.team = loan.end();
        self.end()
    }

    /// Solves a built model by another loop, which starts from the answer and leaves its result there.
    #[cfg(feature = "std")]
    pub(crate) fn solve_by<'o>(
        &mut self,
        model: &mut P,
        (monitor, mut peers): (Monitor<'o, T>, Peers<'_>),
        run: impl FnOnce(Iteration<'_, 'o, T, P>) -> Report,
    ) -> Result<Report, Unsolved> {
        self.resolvent.begin(Deadline::new(&self.settings));
        let loan = self.team.lend(permitted(self.settings.threads));
        self.begin(model);
        self.use_scale(None);
        let (mut iteration, ..) = self.lend(model, Some(monitor));
        iteration.problem.peers = peers.lend();
        self.report = run(iteration);
        self.team = loan.end();
        (self.tuning.step, self.tuning.gauge, self.derivation) = (None, None, None);
        self.end()
    }

    /// Brings the engine up to date, and makes the answer the point to start from.
    fn begin(&mut self, model: &mut P) {
        let (changed, origin) = (self.stale != Stale::NOTHING, self.origin);
        self.update(model);
        if origin == Origin::LastAnswer {
            return;
        }
        let (Iteration { mut problem, mut answer, .. }, ..) = self.lend(model, None);
        // With the same data a solve goes on where it stopped, however far that is.
        let lost = origin == Origin::Zero
            || (origin == Origin::Unfinished && changed && problem.has_run_away(&answer));
        let Answer { z, y } = &mut answer;
        if lost {
            [z, y].into_iter().for_each(|vector| clear(vector));
            (self.origin, self.derivation) = (Origin::Zero, None);
            self.use_scale(None);
        } else if origin == Origin::Variables {
            problem.complete(z);
            // An equality is to be met, not kept at what the starting point misses it by.
            z[problem.layout.equality_rows()].fill(T::ZERO);
        }
    }

    fn end(&mut self) -> Result<Report, Unsolved> {
        let report = self.report;
        self.origin = match report.status {
            Status::Solved => Origin::LastAnswer,
            Status::Infeasible | Status::Unbounded | Status::NumericalError => Origin::Zero,
            _ => Origin::Unfinished,
        };
        if report.status == Status::Solved { Ok(report) } else { Err(Unsolved { report }) }
    }

    /// Changes to the scale that has been proposed with this magnitude, or back to the equilibration.
    fn use_scale(&mut self, magnitude: Option<T>) {
        if core::mem::replace(&mut self.rescaled, magnitude).or(magnitude).is_some() {
            let Full { spare: [proposed, ..], rescaled, .. } =
                Full::carve(&mut &mut *self.memory, self.layout);
            rescaled.copy_from_slice(proposed);
            self.tuning = Tuning { step: None, gauge: None, spectrum: None };
            self.factored.stale = self.factored.stale | Stale::MATRICES;
            self.resolvent.invalidate();
            self.newton.invalidate(Stale::MATRICES);
        }
    }

    /// Runs the loop until it ends, again after each new scale, and once more to confirm a ray: that
    /// proves nothing without a feasible point.
    fn iterate(&mut self, model: &P, mut monitor: Monitor<'_, T>) -> Report {
        let (mut cold, mut goal) = (self.origin == Origin::Zero, Goal::Optimum);
        let (mut factorisations, mut rescalings) = (0, 0);
        monitor.log_heading();
        loop {
            let (mut iteration, newton, ray) = self.lend(model, Some(monitor));
            (iteration.problem.goal, iteration.rescalings) = (goal, rescalings);
            let conflict = iteration.problem.conflict();
            let stop = match conflict {
                Some(_) => Stop::Other(Status::Infeasible),
                None => P::run(&mut iteration, newton, cold),
            };
            let Iteration { mut problem, mut answer, monitor: used, .. } = { iteration };
            (monitor, factorisations) = (used, factorisations + problem.factorisations);
            let (status, verdict) = match (stop, goal) {
                (Stop::Rescale(magnitude), _) => {
                    monitor.say(format_args!("taking a new scale from the iterate"));
                    (cold, rescalings) = (false, rescalings + 1);
                    self.use_scale(Some(magnitude));
                    continue;
                }
                (Stop::Other(Status::Unbounded), _) => {
                    monitor
                        .say(format_args!("found a ray of descent; looking for a feasible point"));
                    ray.copy_from_slice(&answer.z[..ray.len()]);
                    let residuals = problem.layout.residual_rows();
                    for part in [0..ray.len(), residuals] {
                        clear(&mut problem.constants[part]);
                    }
                    [answer.z, answer.y].into_iter().for_each(clear);
                    (cold, goal, rescalings) = (true, Goal::Feasibility, 0);
                    self.stale = Stale::COST | Stale::OFFSETS;
                    self.use_scale(None);
                    continue;
                }
                (Stop::Solved(_), Goal::Feasibility) => {
                    answer.z[..ray.len()].copy_from_slice(ray);
                    (Status::Unbounded, None)
                }
                (Stop::Solved(verdict), _) => (Status::Solved, Some(verdict)),
                (Stop::Other(status), _) => {
                    // The last point may not be an exact subgradient pair, so this only informs.
                    let measured = [Status::IterationLimit, Status::TimeLimit, Status::Interrupted]
                        .contains(&status)
                        && goal == Goal::Optimum;
                    (status, measured.then(|| problem.inspect(&mut answer)))
                }
            };
            if conflict.is_some() {
                [&mut answer.z, &mut answer.y].into_iter().for_each(|vector| clear(vector));
            }
            problem.factorisations = factorisations;
            let report =
                Report { conflict, ..conclude(&mut problem, answer, &monitor, status, verdict) };
            monitor.say(format_args!("{report}"));
            return report;
        }
    }
}

/// The report of a solve that has ended. After a fault the answer becomes zero.
pub fn conclude<T: Real, P: Plan<T>>(
    problem: &mut Problem<'_, T, P>,
    answer: Answer<'_, T>,
    monitor: &Monitor<'_, T>,
    status: Status,
    verdict: Option<Verdict<T>>,
) -> Report {
    let fault = problem.matrices.take_fault() || verdict.is_some_and(|last| last.primal.is_nan());
    let status = if problem.peers.any(fault) { Status::NumericalError } else { status };
    let mut report = Report::new(status);
    (report.iterations, report.factorisations) = (monitor.iterations, problem.factorisations);
    match (status, verdict) {
        (Status::Infeasible, _) => report.objective = f64::INFINITY,
        (Status::Unbounded, _) => report.objective = f64::NEG_INFINITY,
        (Status::NumericalError, _) => [answer.z, answer.y].into_iter().for_each(clear),
        (_, Some(verdict)) => {
            report.objective = verdict.objective.wide();
            (report.primal_residual, report.dual_residual) =
                (verdict.primal.wide(), verdict.dual.wide());
            report.gap = verdict.gap.map_or(f64::NAN, T::wide);
        }
        _ => {}
    }
    if P::MAXIMIZE {
        report.objective = 0.0 - report.objective;
    }
    report
}
