//! The kernel that serves every method: points as whole vectors, and one linear solve an iteration.

mod moves;

use super::bookmark::Stage;
use super::iteration::Iteration;
use super::memory::Loop;
use super::plan::Source;
use super::run::{Flow, Kernel, Stop};
use super::schedule::Reviews;
use crate::api::Status;
use crate::math::vector::{assign, weighted_square};
use crate::math::{Real, Shelf};
use crate::method::Progress;
use crate::method::splitting::Kind;
use crate::method::step::Change;
use crate::problem::Verdict;

/// A solve takes a new scale from its iterate at most this often.
const MOST_RESCALINGS: u32 = 8;
/// The splitting has this many iterations before it is offered a new scale, and twice as many after each.
const PATIENCE: usize = 150;
/// The factor by which a new scale must differ. The loop's metric and step can make up for more than
/// a Newton method can.
const LOOP_MISFIT: f64 = 1e3;
const NEWTON_MISFIT: f64 = 30.0;

pub struct Points<'k, 'n, T> {
    newton: &'k mut [Source<'n, T>],
    /// The work of one iteration.
    cost: f64,
    /// Whether the current image is that of the current state.
    known: bool,
    /// Steps of refinement for a fresh image: none, until one has been found wanting.
    refinements: usize,
    /// Whether the run began at zero.
    cold: bool,
}

impl<'k, 'n, T: Real> Points<'k, 'n, T> {
    pub fn new(on: &Iteration<'_, '_, T>, newton: &'k mut [Source<'n, T>], cold: bool) -> Self {
        Self { newton, cost: on.cost(), known: true, refinements: 0, cold }
    }

    /// Begins a run.
    fn begin(&mut self, on: &mut Iteration<'_, '_, T>, cold: bool) {
        let resolvent = &on.problem.resolvent;
        on.reviews = Reviews::new(resolvent.cost(), self.cost, resolvent.changes_freely());
        if !cold && resolvent.fronts().is_some() {
            on.reviews.postpone();
        }
        if cold {
            self.newton.iter_mut().flatten().for_each(|source| source.forget());
        }
        self.newton.iter_mut().flatten().for_each(|source| source.begin());
    }

    /// Goes to the answer, or to zero, and drops what was learnt about the operator.
    fn rewind(&mut self, on: &mut Iteration<'_, '_, T>, cold: bool) {
        if cold {
            on.answer.z.fill(T::ZERO);
            on.answer.y.fill(T::ZERO);
        }
        on.start_from_answer();
        self.known = !(cold && on.kind() == Kind::Admm);
        if self.known {
            on.refresh(self.refinements);
        } else {
            on.memory.current.image.fill(T::ZERO);
            on.complete_current();
        }
        on.strategy.acceleration.restart();
        on.checks.restart(
            weighted_square(on.memory.weights, on.memory.current.state),
            on.problem.tolerance,
        );
    }

    /// The work of this run, as the sources of candidates count it.
    fn spent(&self, on: &Iteration<'_, '_, T>) -> f64 {
        let factorisations = on.earlier_factorisations + on.problem.factorisations;
        on.count as f64 * self.cost + factorisations as f64 * on.problem.resolvent.cost().factor
    }

    /// Makes ready for iterations of its own.
    fn take_over(&mut self, on: &mut Iteration<'_, '_, T>) {
        on.monitor.price = (self.cost - on.problem.resolvent.cost().solve) as u64;
        on.stage = Stage::Iterating;
    }

    /// The first source of candidates that is due.
    fn due(&self, on: &Iteration<'_, '_, T>, spent: f64) -> Option<usize> {
        self.newton.iter().flatten().position(|source| {
            source.due(&on.problem, spent) && on.monitor.has_room_for(source.typical_steps())
        })
    }

    /// Lets a source try from the answer, and asks for a new scale if it has done all that it can.
    fn offer(&mut self, on: &mut Iteration<'_, '_, T>, source: usize, spent: f64) -> Flow<T> {
        on.stage = Stage::Offering(source as u8);
        let Some(source) = &mut self.newton[source] else { return Ok(()) };
        match source.part.attempt(
            &mut source.memory,
            &mut on.problem,
            &mut on.answer,
            on.monitor,
            spent,
        )? {
            Some(verdict) => Err(Stop::Solved(verdict)),
            None if source.is_exhausted() => rescale(on, NEWTON_MISFIT),
            None => Ok(()),
        }
    }

    /// Makes the changes that the step rule and the metric ask for.
    fn tune(&mut self, on: &mut Iteration<'_, '_, T>) -> Result<(), Status> {
        let (review, Loop { current, next, weights, step, metric, .. }) =
            (on.reviews.due(on.count), &mut on.memory);
        let progress = Loop::progress([next, current], weights, on.step, on.problem.proximal());
        let progress = Progress { iteration: on.count, review, ..progress };
        let change = on.strategy.step.update(&progress, step);
        let reweighted = on.strategy.metric.update(&on.problem, &progress, on.metric, metric);
        if review {
            on.reviews.held(on.count, reweighted || !matches!(change, Change::None));
        }
        let (step, restarts) = match change {
            Change::None if !reweighted => return Ok(()),
            Change::None => (on.step, false),
            Change::Step(step) => (step, false),
            Change::Restart(step) => (step, self.cold),
        };
        if reweighted {
            on.problem.tie(on.metric);
        }
        if restarts || reweighted || on.strategy.step.is_internal() || on.footprint.copies > 1 {
            self.write_answer(on);
            on.set_step(step)?;
            self.rewind(on, restarts);
        } else {
            on.set_step_at_affine(step)?;
            on.strategy.acceleration.restart();
        }
        Ok(())
    }
}

/// Exchanges the numbers of the strategy's parts with those in the two points that are not current.
#[cold]
fn shelve_strategy<T: Real>(on: &mut Iteration<'_, '_, T>) {
    let Loop { next, trial, .. } = &mut on.memory;
    let places = &mut [next.vectors(), trial.vectors()].into_iter().flatten().flatten();
    let shelf = &mut Shelf(places);
    on.strategy.metric.shelve(shelf);
    on.strategy.step.shelve(shelf);
    on.strategy.acceleration.shelve(shelf);
}

/// Stops for a scale taken from the answer, if that differs from the present one by `misfit`.
fn rescale<T: Real>(on: &mut Iteration<'_, '_, T>, misfit: f64) -> Flow<T> {
    if !(on.strategy.step.is_internal() && on.rescalings < MOST_RESCALINGS) {
        return Ok(());
    }
    let magnitude = on.problem.propose_scale(&mut on.answer, T::of(misfit));
    magnitude.map_or(Ok(()), |magnitude| Err(Stop::Rescale(magnitude)))
}

impl<T: Real> Kernel<T> for Points<'_, '_, T> {
    fn start(&mut self, on: &mut Iteration<'_, '_, T>, cold: bool) -> Flow<T> {
        let source = match on.stage {
            Stage::New => {
                self.begin(on, cold);
                self.due(on, 0.0)
            }
            Stage::Offering(source) => Some(usize::from(source)),
            Stage::Starting | Stage::Iterating => None,
        };
        if let Some(source) = source {
            self.offer(on, source, self.spent(on))?;
        }
        on.stage = Stage::Starting;
        let cold = cold && on.count == 0;
        let metric_scale = on.ensure_metric(cold);
        let step = on.first_step(metric_scale, on.tuning.step.filter(|_| !cold));
        on.set_penalty(step);
        if !on.problem.factored.holds() {
            on.problem.afford_factor(0)?;
        }
        on.factor()?;
        self.rewind(on, cold);
        self.take_over(on);
        Ok(())
    }

    /// The points change places as the loop runs, so the current one goes to the first place.
    fn suspend(&mut self, on: &mut Iteration<'_, '_, T>) {
        let Loop { current, next, trial, .. } = &mut on.memory;
        let number = |flag: bool| if flag { T::ONE } else { T::ZERO };
        on.shelf = [current.norm, number(self.known), number(self.refinements > 0), T::ZERO];
        if trial.state.as_ptr() < next.state.as_ptr() {
            core::mem::swap(next, trial);
        }
        if next.state.as_ptr() < current.state.as_ptr() {
            next.copy_from(current);
            core::mem::swap(current, next);
        }
        if trial.state.as_ptr() < next.state.as_ptr() {
            core::mem::swap(next, trial);
        }
        shelve_strategy(on);
    }

    fn resume(&mut self, on: &mut Iteration<'_, '_, T>) -> Flow<T> {
        let [norm, known, refinements, _] = on.shelf;
        (on.memory.current.norm, self.known) = (norm, known > T::ZERO);
        self.refinements = usize::from(refinements > T::ZERO);
        let metric_scale = on.ensure_metric(false);
        on.first_step(metric_scale, Some(on.step));
        shelve_strategy(on);
        self.take_over(on);
        Ok(())
    }

    fn norm(&self, on: &Iteration<'_, '_, T>) -> T {
        on.memory.current.norm
    }

    fn test_is_due(&self, _: &Iteration<'_, '_, T>, scheduled: bool) -> bool {
        self.known && scheduled
    }

    fn write_answer(&mut self, on: &mut Iteration<'_, '_, T>) {
        if on.problem.eliminates() {
            on.refresh(0);
        }
        on.strategy.splitting.answer(&on.problem, &on.memory.current, &mut on.answer);
    }

    fn write_change(&mut self, on: &mut Iteration<'_, '_, T>) {
        let (n, split) = (on.problem.layout.variables(), on.problem.split.clone());
        let residual = &mut on.memory.next.residual[..split.len()];
        on.strategy.splitting.gap(&on.memory.current, residual);
        let first = n - split.start;
        on.change[split.start..n].copy_from_slice(&residual[..first]);
        let rows = [&on.memory.weights[first..], &residual[first..]];
        assign(&mut on.change[n..split.end], rows, |[penalty, r]| -penalty * r);
        if on.problem.eliminates() {
            on.problem.follow(residual, on.change);
            // Free variables also take proximal steps of their own, which may be the whole ray.
            on.add_affine_variables(-T::ONE);
            self.write_answer(on);
            on.add_affine_variables(T::ONE);
        }
    }

    fn hear(&mut self, on: &mut Iteration<'_, '_, T>, verdict: &Verdict<T>) -> Flow<T> {
        if verdict.improved {
            self.rewind(on, false);
        } else if on.checks.overdue(on.count) && on.count >= PATIENCE << on.rescalings {
            rescale(on, LOOP_MISFIT)?;
        }
        if on.checks.failed(
            on.count,
            on.memory.current.norm,
            verdict.worst() / on.problem.tolerance,
        ) {
            self.refinements = 1;
            on.refresh(2);
            if !on.strategy.acceleration.needs_change() {
                on.strategy.acceleration.restart();
            }
        }
        Ok(())
    }

    fn rescue(&mut self, on: &mut Iteration<'_, '_, T>) -> Flow<T> {
        let Some(source) = self.due(on, f64::MAX) else { return Ok(()) };
        if !self.newton[source].as_ref().is_some_and(|source| source.stands_alone()) {
            return Ok(());
        }
        on.answer.z.fill(T::ZERO);
        on.answer.y.fill(T::ZERO);
        match self.offer(on, source, f64::MAX) {
            Err(Stop::Rescale(_)) => Ok(()),
            flow => flow,
        }
    }

    fn review(&mut self, on: &mut Iteration<'_, '_, T>) -> Flow<T> {
        let spent = self.spent(on);
        if let Some(source) = self.due(on, spent).filter(|_| on.count > 0) {
            self.write_answer(on);
            self.offer(on, source, spent)?;
            on.set_step(on.step)?;
            self.rewind(on, false);
            self.take_over(on);
        }
        Ok(())
    }

    fn step(&mut self, on: &mut Iteration<'_, '_, T>) -> Result<(), Status> {
        on.monitor.advance()?;
        on.count += 1;
        on.plain_step(self.known);
        if on.monitor.observed() {
            on.observe()
                .inspect_err(|_| core::mem::swap(&mut on.memory.current, &mut on.memory.next))?;
        }
        on.accelerate(core::mem::replace(&mut self.known, true));
        self.tune(on)
    }
}
