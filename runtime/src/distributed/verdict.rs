//! The stopping test of the whole problem.

use super::Reduction;
use super::rank::Rank;
use crate::math::Real;
use crate::math::vector::assign;
use crate::method::Point;
use crate::problem::Verdict;
use crate::solver::{Iteration, Plan};

/// How far the argument of the prox is moved, beside its distance from the proximal point.
const PROBE: f64 = 1e-2;

impl<T: Real, P: Plan<T>> Rank<'_, '_, '_, T, P> {
    /// Makes `mean` the shared entries that all ranks will return.
    ///
    /// It is the mean of their proximal points, so it lies in any convex set that all of them obey.
    /// An entry that some rank's term holds at a bound or a kink takes that value exactly: the other
    /// ranks may come to rest at the very edge of their kink, and only tend to it.
    fn settle(&mut self, point: &Point<'_, T>, spare: &mut Point<'_, T>) {
        let (end, count, z) = (self.end, self.shared.len(), &*self.local.answer.z);
        self.message.clear();
        self.message.extend(self.shared.iter().map(|&j| z[j].wide()).chain([1.0]));
        self.group.all_reduce(Reduction::Sum, &mut self.message);
        for (mean, sum) in self.mean.iter_mut().zip(&self.message) {
            *mean = T::of(sum / self.message[count]);
        }

        // For each entry, the ends of the range of all ranks' values, then of those that are held.
        let ends = |z: T| if z.is_nan() { [f64::INFINITY; 2] } else { [-z.wide(), z.wide()] };
        self.message.clear();
        let unheld = [f64::NEG_INFINITY; 2];
        self.message.extend(self.shared.iter().flat_map(|&j| [ends(z[j]), unheld]).flatten());
        for probe in [-PROBE, PROBE] {
            let (v, moved) = (&mut spare.forward[..end], &mut spare.prox[..end]);
            assign(v, [point.forward, point.prox], |[v, z]| v + T::of(probe) * (v - z));
            self.local.problem.prox(v, &self.steps[..end], moved);
            for (&j, ranges) in self.shared.iter().zip(self.message.chunks_exact_mut(4)) {
                if v[j] != point.forward[j] && moved[j] == z[j] {
                    ranges[2..].copy_from_slice(&ends(z[j]));
                }
            }
        }
        self.exchange(Reduction::Max);
        for (mean, ranges) in self.mean.iter_mut().zip(self.message.chunks_exact(4)) {
            let ends = if ranges[2..] == unheld { &ranges[..2] } else { &ranges[2..] };
            // Adding zero leaves no rank with a negative one.
            *mean = mean.clip(T::of(-ends[0]), T::of(ends[1])) + T::ZERO;
        }
    }

    /// Writes the point to the answer, with the same shared entries on all ranks, and judges it.
    ///
    /// Each rank judges its own rows with `λ` added to its cost, and its distance from `x̄` as one
    /// more row. A shared variable's row of the stationarity condition is then summed over the ranks,
    /// without `λ`, and the gaps add up.
    pub fn judge(&mut self, point: &Point<'_, T>, spare: &mut Point<'_, T>) -> Verdict<T> {
        self.write_answer(point);
        self.settle(point, spare);
        let Iteration { problem, answer, .. } = &mut self.local;
        let costs = &mut self.work[..self.shared.len()];
        let (mut apart, mut slack, mut priced) = (T::ZERO, T::ZERO, T::ZERO);
        for (k, &j) in self.shared.iter().enumerate() {
            let (mean, price) = (self.mean[k], self.prices[k]);
            let excess = (mean - answer.z[j]).abs();
            apart = apart.at_least(excess / (self.scale[k].recip().at_most(T::ONE) + mean.abs()));
            slack += excess * answer.y[j].abs();
            priced += mean * price;
            (answer.z[j], costs[k]) = (mean, problem.constants[j]);
            problem.constants[j] += price;
        }
        let mut verdict = problem.judge(answer, slack);
        self.message.clear();
        for (k, &j) in self.shared.iter().enumerate() {
            let with_price = core::mem::replace(&mut problem.constants[j], costs[k]);
            let (slope, size) = problem.stationarity(j);
            let size = size - with_price.abs() + costs[k].abs();
            self.message.extend([slope - self.prices[k], size].map(T::wide));
        }
        if verdict.gap.is_none() {
            problem.measure_gap(answer, &mut verdict);
        }
        let (objective, magnitude) = (verdict.objective, problem.magnitude);
        let varying = objective - problem.model.constant();
        let lost = T::of(f64::from(verdict.primal.is_nan()));
        self.message.extend([objective, varying, verdict.absolute_gap, priced, lost].map(T::wide));
        self.exchange(Reduction::Sum);

        let (rows, totals) = self.message.split_at(2 * self.shared.len());
        let rows = rows.chunks_exact(2).zip(&*self.scale).map(|(row, &scale)| {
            row[0].abs() / ((magnitude * scale).at_most(T::ONE).wide() + row[1].max(0.0))
        });
        let dual = rows.fold(verdict.dual.wide(), f64::max);
        let [primal, dual] = self.group.max([verdict.primal.at_least(apart).wide(), dual]);
        let [objective, varying, gap, priced, lost] = core::array::from_fn(|k| T::of(totals[k]));
        let size = magnitude.at_most(T::ONE) + varying.abs().at_most(objective.abs());
        verdict.absolute_gap = gap + priced.abs();
        let gap = if objective.is_finite() { verdict.absolute_gap / size } else { T::INFINITY };
        verdict.primal = if lost > T::ZERO { T::nan() } else { T::of(primal) };
        verdict.dual = T::of(dual);
        (verdict.gap, verdict.objective) = (Some(gap), objective);
        verdict
    }
}
