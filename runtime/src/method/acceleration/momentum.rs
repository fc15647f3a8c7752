//! Fast-ADMM: Nesterov's momentum on `(u, λ)`, restarted whenever `R` fails to fall by `η`.
//!
//! Goldstein, O'Donoghue, Setzer and Baraniuk's method, as Bartels and Milicevic state it. `R` is
//! measured from the extrapolated point.

use super::{Acceleration, Search};
use crate::math::{Real, Shelf, carve};
use crate::method::Point;

pub struct Momentum<T> {
    /// `η`.
    decrease: T,
    theta: T,
    /// The last `R` that fell, or a bound that has grown from it.
    record: T,
    started: bool,
}

impl<T: Real> Momentum<T> {
    pub fn new(decrease: T) -> Self {
        Self { decrease, theta: T::ONE, record: T::INFINITY, started: false }
    }
}

impl<T: Real> Acceleration<T> for Momentum<T> {
    fn needs_change(&self) -> bool {
        true
    }

    fn restart(&mut self) {
        *self = Self::new(self.decrease);
    }

    fn shelve(&mut self, shelf: &mut Shelf<'_, '_, T>) {
        shelf.number(&mut self.theta);
        shelf.number(&mut self.record);
        shelf.flag(&mut self.started);
    }

    fn improve(
        &mut self,
        search: &mut Search<'_, '_, T>,
        mut memory: &mut [T],
        evaluate: &mut dyn FnMut(&mut Point<'_, T>),
    ) {
        let next = &mut *search.next;
        let [state, image] = [(); 2].map(|()| carve(&mut memory, next.state.len()));
        if !core::mem::replace(&mut self.started, true) {
            state.copy_from_slice(search.current.state);
            image.copy_from_slice(search.current.image);
        }
        // A factor of −1 goes back to the iterate before.
        let mut factor = -T::ONE;
        if search.change < self.decrease * self.record {
            let theta = T::of(0.5) * (T::ONE + (T::ONE + T::of(4.0) * self.theta.powi(2)).sqrt());
            (factor, self.theta, self.record) =
                ((self.theta - T::ONE) / theta, theta, search.change);
        } else {
            (self.theta, self.record) = (T::ONE, self.record / self.decrease);
        }
        for (new, old) in [(&mut *next.state, state), (&mut *next.image, image)] {
            for (new, old) in new.iter_mut().zip(old) {
                (*new, *old) = (*new + factor * (*new - *old), *new);
            }
        }
        evaluate(next);
    }
}
