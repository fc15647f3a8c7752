//! The state of a running iteration, and its elementary moves.

use core::mem;

use super::memory::Loop;
use super::{Parts, Plan};
use crate::affine::{Guess, Resolvent};
use crate::api::{Iterate, Status};
use crate::math::Real;
use crate::math::vector::{assign, copy, sum, update, weighted_square};
use crate::method::acceleration::Search;
use crate::method::curvature::Spectrum;
use crate::method::{Acceleration, Metric, Point, Progress, Splitting};
use crate::problem::{Answer, Monitor, Problem};

/// What the step rule and the metric leave for the next solve.
#[derive(Clone, Copy)]
pub struct Tuning<T> {
    pub step: Option<T>,
    /// The metric's typical ratio to the natural units, once it has been computed for the data.
    pub gauge: Option<T>,
    /// The curvature in that metric, once something has needed it.
    pub spectrum: Option<Spectrum>,
}

pub struct Iteration<'a, 'o, T: Real, P: Plan<T>> {
    pub problem: Problem<'a, T, P>,
    pub answer: Answer<'a, T>,
    pub monitor: Monitor<'o, T>,
    pub strategy: Parts<'a, T, P>,
    pub memory: Loop<'a, T>,
    /// As long as `z` up to the residual rows.
    pub metric: &'a mut [T],
    /// As long as `z`, for a candidate certificate.
    pub change: &'a mut [T],
    pub step: T,
    /// How often this solve has taken a new scale from its iterate.
    pub rescalings: u32,
    pub tuning: &'a mut Tuning<T>,
}

/// Completes a point from its state and image: one prox and no solve.
#[inline]
fn evaluate<T: Real, P: Plan<T>>(
    splitting: &P::Splitting,
    problem: &mut Problem<'_, T, P>,
    (steps, weights): (&[T], &[T]),
    point: &mut Point<'_, T>,
) {
    splitting.forward(point);
    problem.prox(point.forward, steps, point.prox);
    splitting.residual(point);
    point.norm = weighted_square(weights, point.residual);
}

/// Borrows what the rules see of a step, and leaves the rest of the iteration free.
macro_rules! progress {
    ($iteration:expr, $before:ident -> $after:ident, $count:expr, $review:expr) => {
        $crate::method::Progress {
            iteration: $count,
            before: &$iteration.memory.$before,
            after: &$iteration.memory.$after,
            step: $iteration.step,
            penalty: $iteration.memory.weights,
            proximal: $iteration.problem.proximal(),
            review: $review,
        }
    };
}

pub(super) use progress;

impl<T: Real, P: Plan<T>> Iteration<'_, '_, T, P> {
    /// Computes the metric for the present data, and returns its gauge.
    pub fn start_metric(&mut self, cold: bool) -> T {
        let (rule, problem) = (&mut self.strategy.metric, &mut self.problem);
        rule.start(problem, self.metric, self.memory.metric, cold);
        let (gauge, (heavy, light)) = (rule.gauge(problem, self.metric), rule.extremes());
        // A heavy equality would make an iterative resolvent's system ill-conditioned.
        let heavy = if problem.resolvent.is_iterative() { heavy.min(T::of(10.0)) } else { heavy };
        for i in problem.layout.equality_rows() {
            self.metric[i] = heavy * gauge * problem.unit(i);
        }
        let light = if P::Splitting::EXPLICIT || P::Splitting::SADDLE { T::ONE } else { light };
        for i in 0..problem.layout.free {
            self.metric[i] = light * gauge * problem.unit(i);
        }
        problem.tie(self.metric);
        gauge
    }

    /// Makes the penalty `step · metric`, and factors if that or the data have changed.
    pub fn set_step(&mut self, step: T) -> Result<(), Status> {
        (self.step, self.tuning.step) = (step, Some(step));
        let problem = &mut self.problem;
        let (layout, split) = (problem.layout, problem.split.clone());
        let wanted = &mut problem.work[0][..self.metric.len()];
        let row_step = if P::Splitting::SADDLE { step.recip() } else { step };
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
        problem.factor().map_err(|cause| {
            self.monitor.say(format_args!("{}", super::explain::breakdown(cause)));
            Status::NumericalError
        })
    }

    /// Makes the current point the one that the answer stands for.
    pub fn start_from_answer(&mut self) {
        let split = self.problem.split.clone();
        let (z, y) = (&self.answer.z[split.clone()], &self.answer.y[split]);
        self.strategy.splitting.state(z, y, self.memory.steps, self.memory.current.state);
        if self.problem.resolvent.is_iterative() {
            self.memory.current.image[..z.len()].copy_from_slice(z);
        }
    }

    /// Recomputes the current point from its state alone.
    pub fn refresh(&mut self, refinements: usize) {
        let current = &mut self.memory.current;
        self.problem.resolvent.guess(current.image, Guess::Candidate);
        self.strategy.splitting.image(&mut self.problem, current, &mut self.answer, refinements);
        self.evaluate_current();
    }

    pub fn evaluate_current(&mut self) {
        let Loop { current, steps, weights, .. } = &mut self.memory;
        evaluate(&self.strategy.splitting, &mut self.problem, (steps, weights), current);
    }

    /// Changes the step and keeps the affine iterate `u` and its multiplier `λ = ρ(u − s)`. Since
    /// `−λ ∈ ∂f(u)` whatever the penalty, the image of the new state is still `u`.
    pub fn set_step_at_affine(&mut self, step: T) -> Result<(), Status> {
        let Loop { current, weights, .. } = &mut self.memory;
        update(current.state, [current.image, weights], |s, [u, penalty]| penalty * (u - s));
        self.set_step(step)?;
        let Loop { current, steps, .. } = &mut self.memory;
        update(current.state, [current.image, steps], |lambda, [u, step]| u - step * lambda);
        self.evaluate_current();
        Ok(())
    }

    /// Takes the plain step from the current point to the next. `known` says whether the current
    /// image is that of the current state.
    #[inline]
    pub fn plain_step(&mut self, known: bool) {
        let (splitting, problem) = (&self.strategy.splitting, &mut self.problem);
        let Loop { current, next, steps, weights, .. } = &mut self.memory;
        let (direction, proximal) = (&mut *next.residual, problem.proximal());
        let (inside, outside) = (splitting.relaxation(), splitting.relaxation_outside_terms());
        assign(direction, [current.residual], |[r]| inside * r);
        if inside != outside && proximal.len() < direction.len() {
            for part in [0..proximal.start, proximal.end..direction.len()] {
                assign(&mut direction[part.clone()], [&current.residual[part]], |[r]| outside * r);
            }
        }
        assign(next.state, [current.state, direction], |[s, d]| s + d);
        if known && !problem.resolvent.is_iterative() {
            splitting.linear(problem, direction, next.image);
            update(next.image, [current.image], |change, [image]| image + change);
        } else {
            problem.resolvent.guess(current.image, Guess::Step);
            splitting.image(problem, next, &mut self.answer, 0);
        }
        evaluate(splitting, problem, (steps, weights), next);
    }

    /// Moves to the best point that the acceleration finds. The old point becomes `memory.next`.
    #[inline]
    pub fn advance(&mut self, known: bool) {
        let mut change = T::ZERO;
        if P::Acceleration::NEEDS_CHANGE {
            change = progress!(self, current -> next, 0, false).change();
        }
        let (splitting, problem) = (&self.strategy.splitting, &mut self.problem);
        let Loop { current, next, trial, steps, weights, acceleration, .. } = &mut self.memory;
        let plain = next.norm;
        if known || P::Acceleration::NEEDS_CHANGE {
            let relaxation = splitting.relaxation();
            let mut search = Search { current, next, trial, penalty: weights, relaxation, change };
            self.strategy.acceleration.improve(&mut search, acceleration, &mut |point| {
                evaluate(splitting, problem, (steps, weights), point);
            });
        }
        mem::swap(current, next);
        if current.norm != plain && problem.resolvent.is_iterative() {
            self.refresh(0);
        }
    }

    /// The step as the user's strategy would write it.
    pub fn users_step(&self) -> T {
        if P::Splitting::STEP_IS_PENALTY { self.step } else { self.step.recip() }
    }

    /// Shows the plain step to the observer.
    #[cold]
    pub fn observe(&mut self) -> Result<(), Status> {
        let step = self.users_step();
        let progress: Progress<'_, '_, T> = progress!(self, current -> next, 0, false);
        let (point, penalty) = (progress.after, progress.penalty);
        let len = point.prox.len();
        let (affine, multiplier) = (&point.image[..len], &mut self.problem.work[0][..len]);
        assign(multiplier, [penalty, point.forward, point.prox], |[p, v, z]| p * (v - z));
        let (iterate, scaled_multiplier) = progress.affine_norms();
        self.monitor.observe(&Iterate {
            iteration: self.monitor.iterations,
            affine,
            proximal: point.prox,
            multiplier,
            step,
            primal_residual: sum([affine, point.prox], |[a, z]| (a - z).powi(2)).sqrt(),
            dual_residual: sum([penalty, point.residual], |[p, r]| (p * r).powi(2)).sqrt(),
            fixed_point_residual: (point.norm / self.step).sqrt(),
            change: progress.change(),
            error_constant: (iterate + scaled_multiplier).at_least(T::ONE),
        })
    }

    /// Writes the current point to the answer.
    pub fn write_answer(&mut self) {
        if self.problem.eliminates() {
            self.refresh(0);
        }
        self.strategy.splitting.answer(&self.problem, &self.memory.current, &mut self.answer);
    }

    /// The work of one iteration, in the unit of the resolvent's cost.
    pub fn cost(&self) -> f64 {
        let passes = 3.0 + 0.6 * P::Acceleration::DEPTH as f64;
        self.problem.resolvent.cost().solve + passes * self.memory.weights.len() as f64 + 400.0
    }
}
