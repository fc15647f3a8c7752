//! A working set of dense columns. They are multiplied together as they join, and the set outlives
//! the solve.

mod gram;
mod inner;

use alloc::vec::Vec;
use core::fmt;

use self::gram::Gram;
use self::inner::Inner;
use super::{Round, Subset};
use crate::affine::Matrices;
use crate::math::vector::{assign, sum};
use crate::math::{Heap, OutOfMemory, Real, Scratch, carve, cholesky, padded};
use crate::model::Layout;
use crate::problem::Problem;
use crate::prox::Pieces;

const LARGEST: usize = 8192;
/// With about as many free variables as rows, the set's problem is too ill-conditioned for this
/// method. It gives way after the work of this many factorisations of the whole system.
const BUDGET: f64 = 15.0;
/// The Newton steps in one round.
const MOST_STEPS: usize = 4;

#[derive(Clone)]
pub struct DenseSubset<T: Real> {
    gram: Gram<T>,
    /// The term of each member.
    pieces: Vec<Pieces<T>>,
    /// A place for each variable.
    order: Heap<u32>,
    /// Of the rows' weights.
    roots: Heap<T>,
    /// Five vectors as long as the capacity, and a square.
    memory: Heap<T>,
    scratch: Scratch,
}

impl<T: Real> Subset<T> for DenseSubset<T> {
    fn new(layout: Layout, _: &dyn Matrices<T>) -> Result<Self, OutOfMemory> {
        let (n, m) = (layout.variables(), layout.rows());
        // At most `m` variables are free at a solution that is unique.
        let capacity = n.min(2 * m).min(LARGEST);
        let mut scratch = Scratch::EMPTY;
        if !scratch.reserve(cholesky::scratch_bytes::<T>(capacity)) {
            return Err(OutOfMemory);
        }
        Ok(Self {
            gram: Gram::new(m, capacity)?,
            pieces: super::no_pieces(capacity)?,
            order: Heap::zeros(n)?,
            roots: Heap::zeros(m)?,
            memory: Heap::zeros(5 * padded(capacity) + capacity * capacity)?,
            scratch,
        })
    }

    fn invalidate(&mut self) {
        self.gram.clear();
    }

    fn begin(&mut self, problem: &Problem<'_, T>) -> f64 {
        let weights = &problem.penalty[problem.layout.variables()..];
        assign(&mut self.roots, [weights], |[weight]| weight.sqrt());
        BUDGET * (problem.resolvent.cost().factor + problem.matrices.product_cost())
    }

    fn gradient(&mut self, problem: &mut Problem<'_, T>, x: &[T], out: &mut [T]) -> T {
        problem.gradient(x, out, true);
        // That leaves each row's multiplier behind.
        sum([&problem.work[0][x.len()..], &self.roots], |[y, root]| (y / root).powi(2)).sqrt()
    }

    fn improve(&mut self, problem: &mut Problem<'_, T>, mut round: Round<'_, T>) -> Option<usize> {
        let matrices = problem.matrices;
        let (diagonal, (count, outside)) =
            (matrices.dense().diagonal()?, self.recruit(&mut round)?);
        let data = (matrices.dense().rows(problem.layout.rows()), &*self.roots, diagonal);
        self.gram.extend(&self.order[..count], data, &mut self.memory);
        let accuracy = round.accuracy(outside);
        problem.factorisations += self.solve_part(round, accuracy);
        Some(self.gram.members().len())
    }
}

impl<T: Real> DenseSubset<T> {
    /// Puts the variables that are to join at the front of `order`. Returns their number and the
    /// highest score among them, unless the set is full of free variables.
    fn recruit(&mut self, round: &mut Round<'_, T>) -> Option<(usize, T)> {
        let (x, scores, pieces, enough) =
            (&*round.x, &mut *round.scores, round.pieces, round.enough);
        let wanted = |j: usize, scores: &[T]| !pieces[j].holds(x[j]) || scores[j] > enough;
        let free = (0..x.len()).filter(|&j| !pieces[j].holds(x[j])).count();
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
        let loose = |j: &u32| !pieces[*j as usize].holds(x[*j as usize]);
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
    fn solve_part(&mut self, round: Round<'_, T>, accuracy: T) -> usize {
        let (members, mut factor) = (self.gram.members(), &mut *self.memory);
        let [x, gradient, a, b, c] = [(); 5].map(|()| carve(&mut factor, members.len()));
        for (k, j) in members.iter().map(|&j| j as usize).enumerate() {
            (x[k], gradient[k], self.pieces[k]) = (round.x[j], round.gradient[j], round.pieces[j]);
        }
        let mut inner = Inner {
            hessian: self.gram.hessian(),
            pieces: &self.pieces,
            x,
            gradient,
            free: &mut self.order,
            work: [a, b, c],
            factor,
            scratch: &mut self.scratch,
            budget: round.budget,
        };
        let mut factorisations = 0;
        for _ in 0..MOST_STEPS {
            let (done, factored) = inner.improve(accuracy);
            factorisations += usize::from(factored);
            if done {
                break;
            }
        }
        members.iter().zip(&*inner.x).for_each(|(&j, &x)| round.x[j as usize] = x);
        factorisations
    }
}

impl<T: Real> fmt::Display for DenseSubset<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a working set of up to {} variables", self.gram.capacity())
    }
}
