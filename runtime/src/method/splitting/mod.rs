//! Ways to write a problem as a fixed point of `S₂∘S₁`, with `S₁` affine and `S₂` cheap.
//!
//! Giselsson, Fält and Boyd, "Line search for averaged operator iteration".

mod consensus;
mod douglas_rachford;
mod forward;

pub use consensus::Consensus;
pub use douglas_rachford::{Admm, DouglasRachford, PrimalDual};
pub use forward::{AlternatingProjections, ForwardBackward};

use super::Point;
use crate::affine::AffineBlock;
use crate::math::Real;
use crate::math::vector::{assign, copy};
use crate::problem::{Answer, Problem};

/// One plain step is `s ← s + relaxation · r`. Vectors run over the split.
pub trait Splitting<T: Real> {
    /// Copies of the split vector in the state.
    const COPIES: usize = 1;
    /// Whether the affine operator is a gradient step, which treats every variable alike.
    const EXPLICIT: bool = false;
    /// Whether a user's step is the penalty, rather than its inverse.
    const STEP_IS_PENALTY: bool = false;
    /// Whether a cold start takes the affine iterate and its multiplier to be zero.
    const STARTS_AT_PROX: bool = false;
    /// Whether rows get the inverse of the variables' penalty.
    const SADDLE: bool = false;

    fn relaxation(&self) -> T;

    /// The factor of `r` on free variables and equalities.
    fn relaxation_outside_terms(&self) -> T {
        self.relaxation()
    }

    /// The state whose prox is `z` with multiplier `y` if they are a solution.
    fn state(&self, z: &[T], y: &[T], step: &[T], state: &mut [T]);

    /// Computes `point.image` from `point.state`.
    fn image<M: AffineBlock<T>>(
        &self,
        problem: &mut Problem<'_, T, M>,
        point: &mut Point<'_, T>,
        answer: &mut Answer<'_, T>,
        refinements: usize,
    ) {
        problem.resolve(point.state, point.image, answer, refinements);
    }

    /// The linear part of [`Splitting::image`]: the one costly operation of an iteration.
    fn linear<M: AffineBlock<T>>(
        &self,
        problem: &mut Problem<'_, T, M>,
        direction: &[T],
        out: &mut [T],
    ) {
        problem.resolve_linear(direction, out);
    }

    /// Computes `point.forward` from the state and its image.
    fn forward(&self, point: &mut Point<'_, T>);

    /// Computes `point.residual` from the rest.
    fn residual(&self, point: &mut Point<'_, T>);

    /// Writes what tends to a certificate when there is no solution: the gap between the blocks.
    fn gap(&self, point: &Point<'_, T>, out: &mut [T]) {
        assign(out, [point.prox, point.image], |[z, a]| z - a);
    }

    /// Writes the point's `z` and `y ∈ ∂g(z)` to the answer.
    fn answer<M: AffineBlock<T>>(
        &self,
        problem: &Problem<'_, T, M>,
        point: &Point<'_, T>,
        answer: &mut Answer<'_, T>,
    ) {
        proximal_answer(problem, point, answer);
    }
}

fn proximal_answer<T: Real, M: AffineBlock<T>>(
    problem: &Problem<'_, T, M>,
    point: &Point<'_, T>,
    answer: &mut Answer<'_, T>,
) {
    let split = problem.split.clone();
    copy(&mut answer.z[split.clone()], point.prox);
    let inputs = [&problem.penalty[split.clone()], point.forward, point.prox];
    assign(&mut answer.y[split], inputs, |[penalty, v, z]| penalty * (v - z));
}
