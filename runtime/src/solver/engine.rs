//! What a generated solver keeps between solves, and how a solve begins and ends.

mod assumptions;

use core::mem;

pub use assumptions::{Blame, assume, check_metric};

use super::iteration::{Iteration, Tuning};
use super::memory::{Full, Loop, engine_room};
use super::run::Stop;
use super::{Plan, explain};
use crate::affine::{Matrices, Resolvent};
use crate::api::{Report, Settings, Status, Unsolved};
use crate::data::DataError;
use crate::math::threads::Team;
use crate::math::vector::update;
use crate::math::{Buffer, OutOfMemory, Real, Scratch, carve};
use crate::method::Metric;
use crate::model::{Layout, Run, Stages, Stale};
use crate::newton::Newton;
use crate::problem::{self, Answer, Deadline, Factored, Goal, Monitor, Observer, Problem, scaling};
use crate::prox::Work;

/// Where the next solve starts.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Zero,
    LastAnswer,
    /// The variables were set by hand, and the rows must follow.
    Variables,
}

pub struct Engine<T: Real, P: Plan<T>> {
    pub settings: Settings,
    pub matrices: P::Matrices,
    resolvent: P::Resolvent,
    newton: P::Newton,
    memory: P::Memory,
    scratch: Scratch,
    team: Team,
    layout: Layout,
    report: Report,
    /// What has changed since the last solve.
    stale: Stale,
    factored: Factored,
    origin: Origin,
    tuning: Tuning<T>,
    curvature: T,
    magnitude: T,
    pub(crate) built: bool,
}

impl<T: Real, P: Plan<T>> Engine<T, P> {
    pub const EMPTY: Self = Self {
        settings: Settings::DEFAULT,
        matrices: Matrices::EMPTY,
        resolvent: Resolvent::EMPTY,
        newton: Newton::EMPTY,
        memory: Buffer::EMPTY,
        scratch: Scratch::EMPTY,
        team: Team::EMPTY,
        layout: Layout::EMPTY,
        report: Report::new(Status::NotSolved),
        stale: Stale::EVERYTHING,
        factored: Factored { stale: Stale::EVERYTHING, current: false },
        origin: Origin::Zero,
        tuning: Tuning { step: None, gauge: None, spectrum: None },
        curvature: T::ZERO,
        magnitude: T::ONE,
        built: false,
    };

    /// Allocates all that any solve will need.
    pub fn build(&mut self, model: &mut P) -> Result<(), OutOfMemory> {
        self.memory.allocate(0)?;
        self.layout = model.layout();
        i32::try_from(self.layout.total()).map_err(|_| OutOfMemory)?;
        model.prepare();
        self.analyse(model)?;
        self.reset();
        self.invalidate(Stale::EVERYTHING);
        self.built = true;
        Ok(())
    }

    /// Does now what the first solve would spend on the matrices, so that it is as quick as the rest.
    pub fn prepare(&mut self, model: &mut P) {
        self.update(model);
        let (Iteration { mut problem, .. }, newton, _) = self.lend(model, None);
        newton.prepare(&mut problem);
    }

    /// Goes back to how [`Engine::EMPTY`] behaves, in place.
    pub fn clear(&mut self) {
        (self.built, self.layout) = (false, Layout::EMPTY);
        self.tuning = Tuning { step: None, gauge: None, spectrum: None };
        self.invalidate(Stale::EVERYTHING);
    }

    #[inline]
    pub fn is_built(&self) -> bool {
        self.built
    }

    #[inline]
    pub fn require_built(&self) -> Result<(), DataError> {
        let message = "the solver is empty; give it to the builder's `build_in` first";
        if self.built { Ok(()) } else { Err(DataError::requirement(message)) }
    }

    /// Follows a change in the pattern of a sparse matrix.
    pub fn analyse(&mut self, model: &P) -> Result<(), OutOfMemory> {
        let layout = self.layout;
        self.matrices.analyse(model)?;
        self.resolvent.analyse(layout, &self.matrices)?;
        self.newton.analyse(model, &self.matrices, &self.resolvent)?;
        let needs = problem::needs(model);
        let room = engine_room::<T, P>(layout, self.resolvent.split(layout).len(), needs.reals);
        if room != self.memory.len() {
            self.memory.allocate(room)?;
            self.reset();
            self.invalidate(Stale::EVERYTHING);
        }
        (P::Memory::INLINE || self.scratch.reserve(needs.scratch_bytes))
            .then_some(())
            .ok_or(OutOfMemory)
    }

    pub fn invalidate(&mut self, stale: Stale) {
        self.stale = self.stale | stale;
        self.report = Report::new(Status::NotSolved);
    }

    pub fn reset(&mut self) {
        let Full { z, y, .. } = Full::carve(&mut &mut *self.memory, self.layout);
        z.fill(T::ZERO);
        y.fill(T::ZERO);
        self.origin = Origin::Zero;
        self.invalidate(Stale::NOTHING);
    }

    /// Starts the next solve with `variable` at what `read` writes, unless that fails.
    pub fn start<E>(
        &mut self,
        variable: Run,
        read: impl FnOnce(&mut [T]) -> Result<(), E>,
    ) -> Result<(), E> {
        let Full { z, y, work: [given, ..], .. } = Full::carve(&mut &mut *self.memory, self.layout);
        read(&mut given[..variable.len])?;
        if self.origin == Origin::Zero {
            z.fill(T::ZERO);
            y.fill(T::ZERO);
            self.tuning.step = None;
        }
        z[variable.range()].copy_from_slice(&given[..variable.len]);
        self.origin = Origin::Variables;
        self.invalidate(Stale::NOTHING);
        Ok(())
    }

    /// Moves the warm start one stage along the horizon.
    pub fn shift<const N: usize>(&mut self, parts: [Stages; N]) {
        if self.origin == Origin::Zero || !self.built {
            return;
        }
        let (layout, mut rest) = (self.layout, &mut *self.memory);
        let Full { z, y, .. } = Full::carve(&mut rest, layout);
        for part in parts {
            part.shift(z, 0);
            part.shift(y, 0);
        }
        if <P::Metric<'_>>::REMEMBERS {
            carve(&mut rest, layout.variables());
            let memory = Loop::carve::<P>(&mut rest, layout, self.resolvent.split(layout).len());
            let learnt = &mut memory.metric[..layout.proximal().len()];
            parts.iter().for_each(|part| part.shift(learnt, layout.free));
            self.tuning.gauge = None;
        }
        self.invalidate(Stale::NOTHING);
    }

    pub fn report(&self) -> Report {
        self.report
    }

    /// A part of the last `z`.
    #[inline]
    pub fn primal(&self, part: Run) -> &[T] {
        &Full::read(&self.memory, self.layout, 0)[part.range()]
    }

    /// The multipliers of the constraints, in a vector as long as `z` that may be overwritten.
    pub fn multipliers<'a>(&'a mut self, model: &'a P) -> &'a mut [T] {
        let infeasible = self.report.status == Status::Infeasible;
        let (Iteration { mut problem, answer, .. }, ..) = self.lend(model, None);
        problem.multipliers(&answer, infeasible);
        mem::take(&mut problem.work[0])
    }

    /// What was settled from the data, in words. `parts` names the runs of the split vector.
    pub fn explain<'a, const N: usize>(
        &'a self,
        name: &'static str,
        parts: [(&'static str, Run); N],
    ) -> impl core::fmt::Display + 'a {
        let plan =
            explain::explain::<T, P, N>(name, parts, self.layout, &self.resolvent, &self.newton);
        core::fmt::from_fn(move |f| {
            if self.built { write!(f, "{plan}") } else { write!(f, "{name}: not built yet") }
        })
    }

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
        let loan = self.team.lend(self.settings.threads);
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
        let loan = self.team.lend(self.settings.threads);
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

    /// Redoes what depends on the parameters that have changed.
    fn update(&mut self, model: &mut P) {
        let (stale, layout) = (mem::replace(&mut self.stale, Stale::NOTHING), self.layout);
        let Full { constants, penalty, scale, work: [a, b, _], .. } =
            Full::carve(&mut &mut *self.memory, layout);
        let n = layout.variables();
        if stale.touches(Stale::TERMS) {
            model.prepare();
        }
        if stale.touches(Stale::COST) {
            let q = &mut constants[..n];
            q.fill(T::ZERO);
            model.linear(&mut |j, cost| q[j] += cost);
            if P::CENTRED {
                model.quadratic(&mut |w, a, b| q[a.column] += (w + w) * a.factor * b.offset);
            }
        }
        if stale.touches(Stale::OFFSETS) {
            model.offsets(constants);
        }
        if stale.touches(Stale::MATRICES) {
            self.matrices.assemble(model, stale);
            self.resolvent.invalidate();
            model.weights(penalty);
            // A weight is also divided by, so zero becomes a number too small to matter.
            let weights = &mut penalty[layout.residual_rows()];
            update(weights, [], |weight, []| weight.at_least(T::by_precision(1e-200, 1e-25)));
            self.curvature = scaling::equilibrate(layout, &self.matrices, weights, scale, [a, b]);
        }
        if stale.touches(Stale::MATRICES | Stale::STRATEGY) {
            self.tuning.gauge = None;
        }
        if stale.touches(Stale::MATRICES | Stale::COST | Stale::TERMS) {
            self.magnitude = scaling::magnitude(model, &constants[..n], scale, self.curvature);
        }
        self.factored.stale = self.factored.stale | stale;
        self.newton.invalidate(stale);
    }

    /// Lends everything to one iteration. Also returns the Newton method, and room for a ray.
    fn lend<'a, 'o>(
        &'a mut self,
        model: &'a P,
        monitor: Option<Monitor<'o, T>>,
    ) -> (Iteration<'a, 'o, T, P>, &'a mut P::Newton, &'a mut [T]) {
        let (layout, mut rest) = (self.layout, &mut *self.memory);
        let split = self.resolvent.split(layout);
        let Full { z, y, work, constants, penalty, scale, metric, change } =
            Full::carve(&mut rest, layout);
        let ray = carve(&mut rest, layout.variables());
        let memory = Loop::carve::<P>(&mut rest, layout, split.len());
        let problem = Problem {
            model,
            matrices: &self.matrices,
            resolvent: &mut self.resolvent,
            layout,
            split,
            constants,
            penalty,
            scale,
            magnitude: self.magnitude,
            factored: &mut self.factored,
            factorisations: 0,
            goal: Goal::Optimum,
            tolerance: self.settings.tolerance_for(),
            threads: self.settings.threads,
            work,
            prox_work: Work { reals: rest, scratch: &mut self.scratch },
        };
        let iteration = Iteration {
            problem,
            answer: Answer { z, y },
            monitor: monitor.unwrap_or_else(|| Monitor::new(Settings::DEFAULT, None)),
            strategy: model.strategy(),
            memory,
            metric: &mut metric[..layout.residual_rows().start],
            change,
            step: T::ONE,
            tuning: &mut self.tuning,
        };
        (iteration, &mut self.newton, ray)
    }

    fn iterate(&mut self, model: &P, monitor: Monitor<'_, T>) -> Report {
        let origin = self.origin;
        let (mut iteration, newton, ray) = self.lend(model, Some(monitor));
        let Answer { z, y } = &mut iteration.answer;
        match origin {
            Origin::Zero => [z, y].into_iter().for_each(|vector| vector.fill(T::ZERO)),
            Origin::Variables => {
                iteration.problem.complete(z);
                // An equality is to be met, not kept at what the starting point misses it by.
                z[iteration.problem.layout.equality_rows()].fill(T::ZERO);
            }
            Origin::LastAnswer => {}
        }
        iteration.monitor.log_heading();
        let mut stop = iteration.run(newton, origin == Origin::Zero);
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

impl<T: Real, P: Plan<T>> Clone for Engine<T, P> {
    fn clone(&self) -> Self {
        Self {
            matrices: self.matrices.clone(),
            resolvent: self.resolvent.clone(),
            newton: self.newton.clone(),
            memory: self.memory.clone(),
            scratch: self.scratch.clone(),
            team: self.team.clone(),
            ..*self
        }
    }
}
