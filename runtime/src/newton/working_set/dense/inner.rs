//! The problem on the working set alone: a dense quadratic plus a piecewise-linear term for each
//! variable.
//!
//! Sweeps of exact one-variable steps find the pieces, and cost nothing for a variable that stays at
//! its kink. Once they have cost half as much as a factorisation, a Newton step on the free variables
//! follows. Both only ever lower the objective.

use crate::affine::Cost;
use crate::math::matrix::{Matrix, add_product};
use crate::math::threads::for_each_column;
use crate::math::vector::{dot, update};
use crate::math::{Real, Scratch, cholesky};
use crate::newton::working_set::entry::trial_lengths;
use crate::prox::Pieces;

/// Vectors run over the working set.
pub struct Inner<'a, T> {
    pub hessian: Matrix<'a, T>,
    pub pieces: &'a [Pieces<T>],
    pub x: &'a mut [T],
    /// Of the quadratic, kept up to date with `x`.
    pub gradient: &'a mut [T],
    pub free: &'a mut [u32],
    pub work: [&'a mut [T]; 3],
    /// Room for a square of the set's size.
    pub factor: &'a mut [T],
    pub scratch: &'a mut Scratch,
    /// The work that may still be done, in the unit of [`Cost`].
    pub budget: &'a mut f64,
}

impl<T: Real> Inner<'_, T> {
    /// Goes on until no step `Δxⱼ √Hⱼⱼ` is above `accuracy`, or until after one Newton step. Returns
    /// whether it was the first, and whether it factored.
    pub fn improve(&mut self, accuracy: T) -> (bool, bool) {
        let mut spent = 0.0;
        loop {
            let (largest, moved) = self.sweep();
            if largest <= accuracy || largest.is_nan() {
                return (true, false);
            }
            let (len, moved) = (self.x.len() as f64, moved as f64);
            let sweep = Cost::STREAMED * moved * len + 10.0 * len;
            let newton = moved * moved * (Cost::BLOCKED * moved / 6.0 + 2.0) + 30.0 * len;
            (spent, *self.budget) = (spent + sweep, *self.budget - sweep);
            if spent > 0.5 * newton {
                *self.budget -= newton;
                self.newton();
                return (self.sweep().0 <= accuracy, true);
            }
        }
    }

    /// Minimises over each variable in turn. Returns the largest step, and how many moved.
    fn sweep(&mut self) -> (T, usize) {
        let (mut largest, mut moved) = (T::ZERO, 0);
        for (j, (x, pieces)) in self.x.iter_mut().zip(self.pieces).enumerate() {
            let column = self.hessian.column(j);
            let step = column[j].at_least(T::min_positive_value().sqrt()).recip();
            let next = pieces.nearest(*x - step * self.gradient[j], step);
            let change = next - core::mem::replace(x, next);
            if change != T::ZERO {
                update(self.gradient, [column], |gradient, [h]| gradient + change * h);
                (largest, moved) = ((change * change / step).at_least(largest), moved + 1);
            }
        }
        (largest.sqrt(), moved)
    }

    /// Solves for the variables that are inside a piece, and searches along the step with each kept
    /// to its piece.
    fn newton(&mut self) {
        let inside = (0..self.x.len()).filter(|&j| !self.pieces[j].holds(self.x[j]));
        let order = self.free.iter_mut().zip(inside).map(|(slot, j)| *slot = j as u32).count();
        let (free, factor) = (&self.free[..order], &mut self.factor[..order * order]);
        let [direction, step, product] = &mut self.work;
        let direction = &mut direction[..order];
        gather(self.hessian, free, factor);
        for (k, j) in free.iter().map(|&j| j as usize).enumerate() {
            direction[k] = -self.gradient[j] - self.pieces[j].subdifferential(self.x[j]).lower;
        }
        if cholesky::factor::<T, true>(factor, order, self.scratch).is_err() {
            return;
        }
        cholesky::solve(factor, direction);

        let target = |x: &[T], k: usize, length: T| {
            let j = free[k] as usize;
            self.pieces[j].along(x[j], x[j] + length * direction[k])
        };
        let share =
            |k: usize| (target(self.x, k, T::ONE) - self.x[free[k] as usize]) / direction[k];
        for (length, safe) in trial_lengths((0..order).map(share).fold(T::ONE, T::min)) {
            step.fill(T::ZERO);
            product.fill(T::ZERO);
            let mut change = T::ZERO;
            for (k, &j) in free.iter().enumerate() {
                let (j, next) = (j as usize, target(self.x, k, length));
                step[j] = next - self.x[j];
                change += self.pieces[j].value(next) - self.pieces[j].value(self.x[j]);
            }
            add_product(product, T::ONE, self.hessian, step);
            if safe || change + dot(step, self.gradient) + T::of(0.5) * dot(step, product) < T::ZERO
            {
                for (k, &j) in free.iter().enumerate() {
                    self.x[j as usize] = target(self.x, k, length);
                }
                return update(self.gradient, [product], |gradient, [product]| gradient + product);
            }
        }
    }
}

/// Writes the lower triangle of the free variables' block, with its diagonal raised a little.
fn gather<T: Real>(hessian: Matrix<'_, T>, free: &[u32], block: &mut [T]) {
    let (order, raise) = (free.len().max(1), T::ONE + T::by_precision(1e-11, 1e-5));
    for_each_column(block, order, order, |k, own| {
        let (column, below) = (hessian.column(free[k] as usize), &mut own[k..]);
        below.iter_mut().zip(&free[k..]).for_each(|(entry, &i)| *entry = column[i as usize]);
        below[0] = below[0] * raise + T::min_positive_value().sqrt();
    });
}
