//! The rounds: a pass over the data, a new set, and proximal Newton steps on it.

use core::{fmt, mem};

use super::gram::Gram;
use super::hessian::{Hessian, Image};
use super::loss::Loss;
use super::penalty::Penalty;
use super::set::Set;
use super::subproblem::{Buffers, LEAST_PASSES, Subproblem, Target};
use crate::affine::matrices::design::{Data, Design};
use crate::api::{Status, newton_iterate};
use crate::math::vector::{assign, clear, copy, sum, update};
use crate::math::{Heap, OutOfMemory, Real};
use crate::model::Model;
use crate::problem::{Answer, Claim, Monitor, Problem, Verdict};
use crate::prox::Work;

const MOST_ROUNDS: usize = 200;
/// The proximal Newton steps in one round.
const MOST_STEPS: usize = 25;
/// The violation that is sought, in tolerances, and the factor by which a failed stopping test lowers it.
const ACCURACY: f64 = 0.1;
const TIGHTENING: f64 = 0.03;
const MOST_FAILURES: usize = 5;
/// While violators have just joined, a round cuts the violation only by this factor.
const ROUND_CUT: f64 = 0.03;
/// It also ends once it has done the work of this many passes, as the next may change the set.
const ROUND_PASSES: f64 = 4.0;
/// The method gives way after the work of this many factorisations and solves, a third of what the
/// splitting takes on a hard problem. Conjugate gradients fare no better there, so against them it has
/// longer, and so it has where each iteration needs the prox of a loss.
const FACTORISATIONS: f64 = 15.0;
const SOLVES: f64 = 30.0;
const ITERATIVE_SOLVES: f64 = 300.0;
const BEYOND_SQUARES: f64 = 4.0;
/// Beside that, it may form its largest Gram matrix this often.
const GRAM_MATRICES: f64 = 4.0;
/// The damping of the loss at a warm start.
const WARM_DAMPING: f64 = 1e-3;

#[derive(Clone)]
pub struct Search<T: Real> {
    is_sparse: bool,
    loss: Loss<T>,
    penalty: Penalty,
    set: Set<T>,
    gram: Gram<T>,
    buffers: Buffers<T>,
    /// The diagonal of `P`, and the steps that score the variables. They and the Gram matrix are
    /// `current` until the matrices change.
    diagonal: Heap<T>,
    steps: Heap<T>,
    current: bool,
    /// The last pass over the data, and the loss's slope that went into it.
    adjoint: Heap<T>,
    multiplied: Heap<T>,
    /// A spare vector by response.
    direction: Heap<T>,
    /// Where a limit stopped the last solve.
    pub unfinished: Option<Progress<T>>,
}

/// What one solve keeps from round to round.
#[derive(Clone, Copy)]
pub struct Progress<T> {
    accuracy: T,
    budget: f64,
    /// Whether the last subproblem used the Gram matrix.
    was_explicit: bool,
    /// Of the stopping test.
    failures: usize,
    /// Whether the last round went as far as it could.
    settled: bool,
}

impl<T: Real> Search<T> {
    /// Or why the method cannot take the problem.
    pub fn new(
        model: &dyn Model<T>,
        design: Design<'_, T>,
    ) -> Result<Result<Self, &'static str>, OutOfMemory> {
        let Some(loss) = Loss::new(model, design)? else {
            return Ok(Err("the loss joins samples"));
        };
        let Some(penalty) = Penalty::new(model, design)? else { return Ok(Err("groups overlap")) };
        let (n, (gram, square)) =
            (model.layout().variables(), Gram::new(design, penalty.longest())?);
        let image = Image::new(design, &loss, &gram)?;
        Ok(Ok(Self {
            is_sparse: matches!(design.data, Data::Sparse(_)),
            set: Set::new(n, &penalty, design.responses)?,
            buffers: Buffers::new((image, square), [n, penalty.longest(), design.responses])?,
            loss,
            penalty,
            gram,
            diagonal: Heap::zeros(n)?,
            steps: Heap::zeros(n)?,
            current: false,
            adjoint: Heap::zeros(n)?,
            multiplied: Heap::zeros(design.height())?,
            direction: Heap::zeros(design.height())?,
            unfinished: None,
        }))
    }

    pub fn forget_products(&mut self) {
        self.current = false;
    }

    /// Runs from the answer. A `cold` start uses nothing that an earlier solve has left.
    pub fn run(
        &mut self,
        design: Design<'_, T>,
        problem: &mut Problem<'_, T>,
        answer: &mut Answer<'_, T>,
        monitor: &mut Monitor<'_, T>,
        cold: bool,
    ) -> Result<Option<Verdict<T>>, Status> {
        if !self.penalty.composes(problem.model) {
            return Ok(None);
        }
        self.penalty.read_weights(problem.model);
        let unfinished = self.unfinished.take().filter(|_| monitor.resumes);
        let mut progress = unfinished.unwrap_or_else(|| self.begin(design, problem, answer, cold));
        let mut moved = false;
        for _ in 0..MOST_ROUNDS {
            let Some(residual) = self.score(design, problem, answer) else { break };
            if mem::take(&mut moved) && monitor.observed() {
                let [z, y] = [&*answer.z, answer.y].map(|vector| &vector[problem.split.clone()]);
                monitor.observe(&newton_iterate(monitor.iterations, [z, z, y], residual))?;
            }
            let vectors = [&answer.z[..self.steps.len()], problem.work[1]];
            let joined = self.set.recruit(problem.model, design, &self.penalty, vectors);
            let violation = self.measure(design, problem, answer, progress.accuracy);
            if violation <= progress.accuracy || (progress.settled && joined == 0) {
                let verdict = problem.judge(answer, Claim::PLAIN);
                let method =
                    format_args!("a working set of {} variables", self.set.targets().count());
                monitor.log(&verdict, problem.factorisations, method);
                if verdict.passes(problem.tolerance) {
                    return Ok(Some(verdict));
                }
                progress.accuracy = (progress.accuracy * T::of(TIGHTENING)).at_least(T::EPSILON);
                (progress.failures, progress.settled) = (progress.failures + 1, false);
                if progress.failures == MOST_FAILURES {
                    break;
                }
                continue;
            }
            if !violation.is_finite() || progress.budget < 0.0 {
                break;
            }
            monitor.advance().inspect_err(|_| self.unfinished = Some(progress))?;
            let rough = if joined > 0 { T::of(ROUND_CUT) * violation } else { T::ZERO };
            let target = Target {
                rough: rough.at_least(progress.accuracy),
                fine: progress.accuracy,
                cheap: design.pass_cost(),
                budget: progress.budget,
                factor: match problem.resolvent.is_iterative() {
                    true => f64::INFINITY,
                    false => problem.resolvent.cost().factor,
                },
                deadline: monitor.deadline(),
            };
            let step = (target, violation);
            progress.settled = self.improve(design, (problem, answer), step, &mut progress)
                && problem.meter.afford(0).is_ok();
            moved = true;
        }
        Ok(None)
    }

    /// Moves `x` into its domain, and sets the budget.
    fn begin(
        &mut self,
        design: Design<'_, T>,
        problem: &mut Problem<'_, T>,
        answer: &mut Answer<'_, T>,
        cold: bool,
    ) -> Progress<T> {
        let (n, [x, zeros, third]) = (self.steps.len(), mem::take(&mut problem.work));
        copy(&mut x[..n], &answer.z[..n]);
        clear(&mut zeros[..n]);
        problem.prox_within(0..n, x, zeros, answer.z);
        problem.work = [x, zeros, third];
        if cold {
            self.set.clear();
            self.current = false;
        }
        self.set.choose_intercepts(problem.model, design, (&self.penalty, &self.loss));
        self.loss.damping = if cold { T::ONE } else { T::of(WARM_DAMPING) };

        let (cost, iterative) = (problem.resolvent.cost(), problem.resolvent.is_iterative());
        let width = self.gram.capacity();
        let gram = design.gram_cost(width, width, design.entries() / n.max(1) * width);
        let budget = FACTORISATIONS * (cost.factor + problem.matrices.product_cost())
            + GRAM_MATRICES * gram
            + cost.solve * if iterative { ITERATIVE_SOLVES } else { SOLVES };
        Progress {
            accuracy: (T::of(ACCURACY) * problem.tolerance).at_least(T::EPSILON),
            budget: if self.loss.is_quadratic { budget } else { BEYOND_SQUARES * budget },
            was_explicit: false,
            failures: 0,
            settled: false,
        }
    }

    /// Completes the answer from `x`, and leaves the scores in `work[1]`. Returns their length, if that
    /// is finite.
    fn score(
        &mut self,
        design: Design<'_, T>,
        problem: &mut Problem<'_, T>,
        answer: &mut Answer<'_, T>,
    ) -> Option<T> {
        design.product(answer.z, &mut self.loss.predictor);
        self.loss.expand(design, problem, answer).then_some(())?;
        let (n, was_current) = (self.steps.len(), mem::replace(&mut self.current, true));
        if !was_current {
            self.follow_matrices(design, problem);
        }
        if !was_current || *self.multiplied != *self.loss.slope {
            design.adjoint(&self.loss.slope, &mut self.adjoint);
            copy(&mut self.multiplied, &self.loss.slope);
        }
        let inputs = [&*self.adjoint, problem.constants, &self.diagonal, answer.z];
        assign(&mut problem.work[2][..n], inputs, |[loss, q, p, x]| loss + q + p * x);
        self.penalty.score(problem, answer, &self.steps, &mut self.buffers.group);
        Some(sum([&problem.work[1][..n]], |[score]| score).sqrt())
            .filter(|length| length.is_finite())
    }

    fn follow_matrices(&mut self, design: Design<'_, T>, problem: &Problem<'_, T>) {
        problem.matrices.curvature(&[], &mut self.diagonal);
        self.loss.adopt_curvature();
        if problem.layout.cheap == 0 {
            // The scaling has measured the columns already.
            let mean = problem.costs.curvature;
            assign(&mut self.steps, [problem.equilibrated], |[scale]| mean * scale * scale);
        } else {
            design.squares(&self.loss.diagonal, &mut self.steps);
        }
        let (magnitude, least) = (problem.magnitude, T::min_positive_value().sqrt());
        update(&mut self.steps, [&self.diagonal, problem.scale], |loss, [p, scale]| {
            if loss + p > least { loss + p } else { magnitude * scale * scale }.recip()
        });
        self.penalty.tie(&mut self.steps);
        self.gram.clear();
        self.gram.is_shared = design.responses == 1
            || (self.loss.is_quadratic && design.is_shared(&self.loss.diagonal));
    }

    fn subproblem<'a, 'w>(
        &'a mut self,
        design: Design<'a, T>,
        model: &'a dyn Model<T>,
        work: &'a mut Work<'w, T>,
    ) -> (Subproblem<'a, 'w, T>, &'a Penalty) {
        let Self { loss, penalty, set, gram, buffers, .. } = self;
        let hessian = Hessian { design, loss, gram, is_explicit: false };
        (Subproblem { model, work, set, hessian, buffers, spent: 0.0, factorisations: 0 }, penalty)
    }

    /// Measures the loss along the members, and returns their largest violation.
    fn measure(
        &mut self,
        design: Design<'_, T>,
        problem: &mut Problem<'_, T>,
        answer: &mut Answer<'_, T>,
        accuracy: T,
    ) -> T {
        if !self.loss.is_quadratic && (self.gram.is_empty() || self.loss.has_drifted()) {
            self.loss.adopt_curvature();
            self.gram.clear();
        }
        let vectors = [&*answer.z, problem.constants, &self.diagonal];
        let wanted = (T::of(ACCURACY) * problem.tolerance).at_least(T::EPSILON);
        let inflation = T::ONE + self.loss.noise() / wanted;
        self.set.measure(design, &self.loss, vectors, ([accuracy, inflation], &mut self.direction));
        let (mut subproblem, penalty) =
            self.subproblem(design, problem.model, &mut problem.prox_work);
        subproblem.inspect(penalty, answer.y)
    }

    /// Takes proximal Newton steps from a point with this violation. Returns whether it went as far as it
    /// could, rather than stop early for the next round.
    fn improve(
        &mut self,
        design: Design<'_, T>,
        (problem, answer): (&mut Problem<'_, T>, &mut Answer<'_, T>),
        (target, mut violation): (Target<T>, T),
        progress: &mut Progress<T>,
    ) -> bool {
        let (is_quadratic, columns) = (self.loss.is_quadratic, self.set.cost(design));
        // What a step costs beside its subproblem.
        let overhead = 3.0 * columns + 10.0 * design.height() as f64;
        progress.budget -= design.pass_cost();
        for _ in 0..MOST_STEPS {
            let affordable = (problem.meter.left() as f64).max(LEAST_PASSES * target.cheap);
            let mut inner = Target { budget: progress.budget.min(affordable), ..target };
            if !is_quadratic {
                // The expansion is good only to the square of the violation.
                let forced = violation * violation.sqrt().at_most(T::of(0.1));
                inner.rough = forced.at_least(T::of(0.3) * target.fine);
                inner.fine = (T::of(0.1) * violation * violation)
                    .clip(T::of(0.3) * target.fine, inner.rough);
                inner.cheap = overhead;
            }
            let (mut subproblem, _) =
                self.subproblem(design, problem.model, &mut problem.prox_work);
            let before = subproblem.groups_value(|_, member| member.x);
            let is_rough = subproblem.solve(inner, progress.was_explicit);
            let after = subproblem.groups_value(|_, member| member.x);
            let Subproblem { spent, factorisations, hessian: Hessian { is_explicit, .. }, .. } =
                subproblem;
            // On sparse data a report counts only the factors of the whole system.
            problem.factorisations += if self.is_sparse { 0 } else { factorisations };
            problem.meter.spend((spent + overhead) as u64);
            (progress.budget, progress.was_explicit) =
                (progress.budget - spent - overhead, is_explicit);
            self.gram.rent += if is_explicit { 0.0 } else { spent };
            if is_quadratic {
                self.set.advance(answer.z, T::ONE);
                return !is_rough;
            }

            let step = (design, &self.set, self.set.change(answer.z, [before, after]));
            let spare = [&mut self.buffers.spare.values[..design.height()], &mut self.direction];
            let Some(length) = self.loss.search(step, problem, answer, spare) else { break };
            self.set.advance(answer.z, length);
            if target.rough > target.fine
                && target.budget - progress.budget > ROUND_PASSES * target.cheap
            {
                return false;
            }
            violation = self.measure(design, problem, answer, target.fine);
            let is_over =
                progress.budget < 0.0 || problem.meter.afford(0).is_err() || violation.is_nan();
            if violation <= target.fine || is_over {
                break;
            }
        }
        true
    }
}

impl<T: Real> fmt::Display for Search<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let capacity = self.gram.capacity();
        match self.is_sparse {
            true => write!(
                f,
                "a working set of sparse columns, with a Gram matrix for up to {capacity}"
            ),
            false => write!(
                f,
                "a working set of up to {capacity} variables in a Gram matrix, or more without"
            ),
        }
    }
}

crate::math::persist!([T: Real] Search<T>:
    loss, set, gram, buffers, diagonal, steps, current, adjoint, multiplied, unfinished;
    is_sparse, penalty, direction);
crate::math::persist!([T: Real] Progress<T>: accuracy, budget, was_explicit, failures, settled);
