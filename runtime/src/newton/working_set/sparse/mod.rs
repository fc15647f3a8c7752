//! A working set of sparse columns. Their products would fill in, so it keeps the residual instead.

mod columns;
mod inner;

use core::fmt;

use self::columns::Columns;
use self::inner::{Inner, Member};
use super::{Round, Subset};
use crate::affine::Matrices;
use crate::math::vector::{assign, copy, dot, update};
use crate::math::{Heap, OutOfMemory, Real, carve, padded};
use crate::model::Layout;
use crate::problem::Problem;

/// The method gives way after this many factorisations and solves, a third of what the splitting
/// takes on a hard problem. Conjugate gradients fare no better there, so against them it has longer.
const FACTORISATIONS: f64 = 4.0;
const SOLVES: f64 = 30.0;
const ITERATIVE_SOLVES: f64 = 300.0;

#[derive(Clone)]
pub struct SparseSubset<T: Real> {
    columns: Columns<T>,
    /// What goes with each column during a round.
    members: Heap<Member<T>>,
    /// Of `P`.
    diagonal: Heap<T>,
    /// Of the rows' weights.
    roots: Heap<T>,
    /// `Kx + c` times the roots.
    residual: Heap<T>,
    /// The work since the residual was computed, rather than updated.
    age: f64,
    /// One vector over the rows, and four over the members.
    work: Heap<T>,
}

impl<T: Real> Subset<T> for SparseSubset<T> {
    fn new(layout: Layout, matrices: &dyn Matrices<T>) -> Result<Self, OutOfMemory> {
        let (n, m) = (layout.variables(), layout.rows());
        Ok(Self {
            columns: Columns::new(matrices.sparse().rows(), n)?,
            members: Heap::zeros(n)?,
            diagonal: Heap::zeros(n)?,
            roots: Heap::zeros(m)?,
            residual: Heap::zeros(m)?,
            age: f64::INFINITY,
            work: Heap::zeros(padded(m) + 4 * padded(n))?,
        })
    }

    fn begin(&mut self, problem: &Problem<'_, T>) -> f64 {
        let weights = &problem.penalty[self.diagonal.len()..];
        assign(&mut self.roots, [weights], |[weight]| weight.sqrt());
        problem.matrices.curvature(&[], &mut self.diagonal);
        self.columns.clear();
        self.age = f64::INFINITY;
        let (cost, iterative) = (problem.resolvent.cost(), problem.resolvent.is_iterative());
        FACTORISATIONS * cost.factor
            + cost.solve * if iterative { ITERATIVE_SOLVES } else { SOLVES }
    }

    fn gradient(&mut self, problem: &mut Problem<'_, T>, x: &[T], out: &mut [T]) -> T {
        let (matrices, (q, c)) = (problem.matrices, problem.constants.split_at(x.len()));
        // Rounding errors gather in it, so it is renewed whenever that costs no more than they did.
        if self.age > matrices.product_cost() {
            copy(&mut self.residual, c);
            if x.iter().any(|&x| x != T::ZERO) {
                matrices.add_rows(x, &mut self.residual);
            }
            update(&mut self.residual, [&self.roots], |row, [root]| root * row);
            self.age = 0.0;
        }
        let multipliers = &mut self.work[..c.len()];
        assign(multipliers, [&self.residual, &self.roots], |[r, root]| root * r);
        assign(out, [q, &self.diagonal, x], |[q, own, x]| q + own * x);
        matrices.add_adjoint(multipliers, out);
        dot(&self.residual, &self.residual).sqrt()
    }

    fn improve(&mut self, problem: &mut Problem<'_, T>, round: Round<'_, T>) -> Option<usize> {
        let Round { ref x, pieces, enough, .. } = round;
        self.columns.members().iter().for_each(|&j| round.scores[j as usize] = -T::ONE);
        let (scores, mut highest) = (&*round.scores, T::ZERO);
        let wanted =
            |&j: &usize| scores[j] > enough || (scores[j] >= T::ZERO && !pieces[j].holds(x[j]));
        let joining =
            (0..x.len()).filter(wanted).inspect(|&j| highest = highest.at_least(scores[j]));
        self.columns.extend(joining, problem.matrices.sparse().rows(), &self.roots);

        let (columns, variables) = (self.columns.transpose(), self.columns.members());
        for (k, j) in variables.iter().map(|&j| j as usize).enumerate() {
            let (q, own) = (problem.constants[j], self.diagonal[j]);
            self.members[k] = inner::member(x[j], [q, own], columns.row(k), pieces[j]);
        }
        let (mut work, pass) = (&mut *self.work, problem.matrices.product_cost());
        let (rough, fine) = (round.accuracy(highest), round.accuracy(T::ZERO));
        let mut inner = Inner {
            columns: &mut self.columns,
            members: &mut self.members,
            product: carve(&mut work, self.residual.len()),
            residual: &mut self.residual,
            work,
            x: round.x,
            spent: 0.0,
            deadline: round.deadline,
        };
        // Digits that cost less than a pass over the data may save a round.
        inner.improve(|step, spent| {
            step <= if spent < pass { fine } else { rough } || spent > *round.budget
        });
        self.age += inner.spent;
        *round.budget -= pass + inner.spent;
        Some(self.columns.members().len())
    }
}

impl<T: Real> fmt::Display for SparseSubset<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a working set of sparse columns")
    }
}
