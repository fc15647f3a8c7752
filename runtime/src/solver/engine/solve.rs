//! How a solve begins and ends.

use core::fmt;

use super::lent::{Candidates, Core};
use super::state::Origin;
use crate::api::{Report, Status, Unsolved};
use crate::math::Real;
use crate::math::threads::permitted;
use crate::math::vector::{clear, copy};
use crate::model::Stale;
use crate::problem::{Claim, Goal, Meter, Monitor, Observer, Peers};
use crate::solver::bookmark::Bookmark;
use crate::solver::explain::{Description, describe};
use crate::solver::iteration::{Iteration, Tuning};
use crate::solver::memory::Full;
use crate::solver::points::Points;
use crate::solver::run::Stop;

/// Assembling and equilibrating the matrices costs about so many products, and passes over `z`.
const ASSEMBLY: [u64; 2] = [12, 40];
/// Reading the vectors costs about so many passes.
const READING: u64 = 4;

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
        let (settings, resumes) = (self.state.settings, self.state.bookmark.is_some());
        // A cap must not take away an answer that has passed the test.
        if settings.is_capped()
            && self.state.solved_to.is_some_and(|to| to <= settings.tolerance_for())
        {
            self.state.report =
                Report { iterations: 0, factorisations: 0, work: 0, ..self.state.report };
            return Ok(self.state.report);
        }
        let mut meter = Meter::new(&settings);
        meter.needs_iteration = self.state.is_starved && !resumes;
        let mut monitor = Monitor::new(settings, &meter, observer);
        monitor.resumes = resumes;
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
        let outcome = self.enclose(&meter, |core| core.iterate::<SWEPT>(&mut monitor));
        let Report { status, iterations, .. } = self.state.report;
        self.state.is_starved =
            status.is_limit() && iterations <= usize::from(meter.needs_iteration);
        self.state.solved_to = outcome.is_ok().then(|| settings.tolerance_for());
        if status == Status::WorkLimit {
            self.state.origin = Origin::SetAside;
        }
        outcome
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
        (self.state.bookmark, self.state.solved_to) = (None, None);
        self.enclose(monitor.meter, |core| {
            core.use_scale(None);
            let report = core.with_iteration(monitor, peers, |on, _| run(on));
            (core.state.tuning, core.state.derivation) = (Tuning::NONE, None);
            report
        })
    }

    /// Brings the engine up to date, lends it the threads for `solve`, and keeps the report.
    fn enclose(
        &mut self,
        meter: &Meter,
        solve: impl FnOnce(&mut Self) -> Report,
    ) -> Result<Report, Unsolved> {
        self.resolvent.begin(meter.deadline);
        let loan = self.state.team.lend(permitted(self.state.settings.threads));
        self.begin(meter);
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
    fn begin(&mut self, meter: &Meter) {
        let (stale, origin) = (self.state.stale, self.state.origin);
        let is_budgeted = self.state.settings.max_work < u64::MAX;
        if is_budgeted || origin == Origin::SetAside {
            self.quietly(|on, _| {
                on.incumbent.copy_from_slice(&on.answer.z[..on.incumbent.len()]);
                if origin == Origin::SetAside {
                    copy(on.answer.z, on.change);
                }
            });
        }
        if self.state.bookmark.is_some() {
            return;
        }
        self.update();
        let total = self.state.layout.total() as u64;
        meter.spend(READING * total);
        if stale.touches(Stale::MATRICES) {
            meter.set_up(self.quietly(|on, _| on.problem.price(ASSEMBLY[0], ASSEMBLY[1])));
        }
        let is_cut_short = matches!(origin, Origin::Unfinished | Origin::SetAside);
        let lost = origin != Origin::LastAnswer
            && self.quietly(|Iteration { mut problem, answer, .. }, _| {
                if matches!(origin, Origin::Variables | Origin::Multipliers) {
                    problem.complete(answer.z);
                    // An equality is to be met, not kept at what the starting point misses it by.
                    answer.z[problem.layout.equality_rows()].fill(T::ZERO);
                }
                // With the same data a solve goes on where it stopped, however far that is.
                origin == Origin::Zero
                    || (is_cut_short && stale != Stale::NOTHING && problem.has_run_away(&answer))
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
        let (origin, mut factorisations) = (self.state.origin, 0);
        let first = || Bookmark::new(Goal::Optimum, origin == Origin::Zero, 0);
        let mut mark = self.state.bookmark.take().unwrap_or_else(first);
        let mut is_given = origin == Origin::Multipliers;
        let mut consistent = self.state.consistent;
        monitor.log_heading();
        loop {
            let sequel = self.with_iteration(monitor, Peers::default(), |mut on, candidates| {
                on.open_at(&mark);
                let conflict = if consistent { None } else { on.problem.conflict() };
                consistent = conflict.is_none();
                let stop = if conflict.is_some() {
                    Status::Infeasible.into()
                } else if core::mem::take(&mut is_given)
                    && let Some(verdict) = on.problem.judge_start(&mut on.answer)
                {
                    Stop::Solved(verdict)
                } else {
                    run::<T, SWEPT>(&mut on, candidates, &mut mark)
                };
                on.close_at(&mut mark);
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
            self.state.consistent = consistent;
            match sequel {
                Sequel::Report(report) => {
                    if report.status == Status::Unbounded {
                        let Full { z, centre: [ray, _], .. } = self.vectors();
                        z[..ray.len()].copy_from_slice(ray);
                    }
                    self.state.bookmark = report.status.is_limit().then_some(mark);
                    monitor.say(format_args!("{report}"));
                    return report;
                }
                Sequel::Rescale(magnitude) => {
                    monitor.say(format_args!("taking a new scale from the iterate"));
                    mark = Bookmark::new(mark.goal, false, mark.rescalings + 1);
                    self.use_scale(Some(magnitude));
                }
                Sequel::Feasibility => {
                    monitor
                        .say(format_args!("found a ray of descent; looking for a feasible point"));
                    self.switch_objective_off();
                    mark = Bookmark::new(Goal::Feasibility, true, 0);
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
    mark: &mut Bookmark<T>,
) -> Stop<T> {
    if let Err(limit) = on.problem.meter.afford(0) {
        return limit.into();
    }
    on.monitor.price = on.problem.price(1, 5);
    for source in newton.iter_mut().flatten().filter(|_| !mark.has_led) {
        match source.part.lead(&mut source.memory, &mut on.problem, &mut on.answer, on.monitor) {
            Ok(None) => {}
            Ok(Some(verdict)) => return Stop::Solved(verdict),
            Err(status) => return status.into(),
        }
    }
    mark.has_led = true;
    if !mark.is_primal
        && let Some(stop) = form.part.run(&mut form.memory, on, &mut mark.cold)
    {
        return stop;
    }
    mark.is_primal = true;
    let cold = mark.cold;
    #[cfg(feature = "std")]
    if SWEPT && on.problem.goal == Goal::Optimum && on.problem.resolvent.sweeper().is_some() {
        let mut sweeps = crate::solver::sweeps::Sweeps::new(on);
        let Err(stop) = on.run(&mut sweeps, cold);
        return stop;
    }
    let Err(stop) = on.run(&mut Points::new(on, newton, cold), cold);
    stop
}

/// The report of a solve that has ended. After a fault the answer becomes zero.
pub fn conclude<T: Real>(on: &mut Iteration<'_, '_, T>, stop: Stop<T>) -> Report {
    let work = on.problem.meter.spent();
    let Iteration { problem, answer, monitor, .. } = on;
    let (status, verdict) = match (stop, problem.goal) {
        (Stop::Solved(verdict), Goal::Optimum) => (Status::Solved, Some(verdict)),
        (Stop::Solved(_), Goal::Feasibility) => (Status::Unbounded, None),
        // The last point may not be an exact subgradient pair, so this only informs.
        (Stop::Other(status), Goal::Optimum)
            if status.is_limit() || status == Status::Interrupted =>
        {
            let last = problem.inspect(answer);
            let promises = status.is_limit() && last.passes(problem.tolerance);
            match promises.then(|| problem.judge(answer, Claim::PLAIN)) {
                Some(verdict) if verdict.passes(problem.tolerance) => {
                    (Status::Solved, Some(verdict))
                }
                _ if status == Status::WorkLimit && problem.peers.group.is_none() => {
                    copy(on.change, answer.z);
                    (status, Some(problem.present(answer, on.incumbent)))
                }
                _ => (status, Some(last)),
            }
        }
        (Stop::Other(status), _) => {
            if status == Status::WorkLimit {
                copy(on.change, answer.z);
            }
            (status, None)
        }
        (Stop::Rescale(_) | Stop::Spent, _) => (Status::NumericalError, None),
    };
    let fault = problem.matrices.take_fault() || verdict.is_some_and(|last| last.primal.is_nan());
    let [fault, most_work] =
        problem.peers.max([T::of(f64::from(u8::from(fault))), T::of(work as f64)]);
    let status = if fault > T::ZERO { Status::NumericalError } else { status };
    let mut report = Report::new(status);
    (report.iterations, report.factorisations) = (monitor.iterations, problem.factorisations);
    // Ranks all give one report.
    report.work = if problem.peers.group.is_some() { most_work.wide() as u64 } else { work };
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
