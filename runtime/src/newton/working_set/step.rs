//! The line search of a proximal Newton step.

use super::loss::Loss;
use crate::affine::matrices::design::Design;
use crate::math::Real;
use crate::math::vector::{clear, dot, update};
use crate::problem::{Answer, Problem};

use super::set::Set;

/// Armijo's share of the predicted fall.
const SUFFICIENT: f64 = 1e-2;
const MOST_TRIALS: usize = 40;
/// The damping of the loss's curvature falls by this factor after a full step, and rises after a short one.
const DAMPING_FACTOR: f64 = 10.0;
const LEAST_DAMPING: f64 = 1e-8;

/// What a full step does to all but the loss.
pub struct Change {
    pub value: f64,
    /// The sum of the magnitudes of its terms, whose rounding error it has.
    pub size: f64,
}

impl<T: Real> Set<T> {
    /// The change from `x` to the targets, given the value of the groups at both.
    pub fn change(&self, x: &[T], [before, after]: [T; 2]) -> Change {
        let mut change = Change { value: (after - before).wide(), size: before.abs().wide() };
        for (member, next) in self.targets() {
            let (x, pieces) = (x[member.variable as usize], member.pieces);
            let smooth = (next - x) * (member.q + T::of(0.5) * member.p * (next + x));
            change.value += (smooth + (pieces.value(next) - pieces.value(x))).wide();
            change.size += (smooth.abs() + pieces.value(x)).wide();
        }
        change
    }

    /// Moves `x` this share of the way to the targets.
    pub fn advance(&self, x: &mut [T], length: T) {
        for (member, next) in self.targets() {
            let x = &mut x[member.variable as usize];
            *x = if length == T::ONE { next } else { *x + length * (next - *x) };
        }
    }
}

impl<T: Real> Loss<T> {
    /// Backtracks from the set's targets until the objective falls enough, and leaves the loss expanded
    /// there. Returns the length, unless none will do. `spare` holds two vectors by response.
    pub fn search(
        &mut self,
        (design, set, change): (Design<'_, T>, &Set<T>, Change),
        problem: &mut Problem<'_, T>,
        answer: &mut Answer<'_, T>,
        [start, direction]: [&mut [T]; 2],
    ) -> Option<T> {
        start.copy_from_slice(&self.predictor);
        clear(direction);
        for (member, next) in set.targets() {
            let step = next - answer.z[member.variable as usize];
            if step != T::ZERO {
                let direction = design.of_response_mut(direction, member.response as usize);
                design.column(member.feature as usize).add_to(direction, step);
            }
        }
        let (before, damping, factor) = (self.value, self.damping, T::of(DAMPING_FACTOR));
        let predicted = dot(&self.slope, direction).wide() + change.value;
        let rounding = 16.0 * T::EPSILON.wide() * (before.abs() + change.size);
        let mut length = T::ONE;
        self.damping = (damping / factor).at_least(T::of(LEAST_DAMPING));
        for _ in 0..if predicted <= rounding { MOST_TRIALS } else { 0 } {
            update(&mut self.predictor, [start, direction], move |_, [start, d]| {
                start + length * d
            });
            // The penalties are convex, so a share of the step adds at most that share of their change.
            let (is_finite, share) = (self.expand(design, problem, answer), length.wide());
            let rise = self.value - before + share * change.value;
            if is_finite && rise <= SUFFICIENT * share * predicted + rounding {
                return Some(length);
            }
            // The minimum of the parabola through what is known.
            let best = -0.5 * share * predicted / (rise - share * predicted);
            length *= T::of(if best.is_finite() { best.clamp(0.1, 0.5) } else { 0.1 });
            self.damping = (damping * factor).at_most(T::ONE);
        }
        None
    }
}
