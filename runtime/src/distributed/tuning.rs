//! The two steps, one for the ranks' own terms and one for the copies, and the penalties that follow.
//!
//! At a review each moves halfway to `‖Δy‖/‖Δz‖` over its entries on all ranks.

use super::Reduction;
use super::rank::Rank;
use crate::affine::{Matrices, Resolvent};
use crate::math::vector::{assign, sum};
use crate::math::{Real, carve};
use crate::method::{Metric, Point, Progress};
use crate::solver::{Iteration, Plan};

/// A change smaller than this factor is not worth a factorisation.
const WORTHWHILE: f64 = 1.5;

pub struct Tuning<'a, T> {
    /// In natural units: for the own terms, and for the copies.
    pub steps: [f64; 2],
    gauge: T,
    /// The proximal point and its multiplier at the last review.
    z: &'a mut [T],
    y: &'a mut [T],
}

impl<'a, T: Real> Tuning<'a, T> {
    /// Gives the ranks common units, and starts the metric.
    pub fn start<P: Plan<T>>(rank: &mut Rank<'_, '_, '_, T, P>, memory: &mut &'a mut [T]) -> Self {
        // A rank with no rows knows nothing of the units, unless no rank has any.
        let problem = &rank.local.problem;
        let say = problem.layout.rows() as f64 + 1e-30;
        rank.message.clear();
        rank.message.extend([say, say * problem.magnitude.wide()]);
        rank.message.extend(rank.shared.iter().map(|&j| say * problem.scale[j].wide()));
        rank.exchange(Reduction::Sum);
        let mut means = rank.message[1..].iter().map(|sum| T::of(sum / rank.message[0]));
        rank.local.problem.magnitude = means.next().unwrap_or(T::ONE);
        rank.scale.iter_mut().zip(means).for_each(|(scale, mean)| *scale = mean);

        let [z, y] = [(); 2].map(|()| carve(memory, rank.weights.len()));
        Self { steps: [0.1; 2], gauge: rank.local.start_metric(true), z, y }
    }

    /// Sets the penalties and factors. Returns false if that broke down on this rank.
    ///
    /// A copy's weight is the geometric mean of its natural unit and of the curvature that the
    /// metric gives its variable, on the average rank. For a smooth loss that follows the Hessian.
    pub fn apply<P: Plan<T>>(&self, rank: &mut Rank<'_, '_, '_, T, P>) -> bool {
        let Iteration { problem, metric, .. } = &mut rank.local;
        let (n, tied) = (problem.layout.variables(), &mut rank.work[..rank.end]);
        assign(&mut problem.penalty[..rank.end], [metric], |[weight]| weight / self.gauge);
        problem.matrices.curvature(&problem.penalty[n..], &mut tied[..n]);
        rank.message.clear();
        rank.message.extend(rank.shared.iter().map(|&j| tied[j].wide()).chain([1.0]));
        problem.peers.all_reduce(Reduction::Sum, &mut rank.message);
        let ranks = rank.message[rank.shared.len()];

        let ((own, copies), step) = (rank.weights.split_at_mut(rank.end), T::of(self.steps[0]));
        assign(own, [metric], |[weight]| step / self.gauge * weight);
        problem.penalty[..rank.end].copy_from_slice(own);
        tied.copy_from_slice(own);
        for ((&j, &scale), sum) in rank.shared.iter().zip(&*rank.scale).zip(&rank.message) {
            let unit = (problem.magnitude * scale * scale).wide();
            tied[j] = T::of(self.steps[1] * unit * (sum / ranks / unit).max(1e-3).sqrt());
        }
        problem.resolvent.tie(problem.layout, tied);
        for (&j, copy) in rank.shared.iter().zip(&mut *copies) {
            *copy = tied[j];
            problem.penalty[j] += *copy;
        }
        problem.factored.current = false;
        let sound = problem.factor().is_ok();

        rank.message.clear();
        rank.message.extend(copies.iter().map(|&weight| weight.wide()));
        problem.peers.all_reduce(Reduction::Sum, &mut rank.message);
        for ((share, &weight), total) in rank.shares.iter_mut().zip(&*copies).zip(&rank.message) {
            *share = T::of(weight.wide() / total);
        }
        assign(rank.steps, [rank.weights], |[weight]| weight.recip());
        sound
    }

    /// Measures the next distances from `point`.
    pub fn remember(&mut self, weights: &[T], point: &Point<'_, T>) {
        self.z.copy_from_slice(point.prox);
        assign(self.y, [weights, point.forward, point.prox], |[p, v, z]| p * (v - z));
    }

    /// Lets the metric see an iteration, and at a review the steps too. Returns whether a penalty
    /// has changed on any rank.
    pub fn update<P: Plan<T>>(
        &mut self,
        rank: &mut Rank<'_, '_, '_, T, P>,
        [before, after]: [&Point<'_, T>; 2],
        review: bool,
    ) -> bool {
        let Iteration { problem, strategy, metric, memory, monitor, .. } = &mut rank.local;
        let (iteration, step) = (monitor.iterations, T::of(self.steps[0]) / self.gauge);
        let (penalty, proximal) = (&*rank.weights, problem.layout.proximal());
        let parts = [proximal.clone(), rank.end..penalty.len()];
        let progress = Progress { iteration, before, after, step, penalty, proximal, review };
        let reweighted = strategy.metric.update(problem, &progress, metric, memory.metric);
        if !review {
            return false;
        }
        if reweighted {
            problem.tie(metric);
        }
        let [[a, b], [c, d]] = parts.map(|part| {
            let [p, v, z, y0, z0] =
                [penalty, after.forward, after.prox, self.y, self.z].map(|v| &v[part.clone()]);
            let dual = sum([p, v, z, y0], |[p, v, z, y0]| (p * (v - z) - y0).powi(2) / p);
            [dual.wide(), sum([p, z, z0], |[p, z, z0]| p * (z - z0).powi(2)).wide()]
        });
        self.remember(penalty, after);
        let [a, b, c, d, reweighted] = problem.peers.sum([a, b, c, d, f64::from(reweighted)]);
        let (mut changed, range) = (reweighted > 0.0, T::by_precision(1e6, 1e3).wide());
        for (step, (dual, primal)) in self.steps.iter_mut().zip([(a, b), (c, d)]) {
            // In the penalty's norm, `√(dual / primal)` is the ratio over the step.
            let floor = T::EPSILON.wide() * (dual + primal) + f64::MIN_POSITIVE;
            let factor = ((dual + floor) / (primal + floor)).sqrt().sqrt().clip(0.1, 10.0);
            let next = (*step * factor).clip(range.recip(), range);
            if (next / *step).max(*step / next) >= WORTHWHILE {
                (*step, changed) = (next, true);
            }
        }
        changed
    }
}
