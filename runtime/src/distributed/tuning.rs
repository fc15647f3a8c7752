//! The two steps, one for the ranks' own terms and one for the copies, and the penalties that follow.
//!
//! At a review each moves halfway to `‖Δy‖/‖Δz‖` over its entries on all ranks.

use super::Reduction;
use super::rank::Rank;
use crate::math::Real;
use crate::math::vector::assign;
use crate::method::step::{Anchor, Displacement};
use crate::method::{Point, Progress};
use crate::solver::Iteration;

pub struct Tuning<'a, T> {
    /// In natural units: for the own terms, and for the copies.
    pub steps: [T; 2],
    metric_scale: T,
    pub anchors: [Anchor<'a, T>; 2],
}

impl<'a, T: Real> Tuning<'a, T> {
    /// Gives the ranks common units, and starts the metric.
    pub fn start(
        rank: &mut Rank<'_, T>,
        on: &mut Iteration<'_, '_, T>,
        memory: &mut &'a mut [T],
    ) -> Self {
        // A rank with no rows knows nothing of the units, unless no rank has any.
        let problem = &on.problem;
        let say = problem.layout.rows() as f64 + 1e-30;
        rank.message.clear();
        rank.message.extend([say, say * problem.magnitude.wide()]);
        rank.message.extend(rank.shared.iter().map(|&j| say * problem.scale[j].wide()));
        rank.exchange(on, Reduction::Sum);
        let mut means = rank.message[1..].iter().map(|sum| T::of(sum / rank.message[0]));
        on.problem.magnitude = means.next().unwrap_or(T::ONE);
        rank.scale.iter_mut().zip(means).for_each(|(scale, mean)| *scale = mean);

        let anchors =
            [on.problem.layout.proximal(), rank.copies()].map(|part| Anchor::carve(memory, part));
        Self { steps: [T::of(0.1); 2], metric_scale: on.start_metric(true), anchors }
    }

    /// Sets the penalties and factors.
    ///
    /// A copy's weight is the geometric mean of its natural unit and of the curvature that the
    /// metric gives its variable, on the average rank. For a smooth loss that follows the Hessian.
    pub fn apply(&self, rank: &mut Rank<'_, T>, on: &mut Iteration<'_, '_, T>) {
        on.step = self.steps[0];
        let Iteration { problem, metric, .. } = on;
        let (n, tied) = (problem.layout.variables(), &mut rank.work[..rank.end]);
        assign(&mut problem.penalty[..rank.end], [metric], |[weight]| weight / self.metric_scale);
        problem.matrices.curvature(&problem.penalty[n..], &mut tied[..n]);
        rank.message.clear();
        rank.message.extend(rank.shared.iter().map(|&j| tied[j].wide()).chain([1.0]));
        problem.peers.all_reduce(Reduction::Sum, &mut rank.message);
        let ranks = rank.message[rank.shared.len()];

        let ((own, copies), step) =
            (rank.weights[..rank.end + rank.shared.len()].split_at_mut(rank.end), self.steps[0]);
        assign(own, [metric], |[weight]| step / self.metric_scale * weight);
        problem.penalty[..rank.end].copy_from_slice(own);
        tied.copy_from_slice(own);
        for ((&j, &scale), sum) in rank.shared.iter().zip(&*rank.scale).zip(&rank.message) {
            let unit = (problem.magnitude * scale * scale).wide();
            tied[j] = T::of(self.steps[1].wide() * unit * (sum / ranks / unit).max(1e-3).sqrt());
        }
        problem.resolvent.tie(problem.layout, tied);
        for (&j, copy) in rank.shared.iter().zip(&mut *copies) {
            *copy = tied[j];
            problem.penalty[j] += *copy;
        }
        problem.factored.current = false;
        rank.sound = problem.factor().is_ok();

        rank.message.clear();
        rank.message.extend(copies.iter().map(|&weight| weight.wide()));
        problem.peers.all_reduce(Reduction::Sum, &mut rank.message);
        for ((share, &weight), total) in rank.shares.iter_mut().zip(&*copies).zip(&rank.message) {
            *share = T::of(weight.wide() / total);
        }
        assign(rank.steps, [rank.weights], |[weight]| weight.recip());
    }

    /// Lets the metric see an iteration, and at a review the steps too. Returns whether a penalty
    /// has changed on any rank.
    pub fn update(
        &mut self,
        penalty: &[T],
        on: &mut Iteration<'_, '_, T>,
        [before, after]: [&Point<'_, T>; 2],
    ) -> bool {
        let Iteration { problem, strategy, metric, memory, reviews, count: iteration, .. } = on;
        let (iteration, step, proximal) =
            (*iteration, self.steps[0] / self.metric_scale, problem.layout.proximal());
        let review = reviews.due(iteration);
        let progress = Progress { iteration, before, after, step, penalty, proximal, review };
        let reweighted = strategy.metric.update(problem, &progress, metric, memory.metric);
        if !progress.review {
            return false;
        }
        if reweighted {
            problem.tie(metric);
        }
        let [[a, b], [c, d]] =
            self.anchors.each_mut().map(|anchor| anchor.travel_to(after, penalty));
        let [a, b, c, d, reweighted] = problem.peers.sum([a, b, c, d, T::of(reweighted.into())]);
        let mut changed = reweighted > T::ZERO;
        for (step, distances) in self.steps.iter_mut().zip([[a, b], [c, d]]) {
            if let Some(next) = Displacement::new(T::ONE, false).revise(*step, distances) {
                (*step, changed) = (next, true);
            }
        }
        reviews.held(iteration, changed);
        changed
    }
}
