//! How a solve begins and ends.

use super::{Engine, Origin};
use crate::affine::{Matrices, Resolvent};
use crate::api::{Deadline, Report, Status, Unsolved};
use crate::math::Real;
use crate::math::threads::permitted;
use crate::math::vector::clear;
use crate::model::Stale;
use crate::problem::{self, Answer, Goal, Monitor, Observer};
use crate::solver::Plan;
use crate::solver::iteration::Iteration;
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
        self.update(model);
        self.report = match problem::conflict(model) {
            Some(conflict) => {
                self.reset();
                let objective = if P::MAXIMIZE { f64::NEG_INFINITY } else { f64::INFINITY };
                let report = Report::new(Status::Infeasible);
                let report = Report { conflict: Some(conflict), objective, ..report };
                monitor.say(format_args!("{report}"));
                report
            }
            None => self.iterate(model, monitor),
        };
        self.team = loan.end();
        let report = self.report;
        let lost = [Status::Infeasible, Status::Unbounded, Status::NumericalError];
        self.origin = if lost.contains(&report.status) { Origin::Zero } else { Origin::LastAnswer };
        if report.status == Status::Solved { Ok(report) } else { Err(Unsolved { report }) }
    }

    /// Solves a built model by another loop, which starts from the answer and leaves its result there.
    #[cfg(feature = "std")]
    pub(crate) fn solve_by<'o>(
        &mut self,
        model: &mut P,
        monitor: Monitor<'o, T>,
        run: impl FnOnce(Iteration<'_, 'o, T, P>) -> Report,
    ) -> Report {
        if self.origin == Origin::Zero {
            self.reset();
        }
        self.resolvent.begin(Deadline::new(&self.settings));
        let loan = self.team.lend(permitted(self.settings.threads));
        self.update(model);
        let origin = self.origin;
        let (iteration, ..) = self.lend(model, Some(monitor));
        if origin == Origin::Variables {
            iteration.problem.complete(iteration.answer.z);
        }
        self.report = run(iteration);
        self.team = loan.end();
        let lost = [Status::Infeasible, Status::NumericalError].contains(&self.report.status);
        self.origin = if lost { Origin::Zero } else { Origin::LastAnswer };
        (self.tuning.step, self.tuning.gauge) = (None, None);
        self.report
    }

    fn iterate(&mut self, model: &P, monitor: Monitor<'_, T>) -> Report {
        let origin = self.origin;
        let (mut iteration, newton, ray) = self.lend(model, Some(monitor));
        let Answer { z, y } = &mut iteration.answer;
        match origin {
            Origin::Zero => [z, y].into_iter().for_each(|vector| clear(vector)),
            Origin::Variables => {
                iteration.problem.complete(z);
                // An equality is to be met, not kept at what the starting point misses it by.
                z[iteration.problem.layout.equality_rows()].fill(T::ZERO);
            }
            Origin::LastAnswer => {}
        }
        iteration.monitor.log_heading();
        let mut stop = P::run(&mut iteration, newton, origin == Origin::Zero);
        let found_ray = matches!(stop, Stop::Other(Status::Unbounded));
        if found_ray {
            ray.copy_from_slice(&iteration.answer.z[..ray.len()]);
            stop = iteration.confirm_ray(newton);
            if let Stop::Solved(_) = stop {
                iteration.answer.z[..ray.len()].copy_from_slice(ray);
                stop = Stop::Other(Status::Unbounded);
            }
        }
        if iteration.problem.matrices.take_fault() {
            stop = Stop::Other(Status::NumericalError);
        }
        let report = conclude(&mut iteration, stop);
        iteration.monitor.say(format_args!("{report}"));
        drop(iteration);
        if found_ray {
            self.stale = Stale::COST;
        }
        report
    }
}

/// Measures the last iterate, unless it was measured already or is a certificate.
fn conclude<T: Real, P: Plan<T>>(iteration: &mut Iteration<'_, '_, T, P>, stop: Stop<T>) -> Report {
    let Iteration { problem, answer, monitor, .. } = iteration;
    let (mut status, verdict) = match stop {
        Stop::Solved(verdict) => (Status::Solved, Some(verdict)),
        Stop::Other(
            status @ (Status::IterationLimit | Status::TimeLimit | Status::Interrupted),
        ) if problem.goal == Goal::Optimum => {
            // The last point may not be an exact subgradient pair, so this only informs.
            let mut verdict = problem.judge(answer, T::ZERO);
            problem.measure_gap(answer, &mut verdict);
            (status, Some(verdict))
        }
        Stop::Other(status) => (status, None),
    };
    if verdict.is_some_and(|verdict| verdict.primal.is_nan()) {
        status = Status::NumericalError;
    }
    let mut report = Report::new(status);
    (report.iterations, report.factorisations) = (monitor.iterations, problem.factorisations);
    if let Some(verdict) = verdict {
        report.objective = verdict.objective.wide();
        (report.primal_residual, report.dual_residual) =
            (verdict.primal.wide(), verdict.dual.wide());
        report.gap = verdict.gap.map_or(f64::NAN, T::wide);
    }
    match status {
        Status::Infeasible => report.objective = f64::INFINITY,
        Status::Unbounded => report.objective = f64::NEG_INFINITY,
        Status::NumericalError => {
            answer.z.fill(T::ZERO);
            answer.y.fill(T::ZERO);
        }
        _ => {}
    }
    if P::MAXIMIZE {
        report.objective = 0.0 - report.objective;
    }
    report
}
