//! The first point of the path: Mehrotra's, or one near an earlier solution.

use super::breakpoints::{Lengths, Pairs};
use super::damping::Damping;
use super::system::Path;
use crate::math::Real;
use crate::math::vector::{assign, clear, copy, largest, sum, update};
use crate::problem::Answer;

/// The least `μ` of a warm start, as a share of a typical entry times a typical multiplier.
const LEAST_MU: f64 = 1e-8;

impl<T: Real> Path<'_, '_, T> {
    fn clear(&mut self) {
        [&mut self.z, &mut self.y].into_iter().for_each(|vector| clear(vector));
        self.breakpoints.pairs.clear();
        self.damping = Damping::new();
    }

    /// Goes to the least-squares point of all the breakpoints, and moves the pairs inside.
    pub fn start(&mut self) -> bool {
        self.clear();
        self.problem.complete(self.z);
        self.measure();
        self.breakpoints.measure(self.z);
        // A far bound, such as 1e9 written for none, must not drag the point to itself.
        let far = T::of(3e-4);
        assign(self.breakpoints.stiffness, [self.breakpoints.residual], |[e]| {
            (T::ONE + far * (-e).at_least(T::ZERO)).powi(-2)
        });
        self.breakpoints.shift.copy_from_slice(self.breakpoints.residual);
        if !self.factor() {
            return false;
        }
        self.solve(false);
        self.advance(Lengths { primal: T::ONE, dual: T::ONE });
        self.breakpoints.measure(self.z);

        let (len, floor) = (self.breakpoints.len(), T::ONE);
        let (inputs, Pairs { primal, dual, .. }) = (
            [&*self.breakpoints.residual, self.breakpoints.stiffness],
            &mut self.breakpoints.pairs,
        );
        let outside = T::of(1.5) * largest(inputs, |[e, _]| e);
        let weak = T::of(1.5) * largest(inputs, |[e, stiffness]| -stiffness * e);
        let near = |f: fn(T, T) -> T| {
            sum(inputs, |[e, stiffness]| {
                if stiffness > T::of(1e-2) { f(outside - e, weak + stiffness * e) } else { T::ZERO }
            })
        };
        let half_product = T::of(0.5) * near(|p, lambda| p * lambda);
        let (outside, weak) = (
            (outside + half_product / (near(|_, lambda| lambda) + floor)).at_least(floor),
            (weak + half_product / (near(|p, _| p) + floor)).at_least(floor),
        );
        self.damping.balance(weak / outside);
        let ((slacks, excesses), (multipliers, rests)) =
            (primal.split_at_mut(len), dual.split_at_mut(len));
        assign(slacks, inputs, |[e, _]| outside - e);
        assign(multipliers, inputs, |[e, stiffness]| {
            (weak + stiffness * e).at_most(T::of(10.0) * weak * outside / (outside - e))
        });
        update(&mut multipliers[..rests.len()], [self.breakpoints.cap], |lambda, [cap]| {
            lambda.at_most(T::of(0.5) * cap)
        });
        assign(rests, [self.breakpoints.cap, multipliers], |[cap, lambda]| cap - lambda);
        assign(excesses, [slacks, multipliers, rests], |[p, lambda, rest]| p * lambda / rest);
        self.measure();
        true
    }

    /// Goes to a solution for other data, and moves its pairs inside. Their products become as large as
    /// the residuals can change the objective, which leaves each step room to remove a good part of those.
    pub fn start_near(&mut self, solution: &Answer<'_, T>) -> bool {
        self.clear();
        copy(self.z, solution.z);
        self.problem.complete(self.z);
        copy(self.y, solution.y);
        self.breakpoints.split(self.z, self.y, self.problem.magnitude);
        copy(self.y, solution.y);
        self.measure();

        let (n, magnitude) = (self.problem.layout.variables(), self.problem.magnitude);
        let Pairs { primal, dual, .. } = &self.breakpoints.pairs;
        let count = T::of(primal.len().max(1) as f64);
        let slopes = sum([&self.slope[..n], self.z], |[slope, x]| (slope * x).abs());
        let excesses = sum([self.z, self.lower, self.upper, self.y], |[z, lower, upper, y]| {
            ((z - z.clip(lower, upper)) * y).abs()
        });
        let sizes = [
            sum([self.z, self.problem.scale], |[z, scale]| (z * scale).abs()),
            sum([self.y, self.problem.scale], |[y, scale]| (y / scale).abs()) / magnitude,
        ];
        let len = T::of(self.z.len() as f64);
        let total = sum([primal, dual], |[p, d]| p * d) + (slopes + excesses) / magnitude;
        let mu = total / count + T::of(LEAST_MU) * sizes[0] * sizes[1] / (len * len);
        let ratio = sizes[1] / sizes[0];
        if !(mu.is_normal() && ratio.is_normal()) {
            return self.start();
        }
        self.breakpoints.centre(mu, ratio);
        self.damping.balance(ratio);
        self.measure();
        true
    }
}
