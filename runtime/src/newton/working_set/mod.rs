//! Newton steps on a working set, for dense least squares with piecewise-linear terms on the
//! variables: the lasso, and least squares with bounds.
//!
//! Most variables of such a problem end at a kink or a bound. The active metric would give them an
//! ever larger penalty; here they leave the system, so only the columns that matter are ever
//! multiplied together. The set grows by the worst violators of optimality, found in one pass over
//! the data, and it outlives the solve.

mod entry;
mod gram;
mod inner;

use alloc::vec::Vec;
use core::fmt;

use self::gram::Gram;
use self::inner::Inner;
use super::Newton;
use crate::affine::matrices::DenseMatrices;
use crate::affine::{AffineBlock, Matrices, Resolvent};
use crate::api::{Status, newton_iterate};
use crate::math::vector::{assign, dot, sum};
use crate::math::{Buffer, Heap, OutOfMemory, Real, Scratch, carve, cholesky, padded};
use crate::model::{Stale, for_each_term};
use crate::problem::{Answer, Goal, Monitor, Problem, Verdict};
use crate::prox::Pieces;

/// Below this many rows or columns, factoring the whole system is cheap.
const WORTHWHILE: usize = 100;
const LARGEST: usize = 8192;
/// With about as many free variables as rows, the set's problem is too ill-conditioned for this
/// method. It gives way after the work of this many factorisations of the whole system.
const BUDGET: f64 = 15.0;
const MOST_ROUNDS: usize = 40;
/// The Newton steps in one round.
const MOST_STEPS: usize = 4;

#[derive(Clone)]
pub struct WorkingSet<T: Real> {
    gram: Gram<T>,
    /// The term of each variable, and then of each member.
    pieces: Vec<Pieces<T>>,
    /// A place for each variable.
    order: Heap<u32>,
    memory: Heap<T>,
    scratch: Scratch,
    tried: bool,
    /// The work left to this attempt.
    budget: f64,
}

/// The vectors of one attempt.
struct Vectors<'a, T> {
    /// Over the variables.
    gradient: &'a mut [T],
    scores: &'a mut [T],
    /// Over the rows.
    roots: &'a mut [T],
    /// Five as long as the capacity, and a square.
    rest: &'a mut [T],
}

impl<T, M, R, H, const GIVEN: bool> Newton<T, M> for WorkingSet<T>
where
    T: Real,
    M: AffineBlock<T, Matrices = DenseMatrices<R, H, GIVEN>>,
    R: Buffer<Item = T>,
    H: Buffer<Item = T>,
{
    const EMPTY: Self = Self {
        gram: Gram::EMPTY,
        pieces: Vec::new(),
        order: Heap::EMPTY,
        memory: Heap::EMPTY,
        scratch: Scratch::EMPTY,
        tried: false,
        budget: 0.0,
    };

    fn analyse(&mut self, model: &M, _: &M::Matrices, _: &M::Resolvent) -> Result<(), OutOfMemory> {
        let (n, m) = (model.layout().variables(), model.layout().rows());
        if n.min(m) < WORTHWHILE {
            return self.gram.allocate(0, 0);
        }
        // At most `m` variables are free at a solution that is unique.
        let capacity = n.min(2 * m).min(LARGEST);
        self.gram.allocate(m, capacity)?;
        self.pieces.try_reserve_exact(n + capacity).map_err(|_| OutOfMemory)?;
        self.pieces.resize(n + capacity, Pieces::none());
        self.order.allocate(n)?;
        self.memory
            .allocate(2 * padded(n) + padded(m) + 5 * padded(capacity) + capacity * capacity)?;
        self.scratch
            .reserve(cholesky::scratch_bytes::<T>(capacity))
            .then_some(())
            .ok_or(OutOfMemory)
    }

    fn invalidate(&mut self, stale: Stale) {
        if stale.touches(Stale::MATRICES) {
            self.gram.clear();
        }
    }

    fn begin(&mut self) {
        self.tried = self.gram.capacity() == 0;
    }

    #[inline]
    fn due(&self, problem: &Problem<'_, T, M>, _: f64) -> bool {
        !self.tried && problem.goal == Goal::Optimum
    }

    fn attempt(
        &mut self,
        problem: &mut Problem<'_, T, M>,
        answer: &mut Answer<'_, T>,
        monitor: &mut Monitor<'_, T>,
        _: f64,
    ) -> Result<Option<Verdict<T>>, Status> {
        self.tried = true;
        self.budget = BUDGET * (problem.resolvent.cost().factor + problem.matrices.product_cost());
        let (n, m) = (problem.layout.variables(), problem.layout.rows());
        for_each_term!(problem.model, [all: &'a mut [Pieces<T>] = &mut self.pieces], |_, place, term| {
            for (i, pieces) in all[place].iter_mut().enumerate() {
                *pieces = term.pieces(i).unwrap_or(Pieces::none());
            }
        });
        for (x, pieces) in answer.z[..n].iter_mut().zip(&self.pieces) {
            *x = x.clip(pieces.lower, pieces.upper);
        }
        let mut memory = core::mem::replace(&mut self.memory, Heap::EMPTY);
        let mut rest = &mut *memory;
        let [gradient, scores, roots] = [n, n, m].map(|len| carve(&mut rest, len));
        assign(roots, [&problem.penalty[n..]], |[weight]| weight.sqrt());
        let outcome =
            self.rounds(problem, answer, monitor, Vectors { gradient, scores, roots, rest });
        self.memory = memory;
        // A cost that falls along a column of zeros sends its variable out of range.
        if !sum([&answer.z[..n], &answer.y[..n]], |[x, y]| x * x + y).is_finite() {
            answer.z.fill(T::ZERO);
            answer.y.fill(T::ZERO);
        }
        outcome
    }
}

impl<T: Real> WorkingSet<T> {
    fn rounds<M, R, H, const GIVEN: bool>(
        &mut self,
        problem: &mut Problem<'_, T, M>,
        answer: &mut Answer<'_, T>,
        monitor: &mut Monitor<'_, T>,
        mut vectors: Vectors<'_, T>,
    ) -> Result<Option<Verdict<T>>, Status>
    where
        M: AffineBlock<T, Matrices = DenseMatrices<R, H, GIVEN>>,
        R: Buffer<Item = T>,
        H: Buffer<Item = T>,
    {
        let (n, matrices) = (problem.layout.variables(), problem.matrices);
        let Some(diagonal) = matrices.diagonal() else { return Ok(None) };
        let mut strictness = T::of(0.1) * problem.tolerance;
        for round in 0..MOST_ROUNDS {
            problem.gradient(&answer.z[..n], vectors.gradient, true);
            // The gradient leaves each row's multiplier behind, and so the length of the residual.
            let length =
                sum([&problem.work[0][n..], vectors.roots], |[y, root]| (y / root).powi(2)).sqrt();
            let worst = self.score(problem, answer, &mut vectors);
            if round > 0 && monitor.observed() {
                let (x, y, scores) = (&answer.z[..n], &answer.y[..n], &*vectors.scores);
                let residual =
                    sum([scores, problem.scale], |[score, scale]| (score * scale).powi(2));
                monitor.observe(&newton_iterate(
                    monitor.iterations,
                    [x, x, y],
                    (residual * problem.magnitude).sqrt(),
                ))?;
            }
            let enough = strictness * (length + problem.magnitude.at_most(T::ONE).sqrt());
            if worst <= enough {
                let verdict = problem.judge(answer, T::ZERO);
                monitor.log(
                    &verdict,
                    problem.factorisations,
                    format_args!("Newton on {} variables", self.gram.members().len()),
                );
                if verdict.passes(problem.tolerance) {
                    return Ok(Some(verdict));
                }
                strictness *= T::of(1e-2);
            }
            if !worst.is_finite()
                || self.budget < 0.0
                || strictness < T::EPSILON * T::EPSILON.sqrt()
            {
                break;
            }
            monitor.advance()?;
            let Some((count, outside)) = self.recruit(&answer.z[..n], vectors.scores, enough)
            else {
                break;
            };
            let data = (matrices.rows(problem.layout.rows()), &*vectors.roots, diagonal);
            self.gram.extend(&self.order[..count], data, vectors.rest, problem.threads);
            // While violators wait outside, an exact solution of the part would be wasted.
            let accuracy = (T::of(0.1) * enough).at_least(T::of(0.03) * outside);
            problem.factorisations +=
                self.solve_part(&mut answer.z[..n], &mut vectors, accuracy, problem.threads);
        }
        Ok(None)
    }

    /// Writes each variable's multiplier, and as its score what that leaves of the gradient, per
    /// unit length of its column. Returns the highest score.
    fn score<M: AffineBlock<T>>(
        &self,
        problem: &Problem<'_, T, M>,
        answer: &mut Answer<'_, T>,
        vectors: &mut Vectors<'_, T>,
    ) -> T {
        let (root, mut worst) = (problem.magnitude.sqrt(), T::ZERO);
        for (j, (score, &gradient)) in vectors.scores.iter_mut().zip(&*vectors.gradient).enumerate()
        {
            answer.y[j] = self.pieces[j].multiplier(answer.z[j], gradient);
            *score = (gradient + answer.y[j]).abs() / (root * problem.scale[j]);
            worst = score.at_least(worst);
        }
        if dot(vectors.scores, vectors.scores).is_nan() { T::nan() } else { worst }
    }

    /// Puts the variables that are to join at the front of `order`. Returns their number and the
    /// highest score among them, unless the set is full of free variables.
    fn recruit(&mut self, x: &[T], scores: &mut [T], enough: T) -> Option<(usize, T)> {
        let wanted = |j: usize, scores: &[T]| !self.pieces[j].holds(x[j]) || scores[j] > enough;
        let free = (0..x.len()).filter(|&j| !self.pieces[j].holds(x[j])).count();
        // A pass over the data costs about as much as multiplying out this many columns.
        let batch = (8 * x.len()).isqrt().max(free / 2);
        if self.gram.members().len() + batch > self.gram.capacity()
            && self.gram.capacity() < x.len()
        {
            self.gram.retain(&mut self.order, |j| wanted(j, scores));
        }
        self.gram.members().iter().for_each(|&j| scores[j as usize] = -T::ONE);
        let outside = (0..x.len()).filter(|&j| scores[j] >= T::ZERO && wanted(j, scores));
        let waiting = self.order.iter_mut().zip(outside).map(|(slot, j)| *slot = j as u32).count();
        let loose = |j: &u32| !self.pieces[*j as usize].holds(x[*j as usize]);
        let order = &mut self.order[..waiting];
        let must = order.iter().filter(|j| loose(j)).count();
        let count = waiting.min(must + batch).min(self.gram.capacity() - self.gram.members().len());
        if count < waiting {
            let key = |j: &u32| if loose(j) { f64::INFINITY } else { scores[*j as usize].wide() };
            order.select_nth_unstable_by(count, |a, b| key(b).total_cmp(&key(a)).then(a.cmp(b)));
        }
        order[..count].sort_unstable();
        let highest =
            order[..count].iter().fold(T::ZERO, |most, &j| most.at_least(scores[j as usize]));
        (waiting == 0 || count > must || count == waiting).then_some((count, highest))
    }

    /// Improves the members of the set, with the others held. Returns the factorisations.
    fn solve_part(
        &mut self,
        all: &mut [T],
        vectors: &mut Vectors<'_, T>,
        accuracy: T,
        threads: usize,
    ) -> usize {
        let (members, mut factor) = (self.gram.members(), &mut *vectors.rest);
        let [x, gradient, a, b, c] = [(); 5].map(|()| carve(&mut factor, members.len()));
        let (every, pieces) = self.pieces.split_at_mut(all.len());
        for (k, &j) in members.iter().enumerate() {
            (x[k], gradient[k], pieces[k]) =
                (all[j as usize], vectors.gradient[j as usize], every[j as usize]);
        }
        let (hessian, free, scratch) = (self.gram.hessian(), &mut *self.order, &mut self.scratch);
        let mut inner = Inner {
            hessian,
            pieces,
            x,
            gradient,
            free,
            work: [a, b, c],
            factor,
            scratch,
            threads,
            budget: &mut self.budget,
        };
        let mut factorisations = 0;
        for _ in 0..MOST_STEPS {
            let (done, factored) = inner.improve(accuracy);
            factorisations += usize::from(factored);
            if done {
                break;
            }
        }
        members.iter().zip(&*inner.x).for_each(|(&j, &x)| all[j as usize] = x);
        factorisations
    }
}

impl<T: Real> fmt::Display for WorkingSet<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.gram.capacity() {
            0 => f.write_str("no working set, as the whole system is small"),
            capacity => write!(f, "first, a working set of up to {capacity} variables"),
        }
    }
}
