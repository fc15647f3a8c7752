//! The answer of a solve that has run out of its budget: a point that can be acted on.

use core::mem;

use super::{Answer, Problem, Verdict};
use crate::math::Real;
use crate::math::vector::{assign, copy, largest};

/// How good a point is. Lengths are in natural units.
struct Merit<T> {
    /// The largest distance from a constraint, and the largest entry.
    violation: T,
    size: T,
    objective: T,
}

impl<T: Real> Problem<'_, T> {
    /// Makes the answer the better of its own variables and the `incumbent`, once each is usable.
    /// Feasibility comes before the objective.
    #[cold]
    pub fn present(&mut self, answer: &mut Answer<'_, T>, incumbent: &mut [T]) -> Verdict<T> {
        let (n, mut best) = (incumbent.len(), self.make_usable(answer));
        if n > 0 {
            incumbent.swap_with_slice(&mut answer.z[..n]);
            let (old, new) = (self.make_usable(answer), &best);
            let enough = self.tolerance * old.size.min(new.size);
            let rank = |of: &Merit<T>| (of.violation.at_least(enough), of.objective);
            if rank(&old) < rank(new) || !(new.violation + new.objective).is_finite() {
                best = old;
            } else {
                copy(&mut answer.z[..n], incumbent);
                self.make_usable(answer);
            }
        }
        let verdict = self.inspect(answer);
        // The test takes a variable to be within its own bounds, and a state that follows need not be.
        let outside = best.violation / best.size.at_least(T::min_positive_value());
        Verdict { primal: verdict.primal.at_least(outside), objective: best.objective, ..verdict }
    }

    /// Puts the variables within their own bounds, and lets the states and the rows follow.
    fn make_usable(&mut self, answer: &mut Answer<'_, T>) -> Merit<T> {
        let (n, end) = (self.layout.variables(), self.layout.residual_rows().start);
        let exact = mem::take(&mut self.spare[3]);
        self.project(answer.z, exact);
        self.roll_out(&mut exact[..n]);
        self.complete(exact);
        self.project(exact, answer.z);
        let inputs = [&exact[..end], answer.z, self.scale];
        let violation = largest(inputs, |[exact, z, scale]| (exact - z).abs() * scale);
        let size = largest(inputs, |[exact, _, scale]| exact.abs() * scale);
        assign(&mut answer.y[end..], [&exact[end..], &self.penalty[end..]], |[row, w]| w * row);
        let objective = self.varying_objective(answer) + self.model.constant();
        copy(&mut answer.z[..n], &exact[..n]);
        self.spare[3] = exact;
        Merit { violation, size, objective }
    }
}
