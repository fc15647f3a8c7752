//! What implicit differentiation asks of a cheap term.

use crate::math::Real;
use crate::prox::Work;

/// A change in the diagonal of a Jacobian that is too large for curvature, and so marks a kink.
pub(super) const JUMP: f64 = 0.02;

/// The Jacobian `J` of a term's prox. It is symmetric, with eigenvalues between zero and one.
pub trait Linearised<T: Real> {
    /// The numbers that it keeps between calls, and those that it works in.
    fn memory(&self, _len: usize) -> [usize; 2] {
        [0, 0]
    }

    /// Takes the Jacobian at `side.v`, and writes its diagonal or an estimate. An entry of that is
    /// zero only if its whole row is.
    fn linearise(
        &self,
        side: Side<'_, T>,
        kept: &mut [T],
        diagonal: &mut [T],
        work: &mut Work<'_, T>,
    );

    /// `out = J·direction`, from what [`Linearised::linearise`] wrote.
    fn multiply(&self, linear: [&[T]; 2], direction: &[T], out: &mut [T], work: &mut Work<'_, T>);

    /// Writes the gradient of `cotangentᵀ prox(v)` in the coefficients of each entry or group.
    fn pull_back(
        &self,
        v_step_kept: [&[T]; 3],
        cotangent: &[T],
        out: &mut [Gradients<T>],
        work: &mut Work<'_, T>,
    );
}

/// Where a Jacobian is taken.
///
/// If it jumps between `v − window` and `v + window`, then `v` moves to the side on which the prox
/// moves least, and the window of that entry or group then leads to the side on which it moves most.
/// Any other window becomes zero.
pub struct Side<'a, T> {
    pub v: &'a mut [T],
    pub step: &'a [T],
    pub window: &'a mut [T],
}

/// One of the numbers of a [`Gradients`].
#[derive(Clone, Copy)]
pub enum Slot {
    FirstArgument,
    SecondArgument,
    Shift,
    /// The weight of a cost, or the level of a constraint.
    Weight,
    Lower,
    Upper,
    /// Not a gradient: the bound that holds the entry.
    Bound,
    /// Not a gradient: one if a level cannot fall, and minus one if the atom's weights have a kink. Once
    /// those are read, it says which constraint has claimed that bound.
    Mark,
}

/// The gradient in each coefficient of one entry or group, by [`Slot`].
pub type Gradients<T> = [T; 8];
