//! The test of a point that the user has given with its multipliers.

use core::mem;

use super::{Answer, Claim, Problem, Verdict};
use crate::math::Real;
use crate::math::vector::{assign, clear, copy, sum, update};

/// The step of the prox that turns a multiplier into a subgradient, in natural units over the tolerance.
const REACH: f64 = 10.0;

impl<T: Real> Problem<'_, T> {
    /// The verdict on an answer with `z = (x, Kx + c)`, if it passes. Either way `z` moves into the domain.
    #[cold]
    pub fn judge_start(&mut self, answer: &mut Answer<'_, T>) -> Option<Verdict<T>> {
        let given = mem::take(&mut self.work[1]);
        copy(given, answer.z);
        self.project(given, answer.z);
        self.work[1] = given;
        let verdict = self.judge(answer, Claim::PLAIN);
        if verdict.passes(self.tolerance) {
            return Some(verdict);
        }
        // The solution of an interior-point method has multipliers that are subgradients only up to a gap.
        let complementarity = Some(self.fenchel_young_gap(answer)).filter(|gap| gap.is_finite());
        let verdict = self.judge(answer, Claim { complementarity, ..Claim::PLAIN });
        verdict.passes(self.tolerance).then_some(verdict)
    }

    /// Writes the nearest point at which the cheap terms are finite and the equalities hold.
    pub(super) fn project(&mut self, z: &[T], nearest: &mut [T]) {
        let zeros = mem::take(&mut self.work[0]);
        clear(zeros);
        copy(nearest, z);
        self.prox_terms(0, z, zeros, nearest);
        clear(&mut nearest[self.layout.equality_rows()]);
        self.work[0] = zeros;
    }

    /// Moves `y` a little, to a subgradient at some `p`, and returns `g(z) − g(p) − yᵀ(z − p)`.
    fn fenchel_young_gap(&mut self, answer: &mut Answer<'_, T>) -> T {
        let (entries, [step, v, p]) = (self.layout.proximal(), mem::take(&mut self.work));
        let natural = |[z, y, scale]: [T; 3]| [(z * scale).abs(), (y / scale).abs()];
        let [primal, dual] =
            [0, 1].map(|side| sum([answer.z, answer.y, self.scale], |entry| natural(entry)[side]));
        let ratio = Some(primal / dual).filter(|ratio| ratio.is_normal());
        let length = T::of(REACH) * ratio.unwrap_or(self.magnitude.recip())
            / self.tolerance.at_least(T::EPSILON);
        assign(step, [self.scale], |[scale]| length / (scale * scale));
        self.tie_terms(step);
        assign(v, [answer.z, step, answer.y], |[z, step, y]| z + step * y);
        self.prox_terms(0, v, step, p);
        let (y, inputs) =
            (&mut answer.y[entries.clone()], [&*answer.z, p, step].map(|v| &v[entries.clone()]));
        update(y, inputs, |y, [z, p, step]| y + (z - p) / step);
        let priced = sum([y, inputs[0], inputs[1]], |[y, z, p]| y * (z - p));
        let gap = self.terms_value(answer.z) - self.terms_value(p) - priced;
        self.work = [step, v, p];
        gap.abs()
    }
}
