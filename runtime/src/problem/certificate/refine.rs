//! Removes a candidate's defect by the least relative change of its entries.
//!
//! A relative change keeps zeros and, if it is small, signs. An entry that is only noise goes to
//! zero, as nothing balances it. The method is conjugate gradients on the normal equations.

use core::mem;

use super::{Candidate, Proof};
use crate::math::Real;
use crate::math::vector::{assign, clear, update};
use crate::problem::Problem;

/// The steps that a solve may spend on refinement at first, and the more at each search. So a
/// problem that only looks infeasible is not slowed by much.
pub const FIRST_BUDGET: usize = 400;
pub(super) const ALLOWANCE: usize = 25;
/// The most steps of one refinement. None begins without the budget for them.
const MOST_STEPS: usize = 150;
/// An entry that shrinks to this share was noise.
const VANISHED: f64 = 1e-3;

impl<T: Real> Problem<'_, T> {
    /// Returns false, and changes nothing, if the budget has run out.
    pub(super) fn refine(&mut self, candidate: &mut Candidate<'_, T>) -> bool {
        if self.refinement_budget < MOST_STEPS || self.search_limit().is_some() {
            return false;
        }
        let Candidate { proof, part, u, absorbed, defect, size, .. } = candidate;
        // What a term absorbs in full needs no equation.
        update(size, [absorbed, defect], |size, [absorbed, defect]| {
            let needed = size.is_normal() && (absorbed == T::ZERO || defect != T::ZERO);
            if needed { size.recip() } else { T::ZERO }
        });
        let (weights, residual, direction) = (&**size, &mut **defect, &mut **absorbed);
        update(residual, [weights], |defect, [weight]| -defect * weight);
        let [change, input, output] = mem::take(&mut self.work);
        clear(change);
        clear(direction);
        let (ray, mut last) = (*proof == Proof::Ray, T::INFINITY);
        for _ in 0..MOST_STEPS {
            if self.search_limit().is_some() {
                break;
            }
            self.refinement_budget -= 1;
            self.spend(1, 10);
            assign(input, [residual, weights], |[residual, weight]| residual * weight);
            self.multiply([ray, !ray, ray], input, output);
            clear(input);
            let gradient = [&output[part.clone()], &u[part.clone()]];
            assign(&mut input[part.clone()], gradient, |[slope, u]| slope * u);
            let squares =
                [self.peers.own_dot(input, input), self.peers.own_dot(residual, residual)];
            let [square, left] = self.peers.sum(squares);
            if !(left > T::EPSILON * T::EPSILON && square > T::EPSILON * T::EPSILON * left) {
                break;
            }
            let share = square / mem::replace(&mut last, square);
            update(direction, [input], |direction, [gradient]| gradient + share * direction);
            assign(input, [direction, u], |[direction, u]| direction * u);
            self.multiply([ray, ray, !ray], input, output);
            update(output, [weights], |image, [weight]| image * weight);
            let curvature = self.peers.own_dot(output, output);
            let length = square / self.peers.sum([curvature])[0];
            update(change, [direction], |change, [direction]| change + length * direction);
            update(residual, [output], |residual, [image]| residual - length * image);
        }
        update(u, [change], |u, [change]| {
            if (T::ONE + change).abs() > T::of(VANISHED) { u + u * change } else { T::ZERO }
        });
        self.work = [change, input, output];
        true
    }

    /// Multiplies by those of the blocks `P`, `K` and `Kᵀ` of `S` that are wanted.
    fn multiply(&mut self, [hessian, rows, adjoint]: [bool; 3], input: &[T], output: &mut [T]) {
        clear(output);
        let n = self.layout.variables();
        let ((x, y), (top, bottom)) = (input.split_at(n), output.split_at_mut(n));
        if hessian {
            self.matrices.add_hessian(x, top);
        }
        if rows {
            self.matrices.add_rows(x, bottom);
        }
        if adjoint {
            self.matrices.add_adjoint(y, top);
        }
        self.peers.sum_columns(top);
    }
}
