//! Moves the penalty halfway to `‖Δy‖/‖Δz‖`, the distances that the multiplier and the proximal
//! point have travelled since the last review.
//!
//! It is Lorenz and Tran-Dinh's ratio `‖y‖/‖z‖`, made invariant to translation.

use super::{Change, Start, StepRule};
use crate::affine::{AffineBlock, Resolvent};
use crate::math::vector::{assign, copy, sum};
use crate::math::{Real, carve};
use crate::method::{Point, Progress};
use crate::problem::Problem;

/// A change smaller than this factor is not worth a factorisation.
const WORTHWHILE: f64 = 1.5;

#[derive(Default)]
pub struct Displacement<T> {
    natural: T,
    worthwhile: T,
}

/// Stores `z` and `y` of a point.
fn remember<T: Real>(
    progress: &Progress<'_, '_, T>,
    point: &Point<'_, T>,
    z: &mut [T],
    y: &mut [T],
) {
    let inputs =
        [progress.penalty, point.forward, point.prox].map(|v| &v[progress.proximal.clone()]);
    copy(z, inputs[2]);
    assign(y, inputs, |[penalty, v, z]| penalty * (v - z));
}

impl<T: Real> StepRule<T> for Displacement<T> {
    const VECTORS: usize = 2;
    const KEEPS_AFFINE: bool = false;
    const RESCALES: bool = true;

    fn start<M: AffineBlock<T>>(
        &mut self,
        problem: &mut Problem<'_, T, M>,
        start: Start<'_, T>,
    ) -> T {
        self.natural = start.natural;
        self.worthwhile = T::of(if problem.resolvent.changes_freely() { 1.02 } else { WORTHWHILE });
        start.last.unwrap_or(T::of(0.1) * start.natural)
    }

    fn update(&mut self, progress: &Progress<'_, '_, T>, mut memory: &mut [T]) -> Change<T> {
        if progress.iteration > 1 && !progress.review {
            return Change::None;
        }
        let [z0, y0] = [(); 2].map(|()| carve(&mut memory, progress.proximal.len()));
        if !progress.review {
            remember(progress, progress.before, z0, y0);
            return Change::None;
        }
        let after = progress.after;
        let [penalty, v, z] =
            [progress.penalty, after.forward, after.prox].map(|v| &v[progress.proximal.clone()]);
        let dual = sum([penalty, v, z, y0], |[p, v, z, y0]| (p * (v - z) - y0).powi(2) / p);
        let primal = sum([penalty, z, z0], |[p, z, z0]| p * (z - z0).powi(2));
        remember(progress, after, z0, y0);
        self.revise(progress.step, primal, dual).map_or(Change::None, Change::Step)
    }
}

impl<T: Real> Displacement<T> {
    /// The next step, given `‖Δz‖²` under the penalty and `‖Δy‖²` under its inverse. Then
    /// `√(dual / primal)` is the ratio over the step.
    pub fn revise(&self, step: T, primal: T, dual: T) -> Option<T> {
        let floor = T::EPSILON * (dual + primal) + T::min_positive_value();
        let factor =
            ((dual + floor) / (primal + floor)).sqrt().sqrt().clip(T::of(0.1), T::of(10.0));
        let range = T::by_precision(1e6, 1e3);
        let next = (step * factor).clip(self.natural / range, self.natural * range);
        ((next / step).max(step / next) >= self.worthwhile).then_some(next)
    }
}
