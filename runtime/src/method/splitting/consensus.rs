//! Consensus: the affine block and the cheap terms each work on a copy, and the copies must agree.
//!
//! ```text
//! m = mean(s);   xᵢ = prox_fᵢ(2m − sᵢ);   sᵢ ← sᵢ + 2α(xᵢ − m)
//! ```
//!
//! The first copy's prox is affine too, so the image holds it beside the mean: `(x₁, m)`.

use super::{Blocks, Kind, Splitting};
use crate::math::Real;
use crate::math::vector::assign;
use crate::method::Point;
use crate::problem::{Answer, Problem};

pub struct Consensus<T> {
    /// `α`: ½ is plain.
    pub relaxation: T,
}

fn halves<T>(values: &[T]) -> (&[T], &[T]) {
    values.split_at(values.len() / 2)
}

fn halves_mut<T>(values: &mut [T]) -> (&mut [T], &mut [T]) {
    values.split_at_mut(values.len() / 2)
}

fn mean_of_copies<T: Real>(state: &[T], mean: &mut [T]) {
    assign(mean, halves(state).into(), |[first, second]| T::of(0.5) * (first + second));
}

// With two copies, `2m − s₁ = s₂` and `2m − s₂ = s₁`.
impl<T: Real> Splitting<T> for Consensus<T> {
    fn kind(&self) -> Kind {
        Kind::Consensus
    }

    fn relaxation(&self) -> T {
        self.relaxation + self.relaxation
    }

    fn state(&self, z: &[T], y: &[T], step: &[T], state: &mut [T]) {
        let (first, second) = halves_mut(state);
        assign(first, [z, y, step], |[z, y, step]| z + step * y);
        assign(second, [z, y, step], |[z, y, step]| z - step * y);
    }

    fn image(
        &self,
        problem: &mut Problem<'_, T>,
        point: &mut Point<'_, T>,
        answer: &mut Answer<'_, T>,
        refinements: usize,
    ) {
        let (affine, mean) = halves_mut(point.image);
        mean_of_copies(point.state, mean);
        problem.resolve(halves(point.state).1, affine, answer, refinements);
    }

    fn linear(&self, problem: &mut Problem<'_, T>, direction: &[T], out: &mut [T]) {
        let (affine, mean) = halves_mut(out);
        mean_of_copies(direction, mean);
        problem.resolve_linear(halves(direction).1, affine);
    }

    fn complete(&self, blocks: &mut dyn Blocks<T>, point: &mut Point<'_, T>) {
        point.reflection.copy_from_slice(halves(point.state).0);
        blocks.prox(point);
        let ((affine, mean), (first, second)) = (halves(point.image), halves_mut(point.residual));
        assign(first, [affine, mean], |[x, mean]| x - mean);
        assign(second, [point.prox, mean], |[z, mean]| z - mean);
    }
}
