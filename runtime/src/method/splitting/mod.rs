//! Ways to write a problem as a fixed point of `S₂∘S₁`, with `S₁` affine and `S₂` cheap.
//!
//! Giselsson, Fält and Boyd, "Line search for averaged operator iteration".

mod consensus;
mod douglas_rachford;
mod forward;

pub use consensus::Consensus;
pub use douglas_rachford::DouglasRachford;
#[cfg(feature = "alloc")]
pub use douglas_rachford::douglas_rachford;
pub use forward::{AlternatingProjections, ForwardBackward};

use core::ops::Range;

use super::Point;
use crate::math::vector::{assign, copy};
use crate::math::{Real, compiled_parts};
use crate::problem::{Answer, Problem};

/// The two halves of a problem, as an iteration calls them.
pub trait Blocks<T> {
    /// Computes `point.image` from `point.state`. `point.residual` holds the move that led there.
    fn affine_step(&mut self, point: &mut Point<'_, T>);

    /// Computes `point.prox` from `point.reflection`.
    fn prox(&mut self, point: &mut Point<'_, T>);

    /// The parts of a state whose move is never relaxed: free variables and equalities.
    fn unrelaxed(&self) -> [Range<usize>; 2] {
        [0..0, 0..0]
    }
}

/// The methods, by how they differ in what a step means and where they start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    DouglasRachford,
    /// A user's step is the penalty, and a cold start has a zero affine iterate and multiplier.
    Admm,
    /// The rows get the inverse of the variables' penalty.
    PrimalDual,
    /// The affine operator is a gradient step, which treats every variable alike.
    ForwardBackward,
    AlternatingProjections,
    Consensus,
}

/// One plain step is `s ← s + relaxation · r`. Vectors run over the split.
pub trait Splitting<T: Real> {
    fn kind(&self) -> Kind;

    fn relaxation(&self) -> T;

    /// Takes the plain step from one point to the next.
    fn step(&self, blocks: &mut dyn Blocks<T>, last: &Point<'_, T>, next: &mut Point<'_, T>) {
        average(last, self.relaxation(), [0..0, 0..0], next);
        blocks.affine_step(next);
        self.complete(blocks, next);
    }

    /// Computes the rest of a point from its state and its image: one prox and no solve.
    fn complete(&self, blocks: &mut dyn Blocks<T>, point: &mut Point<'_, T>);

    /// The state whose prox is `z` with multiplier `y` if they are a solution.
    fn state(&self, z: &[T], y: &[T], step: &[T], state: &mut [T]);

    /// Computes `point.image` from `point.state`.
    fn image(
        &self,
        problem: &mut Problem<'_, T>,
        point: &mut Point<'_, T>,
        answer: &mut Answer<'_, T>,
        refinements: usize,
    ) {
        problem.resolve(point.state, point.image, answer, refinements);
    }

    /// The linear part of [`Splitting::image`]: the one costly operation of an iteration.
    fn linear(&self, problem: &mut Problem<'_, T>, direction: &[T], out: &mut [T]) {
        problem.resolve_linear(direction, out);
    }

    /// Writes what tends to a certificate when there is no solution: the gap between the blocks.
    fn gap(&self, point: &Point<'_, T>, out: &mut [T]) {
        assign(out, [point.prox, point.image], |[z, a]| z - a);
    }

    /// Writes the point's `z` and `y ∈ ∂g(z)` to the answer.
    fn answer(&self, problem: &Problem<'_, T>, point: &Point<'_, T>, answer: &mut Answer<'_, T>) {
        proximal_answer(problem, point, answer);
    }
}

compiled_parts!(CompiledSplitting for Splitting:
    DouglasRachford<T>, ForwardBackward<T>, AlternatingProjections<T>, Consensus<T>,
);

/// `s⁺ = s + relaxation · r`. The move itself is left in `next.residual`.
#[inline]
fn average<T: Real>(
    last: &Point<'_, T>,
    relaxation: T,
    unrelaxed: [Range<usize>; 2],
    next: &mut Point<'_, T>,
) {
    assign(next.residual, [last.residual], |[r]| relaxation * r);
    for part in unrelaxed.into_iter().filter(|part| !part.is_empty()) {
        copy(&mut next.residual[part.clone()], &last.residual[part]);
    }
    assign(next.state, [last.state, next.residual], |[s, d]| s + d);
}

fn proximal_answer<T: Real>(
    problem: &Problem<'_, T>,
    point: &Point<'_, T>,
    answer: &mut Answer<'_, T>,
) {
    let split = problem.split.clone();
    copy(&mut answer.z[split.clone()], point.prox);
    let inputs = [&problem.penalty[split.clone()], point.reflection, point.prox];
    assign(&mut answer.y[split], inputs, |[penalty, v, z]| penalty * (v - z));
}
