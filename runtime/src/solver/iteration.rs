//! What every kernel of the loop works on.

use super::bookmark::{Bookmark, SHELF, Stage};
use super::memory::Loop;
use super::schedule::{Checks, Reviews};
use crate::api::Status;
use crate::math::Real;
use crate::math::vector::{assign, copy};
use crate::method::curvature::Spectrum;
use crate::method::splitting::Kind;
use crate::method::step::Start;
use crate::method::{Footprint, Strategy};
use crate::problem::{Answer, Monitor, Problem};

/// What the step rule and the metric leave for the next solve.
#[derive(Clone, Copy)]
pub struct Tuning<T> {
    pub step: Option<T>,
    /// The metric's typical ratio to the natural units, once it has been computed for the data.
    pub metric_scale: Option<T>,
    /// The curvature in that metric, once something has needed it.
    pub spectrum: Option<Spectrum>,
}

pub struct Iteration<'a, 'o, T: Real> {
    pub problem: Problem<'a, T>,
    pub answer: Answer<'a, T>,
    pub monitor: &'a mut Monitor<'o, T>,
    pub strategy: Strategy<'a, T>,
    pub footprint: Footprint,
    pub memory: Loop<'a, T>,
    /// As long as `z` up to the residual rows.
    pub metric: &'a mut [T],
    /// As long as `z`, for a candidate certificate.
    pub change: &'a mut [T],
    pub step: T,
    /// The iterations of this run of the loop.
    pub count: usize,
    /// The count at which the kernel is to give way to another.
    pub allowance: usize,
    pub checks: Checks<T>,
    pub reviews: Reviews,
    /// How often this solve has taken a new scale from its iterate.
    pub rescalings: u32,
    pub stage: Stage,
    /// The factorisations that this run made in earlier solves.
    pub earlier_factorisations: usize,
    pub shelf: [T; SHELF],
    /// Under a budget of work, the best `x` that has been seen. It is empty while a new scale is in use.
    pub incumbent: &'a mut [T],
    pub tuning: &'a mut Tuning<T>,
}

impl<T> Tuning<T> {
    pub const NONE: Self = Self { step: None, metric_scale: None, spectrum: None };
}

impl<T: Real> Iteration<'_, '_, T> {
    pub(super) fn open_at(&mut self, mark: &Bookmark<T>) {
        (self.problem.goal, self.problem.refinement_budget) = (mark.goal, mark.refinement_budget);
        (self.rescalings, self.stage, self.count) = (mark.rescalings, mark.stage, mark.count);
        (self.step, self.checks, self.reviews) = (mark.step, mark.checks, mark.reviews);
        (self.earlier_factorisations, self.shelf) = (mark.factorisations, mark.shelf);
        self.problem.meter.owes_search.set(mark.owes_search);
    }

    pub(super) fn close_at(&self, mark: &mut Bookmark<T>) {
        (mark.refinement_budget, mark.stage) = (self.problem.refinement_budget, self.stage);
        (mark.count, mark.shelf) = (self.count, self.shelf);
        (mark.step, mark.checks, mark.reviews) = (self.step, self.checks, self.reviews);
        mark.factorisations += self.problem.factorisations;
        mark.owes_search = self.problem.meter.owes_search.get();
    }

    /// Computes the metric for the present data, and returns its scale.
    pub fn start_metric(&mut self, cold: bool) -> T {
        let alike = matches!(self.kind(), Kind::ForwardBackward | Kind::PrimalDual);
        let (rule, problem) = (&mut self.strategy.metric, &mut self.problem);
        rule.start(problem, self.metric, self.memory.metric, cold);
        let (metric_scale, (heavy, light)) =
            (rule.metric_scale(problem, self.metric), rule.extremes());
        // A heavy equality would make an iterative resolvent's system ill-conditioned.
        let heavy = if problem.resolvent.is_iterative() { heavy.min(T::of(10.0)) } else { heavy };
        for i in problem.layout.equality_rows() {
            self.metric[i] = heavy * metric_scale * problem.unit(i);
        }
        let light = if alike { T::ONE } else { light };
        for i in 0..problem.layout.free {
            self.metric[i] = light * metric_scale * problem.unit(i);
        }
        problem.tie(self.metric);
        metric_scale
    }

    /// Makes the penalty `step · metric`, and factors if that or the data have changed.
    pub fn set_step(&mut self, step: T) -> Result<(), Status> {
        self.set_penalty(step);
        self.factor()
    }

    pub(super) fn set_penalty(&mut self, step: T) {
        (self.step, self.tuning.step) = (step, Some(step));
        let row_step = if self.kind() == Kind::PrimalDual { step.recip() } else { step };
        let problem = &mut self.problem;
        let (layout, split) = (problem.layout, problem.split.clone());
        let wanted = &mut problem.work[0][..self.metric.len()];
        let (variables, rows) = wanted.split_at_mut(layout.variables());
        assign(variables, [self.metric], |[weight]| step * weight);
        assign(rows, [&self.metric[layout.variables()..]], |[weight]| row_step * weight);
        if wanted[..] != problem.penalty[..wanted.len()] {
            copy(&mut problem.penalty[..wanted.len()], wanted);
            problem.factored.current = false;
        }
        let penalty = &problem.penalty[split];
        assign(self.memory.steps, [penalty], |[penalty]| penalty.recip());
        for weights in self.memory.weights.chunks_exact_mut(penalty.len().max(1)) {
            copy(weights, penalty);
        }
    }

    pub(super) fn factor(&mut self) -> Result<(), Status> {
        self.problem.factor().map_err(|cause| {
            self.monitor.say(format_args!("{}", super::explain::breakdown(cause)));
            Status::NumericalError
        })
    }

    /// Computes the metric unless the last one still holds, and returns its scale.
    pub(super) fn ensure_metric(&mut self, cold: bool) -> T {
        let kept = self.tuning.metric_scale.filter(|_| !cold || self.footprint.metric == 0);
        let metric_scale = kept.unwrap_or_else(|| {
            self.tuning.spectrum = None;
            self.start_metric(cold || self.tuning.step.is_none())
        });
        *self.tuning.metric_scale.insert(metric_scale)
    }

    pub(super) fn first_step(&mut self, metric_scale: T, last: Option<T>) -> T {
        let (metric, spectrum) = (&*self.metric, &mut self.tuning.spectrum);
        let start = Start { metric, natural: metric_scale.recip(), last, spectrum };
        self.strategy.step.start(&mut self.problem, start)
    }

    pub fn kind(&self) -> Kind {
        self.strategy.splitting.kind()
    }

    /// The step as the user's strategy would write it.
    pub fn users_step(&self) -> T {
        if self.kind() == Kind::Admm { self.step } else { self.step.recip() }
    }

    /// The work of one iteration, in the unit of the resolvent's cost.
    pub fn cost(&self) -> f64 {
        let passes = 3.0 + 0.6 * self.footprint.depth as f64;
        self.problem.resolvent.cost().solve + passes * self.memory.weights.len() as f64 + 400.0
    }
}

crate::math::persist!([T: Real] Tuning<T>: step, metric_scale, spectrum);
