//! The default method on a grid, with each iteration fused into one pass.
//!
//! The penalty is two numbers and a point is never stored, so it shares with the general kernel the
//! rules but not the vectors. A pass writes its point out only for a test, an observer or a review.
//! After a review it goes on from that point under the new step, as the general kernel does.

mod annealing;

use self::annealing::Annealing;
use super::iteration::Iteration;
use super::run::{Flow, Kernel};
use super::schedule::{Checks, Reviews};
use crate::affine::Cost;
use crate::affine::resolvent::{Action, ByKind, Records, Sums, Vectors};
use crate::api::{Iterate, Status};
use crate::math::vector::{copy, dot, sum, update};
use crate::math::{Real, carve};
use crate::method::step::Displacement;
use crate::model::Layout;
use crate::problem::Verdict;

/// The most iterations between searches for a certificate, at first. One costs about fifteen.
const PATIENCE: usize = 200;

/// A pass evaluates a point and also leaves it, so it must know beforehand what will be wanted.
pub struct Sweeps<T> {
    annealing: Annealing<T>,
    /// The diagonal of `P`.
    curvature: T,
    metric: ByKind<T>,
    /// The squared residual of the last point, in the metric.
    norm: T,
    /// Whether the last pass was made for a test, and whether it wrote the answer.
    for_test: bool,
    wrote_answer: bool,
    /// If it halted for a review, how far the point has moved since the last.
    moved: Option<[T; 2]>,
}

/// Pairs the change with what diverges if there is no solution: `x`, and `y` on the rows.
fn with_change<T: Real>(on: &mut Iteration<'_, '_, T>, mut visit: impl FnMut(&mut [T], &[T])) {
    let n = on.problem.layout.variables();
    let (variables, rows) = on.change.split_at_mut(n);
    visit(variables, &on.answer.z[..n]);
    visit(rows, &on.answer.y[n..]);
}

/// The metric is two numbers, so its vector holds the spectrum.
fn pass<T: Real>(
    on: &mut Iteration<'_, '_, T>,
    action: Action<T>,
    wanted: Records<bool>,
) -> Sums<T> {
    let (layout, state) = (on.problem.layout, &mut *on.memory.next.state);
    let (n, (free, z)) = (layout.variables(), on.answer.z.split_at_mut(layout.free));
    let (mut memory, point) = (&mut *on.memory.step, &mut on.memory.current);
    let records = Records {
        review: wanted.review.then(|| [(); 2].map(|()| carve(&mut memory, z.len()))),
        answer: wanted.answer.then_some([z, &mut on.answer.y[layout.free..]]),
        affine: wanted.affine.then_some([&mut *point.image, &mut *point.state]),
    };
    let vectors = Vectors { state, records, q: &on.problem.constants[..n], free };
    let grid = on.problem.model.as_sync().zip(on.problem.resolvent.sweeper());
    grid.map_or_else(Sums::default, |(model, (sweeper, pivots))| {
        sweeper.pass(model, action, pivots, &mut on.metric[..n], vectors)
    })
}

impl<T: Real> Sweeps<T> {
    pub fn new(on: &mut Iteration<'_, '_, T>) -> Self {
        let (layout, problem) = (on.problem.layout, &mut on.problem);
        let diagonal = &mut problem.work[0][..layout.variables()];
        problem.matrices.curvature_off_grid(&[], diagonal);
        let curvature = diagonal.first().copied().unwrap_or(T::ZERO);
        let (cells, rows) = problem.scale.split_at(layout.variables());
        let unit = |scale: &[T]| match scale.len() {
            0 => problem.magnitude,
            len => problem.magnitude * dot(scale, scale) / T::of(len as f64),
        };
        let light = if layout.free > 0 { on.strategy.metric.extremes().1 } else { T::ONE };
        let metric = ByKind { cells: light * unit(cells), differences: unit(rows) };
        on.monitor.price = problem.resolvent.last_solve_work() + problem.price(0, 3);
        let (annealing, norm) = (Annealing::new(), T::INFINITY);
        Self {
            annealing,
            curvature,
            metric,
            norm,
            for_test: false,
            wrote_answer: false,
            moved: None,
        }
    }

    fn set_step(&self, on: &mut Iteration<'_, '_, T>, step: T) {
        (on.step, on.tuning.step, on.problem.factored.current) = (step, Some(step), false);
        let ByKind { cells, differences } = self.metric;
        let penalty = ByKind { cells: step * cells, differences: step * differences };
        if let Some((sweeper, pivots)) = on.problem.resolvent.sweeper() {
            sweeper.factor(self.curvature, penalty, pivots);
        }
    }

    /// Evaluates the point that is loaded, and loads the next.
    fn sweep(&mut self, on: &mut Iteration<'_, '_, T>) -> Result<(), Status> {
        let review = self.annealing.due(on.count).unwrap_or(on.reviews.due(on.count));
        let (first, last, observed) =
            (on.count == 0, on.monitor.remaining() == 0, on.monitor.observed());
        self.for_test = first || self.wants_test(on, on.checks.due(on.count, self.norm));
        self.wrote_answer = self.for_test || last || observed;
        if on.checks.overdue(on.count) {
            with_change(on, copy);
        }
        let action = if review || last {
            Action::Halt
        } else {
            Action::Step(on.strategy.splitting.relaxation())
        };
        let wanted =
            Records { answer: self.wrote_answer, review: first || review, affine: observed };
        let Sums { residual, review: moved, affine } = pass(on, action, wanted);
        self.norm =
            self.metric.cells * residual.cells + self.metric.differences * residual.differences;
        self.moved = review.then_some(moved);
        if wanted.review {
            self.expect_size(on);
        }
        if observed && on.monitor.iterations > 0 && !first && self.norm.is_finite() {
            self.observe(on, residual, affine)
        } else {
            Ok(())
        }
    }

    /// Until there is a test to go by, predicts the first from the point of the last review.
    fn expect_size(&self, on: &mut Iteration<'_, '_, T>) {
        if !on.checks.is_untried() {
            return;
        }
        let (Layout { free, owned, .. }, mut memory) = (on.problem.layout, &mut *on.memory.step);
        let [z, y] = [(); 2].map(|()| &carve(&mut memory, on.problem.split.len())[..owned]);
        let (x, step) = (&on.answer.z[..free], (on.step * self.metric.cells).recip());
        let size = dot(x, x) + sum([z, y], |[z, y]| z * z + (step * y).powi(2));
        on.checks.restart(self.metric.differences * size, on.problem.tolerance);
    }

    fn wants_test(&self, on: &Iteration<'_, '_, T>, scheduled: bool) -> bool {
        self.annealing.due(on.count).map_or(scheduled, |due| {
            (due && self.annealing.is_at_bottom(on.step)) || on.checks.overdue(on.count)
        })
    }

    #[cold]
    fn observe(
        &self,
        on: &mut Iteration<'_, '_, T>,
        residual: ByKind<T>,
        [iterate, multiplier]: [T; 2],
    ) -> Result<(), Status> {
        let (step, layout, point) = (on.step, on.problem.layout, &on.memory.current);
        let ByKind { cells, differences } = self.metric;
        let norm = |vector: &[T], power: i32| {
            let (own, rows) = vector.split_at(layout.owned);
            (cells.powi(power) * dot(own, own) + differences.powi(power) * dot(rows, rows)).sqrt()
        };
        let dual = cells.powi(2) * residual.cells + differences.powi(2) * residual.differences;
        let step_shown = on.users_step();
        on.monitor.observe(&Iterate {
            iteration: on.monitor.iterations,
            affine: point.image,
            proximal: &on.answer.z[layout.free..],
            multiplier: &on.answer.y[layout.free..],
            step: step_shown,
            primal_residual: (residual.cells + residual.differences).sqrt(),
            dual_residual: step * dual.sqrt(),
            fixed_point_residual: self.norm.sqrt(),
            change: (step * (iterate + multiplier)).sqrt(),
            error_constant: (norm(point.image, 1) + norm(point.state, -1) / step).at_least(T::ONE),
        })
    }
}

impl<T: Real> Kernel<T> for Sweeps<T> {
    fn start(&mut self, on: &mut Iteration<'_, '_, T>, cold: bool) -> Flow<T> {
        (on.checks, on.reviews) = (Checks::every(PATIENCE), Reviews::new(Cost::FREE, 1.0, true));
        // A penalty equal to the curvature damps the finest modes fastest.
        let matched = (self.curvature / self.metric.differences).clip(T::of(1e-3), T::ONE);
        let last = on.tuning.step.filter(|_| !cold);
        let first = on.first_step(T::ONE, last.or((self.curvature > T::ZERO).then_some(matched)));
        self.set_step(on, first);
        pass(on, Action::Load, Records { answer: true, ..Records::default() });
        Ok(self.sweep(on)?)
    }

    /// The annealing does not outlast a solve, so the schedule that goes with it begins again too.
    fn resume(&mut self, on: &mut Iteration<'_, '_, T>) -> Flow<T> {
        on.count = 0;
        self.start(on, false)
    }

    fn norm(&self, _: &Iteration<'_, '_, T>) -> T {
        self.norm
    }

    fn test_is_due(&self, on: &Iteration<'_, '_, T>, scheduled: bool) -> bool {
        self.for_test && self.wants_test(on, scheduled)
    }

    fn write_answer(&mut self, on: &mut Iteration<'_, '_, T>) {
        if !self.wrote_answer {
            pass(on, Action::Halt, Records { answer: true, ..Records::default() });
        }
    }

    fn write_change(&mut self, on: &mut Iteration<'_, '_, T>) {
        with_change(on, |change, now| update(change, [now], |then, [now]| now - then));
    }

    fn hear(&mut self, on: &mut Iteration<'_, '_, T>, verdict: &Verdict<T>) -> Flow<T> {
        let (tolerance, overdue) = (on.problem.tolerance, on.checks.overdue(on.count));
        let steady = on.reviews.have_ended() && self.annealing.due(on.count).is_none();
        // Only strong convexity makes a small penalty contract.
        let excess = match steady || self.curvature == T::ZERO {
            true => verdict.worst() / tolerance,
            false => self.annealing.hear(verdict, tolerance, on.step, overdue),
        };
        on.checks.failed(on.count, self.norm, excess);
        Ok(())
    }

    /// Chooses the step, and goes on from the point of the review.
    fn review(&mut self, on: &mut Iteration<'_, '_, T>) -> Flow<T> {
        let Some(moved) = self.moved else { return Ok(()) };
        let step = self.annealing.next_stage(on.count, on.step);
        let step = step.or(Displacement::new(T::ONE, true).revise(on.step, moved));
        if let Some(step) = step {
            self.set_step(on, step);
        }
        on.reviews.held(on.count, step.is_some());
        pass(on, Action::Load, Records { review: true, ..Records::default() });
        Ok(())
    }

    fn step(&mut self, on: &mut Iteration<'_, '_, T>) -> Result<(), Status> {
        on.monitor.advance()?;
        on.count += 1;
        self.sweep(on)
    }
}
