//! The saddle point's kernel: reflected steps, anchored as in Halpern's iteration, and restarted.
//!
//! ```text
//! u ← (k + 1)/(k + 2) · (2Tu − u) + 1/(k + 2) · u₀
//! ```
//!
//! Lu and Yang, "Restarted Halpern PDHG for linear programming". At each restart the step follows
//! `‖Δy‖/‖Δx‖`, by the primal form's own rule.

use super::linearised::{Linearised, Metric};
use crate::api::Status;
use crate::math::vector::{copy, update};
use crate::math::{Real, Shelf};
use crate::method::step::Displacement;
use crate::problem::Verdict;
use crate::solver::iteration::Iteration;
use crate::solver::run::{Flow, Kernel};

/// The residual is measured once in this many iterations.
pub(super) const PERIOD: usize = 8;
/// A restart comes when the residual has fallen to the first share, or to the second and then risen.
const SUFFICIENT: f64 = 0.2;
const NECESSARY: f64 = 0.8;
/// It also comes when the anchor has stood for this share of all the iterations.
const OVERDUE: f64 = 0.36;
/// Primal and dual errors that differ by this factor move the step.
const IMBALANCE: f64 = 5.0;
/// A residual that grows by this factor shows that the norm of `K` was underestimated.
pub(super) const DIVERGING: f64 = 10.0;

pub struct Halpern<'k, 'm, T> {
    blocks: Linearised<'m, T>,
    metric: &'k mut Metric<T>,
    /// The steps since the last restart.
    age: usize,
    /// The squared residual at the anchor, at the last measurement but one, and at the last.
    first: T,
    before: T,
    norm: T,
}

impl<'k, 'm, T: Real> Halpern<'k, 'm, T> {
    pub fn new(blocks: Linearised<'m, T>, metric: &'k mut Metric<T>) -> Self {
        Self { blocks, metric, age: 0, first: T::ZERO, before: T::ZERO, norm: T::ZERO }
    }

    /// Makes the point the anchor, and takes a step from it.
    fn restart(&mut self, on: &mut Iteration<'_, '_, T>) {
        let Metric { norm, step } = *self.metric;
        self.blocks.set_penalty([step * norm.sqrt(), step / norm.sqrt()]);
        copy(self.blocks.anchor, self.blocks.point);
        (self.age, on.step) = (0, step);
        self.evaluate(on);
        (self.first, self.before) = (self.norm, T::INFINITY);
    }

    /// Restarts from the point that the last step has reached.
    fn restart_with(&mut self, on: &mut Iteration<'_, '_, T>, step: T) {
        self.metric.step = step;
        self.blocks.write_next(on.change);
        copy(self.blocks.point, on.change);
        self.restart(on);
    }

    fn evaluate(&mut self, on: &mut Iteration<'_, '_, T>) {
        self.blocks.step(&mut on.problem, T::ONE);
        if self.age.is_multiple_of(PERIOD) {
            let [primal, dual] = self.blocks.write_move(self.blocks.point, on.change);
            (self.before, self.norm) = (self.norm, primal + dual);
        }
    }

    fn wants_restart(&self, iterations: usize) -> bool {
        let within = |share: f64| self.norm <= T::of(share * share) * self.first;
        self.age > 0
            && self.age.is_multiple_of(PERIOD)
            && (within(SUFFICIENT)
                || (within(NECESSARY) && self.norm > self.before)
                || self.age as f64 >= OVERDUE * iterations as f64)
    }
}

impl<T: Real> Kernel<T> for Halpern<'_, '_, T> {
    fn start(&mut self, on: &mut Iteration<'_, '_, T>, cold: bool) -> Flow<T> {
        self.metric.step = if cold { T::ONE } else { self.metric.step };
        self.blocks.start_from(&on.answer);
        self.restart(on);
        on.checks.restart(self.blocks.size(), on.problem.tolerance);
        Ok(())
    }

    fn resume(&mut self, on: &mut Iteration<'_, '_, T>) -> Flow<T> {
        self.suspend(on);
        Ok(())
    }

    fn suspend(&mut self, on: &mut Iteration<'_, '_, T>) {
        let mut shelf = Shelf(&mut on.shelf.iter_mut());
        shelf.count(&mut self.age);
        shelf.number(&mut self.first);
        shelf.number(&mut self.before);
        shelf.number(&mut self.norm);
    }

    fn norm(&self, _: &Iteration<'_, '_, T>) -> T {
        self.norm
    }

    fn test_is_due(&self, _: &Iteration<'_, '_, T>, scheduled: bool) -> bool {
        scheduled && self.age.is_multiple_of(PERIOD)
    }

    fn write_answer(&mut self, on: &mut Iteration<'_, '_, T>) {
        self.blocks.write_answer(&mut on.answer);
    }

    fn closes_gap_first(&self) -> bool {
        true
    }

    fn write_change(&mut self, on: &mut Iteration<'_, '_, T>) {
        self.blocks.write_move(self.blocks.anchor, on.change);
    }

    /// Distances say little of a few entries that drift, so errors that are far apart move the step too.
    fn hear(&mut self, on: &mut Iteration<'_, '_, T>, verdict: &Verdict<T>) -> Flow<T> {
        let (tolerance, overdue) = (on.problem.tolerance, on.checks.overdue(on.count));
        on.checks.failed(on.count, self.norm, verdict.worst() / tolerance);
        let ratio = verdict.primal.at_least(tolerance) / verdict.dual.at_least(tolerance);
        if overdue && ratio.at_least(ratio.recip()) > T::of(IMBALANCE) {
            self.restart_with(on, self.metric.step * ratio.clip(T::of(0.01), T::of(10.0)));
        }
        Ok(())
    }

    fn step(&mut self, on: &mut Iteration<'_, '_, T>) -> Result<(), Status> {
        on.monitor.advance()?;
        on.count += 1;
        if self.norm > T::of(DIVERGING * DIVERGING) * self.first {
            self.metric.norm *= T::of(1.5);
            copy(self.blocks.point, self.blocks.anchor);
            self.restart(on);
        } else if self.wants_restart(on.count) {
            let distances = self.blocks.write_move(self.blocks.anchor, on.change);
            let step = Displacement::new(T::ONE, true).revise(self.metric.step, distances);
            self.restart_with(on, step.unwrap_or(self.metric.step));
        } else {
            self.age += 1;
            let Linearised { point, anchor, argument, prox, penalty, ahead, .. } = &mut self.blocks;
            let (share, (x, y)) =
                (T::of(1.0 / (self.age + 1) as f64), point.split_at_mut(ahead.len()));
            let mix = move |reflected: T, anchor: T| reflected + share * (anchor - reflected);
            update(x, [ahead, anchor], |_, [ahead, anchor]| mix(ahead, anchor));
            let inputs = [&**penalty, argument, prox, anchor].map(|vector| &vector[x.len()..]);
            update(y, inputs, |y, [penalty, v, z, anchor]| {
                mix((penalty + penalty) * (v - z) - y, anchor)
            });
            self.evaluate(on);
        }
        on.observe_answer(self)
    }
}
