//! The point that the ranks agree on, for the stopping test of the whole problem.

use super::Reduction;
use super::rank::Rank;
use crate::math::Real;
use crate::math::vector::assign;
use crate::method::Point;
use crate::solver::Iteration;

/// How far the argument of the prox is moved, beside its distance from the proximal point.
const PROBE: f64 = 1e-2;

impl<T: Real> Rank<'_, T> {
    /// Writes the point to the answer, with the same shared entries on all ranks.
    ///
    /// They are the mean of their proximal points, so they lie in any convex set that all of them obey.
    /// An entry that some rank's term holds at a bound or a kink takes that value exactly: the other
    /// ranks may come to rest at the very edge of their kink, and only tend to it.
    pub fn write_agreed_answer(
        &mut self,
        on: &mut Iteration<'_, '_, T>,
        point: &Point<'_, T>,
        spare: &mut Point<'_, T>,
    ) {
        self.write_own_answer(on, point);
        let (end, count, z) = (self.end, self.shared.len(), &*on.answer.z);
        self.message.clear();
        self.message.extend(self.shared.iter().map(|&j| z[j].wide()).chain([1.0]));
        on.problem.peers.all_reduce(Reduction::Sum, &mut self.message);
        for (mean, sum) in self.mean.iter_mut().zip(&self.message) {
            *mean = T::of(sum / self.message[count]);
        }

        // For each entry, the ends of the range of all ranks' values, then of those that are held.
        let ends = |z: T| if z.is_nan() { [f64::INFINITY; 2] } else { [-z.wide(), z.wide()] };
        self.message.clear();
        let unheld = [f64::NEG_INFINITY; 2];
        self.message.extend(self.shared.iter().flat_map(|&j| [ends(z[j]), unheld]).flatten());
        for probe in [-PROBE, PROBE] {
            let (v, moved) = (&mut spare.reflection[..end], &mut spare.prox[..end]);
            assign(v, [point.reflection, point.prox], |[v, z]| v + T::of(probe) * (v - z));
            on.problem.prox(v, &self.steps[..end], moved);
            for (&j, ranges) in self.shared.iter().zip(self.message.chunks_exact_mut(4)) {
                if v[j] != point.reflection[j] && moved[j] == z[j] {
                    ranges[2..].copy_from_slice(&ends(z[j]));
                }
            }
        }
        self.exchange(on, Reduction::Max);
        for (mean, ranges) in self.mean.iter_mut().zip(self.message.chunks_exact(4)) {
            let ends = if ranges[2..] == unheld { &ranges[..2] } else { &ranges[2..] };
            // Adding zero leaves no rank with a negative one.
            *mean = mean.clip(T::of(-ends[0]), T::of(ends[1])) + T::ZERO;
        }
        self.shared.iter().zip(&*self.mean).for_each(|(&j, &mean)| on.answer.z[j] = mean);
    }
}
