//! One rank's part of the problem, and its elementary moves.
//!
//! A [`Point`] runs over `z` up to the residual rows, then over the copies of the shared entries, and
//! then over the copies' mean `x̄`, which has no weight. The mean is affine in the ranks' states as the
//! rest of the image is, so it is part of the image, and a combination of points needs no message.

use alloc::vec::Vec;
use core::ops::Range;

use super::Reduction;
use crate::math::Real;
use crate::math::vector::assign;
use crate::method::Point;
use crate::method::splitting::Blocks;
use crate::solver::Iteration;

pub struct Rank<'m, T> {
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
    /// Whether the last factorisation held on this rank.
    pub sound: bool,
}

/// The blocks of the whole problem, as one rank sees them.
pub struct Shared<'b, 'm, 'a, 'o, T: Real> {
    pub rank: &'b mut Rank<'m, T>,
    pub on: &'b mut Iteration<'a, 'o, T>,
}

impl<T: Real> Blocks<T> for Shared<'_, '_, '_, '_, T> {
    /// One solve, and one all-reduce of the mean. What the message holds already is summed with it.
    ///
    /// `½ρ(x − s)² + ½σ(x − t)²` is one such term with the penalty `ρ + σ`.
    fn affine_step(&mut self, point: &mut Point<'_, T>) {
        let Rank { shared, end, weights, shares, work, message, refinements, sound, .. } =
            self.rank;
        let ((own, copies), anchor) = (point.state.split_at(*end), &mut work[..*end]);
        anchor.copy_from_slice(own);
        for ((&j, &t), &sigma) in shared.iter().zip(copies).zip(&weights[*end..]) {
            anchor[j] = t + (own[j] - t) * (weights[j] / (weights[j] + sigma));
        }
        let (image, rest) = point.image.split_at_mut(*end);
        match sound {
            true => self.on.problem.resolve(anchor, image, &mut self.on.answer, *refinements),
            false => image.fill(T::nan()),
        }
        let ((iterates, means), news) = (rest.split_at_mut(shared.len()), message.len());
        for (k, &j) in shared.iter().enumerate() {
            iterates[k] = image[j];
            message.push((shares[k] * (image[j] + image[j] - copies[k])).wide());
        }
        self.on.problem.peers.all_reduce(Reduction::Sum, message);
        means.iter_mut().zip(message.drain(news..)).for_each(|(mean, sum)| *mean = T::of(sum));
    }

    fn prox(&mut self, point: &mut Point<'_, T>) {
        let Rank { end, ref steps, .. } = *self.rank;
        let (prox, rest) = point.prox.split_at_mut(end);
        self.on.problem.prox(&point.reflection[..end], &steps[..end], prox);
        let mean = &point.image[self.rank.copies().end..];
        rest.chunks_exact_mut(mean.len().max(1)).for_each(|part| part.copy_from_slice(mean));
    }

    fn unrelaxed(&self) -> [Range<usize>; 2] {
        [0..self.on.problem.layout.free, self.on.problem.layout.equality_rows()]
    }
}

impl<T: Real> Rank<'_, T> {
    pub fn copies(&self) -> Range<usize> {
        self.end..self.end + self.shared.len()
    }

    /// Joins the message over the ranks.
    pub fn exchange(&mut self, on: &mut Iteration<'_, '_, T>, reduction: Reduction) {
        on.problem.peers.all_reduce(reduction, &mut self.message);
    }

    /// Writes the state that the answer stands for.
    pub fn state_of_answer(&self, on: &Iteration<'_, '_, T>, state: &mut [T]) {
        let of = |[z, y, step]: [T; 3]| z - step * y;
        assign(&mut state[..self.end], [on.answer.z, on.answer.y, self.steps], of);
        assign(&mut state[self.copies()], [self.mean, self.prices, &self.steps[self.end..]], of);
    }

    /// Writes the point to the answer, as this rank has it.
    pub fn write_own_answer(&mut self, on: &mut Iteration<'_, '_, T>, point: &Point<'_, T>) {
        let (end, answer) = (self.end, &mut on.answer);
        let (free, rows) = (on.problem.layout.free, on.problem.layout.equality_rows());
        let (inputs, multiplier) =
            ([&*self.weights, point.reflection, point.prox], |[p, v, z]: [T; 3]| p * (v - z));
        // Free variables and the multipliers of equalities come from the affine block.
        answer.z[..free].copy_from_slice(&point.image[..free]);
        answer.z[free..end].copy_from_slice(&point.prox[free..end]);
        assign(&mut answer.y[..end], inputs, multiplier);
        let affine = [&*self.weights, point.image, point.state].map(|v| &v[rows.clone()]);
        assign(&mut answer.y[rows], affine, multiplier);
        self.mean.copy_from_slice(&point.prox[self.copies()]);
        assign(self.prices, inputs.map(|v| &v[end..]), multiplier);
    }
}
