//! A state of the iteration with everything that follows from it.

use core::ops::Range;

use crate::math::vector::{sum, weighted_square};
use crate::math::{Real, carve, padded};

/// The vectors run over the split; `state`, `image` and `residual` once for each copy of it.
pub struct Point<'a, T> {
    /// `s`, which the iteration moves.
    pub state: &'a mut [T],
    /// What the affine operator makes of `s`. It is affine in `s`, so images combine as states do.
    pub image: &'a mut [T],
    /// `v`, the argument of the prox. In Douglas-Rachford splitting it is `2a − s`.
    pub reflection: &'a mut [T],
    /// `z = prox(v)`.
    pub prox: &'a mut [T],
    /// `r`, which is zero at a fixed point.
    pub residual: &'a mut [T],
    /// `‖r‖²` under the penalty.
    pub norm: T,
}

impl<'a, T: Real> Point<'a, T> {
    pub const fn memory_len(len: usize, copies: usize) -> usize {
        3 * padded(len * copies) + 2 * padded(len)
    }

    pub fn carve(memory: &mut &'a mut [T], len: usize, copies: usize) -> Self {
        let [state, image, residual] = [(); 3].map(|()| carve(memory, len * copies));
        let [reflection, prox] = [(); 2].map(|()| carve(memory, len));
        Self { state, image, reflection, prox, residual, norm: T::ZERO }
    }

    pub fn vectors(&mut self) -> [&mut [T]; 5] {
        [self.state, self.image, self.reflection, self.prox, self.residual]
    }

    pub fn copy_from(&mut self, other: &mut Self) {
        self.vectors()
            .into_iter()
            .zip(other.vectors())
            .for_each(|(to, from)| to.copy_from_slice(from));
    }

    /// Finds the norm of the residual.
    #[inline]
    pub fn measure(&mut self, penalty: &[T]) {
        self.norm = weighted_square(penalty, self.residual);
    }
}

/// One iteration, as the metric and the step rule see it.
pub struct Progress<'p, 'a, T> {
    /// Iterations finished in this run of the loop.
    pub iteration: usize,
    pub before: &'p Point<'a, T>,
    pub after: &'p Point<'a, T>,
    /// The penalty is `step · metric`. Both vectors run over the split.
    pub step: T,
    pub penalty: &'p [T],
    /// The entries under a cheap term.
    pub proximal: Range<usize>,
    /// Whether a change that costs a factorisation is due.
    pub review: bool,
}

impl<T: Real> Progress<'_, '_, T> {
    /// `‖f(inputs)‖` in the metric, over the entries under a cheap term.
    pub fn norm(&self, [a, b, c, d]: [&[T]; 4], f: impl Fn([T; 4]) -> T + Sync) -> T {
        let inputs = [self.penalty, a, b, c, d].map(|input| &input[self.proximal.clone()]);
        (sum(inputs, |[penalty, a, b, c, d]| penalty * f([a, b, c, d]).powi(2)) / self.step).sqrt()
    }

    /// `‖u‖` and `‖λ‖/τ`: the affine iterate, and its multiplier `λ = τ(u − s)` over the penalty.
    pub fn affine_norms(&self) -> (T, T) {
        (self.norm(self.pairs(), |[u, ..]| u), self.norm(self.pairs(), |[u, s, ..]| u - s))
    }

    /// `‖Δu‖` and `‖Δλ‖/τ`.
    pub fn affine_changes(&self) -> (T, T) {
        let iterate = self.norm(self.pairs(), |[u, _, u0, _]| u - u0);
        (iterate, self.norm(self.pairs(), |[u, s, u0, s0]| (u - u0) - (s - s0)))
    }

    /// Bartels and Milicevic's `R = √(‖Δλ‖² + τ²‖Δu‖²)`.
    pub fn change(&self) -> T {
        let (iterate, multiplier) = self.affine_changes();
        self.step * iterate.hypot(multiplier)
    }

    fn pairs(&self) -> [&[T]; 4] {
        [self.after.image, self.after.state, self.before.image, self.before.state]
    }
}
