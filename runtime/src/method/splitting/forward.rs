//! Splittings whose two halves are averaged already: `s ← prox(S₁s)`.

use super::{Blocks, Kind, Splitting};
use crate::math::Real;
use crate::math::vector::{assign, update};
use crate::method::Point;
use crate::problem::{Answer, Problem};

/// Applies the affine operator and then the prox.
pub struct Composition<T, const GRADIENT: bool> {
    /// 1 is plain.
    pub relaxation: T,
}

/// `S₁s = s − γ∇f(s)`.
pub type ForwardBackward<T> = Composition<T, true>;

/// `S₁` projects onto the affine set.
pub type AlternatingProjections<T> = Composition<T, false>;

fn descend<T: Real>(problem: &mut Problem<'_, T>, from: &[T], to: &mut [T], with_constants: bool) {
    problem.gradient(from, to, with_constants);
    update(to, [from, problem.penalty], |slope, [from, penalty]| from - slope / penalty);
}

impl<T: Real, const GRADIENT: bool> Splitting<T> for Composition<T, GRADIENT> {
    fn kind(&self) -> Kind {
        if GRADIENT { Kind::ForwardBackward } else { Kind::AlternatingProjections }
    }

    fn relaxation(&self) -> T {
        self.relaxation
    }

    fn state(&self, z: &[T], _: &[T], _: &[T], state: &mut [T]) {
        state.copy_from_slice(z);
    }

    fn image(
        &self,
        problem: &mut Problem<'_, T>,
        point: &mut Point<'_, T>,
        answer: &mut Answer<'_, T>,
        refinements: usize,
    ) {
        if GRADIENT {
            descend(problem, point.state, point.image, true);
        } else {
            problem.resolve(point.state, point.image, answer, refinements);
        }
    }

    fn linear(&self, problem: &mut Problem<'_, T>, direction: &[T], out: &mut [T]) {
        if GRADIENT {
            descend(problem, direction, out, false);
        } else {
            problem.resolve_linear(direction, out);
        }
    }

    fn complete(&self, blocks: &mut dyn Blocks<T>, point: &mut Point<'_, T>) {
        point.reflection.copy_from_slice(point.image);
        blocks.prox(point);
        assign(point.residual, [point.prox, point.state], |[z, s]| z - s);
    }

    fn gap(&self, point: &Point<'_, T>, out: &mut [T]) {
        let from = if GRADIENT { &point.state } else { &point.image };
        assign(out, [point.prox, from], |[z, from]| z - from);
    }

    /// With no objective, zero is a multiplier at every feasible point.
    fn answer(&self, problem: &Problem<'_, T>, point: &Point<'_, T>, answer: &mut Answer<'_, T>) {
        super::proximal_answer(problem, point, answer);
        if !GRADIENT {
            answer.y.fill(T::ZERO);
        }
    }
}
