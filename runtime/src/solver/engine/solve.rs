//! How a solve begins and ends.

use core::fmt;

use super::lent::{Candidates, Core};
use super::state::Origin;
use crate::api::{Deadline, Report, Status, Unsolved};
use crate::math::Real;
use crate::math::threads::permitted;
use crate::math::vector::clear;
use crate::model::Stale;
use crate::problem::{Goal, Monitor, Observer, Peers};
use crate::solver::explain::{Description, describe};
use crate::solver::iteration::{Iteration, Tuning};
use crate::solver::memory::Full;
use crate::solver::points::Points;
use crate::solver::run::Stop;

/// What follows a run of the loop.
enum Sequel<T> {
    Report(Report),
    /// Another run, under the scale that has been proposed with this magnitude.
    Rescale(T),
    /// A search for a feasible point, without which a ray proves nothing.
    Feasibility,
}

impl<T: Real> Core<'_, T> {
    /// With `SWEPT`, a grid that is large enough is swept.
    pub(super) fn solve<const SWEPT: bool>(
        &mut self,
        observer: Option<Observer<'_, T>>,
    ) -> Result<Report, Unsolved> {
        if !self.state.built {
            return Err(Unsolved { report: self.state.report });
        }
        let mut monitor = Monitor::new(self.state.settings, observer);
        #[cfg(feature = "std")]
        {
            monitor.interrupt = self.state.interrupt;
        }
        if monitor.verbose() {
            let newton = &self
                .newton
                .each_ref()
                .map(|source| Some(&*source.as_ref()?.part as &dyn fmt::Display));
            let (state, form, resolvent) = (&*self.state, &*self.form.part, &*self.resolvent.part);
            let solver =
                || Description { name: "splitgen", parts: &[], state, form, resolvent, newton };
            monitor.say(format_args!("{}", fmt::from_fn(|f| describe(solver(), f))));
        }
        self.enclose(|core| core.iterate::<SWEPT>(&mut monitor))
    }

    /// Solves a built model with a kernel of the caller's, which leaves nothing for the next solve
    /// but the answer.
    #[cfg(feature = "std")]
    pub fn solve_by<'o>(
        &mut self,
        monitor: &mut Monitor<'o, T>,
        peers: Peers<'_>,
        run: impl FnOnce(Iteration<'_, 'o, T>) -> Report,
    ) -> Result<Report, Unsolved> {
        self.enclose(|core| {
            core.use_scale(None);
            let report = core.with_iteration(monitor, peers, |on, _| run(on));
            (core.state.tuning, core.state.derivation) = (Tuning::NONE, None);
            report
        })
    }

    /// Brings the engine up to date, lends it the threads for `solve`, and keeps the report.
    fn enclose(&mut self, solve: impl FnOnce(&mut Self) -> Report) -> Result<Report, Unsolved> {
        self.resolvent.begin(Deadline::new(&self.state.settings));
        let loan = self.state.team.lend(permitted(self.state.settings.threads));
        self.begin();
        let report = solve(self);
        (self.state.team, self.state.report) = (loan.end(), report);
        self.state.origin = match report.status {
            Status::Solved => Origin::LastAnswer,
            Status::Infeasible | Status::Unbounded | Status::NumericalError => Origin::Zero,
            _ => Origin::Unfinished,
        };
        if report.status == Status::Solved { Ok(report) } else { Err(Unsolved { report }) }
    }

    /// Follows the parameters, and makes the answer the point to start from.
    fn begin(&mut self) {
        let (changed, origin) = (self.state.stale != Stale::NOTHING, self.state.origin);
        self.update();
        let lost = origin != Origin::LastAnswer
            && self.quietly(|Iteration { mut problem, answer, .. }, _| {
                if origin == Origin::Variables {
                    problem.complete(answer.z);
                    // An equality is to be met, not kept at what the starting point misses it by.
                    answer.z[problem.layout.equality_rows()].fill(T::ZERO);
                }
                // With the same data a solve goes on where it stopped, however far that is.
                origin == Origin::Zero
                    || (origin == Origin::Unfinished && changed && problem.has_run_away(&answer))
            });
        if lost {
            self.reset();
            self.state.derivation = None;
            self.use_scale(None);
        }
    }

    /// Changes to the scale that has been proposed with this magnitude, or back to the equilibration.
    fn use_scale(&mut self, magnitude: Option<T>) {
        if core::mem::replace(&mut self.state.rescaled, magnitude).or(magnitude).is_some() {
            let Full { spare: [proposed, ..], rescaled, .. } = self.vectors();
            rescaled.copy_from_slice(proposed);
            self.state.tuning = Tuning::NONE;
            self.state.factored.stale = self.state.factored.stale | Stale::MATRICES;
            self.resolvent.invalidate();
            self.invalidate_candidates(Stale::MATRICES);
        }
    }

    /// Runs the loop until it ends, again after each new scale, and once more to confirm a ray.
    fn iterate<const SWEPT: bool>(&mut self, monitor: &mut Monitor<'_, T>) -> Report {
        let (mut cold, mut goal) = (self.state.origin == Origin::Zero, Goal::Optimum);
        let (mut factorisations, mut rescalings) = (0, 0);
        monitor.log_heading();
        loop {
            let sequel = self.with_iteration(monitor, Peers::default(), |mut on, candidates| {
                (on.problem.goal, on.rescalings) = (goal, rescalings);
                let conflict = on.problem.conflict();
                let stop = if conflict.is_some() {
                    Status::Infeasible.into()
                } else {
                    run::<T, SWEPT>(&mut on, candidates, cold)
                };
                factorisations += on.problem.factorisations;
                match stop {
                    Stop::Rescale(magnitude) => Sequel::Rescale(magnitude),
                    Stop::Other(Status::Unbounded) => Sequel::Feasibility,
                    stop => {
                        if conflict.is_some() {
                            [&mut on.answer.z, &mut on.answer.y]
                                .into_iter()
                                .for_each(|vector| clear(vector));
                        }
                        Sequel::Report(Report {
                            conflict,
                            factorisations,
                            ..conclude(&mut on, stop)
                        })
                    }
                }
            });
            match sequel {
                Sequel::Report(report) => {
                    if report.status == Status::Unbounded {
                        let Full { z, centre: [ray, _], .. } = self.vectors();
                        z[..ray.len()].copy_from_slice(ray);
                    }
                    monitor.say(format_args!("{report}"));
                    return report;
                }
                Sequel::Rescale(magnitude) => {
                    monitor.say(format_args!("taking a new scale from the iterate"));
                    (cold, rescalings) = (false, rescalings + 1);
                    self.use_scale(Some(magnitude));
                }
                Sequel::Feasibility => {
                    monitor
                        .say(format_args!("found a ray of descent; looking for a feasible point"));
                    self.switch_objective_off();
                    (cold, goal, rescalings) = (true, Goal::Feasibility, 0);
                }
            }
        }
    }

    /// Puts the ray aside, and clears the costs and the targets until the next solve.
    fn switch_objective_off(&mut self) {
        let residuals = self.state.layout.residual_rows();
        let Full { z, y, centre: [ray, _], constants, .. } = self.vectors();
        ray.copy_from_slice(&z[..ray.len()]);
        [0..ray.len(), residuals].into_iter().for_each(|part| clear(&mut constants[part]));
        [z, y].into_iter().for_each(clear);
        self.state.stale = Stale::COST | Stale::OFFSETS;
        self.use_scale(None);
    }
}

/// One run of the loop, with the kernel that suits the model.
fn run<T: Real, const SWEPT: bool>(
    on: &mut Iteration<'_, '_, T>,
    Candidates { form, newton }: Candidates<'_, '_, T>,
    mut cold: bool,
) -> Stop<T> {
    if let Some(stop) = form.part.run(&mut form.memory, on, &mut cold) {
        return stop;
    }
    #[cfg(feature = "std")]
    if SWEPT && on.problem.goal == Goal::Optimum && on.problem.resolvent.sweeper().is_some() {
        let mut sweeps = crate::solver::sweeps::Sweeps::new(on);
        let Err(stop) = on.run(&mut sweeps, cold);
        return stop;
    }
    let Err(stop) = on.run(&mut Points::new(newton), cold);
    stop
}

/// The report of a solve that has ended. After a fault the answer becomes zero.
pub fn conclude<T: Real>(on: &mut Iteration<'_, '_, T>, stop: Stop<T>) -> Report {
    let Iteration { problem, answer, monitor, .. } = on;
    let (status, verdict) = match (stop, problem.goal) {
        (Stop::Solved(verdict), Goal::Optimum) => (Status::Solved, Some(verdict)),
        (Stop::Solved(_), Goal::Feasibility) => (Status::Unbounded, None),
        // The last point may not be an exact subgradient pair, so this only informs.
        (
            Stop::Other(
                status @ (Status::IterationLimit | Status::TimeLimit | Status::Interrupted),
            ),
            Goal::Optimum,
        ) => (status, Some(problem.inspect(answer))),
        (Stop::Other(status), _) => (status, None),
        (Stop::Rescale(_) | Stop::Spent, _) => (Status::NumericalError, None),
    };
    let fault = problem.matrices.take_fault() || verdict.is_some_and(|last| last.primal.is_nan());
    let status = if problem.peers.any(fault) { Status::NumericalError } else { status };
    let mut report = Report::new(status);
    (report.iterations, report.factorisations) = (monitor.iterations, problem.factorisations);
    match (status, verdict) {
        (Status::Infeasible, _) => report.objective = f64::INFINITY,
        (Status::Unbounded, _) => report.objective = f64::NEG_INFINITY,
        (Status::NumericalError, _) => {
            [&mut answer.z, &mut answer.y].into_iter().for_each(|vector| clear(vector))
        }
        (_, Some(verdict)) => {
            report.objective = verdict.objective.wide();
            (report.primal_residual, report.dual_residual) =
                (verdict.primal.wide(), verdict.dual.wide());
            report.gap = verdict.gap.map_or(f64::NAN, T::wide);
        }
        _ => {}
    }
    if problem.model.maximizes() {
        report.objective = 0.0 - report.objective;
    }
    report
}
