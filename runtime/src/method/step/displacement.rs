//! Moves the penalty halfway to `‖Δy‖/‖Δz‖`, the distances that the multiplier and the proximal
//! point have travelled since the last review.
//!
//! It is Lorenz and Tran-Dinh's ratio `‖y‖/‖z‖`, made invariant to translation.

use core::ops::Range;

use super::{Change, Start, StepRule};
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

/// The proximal point and its multiplier at the last review, on a `part` of the split.
pub struct Anchor<'a, T> {
    part: Range<usize>,
    z: &'a mut [T],
    y: &'a mut [T],
}

impl<'a, T: Real> Anchor<'a, T> {
    pub fn carve(memory: &mut &'a mut [T], part: Range<usize>) -> Self {
        Self { z: carve(memory, part.len()), y: carve(memory, part.len()), part }
    }

    pub fn move_to(&mut self, point: &Point<'_, T>, penalty: &[T]) {
        let inputs = [penalty, point.reflection, point.prox].map(|v| &v[self.part.clone()]);
        copy(self.z, inputs[2]);
        assign(self.y, inputs, |[penalty, v, z]| penalty * (v - z));
    }

    /// Moves to the point. Returns `‖Δz‖²` under the penalty and `‖Δy‖²` under its inverse.
    pub fn travel_to(&mut self, point: &Point<'_, T>, penalty: &[T]) -> [T; 2] {
        let [p, v, z] = [penalty, point.reflection, point.prox].map(|v| &v[self.part.clone()]);
        let primal = sum([p, z, self.z], |[p, z, z0]| p * (z - z0).powi(2));
        let dual = sum([p, v, z, self.y], |[p, v, z, y0]| (p * (v - z) - y0).powi(2) / p);
        self.move_to(point, penalty);
        [primal, dual]
    }
}

impl<T: Real> StepRule<T> for Displacement<T> {
    fn is_internal(&self) -> bool {
        true
    }

    fn start(&mut self, problem: &mut Problem<'_, T>, start: Start<'_, T>) -> T {
        *self = Self::new(start.natural, problem.resolvent.changes_freely());
        start.last.unwrap_or(T::of(0.1) * start.natural)
    }

    fn update(&mut self, progress: &Progress<'_, '_, T>, mut memory: &mut [T]) -> Change<T> {
        if progress.iteration > 1 && !progress.review {
            return Change::None;
        }
        let mut anchor = Anchor::carve(&mut memory, progress.proximal.clone());
        if !progress.review {
            anchor.move_to(progress.before, progress.penalty);
            return Change::None;
        }
        let distances = anchor.travel_to(progress.after, progress.penalty);
        self.revise(progress.step, distances).map_or(Change::None, Change::Step)
    }
}

impl<T: Real> Displacement<T> {
    pub const VECTORS: usize = 2;

    /// `free` says whether a new step costs next to nothing.
    pub fn new(natural: T, free: bool) -> Self {
        Self { natural, worthwhile: T::of(if free { 1.02 } else { WORTHWHILE }) }
    }

    /// The next step, given the distances of [`Anchor::travel_to`]. `√(dual / primal)` is the ratio
    /// over the step.
    pub fn revise(&self, step: T, [primal, dual]: [T; 2]) -> Option<T> {
        let floor = T::EPSILON * (dual + primal) + T::min_positive_value();
        let factor =
            ((dual + floor) / (primal + floor)).sqrt().sqrt().clip(T::of(0.1), T::of(10.0));
        let range = T::by_precision(1e6, 1e3);
        let next = (step * factor).clip(self.natural / range, self.natural * range);
        ((next / step).max(step / next) >= self.worthwhile).then_some(next)
    }
}
