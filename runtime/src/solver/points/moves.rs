//! The elementary moves of a point that is stored as whole vectors.

use core::mem;
use core::ops::Range;

use crate::affine::Guess;
use crate::api::{Iterate, Status};
use crate::math::Real;
use crate::math::vector::{assign, sum, update};
use crate::method::acceleration::Search;
use crate::method::splitting::Blocks;
use crate::method::{Point, Progress, Splitting};
use crate::problem::{Answer, Problem};
use crate::solver::iteration::Iteration;
use crate::solver::memory::Loop;

/// The problem's affine block and cheap terms.
struct Local<'b, 'a, T: Real> {
    problem: &'b mut Problem<'a, T>,
    answer: &'b mut Answer<'a, T>,
    splitting: &'b dyn Splitting<T>,
    steps: &'b [T],
    /// The image of the point before, and whether it is that of its state.
    last: (&'b [T], bool),
}

impl<T: Real> Blocks<T> for Local<'_, '_, T> {
    /// The operator is affine, so only the move needs a solve, and its rounding error shrinks with it.
    fn affine_step(&mut self, point: &mut Point<'_, T>) {
        let (last, known) = self.last;
        if known && !self.problem.resolvent.is_iterative() {
            self.splitting.linear(self.problem, point.residual, point.image);
            update(point.image, [last], |change, [image]| image + change);
        } else {
            self.problem.resolvent.guess(last, Guess::Step);
            self.splitting.image(self.problem, point, self.answer, 0);
        }
    }

    fn prox(&mut self, point: &mut Point<'_, T>) {
        self.problem.prox(point.reflection, self.steps, point.prox);
    }

    /// With their extreme penalties, one plain step all but settles these entries.
    fn unrelaxed(&self) -> [Range<usize>; 2] {
        let proximal = self.problem.proximal();
        [0..proximal.start, proximal.end..self.steps.len()]
    }
}

impl<'a, T> Loop<'a, T> {
    /// What the rules see of the step between two of its points.
    pub(super) fn progress<'p>(
        [before, after]: [&'p Point<'a, T>; 2],
        penalty: &'p [T],
        step: T,
        proximal: Range<usize>,
    ) -> Progress<'p, 'a, T> {
        Progress { iteration: 0, before, after, step, penalty, proximal, review: false }
    }
}

impl<T: Real> Iteration<'_, '_, T> {
    /// Makes the current state the one that the answer stands for.
    pub(super) fn start_from_answer(&mut self) {
        let split = self.problem.split.clone();
        let (z, y) = (&self.answer.z[split.clone()], &self.answer.y[split]);
        self.strategy.splitting.state(z, y, self.memory.steps, self.memory.current.state);
        if self.problem.resolvent.is_iterative() {
            self.memory.current.image[..z.len()].copy_from_slice(z);
        }
    }

    /// Recomputes the current point from its state alone.
    pub(super) fn refresh(&mut self, refinements: usize) {
        let current = &mut self.memory.current;
        self.problem.resolvent.guess(current.image, Guess::Candidate);
        self.strategy.splitting.image(&mut self.problem, current, &mut self.answer, refinements);
        self.complete_current();
    }

    pub(super) fn complete_current(&mut self) {
        let (splitting, Self { problem, answer, memory, .. }) = (self.strategy.splitting, self);
        let blocks =
            &mut Local { problem, answer, splitting, steps: memory.steps, last: (&[], false) };
        splitting.complete(blocks, &mut memory.current);
        memory.current.measure(memory.weights);
    }

    /// Changes the step and keeps the affine iterate `u` and its multiplier `λ = ρ(u − s)`. Since
    /// `−λ ∈ ∂f(u)` whatever the penalty, the image of the new state is still `u`.
    pub(super) fn set_step_at_affine(&mut self, step: T) -> Result<(), Status> {
        let Loop { current, weights, .. } = &mut self.memory;
        update(current.state, [current.image, weights], |s, [u, penalty]| penalty * (u - s));
        self.set_step(step)?;
        let Loop { current, steps, .. } = &mut self.memory;
        update(current.state, [current.image, steps], |lambda, [u, step]| u - step * lambda);
        self.complete_current();
        Ok(())
    }

    /// Takes the plain step from the current point to the next. `known` says whether the current
    /// image is that of the current state.
    pub(super) fn plain_step(&mut self, known: bool) {
        let (splitting, Self { problem, answer, memory, .. }) = (self.strategy.splitting, self);
        let last = (&*memory.current.image, known);
        let blocks = &mut Local { problem, answer, splitting, steps: memory.steps, last };
        splitting.step(blocks, &memory.current, &mut memory.next);
        memory.next.measure(memory.weights);
    }

    /// Moves to the best point that the acceleration finds. The old point becomes `memory.next`.
    pub(super) fn accelerate(&mut self, known: bool) {
        let Self { problem, answer, strategy, memory, .. } = self;
        let Loop { current, next, trial, steps, weights, acceleration, .. } = memory;
        let (splitting, plain) = (strategy.splitting, next.norm);
        let change = (strategy.acceleration.needs_change()).then(|| {
            Loop::progress([current, next], weights, self.step, problem.proximal()).change()
        });
        if known || change.is_some() {
            let (relaxation, change) = (splitting.relaxation(), change.unwrap_or(T::ZERO));
            let mut search = Search { current, next, trial, penalty: weights, relaxation, change };
            let blocks = &mut Local { problem, answer, splitting, steps, last: (&[], false) };
            strategy.acceleration.improve(&mut search, acceleration, &mut |point| {
                splitting.complete(blocks, point);
                point.measure(weights);
            });
        }
        mem::swap(current, next);
        if current.norm != plain && problem.resolvent.is_iterative() {
            self.refresh(0);
        }
    }

    /// Shows the plain step to the observer.
    #[cold]
    pub(super) fn observe(&mut self) -> Result<(), Status> {
        let (step, Loop { current, next: point, weights: penalty, .. }) =
            (self.users_step(), &self.memory);
        let progress =
            Loop::progress([current, point], penalty, self.step, self.problem.proximal());
        let len = point.prox.len();
        let (affine, multiplier) = (&point.image[..len], &mut self.problem.work[0][..len]);
        assign(multiplier, [penalty, point.reflection, point.prox], |[p, v, z]| p * (v - z));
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

    /// Adds a multiple of the affine iterate's variables to the change.
    pub(super) fn add_affine_variables(&mut self, factor: T) {
        let variables = &mut self.change[..self.problem.layout.variables()];
        let (free, owned) = variables.split_at_mut(self.problem.split.start);
        update(free, [self.answer.z], |change, [x]| change + factor * x);
        update(owned, [self.memory.current.image], |change, [x]| change + factor * x);
    }
}
