//! A scaling taken from the iterate, for a solve that the equilibration of the matrices fails.
//!
//! The matrices cannot show that a state doubles at every stage, or that all constants are 1e9. The
//! iterate does, even a poor one: each entry gets the sizes that the stopping test divides by.

use super::{Answer, Problem};
use crate::math::Real;
use crate::math::vector::{assign, largest, sum, update};

/// An unfinished iterate has run away if it is this many times its coarse unit.
const RUNAWAY: f64 = 1e3;

impl<T: Real> Problem<'_, T> {
    /// Leaves a new scale in `spare[0]` and returns its magnitude, if that would change some entry's
    /// penalty or length by more than `worthwhile`.
    #[cold]
    pub fn propose_scale(&mut self, answer: &mut Answer<'_, T>, worthwhile: T) -> Option<T> {
        let (n, end) = (self.layout.variables(), self.layout.residual_rows().start);
        let residuals = self.residuals(answer);
        self.derive_units(&residuals, true);
        let [primal, dual, ..] = &mut self.spare;
        self.units.write(residuals.coarse, self.equilibrated, 0..end, [primal, dual]);
        let add = |unit: T, [size]: [T; 1]| unit + size.abs();
        update(&mut primal[..n], [answer.z], add);
        update(&mut primal[n..end], [&residuals.size[n..]], add);
        update(&mut dual[..n], [residuals.size], add);
        update(&mut dual[n..end], [&answer.y[n..]], add);

        let sizes = [&primal[..end], dual];
        let magnitude = sum(sizes, |[z, y]| z * y) / T::of(end as f64);
        let (root, old) = (magnitude.sqrt(), (self.magnitude / magnitude).sqrt());
        update(&mut primal[..end], [dual], |z, [y]| y.sqrt() / z.sqrt() / root);
        assign(&mut primal[end..], [], |[]| T::ONE);
        let change = largest([&primal[..end], self.scale], |[new, scale]| {
            let (length, penalty) = (scale / new, (old * scale / new).powi(2));
            length.max(length.recip()).max(penalty).max(penalty.recip())
        });
        let range = sum([primal], |[scale]| (root * scale).powi(2) + (root * scale).powi(-2));
        self.release(residuals);
        (change > worthwhile && range < T::max_value() * T::EPSILON).then_some(magnitude)
    }

    /// Whether `x` or `y` is far beyond the size that the data give it.
    #[cold]
    pub fn has_run_away(&mut self, answer: &Answer<'_, T>) -> bool {
        let constant = core::mem::take(&mut self.work[0]);
        let coarse = self.coarse_units(answer, constant);
        self.work[0] = constant;
        let (n, end) = (self.layout.variables(), self.layout.residual_rows().start);
        let sizes = [
            largest([&answer.z[..n], self.equilibrated], |[x, s]| x.abs() * s) / coarse.length,
            largest([&answer.y[..end], self.equilibrated], |[y, s]| y.abs() / s) / coarse.slope,
        ];
        !sizes.iter().all(|&size| size < T::of(RUNAWAY))
    }
}
