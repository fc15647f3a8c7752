//! Residual balancing: a larger penalty when feasibility lags, a smaller one when stationarity does.
//!
//! Wohlberg's form, with each residual relative to the size of its own iterate.

use super::{Change, Start, StepRule};
use crate::math::Real;
use crate::method::Progress;
use crate::problem::Problem;

pub struct Balanced<T> {
    /// The penalty stays while the balancing one is within this factor of it.
    threshold: T,
    natural: T,
}

impl<T: Real> Balanced<T> {
    pub fn new(threshold: T) -> Self {
        Self { threshold, natural: T::ONE }
    }
}

impl<T: Real> StepRule<T> for Balanced<T> {
    fn start(&mut self, _: &mut Problem<'_, T>, start: Start<'_, T>) -> T {
        self.natural = start.natural;
        start.last.unwrap_or(T::of(0.1) * start.natural)
    }

    fn update(&mut self, progress: &Progress<'_, '_, T>, _: &mut [T]) -> Change<T> {
        if !progress.review {
            return Change::None;
        }
        let (iterate, multiplier) = progress.affine_norms();
        let (dual, primal) = progress.affine_changes();
        let factor = (primal * multiplier / (dual * iterate)).sqrt().clip(T::of(1e-2), T::of(1e2));
        if factor.max(factor.recip()) > self.threshold {
            let range = T::by_precision(1e6, 1e3);
            Change::Step((progress.step * factor).clip(self.natural / range, self.natural * range))
        } else {
            Change::None
        }
    }
}
