//! The default method on a grid, with each iteration fused into one pass.
//!
//! The penalty is two numbers and a point is never stored, so it shares with the general loop the
//! rules but not the vectors. To test or review a point it halts: it writes the answer, and goes on
//! from there, which is a step of Peaceman and Rachford's.

mod descent;

use self::descent::Descent;
use super::Plan;
use super::iteration::Iteration;
use super::run::Stop;
use super::schedule::{Checks, Reviews};
use crate::affine::resolvent::{Action, ByKind, Cosine, Records, Sums, Vectors};
use crate::affine::{Cost, Matrices};
use crate::api::{Iterate, Status};
use crate::math::vector::{copy, dot, sum, update};
use crate::math::{Real, carve};
use crate::method::step::Displacement;
use crate::method::{Metric, Splitting};

/// The most iterations between searches for a certificate, at first. One costs about fifteen.
const PATIENCE: usize = 200;

/// The bookkeeping of one run.
struct Sweeps<T> {
    iteration: usize,
    checks: Checks<T>,
    reviews: Reviews,
    descent: Descent<T>,
    /// The diagonal of `P`.
    curvature: T,
    metric: ByKind<T>,
    /// The squared residual of the last point, in the metric.
    norm: T,
}

impl<T, P> Iteration<'_, '_, T, P>
where
    T: Real,
    P: Plan<T, Resolvent = Cosine<T, true>, Step = Displacement<T>> + Sync,
{
    /// Does the work of [`Iteration::run`].
    pub fn sweep(&mut self, cold: bool) -> Stop<T> {
        let mut run = self.begin_sweeps();
        // A penalty equal to the curvature damps the finest modes fastest.
        let matched = (run.curvature / run.metric.differences).clip(T::of(1e-3), T::ONE);
        let last = self.tuning.step.filter(|_| !cold);
        let first = self.first_step(T::ONE, last.or((run.curvature > T::ZERO).then_some(matched)));
        self.tune_sweeps(&run, first);
        self.pass(Action::Load, Records { answer: true, ..Records::default() });
        loop {
            if let Err(stop) = self.sweep_once(&mut run) {
                return stop;
            }
        }
    }

    fn begin_sweeps(&mut self) -> Sweeps<T> {
        let (layout, problem) = (self.problem.layout, &mut self.problem);
        let diagonal = &mut problem.work[0][..layout.variables()];
        problem.matrices.curvature_off_grid(&[], diagonal);
        let curvature = diagonal.first().copied().unwrap_or(T::ZERO);
        let (cells, rows) = problem.scale.split_at(layout.variables());
        let unit = |scale: &[T]| match scale.len() {
            0 => problem.magnitude,
            len => problem.magnitude * dot(scale, scale) / T::of(len as f64),
        };
        let light = if layout.free > 0 { self.strategy.metric.extremes().1 } else { T::ONE };
        Sweeps {
            iteration: 0,
            checks: Checks::every(PATIENCE),
            reviews: Reviews::new(Cost::default(), 1.0, true),
            descent: Descent::new(),
            curvature,
            metric: ByKind { cells: light * unit(cells), differences: unit(rows) },
            norm: T::INFINITY,
        }
    }

    fn tune_sweeps(&mut self, run: &Sweeps<T>, step: T) {
        (self.step, self.tuning.step) = (step, Some(step));
        let ByKind { cells, differences } = run.metric;
        let penalty = ByKind { cells: step * cells, differences: step * differences };
        self.problem.resolvent.factor_sweeps(run.curvature, penalty);
        self.problem.factored.current = false;
    }

    /// The state and the spectrum live in the work vectors, since only a halt calls on those.
    fn pass(&mut self, action: Action<T>, wanted: Records<bool>) -> Sums<T> {
        let (layout, [state, spectrum, _]) = (self.problem.layout, &mut self.problem.work);
        let (n, (free, z)) = (layout.variables(), self.answer.z.split_at_mut(layout.free));
        let (mut memory, point) = (&mut *self.memory.step, &mut self.memory.current);
        let records = Records {
            review: wanted.review.then(|| [(); 2].map(|()| carve(&mut memory, z.len()))),
            answer: wanted.answer.then_some([z, &mut self.answer.y[layout.free..]]),
            affine: wanted.affine.then_some([&mut *point.image, &mut *point.state]),
        };
        let (spectrum, q) = (&mut spectrum[..n], &self.problem.constants[..n]);
        let vectors = Vectors { state: &mut **state, records, q, free };
        self.problem.resolvent.sweep(self.problem.model, action, spectrum, vectors)
    }

    /// Evaluates the point that is loaded, and loads the next.
    fn sweep_once(&mut self, run: &mut Sweeps<T>) -> Result<(), Stop<T>> {
        let (iteration, observed) = (run.iteration, self.monitor.observed());
        let (stage, overdue) = (run.descent.due(iteration), run.checks.overdue(iteration));
        let review = stage.unwrap_or(run.reviews.due(iteration));
        let halts =
            iteration == 0 || review || self.wants_test(run) || self.monitor.remaining() == 0;
        if overdue {
            self.with_change(copy);
        }
        let action =
            if halts { Action::Halt } else { Action::Step(self.strategy.splitting.relaxation()) };
        // An observer has the answer written each time, so the last halt must be kept apart.
        let wanted =
            Records { answer: halts || observed, review: halts && observed, affine: observed };
        let Sums { residual, moved } = self.pass(action, wanted);
        run.norm =
            run.metric.cells * residual.cells + run.metric.differences * residual.differences;
        if !run.norm.is_finite() {
            return Err(Status::NumericalError.into());
        }
        if observed && iteration > 0 {
            self.observe_sweep(run, residual, moved.affine)?;
        }
        if halts {
            self.check_sweep(run)?;
            self.review_sweep(run, review, if observed { moved.review } else { moved.answer });
        }
        let answer = Records { answer: true, ..Records::default() };
        if let Err(status) = self.monitor.advance() {
            if !wanted.answer {
                self.pass(Action::Halt, answer);
            }
            return Err(status.into());
        }
        if halts {
            self.pass(Action::Load, answer);
        }
        run.iteration += 1;
        Ok(())
    }

    /// Pairs the change with what diverges if there is no solution: `x`, and `y` on the rows.
    fn with_change(&mut self, mut visit: impl FnMut(&mut [T], &[T])) {
        let n = self.problem.layout.variables();
        let (variables, rows) = self.change.split_at_mut(n);
        visit(variables, &self.answer.z[..n]);
        visit(rows, &self.answer.y[n..]);
    }

    /// Runs the stopping test on a point that is in the answer, if the residual says that it may pass.
    fn check_sweep(&mut self, run: &mut Sweeps<T>) -> Result<(), Stop<T>> {
        let (problem, n) = (&self.problem, self.problem.layout.variables());
        if run.checks.is_untried() {
            let size = sum([&self.answer.z[..n], problem.scale], |[x, s]| (s * x).powi(2));
            run.checks.restart(problem.magnitude * size, problem.tolerance);
        }
        if !self.wants_test(run) {
            return Ok(());
        }
        let (verdict, overdue) = (self.test_answer()?, run.checks.overdue(run.iteration));
        if overdue {
            self.with_change(|change, now| update(change, [now], |then, [now]| now - then));
            if let Some(status) = self.problem.certify(&mut self.answer, self.change) {
                return Err(status.into());
            }
        }
        let tolerance = self.problem.tolerance;
        let settled = run.reviews.have_ended() && run.descent.due(run.iteration).is_none();
        // Only strong convexity makes a small penalty contract.
        let excess = match settled || run.curvature == T::ZERO {
            true => verdict.worst() / tolerance,
            false => run.descent.hear(&verdict, tolerance, self.step, overdue),
        };
        run.checks.failed(run.iteration, run.norm, excess);
        Ok(())
    }

    fn wants_test(&self, run: &Sweeps<T>) -> bool {
        match run.descent.due(run.iteration) {
            None => run.checks.due(run.iteration, run.norm),
            Some(due) => {
                (due && run.descent.is_at_bottom(self.step)) || run.checks.overdue(run.iteration)
            }
        }
    }

    /// Chooses the step after a halt, given how far the point has moved since the last one.
    fn review_sweep(&mut self, run: &mut Sweeps<T>, due: bool, [primal, dual]: [T; 2]) {
        let step = run.descent.next_stage(run.iteration, self.step);
        let step = step.or(self.strategy.step.revise(self.step, primal, dual).filter(|_| due));
        if let Some(step) = step {
            self.tune_sweeps(run, step);
        }
        run.reviews.held(run.iteration, step.is_some());
    }

    #[cold]
    fn observe_sweep(
        &mut self,
        run: &Sweeps<T>,
        residual: ByKind<T>,
        [iterate, multiplier]: [T; 2],
    ) -> Result<(), Status> {
        let (step, layout, point) = (self.step, self.problem.layout, &self.memory.current);
        let ByKind { cells, differences } = run.metric;
        let norm = |vector: &[T], power: i32| {
            let (own, rows) = vector.split_at(layout.owned);
            (cells.powi(power) * dot(own, own) + differences.powi(power) * dot(rows, rows)).sqrt()
        };
        let dual = cells.powi(2) * residual.cells + differences.powi(2) * residual.differences;
        let step_shown = self.users_step();
        self.monitor.observe(&Iterate {
            iteration: self.monitor.iterations,
            affine: point.image,
            proximal: &self.answer.z[layout.free..],
            multiplier: &self.answer.y[layout.free..],
            step: step_shown,
            primal_residual: (residual.cells + residual.differences).sqrt(),
            dual_residual: step * dual.sqrt(),
            fixed_point_residual: run.norm.sqrt(),
            change: (step * (iterate + multiplier)).sqrt(),
            error_constant: (norm(point.image, 1) + norm(point.state, -1) / step).at_least(T::ONE),
        })
    }
}
