//! What the adjoint of the assembly reads: how the loss moves with each coefficient.

use core::ops::Range;

use crate::math::Real;
use crate::prox::jacobian::{Gradients, Slot};

/// A number at the solution, with its derivative along the adjoint.
///
/// The gradient of the loss in any coefficient is minus the derivative, along the adjoint, of what
/// that coefficient multiplies in the Lagrangian.
#[derive(Clone, Copy)]
pub struct Tangent<T> {
    pub value: T,
    pub slope: T,
}

impl<T: Real> Tangent<T> {
    #[inline(always)]
    pub fn constant(value: T) -> Self {
        Self { value, slope: T::ZERO }
    }

    #[inline(always)]
    pub fn add(&mut self, factor: T, other: Self) {
        self.value += factor * other.value;
        self.slope += factor * other.slope;
    }

    #[inline(always)]
    pub fn is_zero(self) -> bool {
        self.value == T::ZERO && self.slope == T::ZERO
    }

    /// The gradient in a coefficient of the product of the two.
    #[inline(always)]
    pub fn against(self, other: Self) -> T {
        -(self.value * other.slope + self.slope * other.value)
    }
}

pub struct Sensitivity<'a, T> {
    pub(super) z: &'a [T],
    pub(super) y: &'a [T],
    pub(super) direction: &'a [T],
    pub(super) terms: &'a mut [Gradients<T>],
    pub(super) work: &'a mut [T],
    pub(super) is_degenerate: bool,
}

impl<T: Real> Sensitivity<'_, T> {
    #[inline(always)]
    pub fn variable(&self, column: usize) -> Tangent<T> {
        Tangent { value: self.z[column], slope: self.direction[column] }
    }

    #[inline(always)]
    pub fn multiplier(&self, row: usize) -> Tangent<T> {
        Tangent { value: self.y[row], slope: self.direction[row] }
    }

    /// The gradient in a coefficient of one entry or group of the term at `place`.
    #[inline(always)]
    pub fn term(&mut self, slot: Slot, place: Range<usize>, entry: usize) -> T {
        let Some(gradients) = self.terms[place].get(entry) else { return T::ZERO };
        let mark = gradients[Slot::Mark as usize];
        self.is_degenerate |= match slot {
            Slot::Weight => mark > T::ZERO,
            Slot::FirstArgument => mark < T::ZERO,
            _ => false,
        };
        gradients[slot as usize]
    }

    /// The gradient in a coefficient that all its entries share.
    #[inline]
    pub fn total(&mut self, slot: Slot, place: Range<usize>) -> T {
        (0..place.len()).map(|entry| self.term(slot, place.clone(), entry)).sum()
    }

    /// The gradient in one of the bounds that have merged at an entry. The first of the tightest gets it,
    /// and a second is a tie. A bound that a loop only repeats has a `number` from one on, and ties with
    /// others alone.
    #[inline]
    pub fn claim(&mut self, side: Slot, entry: usize, bound: T, number: Option<u16>) -> T {
        let gradients = &mut self.terms[entry];
        if gradients[side as usize] == T::ZERO || gradients[Slot::Bound as usize] != bound {
            return T::ZERO;
        }
        let mark = number.map_or(-T::ONE, |number| T::of(number.into()));
        let earlier = core::mem::replace(&mut gradients[Slot::Mark as usize], mark);
        self.is_degenerate |= earlier != T::ZERO && (earlier != mark || number.is_none());
        if earlier == T::ZERO { gradients[side as usize] } else { T::ZERO }
    }
}
