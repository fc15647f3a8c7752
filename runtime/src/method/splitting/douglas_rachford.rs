//! Douglas-Rachford splitting, and the two methods that are the same iteration in other words.
//!
//! ```text
//! a = prox_f(s);   z = prox_g(2a − s);   s ← s + 2α(z − a)
//! ```
//!
//! Giselsson and Boyd, "Linear convergence and metric selection for Douglas-Rachford splitting and
//! ADMM".

use super::{Blocks, Kind, Splitting, average, proximal_answer};
use crate::math::Real;
use crate::math::vector::assign;
use crate::method::Point;
use crate::problem::{Answer, Problem};

/// One iteration, from the point `last` to the point `next`. `relaxation` is `2α`.
///
/// The paper ends an iteration with the average. Here that comes first, so that a point is a state
/// with all that follows from it, and can be tested or improved before the iteration goes on.
pub fn douglas_rachford<T: Real>(
    blocks: &mut dyn Blocks<T>,
    relaxation: T,
    last: &Point<'_, T>,
    next: &mut Point<'_, T>,
) {
    average(last, relaxation, blocks.unrelaxed(), next); // s = s + 2α(z − a)
    blocks.affine_step(next); // a = prox_f(s)
    reflection(next); // v = 2a − s
    blocks.prox(next); // z = prox_g(v)
    residual(next); // r = z − a
}

#[inline]
fn reflection<T: Real>(point: &mut Point<'_, T>) {
    assign(point.reflection, [point.image, point.state], |[a, s]| a + (a - s));
}

#[inline]
fn residual<T: Real>(point: &mut Point<'_, T>) {
    assign(point.residual, [point.prox, point.image], |[z, a]| z - a);
}

/// Reflects in the affine block and then in the cheap terms.
///
/// As ADMM it has the affine iterate `u = a` and the multiplier `λ = ρ(a − s)`. As the primal-dual
/// method it solves `0 ∈ (∂g(x) + Kᵀy, ∂h*(y) − Kx)` with one step `t` for both blocks, which by
/// Moreau's identity is a penalty of `1/t` on the variables and `t` on the rows.
pub struct DouglasRachford<T> {
    pub kind: Kind,
    /// `α`: ½ is plain, and 1 is Peaceman-Rachford.
    pub relaxation: T,
}

impl<T: Real> Splitting<T> for DouglasRachford<T> {
    fn kind(&self) -> Kind {
        self.kind
    }

    fn relaxation(&self) -> T {
        self.relaxation + self.relaxation
    }

    fn step(&self, blocks: &mut dyn Blocks<T>, last: &Point<'_, T>, next: &mut Point<'_, T>) {
        douglas_rachford(blocks, self.relaxation(), last, next);
    }

    fn complete(&self, blocks: &mut dyn Blocks<T>, point: &mut Point<'_, T>) {
        reflection(point);
        blocks.prox(point);
        residual(point);
    }

    fn state(&self, z: &[T], y: &[T], step: &[T], state: &mut [T]) {
        assign(state, [z, y, step], |[z, y, step]| z - step * y);
    }

    /// Free variables and the multipliers of equalities come from the affine block, which fits
    /// them to the rest.
    fn answer(&self, problem: &Problem<'_, T>, point: &Point<'_, T>, answer: &mut Answer<'_, T>) {
        proximal_answer(problem, point, answer);
        if !problem.eliminates() {
            let (free, rows) = (problem.layout.free, problem.layout.equality_rows());
            answer.z[..free].copy_from_slice(&point.image[..free]);
            let inputs = [&*problem.penalty, point.image, point.state].map(|v| &v[rows.clone()]);
            assign(&mut answer.y[rows], inputs, |[penalty, a, s]| penalty * (a - s));
        }
    }
}
