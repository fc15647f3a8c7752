//! One rank's part of the iteration, and its elementary moves.
//!
//! A [`Point`] runs over `z` up to the residual rows, and then over the copies of the shared
//! entries. On a copy its image is the mean `x̄`, which is affine in the ranks' states as the rest
//! of the image is, so a combination of points needs no message.

use alloc::vec::Vec;

use super::Reduction;
use crate::math::Real;
use crate::math::vector::{assign, weighted_square};
use crate::method::Point;
use crate::solver::{Iteration, Plan};

/// `2α`, on the copies and the entries under a cheap term.
const RELAXATION: f64 = 1.6;

pub struct Rank<'a, 'o, 'm, T: Real, P: Plan<T>> {
    pub local: Iteration<'a, 'o, T, P>,
    /// The places in `z` of the shared entries.
    pub shared: &'m [usize],
    /// Where the copies start in a point.
    pub end: usize,
    /// The penalty on each entry of a point, and its inverse.
    pub weights: &'m mut [T],
    pub steps: &'m mut [T],
    /// Each copy's part in the mean.
    pub shares: &'m mut [T],
    /// The natural unit of each shared entry, the same on all ranks.
    pub scale: &'m mut [T],
    /// With the answer go `x̄` and the copies' multiplier `λ`, which sums to zero over the ranks.
    pub mean: &'m mut [T],
    pub prices: &'m mut [T],
    /// As long as a point. Nothing in it survives a call.
    pub work: &'m mut [T],
    pub message: Vec<f64>,
    /// Steps of refinement for each linear solve.
    pub refinements: usize,
}

impl<T: Real, P: Plan<T>> Rank<'_, '_, '_, T, P> {
    pub fn exchange(&mut self, reduction: Reduction) {
        self.local.problem.peers.all_reduce(reduction, &mut self.message);
    }

    /// Solves for the image of a state, and starts a message with this rank's part of the mean.
    ///
    /// `½ρ(x − s)² + ½σ(x − t)²` is one such term with the penalty `ρ + σ`.
    pub fn resolve(&mut self, point: &mut Point<'_, T>) {
        let ((own, copies), anchor) = (point.state.split_at(self.end), &mut self.work[..self.end]);
        anchor.copy_from_slice(own);
        for ((&j, &t), &sigma) in self.shared.iter().zip(copies).zip(&self.weights[self.end..]) {
            anchor[j] = t + (own[j] - t) * (self.weights[j] / (self.weights[j] + sigma));
        }
        let Iteration { problem, answer, .. } = &mut self.local;
        problem.resolve(anchor, &mut point.image[..self.end], answer, self.refinements);
        let parts = self.shared.iter().zip(copies).zip(&*self.shares);
        self.message.clear();
        self.message.extend(
            parts.map(|((&j, &t), &share)| (share * (point.image[j] + point.image[j] - t)).wide()),
        );
    }

    /// Completes the image from the sum of the messages that [`Rank::resolve`] started.
    pub fn receive(&self, point: &mut Point<'_, T>) {
        for (mean, &sum) in point.image[self.end..].iter_mut().zip(&self.message) {
            *mean = T::of(sum);
        }
    }

    /// Completes a point from its state and image, and returns this rank's part of its norm.
    pub fn evaluate(&mut self, point: &mut Point<'_, T>) -> f64 {
        let end = self.end;
        let Point { state, image, forward, prox, residual, .. } = point;
        assign(&mut forward[..end], [image, state], |[a, s]| a + (a - s));
        self.local.problem.prox(&forward[..end], &self.steps[..end], &mut prox[..end]);
        assign(&mut residual[..end], [prox, image], |[z, a]| z - a);
        for (copy, &j) in (end..).zip(self.shared) {
            let (a, mean) = (image[j], image[copy]);
            (forward[copy], prox[copy], residual[copy]) = (a + (a - state[copy]), mean, mean - a);
        }
        weighted_square(self.weights, residual).wide()
    }

    /// Writes the state that the plain step from `point` leads to.
    pub fn step(&self, point: &Point<'_, T>, state: &mut [T]) {
        assign(state, [point.state, point.residual], |[s, r]| s + T::of(RELAXATION) * r);
        // With their extreme penalties, an unrelaxed step all but settles these entries.
        let layout = self.local.problem.layout;
        for part in [0..layout.free, layout.equality_rows()] {
            let inputs = [&point.state[part.clone()], &point.residual[part.clone()]];
            assign(&mut state[part], inputs, |[s, r]| s + r);
        }
    }

    /// Makes `point` the one that the answer stands for. If `sound` is false on any rank, its norm
    /// is NaN on all.
    pub fn start_from_answer(&mut self, point: &mut Point<'_, T>, sound: bool) {
        let (answer, (own, copies)) = (&self.local.answer, point.state.split_at_mut(self.end));
        let state = |[z, y, step]: [T; 3]| z - step * y;
        assign(own, [answer.z, answer.y, self.steps], state);
        assign(copies, [self.mean, self.prices, &self.steps[self.end..]], state);
        if sound {
            self.resolve(point);
        } else {
            self.message.clear();
            self.message.resize(self.shared.len(), 0.0);
        }
        self.exchange(Reduction::Sum);
        self.receive(point);
        let norm = if sound { self.evaluate(point) } else { f64::NAN };
        point.norm = T::of(self.local.problem.peers.sum([norm])[0]);
    }

    /// Writes the point to the answer. Free variables and the multipliers of equalities come from
    /// the affine block, which fits them to the rest.
    pub fn write_answer(&mut self, point: &Point<'_, T>) {
        let (end, Iteration { problem, answer, .. }) = (self.end, &mut self.local);
        let (free, rows) = (problem.layout.free, problem.layout.equality_rows());
        let (inputs, pull) =
            ([&*self.weights, point.forward, point.prox], |[p, v, z]: [T; 3]| p * (v - z));
        answer.z[..free].copy_from_slice(&point.image[..free]);
        answer.z[free..end].copy_from_slice(&point.prox[free..end]);
        assign(&mut answer.y[..end], inputs, pull);
        let affine = [&*self.weights, point.image, point.state].map(|v| &v[rows.clone()]);
        assign(&mut answer.y[rows], affine, pull);
        self.mean.copy_from_slice(&point.prox[end..]);
        assign(self.prices, inputs.map(|v| &v[end..]), pull);
    }
}
