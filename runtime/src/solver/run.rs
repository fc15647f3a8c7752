//! The loop: one linear solve an iteration, whatever the method.

use super::Plan;
use super::iteration::{Iteration, progress};
use super::schedule::{Checks, Reviews};
use crate::affine::Resolvent;
use crate::api::Status;
use crate::math::Real;
use crate::math::vector::{assign, update, weighted_square};
use crate::method::step::{Change, Start};
use crate::method::{Acceleration, Metric, Splitting, StepRule};
use crate::newton::Newton;
use crate::problem::{Claim, Verdict};

/// A solve takes a new scale from its iterate at most this often.
const MOST_RESCALINGS: u32 = 8;
/// The splitting has this many iterations before it is offered a new scale, and twice as many after each.
const PATIENCE: usize = 150;
/// The factor by which a new scale must differ. The loop's metric and step can make up for more than
/// a Newton method can.
const LOOP_MISFIT: f64 = 1e3;
const NEWTON_MISFIT: f64 = 30.0;

/// The loop goes on while this is `Ok`.
type Flow<T> = Result<(), Stop<T>>;

/// Why the loop ended.
pub enum Stop<T> {
    Solved(Verdict<T>),
    /// The answer holds a certificate, or the last iterate.
    Other(Status),
    /// It is to go on from the answer under the scale that has been proposed with this magnitude.
    Rescale(T),
}

impl<T> From<Status> for Stop<T> {
    fn from(status: Status) -> Self {
        Self::Other(status)
    }
}

/// The bookkeeping of one run.
struct Run<T> {
    iteration: usize,
    checks: Checks<T>,
    reviews: Reviews,
    /// Whether the current image is that of the current state.
    known: bool,
    /// Steps of refinement for a fresh image: none, until one has been found wanting.
    refinements: usize,
    /// Whether it began at zero.
    cold: bool,
}

impl<T: Real, P: Plan<T>> Iteration<'_, '_, T, P> {
    /// Iterates from the answer until it is settled. `Unbounded` here means only that there is a ray.
    pub fn run(&mut self, newton: &mut P::Newton, cold: bool) -> Stop<T> {
        let cost = self.cost();
        let mut reviews = Reviews::new(
            self.problem.resolvent.cost(),
            cost,
            self.problem.resolvent.changes_freely(),
        );
        if !cold && self.problem.resolvent.condenses() {
            reviews.postpone();
        }
        let mut run =
            Run { iteration: 0, checks: Checks::new(), reviews, known: true, refinements: 0, cold };
        newton.begin();
        if let Err(stop) = self.offer(newton, 0.0).and_then(|_| self.start(&mut run, cold)) {
            return stop;
        }
        loop {
            let factored =
                self.problem.factorisations as f64 * self.problem.resolvent.cost().factor;
            let spent = run.iteration as f64 * cost + factored;
            if let Err(stop) = self.iterate(&mut run, newton, spent) {
                return stop;
            }
        }
    }

    /// Computes the metric unless the last one still holds, and returns its gauge.
    pub(super) fn settle_metric(&mut self, cold: bool) -> T {
        let kept = self.tuning.gauge.filter(|_| !cold || <P::Metric<'_>>::VECTORS == 0);
        let gauge = kept.unwrap_or_else(|| {
            self.tuning.spectrum = None;
            self.start_metric(cold || self.tuning.step.is_none())
        });
        *self.tuning.gauge.insert(gauge)
    }

    pub(super) fn first_step(&mut self, gauge: T, last: Option<T>) -> T {
        let (metric, spectrum) = (&*self.metric, &mut self.tuning.spectrum);
        let start = Start { metric, natural: gauge.recip(), last, spectrum };
        self.strategy.step.start(&mut self.problem, start)
    }

    fn start(&mut self, run: &mut Run<T>, cold: bool) -> Flow<T> {
        let gauge = self.settle_metric(cold);
        let step = self.first_step(gauge, self.tuning.step.filter(|_| !cold));
        self.set_step(step)?;
        self.rewind(run, cold);
        Ok(())
    }

    /// Goes to the answer, or to zero.
    fn rewind(&mut self, run: &mut Run<T>, cold: bool) {
        if cold {
            self.answer.z.fill(T::ZERO);
            self.answer.y.fill(T::ZERO);
        }
        self.start_from_answer();
        run.known = !(cold && P::Splitting::STARTS_AT_PROX);
        if run.known {
            self.refresh(run.refinements);
        } else {
            self.memory.current.image.fill(T::ZERO);
            self.evaluate_current();
        }
        self.forget(run);
    }

    /// Drops what was learnt about the operator, which has changed.
    fn forget(&mut self, run: &mut Run<T>) {
        self.strategy.acceleration.restart();
        let size = weighted_square(self.memory.weights, self.memory.current.state);
        run.checks.restart(size, self.problem.tolerance);
    }

    #[inline]
    fn iterate(&mut self, run: &mut Run<T>, newton: &mut P::Newton, spent: f64) -> Flow<T> {
        if !self.memory.current.norm.is_finite() {
            return Err(Status::NumericalError.into());
        }
        if run.known && run.checks.due(run.iteration, self.memory.current.norm) {
            self.check(run)?;
        }
        if run.iteration > 0 && newton.due(&self.problem, spent) {
            self.write_answer();
            if self.offer(newton, spent)? {
                if newton.is_exhausted() {
                    self.rescale(NEWTON_MISFIT)?;
                }
                self.set_step(self.step)?;
                self.rewind(run, false);
            }
        }
        self.monitor.advance().inspect_err(|_| self.write_answer())?;
        run.iteration += 1;

        self.plain_step(run.known);
        let observed = if self.monitor.observed() { self.observe() } else { Ok(()) };
        if let Err(status) = observed {
            core::mem::swap(&mut self.memory.current, &mut self.memory.next);
            self.write_answer();
            return Err(status.into());
        }
        self.advance(core::mem::replace(&mut run.known, true));
        self.tune(run)
    }

    /// Stops if the answer passes the stopping test. Otherwise returns the verdict.
    pub(super) fn test_answer(&mut self, overdue: bool) -> Result<Verdict<T>, Stop<T>> {
        let claim = Claim { wants_descent: overdue, ..Claim::PLAIN };
        let (mut verdict, tolerance) =
            (self.problem.judge(&mut self.answer, claim), self.problem.tolerance);
        if verdict.improved {
            verdict = Verdict { improved: true, ..self.problem.judge(&mut self.answer, claim) };
        }
        let step = self.users_step();
        self.monitor.log(&verdict, self.problem.factorisations, format_args!("step {step:.2e}"));
        if verdict.passes(tolerance) {
            return Err(Stop::Solved(verdict));
        }
        Ok(verdict)
    }

    /// Runs the stopping test, and if that fails at a round moment, looks for a certificate.
    fn check(&mut self, run: &mut Run<T>) -> Flow<T> {
        self.write_answer();
        let verdict = self.test_answer(run.checks.overdue(run.iteration))?;
        let excess = verdict.worst() / self.problem.tolerance;
        if verdict.improved {
            self.rewind(run, false);
        } else if run.checks.overdue(run.iteration) {
            self.certify()?;
            if run.iteration >= PATIENCE << self.rescalings {
                self.rescale(LOOP_MISFIT)?;
            }
        }
        if run.checks.failed(run.iteration, self.memory.current.norm, excess) {
            run.refinements = 1;
            self.refresh(2);
            // Momentum has its own rule for restarts, and takes no differences of images.
            if !P::Acceleration::NEEDS_CHANGE {
                self.strategy.acceleration.restart();
            }
        }
        Ok(())
    }

    /// Stops for a scale taken from the answer, if that differs from the present one by `misfit`.
    fn rescale(&mut self, misfit: f64) -> Flow<T> {
        if !(P::Step::RESCALES && self.rescalings < MOST_RESCALINGS) {
            return Ok(());
        }
        let magnitude = self.problem.propose_scale(&mut self.answer, T::of(misfit));
        magnitude.map_or(Ok(()), |magnitude| Err(Stop::Rescale(magnitude)))
    }

    /// Without a fixed point, the change that one step makes tends to a certificate.
    fn certify(&mut self) -> Flow<T> {
        let (n, split) = (self.problem.layout.variables(), self.problem.split.clone());
        let residual = &mut self.memory.next.residual[..split.len()];
        self.strategy.splitting.gap(&self.memory.current, residual);
        let (residual, penalty) = (&*residual, &*self.memory.weights);
        let (change, first) = (&mut *self.change, n - split.start);
        change[split.start..n].copy_from_slice(&residual[..first]);
        let rows = [&penalty[first..], &residual[first..]];
        assign(&mut change[n..split.end], rows, |[penalty, r]| -penalty * r);
        if self.problem.eliminates() {
            self.problem.follow(residual, change);
            // Free variables also take proximal steps of their own, which may be the whole ray.
            self.add_affine_variables(-T::ONE);
            self.write_answer();
            self.add_affine_variables(T::ONE);
        }
        let change = &*self.change;
        self.problem.certify(&mut self.answer, change).map_or(Ok(()), |status| Err(status.into()))
    }

    /// Adds a multiple of the affine iterate's variables to the change.
    fn add_affine_variables(&mut self, factor: T) {
        let variables = &mut self.change[..self.problem.layout.variables()];
        let (free, owned) = variables.split_at_mut(self.problem.split.start);
        update(free, [self.answer.z], |change, [x]| change + factor * x);
        update(owned, [self.memory.current.image], |change, [x]| change + factor * x);
    }

    /// Lets the Newton method try, if it is due. Returns whether it did.
    fn offer(&mut self, newton: &mut P::Newton, spent: f64) -> Result<bool, Stop<T>> {
        if !newton.due(&self.problem, spent) {
            return Ok(false);
        }
        match newton.attempt(&mut self.problem, &mut self.answer, &mut self.monitor, spent)? {
            Some(verdict) => Err(Stop::Solved(verdict)),
            None => Ok(true),
        }
    }

    /// Lets the step rule and the metric see the iteration, and makes the changes they ask for.
    #[inline]
    fn tune(&mut self, run: &mut Run<T>) -> Flow<T> {
        let review = run.reviews.due(run.iteration);
        let progress = progress!(self, next -> current, run.iteration, review);
        let change = self.strategy.step.update(&progress, self.memory.step);
        let reweighted =
            self.strategy.metric.update(&self.problem, &progress, self.metric, self.memory.metric);
        if review {
            run.reviews.held(run.iteration, reweighted || !matches!(change, Change::None));
        }
        let step = match change {
            Change::None if !reweighted => return Ok(()),
            Change::None => self.step,
            Change::Step(step) => step,
            Change::Restart(step) if !run.cold => step,
            Change::Restart(step) => {
                self.set_step(step)?;
                self.rewind(run, true);
                return Ok(());
            }
        };
        if reweighted {
            self.problem.tie(self.metric);
        }
        if P::Step::KEEPS_AFFINE && !reweighted && P::Splitting::COPIES == 1 {
            self.set_step_at_affine(step)?;
            self.strategy.acceleration.restart();
        } else {
            self.write_answer();
            self.set_step(step)?;
            self.rewind(run, false);
        }
        Ok(())
    }
}
