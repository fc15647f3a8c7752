//! The weights of the proximal terms on `x` and on `y`, in natural units.
//!
//! A proximal term leaves its weight times the step as a residual, so a light one is wanted. But the
//! factor loses about as many digits as the product of the two weights has zeros. So the product
//! stays as large as the factor has shown that it needs, and the side that lags gets the light end.

use crate::math::{Real, Shelf};

pub struct Damping<T> {
    pub primal: T,
    pub dual: T,
    /// The least product.
    product: T,
}

impl<T: Real> Damping<T> {
    pub fn new() -> Self {
        let weight = T::by_precision(1e-9, 1e-4);
        Self { primal: weight, dual: weight, product: T::ZERO }
    }

    pub fn shelve(&mut self, shelf: &mut Shelf<'_, '_, T>) {
        shelf.number(&mut self.primal);
        shelf.number(&mut self.dual);
        shelf.number(&mut self.product);
    }

    /// Follows the typical ratio of a multiplier to its slack.
    pub fn balance(&mut self, ratio: T) {
        let ratio = ratio.clip(T::by_precision(1e-6, 1e-2), T::by_precision(1e6, 1e2));
        (self.primal, self.dual) = (self.primal * ratio, self.dual / ratio);
    }

    /// Lightens the terms that hold back stationarity and feasibility.
    pub fn lighten(&mut self, primal: bool, dual: bool) {
        let least = T::by_precision(1e-18, 1e-8);
        for (weight, holds) in [(&mut self.primal, primal), (&mut self.dual, dual)] {
            if holds {
                *weight = (T::of(0.1) * *weight).at_least(least);
            }
        }
        self.product = (T::of(0.5) * self.product).at_least(T::by_precision(1e-24, 1e-12));
        self.enforce();
    }

    /// Answers a factor that was too inexact. Returns false if there is no more to give.
    pub fn stiffen(&mut self) -> bool {
        let (now, most) = (self.primal * self.dual, T::by_precision(1e-16, 1e-6));
        self.product = (T::of(100.0) * now).at_most(most);
        self.enforce();
        now < T::of(0.5) * most
    }

    fn enforce(&mut self) {
        let deficit = (self.product / (self.primal * self.dual)).sqrt().at_least(T::ONE);
        (self.primal, self.dual) = (self.primal * deficit, self.dual * deficit);
    }
}
