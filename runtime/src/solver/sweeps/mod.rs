//! The default method on a grid, with each iteration fused into one pass.
//!
//! The penalty is two numbers and a point is never stored, so it shares with the general loop the
//! rules but not the vectors. A pass writes its point out only for a test, an observer or a review.
//! After a review it goes on from that point under the new step, as the general loop does.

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
use crate::model::Layout;
use crate::problem::Goal;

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
    pub fn sweep(&mut self, newton: &mut P::Newton, cold: bool) -> Stop<T> {
        if !self.problem.resolvent.can_sweep() || self.problem.goal != Goal::Optimum {
            return self.run(newton, cold);
        }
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

    /// The metric is two numbers, so its vector holds the spectrum.
    fn pass(&mut self, action: Action<T>, wanted: Records<bool>) -> Sums<T> {
        let (layout, state) = (self.problem.layout, &mut *self.memory.next.state);
        let (n, (free, z)) = (layout.variables(), self.answer.z.split_at_mut(layout.free));
        let (mut memory, point) = (&mut *self.memory.step, &mut self.memory.current);
        let records = Records {
            review: wanted.review.then(|| [(); 2].map(|()| carve(&mut memory, z.len()))),
            answer: wanted.answer.then_some([z, &mut self.answer.y[layout.free..]]),
            affine: wanted.affine.then_some([&mut *point.image, &mut *point.state]),
        };
        let (spectrum, q) = (&mut self.metric[..n], &self.problem.constants[..n]);
        let vectors = Vectors { state, records, q, free };
        self.problem.resolvent.sweep(self.problem.model, action, spectrum, vectors)
    }

    /// Evaluates the point that is loaded, and loads the next.
    fn sweep_once(&mut self, run: &mut Sweeps<T>) -> Result<(), Stop<T>> {
        let (iteration, observed) = (run.iteration, self.monitor.observed());
        let review = run.descent.due(iteration).unwrap_or(run.reviews.due(iteration));
        let (first, last) = (iteration == 0, self.monitor.remaining() == 0);
        let test = first || self.wants_test(run);
        if run.checks.overdue(iteration) {
            self.with_change(copy);
        }
        let step = Action::Step(self.strategy.splitting.relaxation());
        let wanted =
            Records { answer: test || last || observed, review: first || review, affine: observed };
        let moved @ Sums { residual, .. } =
            self.pass(if review || last { Action::Halt } else { step }, wanted);
        run.norm =
            run.metric.cells * residual.cells + run.metric.differences * residual.differences;
        if !run.norm.is_finite() {
            return Err(Status::NumericalError.into());
        }
        if observed && !first {
            self.observe_sweep(run, residual, moved.affine)?;
        }
        if first || review {
            self.expect_size(run);
        }
        if test && self.wants_test(run) {
            self.check_sweep(run)?;
        }
        if review {
            self.review_sweep(run, moved.review);
            self.pass(Action::Load, Records { review: true, ..Records::default() });
        }
        if let Err(status) = self.monitor.advance() {
            if !wanted.answer {
                self.pass(Action::Halt, Records { answer: true, ..Records::default() });
            }
            return Err(status.into());
        }
        run.iteration += 1;
        Ok(())
    }

    /// Until there is a test to go by, foretells the first from the point of the last review.
    fn expect_size(&mut self, run: &mut Sweeps<T>) {
        if !run.checks.is_untried() {
            return;
        }
        let (Layout { free, owned, .. }, mut memory) =
            (self.problem.layout, &mut *self.memory.step);
        let [z, y] = [(); 2].map(|()| &carve(&mut memory, self.problem.split.len())[..owned]);
        let (x, step) = (&self.answer.z[..free], (self.step * run.metric.cells).recip());
        let size = dot(x, x) + sum([z, y], |[z, y]| z * z + (step * y).powi(2));
        run.checks.restart(run.metric.differences * size, self.problem.tolerance);
    }

    /// Pairs the change with what diverges if there is no solution: `x`, and `y` on the rows.
    fn with_change(&mut self, mut visit: impl FnMut(&mut [T], &[T])) {
        let n = self.problem.layout.variables();
        let (variables, rows) = self.change.split_at_mut(n);
        visit(variables, &self.answer.z[..n]);
        visit(rows, &self.answer.y[n..]);
    }

    /// Runs the stopping test on the answer, and if that fails at a round moment, looks for a certificate.
    fn check_sweep(&mut self, run: &mut Sweeps<T>) -> Result<(), Stop<T>> {
        let (verdict, overdue) = (self.test_answer(false)?, run.checks.overdue(run.iteration));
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

    /// Chooses the step, given how far the point has moved since the last review.
    fn review_sweep(&mut self, run: &mut Sweeps<T>, [primal, dual]: [T; 2]) {
        let step = run.descent.next_stage(run.iteration, self.step);
        let step = step.or(self.strategy.step.revise(self.step, primal, dual));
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
