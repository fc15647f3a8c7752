//! A working set, for least squares with piecewise-linear terms on the variables: the lasso, and
//! least squares with bounds.
//!
//! Most variables of such a problem end at a kink or a bound. The active metric would give them an
//! ever larger penalty; here they leave the problem. Each round finds the violators of optimality in
//! one pass over the data, and then works on them and the free variables alone.

mod dense;
mod entry;
mod sparse;

use alloc::vec::Vec;
use core::fmt;

pub use self::dense::DenseSubset;
pub use self::sparse::SparseSubset;
use super::{Newton, Structure};
use crate::affine::Matrices;
use crate::api::{Deadline, Status, newton_iterate};
use crate::math::vector::{dot, sum};
use crate::math::{Empty, Heap, Memory, OutOfMemory, Real};
use crate::model::{Layout, Stale};
use crate::problem::{Answer, Claim, Goal, Monitor, Problem, Verdict};
use crate::prox::Pieces;

/// Below this many rows or columns, factoring the whole system is cheap.
const WORTHWHILE: usize = 100;
const MOST_ROUNDS: usize = 40;
const LONGEST_REST: usize = 16;

/// How the members of the set are chosen, stored and improved. Its `Display` says so, for `explain()`.
pub trait Subset<T: Real>: Sized + fmt::Display {
    fn new(layout: Layout, matrices: &dyn Matrices<T>) -> Result<Self, OutOfMemory>;

    /// Hears that the matrices have changed.
    fn invalidate(&mut self) {}

    /// Prepares an attempt. Returns the work that it may do, in the unit of the resolvent's cost.
    fn begin(&mut self, problem: &Problem<'_, T>) -> f64;

    /// Writes the gradient of the quadratic part, and returns the weighted length of the residual.
    fn gradient(&mut self, problem: &mut Problem<'_, T>, x: &[T], out: &mut [T]) -> T;

    /// Improves the `x` of the last gradient. Returns the size of the set, unless it has no room.
    fn improve(&mut self, problem: &mut Problem<'_, T>, round: Round<'_, T>) -> Option<usize>;
}

/// What one round works on. Vectors run over the variables.
pub struct Round<'a, T> {
    x: &'a mut [T],
    gradient: &'a [T],
    /// What its multiplier leaves of each variable's gradient, per unit length of its column.
    scores: &'a mut [T],
    pieces: &'a [Pieces<T>],
    /// A score that is too low to matter.
    enough: T,
    budget: &'a mut f64,
    deadline: Deadline,
}

impl<T: Real> Round<'_, T> {
    /// While violators have just joined with this score, an exact solution would be wasted.
    fn accuracy(&self, highest: T) -> T {
        (T::of(0.1) * self.enough).at_least(T::of(0.03) * highest)
    }
}

#[derive(Clone)]
pub struct WorkingSet<T: Real, S> {
    /// Nothing, if the problem is too small for the method.
    search: Option<Search<T, S>>,
    tried: bool,
    /// The warm solves still to sit out after a failure, and how many the next failure will cost.
    rest: usize,
    next_rest: usize,
}

/// The set, and three vectors over all the variables.
#[derive(Clone)]
struct Search<T: Real, S> {
    subset: S,
    pieces: Vec<Pieces<T>>,
    gradient: Heap<T>,
    scores: Heap<T>,
}

fn no_pieces<T: Real>(len: usize) -> Result<Vec<Pieces<T>>, OutOfMemory> {
    let mut pieces = Vec::new();
    pieces.try_reserve_exact(len).map_err(|_| OutOfMemory)?;
    pieces.resize(len, Pieces::none());
    Ok(pieces)
}

impl<T: Real, S> Empty for WorkingSet<T, S> {
    const EMPTY: Self = Self { search: None, tried: false, rest: 0, next_rest: 1 };
}

impl<T: Real, S: Subset<T>> Newton<T> for WorkingSet<T, S> {
    fn analyse(
        &mut self,
        _: &mut Memory<'_, T>,
        structure: Structure<'_, T>,
    ) -> Result<(), OutOfMemory> {
        let Structure { model, matrices, .. } = structure;
        let (layout, n) = (model.layout(), model.layout().variables());
        self.search = None;
        if n.min(layout.rows()) >= WORTHWHILE {
            let (gradient, scores) = (Heap::zeros(n)?, Heap::zeros(n)?);
            let (subset, pieces) = (S::new(layout, matrices)?, no_pieces(n)?);
            self.search = Some(Search { subset, pieces, gradient, scores });
        }
        Ok(())
    }

    fn invalidate(&mut self, stale: Stale) {
        if stale.touches(Stale::MATRICES) {
            self.search.iter_mut().for_each(|search| search.subset.invalidate());
        }
    }

    fn begin(&mut self) {
        self.tried = self.search.is_none();
    }

    fn due(&self, problem: &Problem<'_, T>, _: f64) -> bool {
        !self.tried && problem.goal == Goal::Optimum
    }

    fn attempt(
        &mut self,
        _: &mut Memory<'_, T>,
        problem: &mut Problem<'_, T>,
        answer: &mut Answer<'_, T>,
        monitor: &mut Monitor<'_, T>,
        _: f64,
    ) -> Result<Option<Verdict<T>>, Status> {
        self.tried = true;
        let Some(search) = &mut self.search else { return Ok(None) };
        let n = problem.layout.variables();
        if answer.z[..n].iter().all(|&x| x == T::ZERO) {
            (self.rest, self.next_rest) = (0, 1);
        } else if self.rest > 0 {
            self.rest -= 1;
            return Ok(None);
        }
        problem.model.terms(&mut |_, place, term| {
            for (i, pieces) in search.pieces[place].iter_mut().enumerate() {
                *pieces = term.pieces(i).unwrap_or(Pieces::none());
            }
        });
        for (x, pieces) in answer.z[..n].iter_mut().zip(&search.pieces) {
            *x = x.clip(pieces.lower, pieces.upper);
        }
        let outcome = search.rounds(problem, answer, monitor);
        match outcome {
            Ok(None) => {
                (self.rest, self.next_rest) = (self.next_rest, LONGEST_REST.min(2 * self.next_rest))
            }
            _ => self.next_rest = 1,
        }
        // A cost that falls along a column of zeros sends its variable out of range.
        if !sum([&answer.z[..n], &answer.y[..n]], |[x, y]| x * x + y).is_finite() {
            answer.z.fill(T::ZERO);
            answer.y.fill(T::ZERO);
        }
        outcome
    }
}

impl<T: Real, S: Subset<T>> Search<T, S> {
    fn rounds(
        &mut self,
        problem: &mut Problem<'_, T>,
        answer: &mut Answer<'_, T>,
        monitor: &mut Monitor<'_, T>,
    ) -> Result<Option<Verdict<T>>, Status> {
        let (n, mut budget) = (problem.layout.variables(), self.subset.begin(problem));
        let (mut strictness, mut members) = (T::of(0.1) * problem.tolerance, 0);
        for round in 0..MOST_ROUNDS {
            let length = self.subset.gradient(problem, &answer.z[..n], &mut self.gradient);
            let worst = self.score(problem, answer);
            if round > 0 && monitor.observed() {
                let (x, y) = (&answer.z[..n], &answer.y[..n]);
                let residual =
                    sum([&self.scores, problem.scale], |[score, scale]| (score * scale).powi(2));
                let residual = (residual * problem.magnitude).sqrt();
                monitor.observe(&newton_iterate(monitor.iterations, [x, x, y], residual))?;
            }
            let enough = strictness * (length + problem.magnitude.at_most(T::ONE).sqrt());
            if worst <= enough {
                let verdict = problem.judge(answer, Claim::PLAIN);
                let method = format_args!("a working set of {members} variables");
                monitor.log(&verdict, problem.factorisations, method);
                if verdict.passes(problem.tolerance) {
                    return Ok(Some(verdict));
                }
                strictness *= T::of(1e-2);
            }
            if !worst.is_finite() || budget < 0.0 || strictness < T::EPSILON * T::EPSILON.sqrt() {
                break;
            }
            monitor.advance()?;
            let round = Round {
                x: &mut answer.z[..n],
                gradient: &self.gradient,
                scores: &mut self.scores,
                pieces: &self.pieces,
                enough,
                budget: &mut budget,
                deadline: monitor.deadline(),
            };
            let Some(count) = self.subset.improve(problem, round) else { break };
            members = count;
        }
        Ok(None)
    }

    /// Writes each variable's multiplier and score. Returns the highest score.
    fn score(&mut self, problem: &Problem<'_, T>, answer: &mut Answer<'_, T>) -> T {
        let (root, mut worst) = (problem.magnitude.sqrt(), T::ZERO);
        for (j, (score, &gradient)) in self.scores.iter_mut().zip(&*self.gradient).enumerate() {
            answer.y[j] = self.pieces[j].multiplier(answer.z[j], gradient);
            *score = (gradient + answer.y[j]).abs() / (root * problem.scale[j]);
            worst = score.at_least(worst);
        }
        if dot(&self.scores, &self.scores).is_nan() { T::nan() } else { worst }
    }
}

impl<T: Real, S: fmt::Display> fmt::Display for WorkingSet<T, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.search {
            None => f.write_str("no working set, as the whole system is small"),
            Some(search) => write!(f, "first, {}", search.subset),
        }
    }
}
