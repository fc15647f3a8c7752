//! A model with its matrices, ready to be worked on: the operations that every method shares.

mod certificate;
mod linear;
mod monitor;
pub mod scaling;
mod terms;
mod verdict;

use core::ops::Range;

#[cfg(feature = "std")]
pub use certificate::{beyond_rounding, radius};
pub use monitor::{Monitor, Observer};
pub use terms::{conflict, is_piecewise_linear, needs};
pub use verdict::{Goal, Verdict};

use crate::affine::AffineBlock;
use crate::math::{Breakdown, Real};
use crate::model::{Layout, Stale};
use crate::prox::Work;

/// Everything that one solve borrows. Vectors are as long as `z` unless they say otherwise.
pub struct Problem<'a, T: Real, M: AffineBlock<T>> {
    pub model: &'a M,
    pub matrices: &'a M::Matrices,
    pub resolvent: &'a mut M::Resolvent,
    pub layout: Layout,
    /// The entries of `z` that the iteration carries.
    pub split: Range<usize>,
    /// `q`, then `c`.
    pub constants: &'a mut [T],
    /// `ρ`. On a residual row it is the row's weight.
    pub penalty: &'a mut [T],
    /// `scale · z` has entries of like size.
    pub scale: &'a [T],
    /// The size of the objective when `scale · z` is near one.
    pub magnitude: T,
    pub factored: &'a mut Factored,
    pub factorisations: usize,
    pub goal: Goal,
    pub tolerance: T,
    pub threads: usize,
    /// Nothing in these survives a call of one of the methods.
    pub work: [&'a mut [T]; 3],
    pub prox_work: Work<'a, T>,
}

/// How far the resolvent is behind the data.
#[derive(Clone, Copy)]
pub struct Factored {
    /// What has changed in the model since the last factorisation.
    pub stale: Stale,
    /// Whether the penalty is still the one that was factored.
    pub current: bool,
    /// Why the last factorisation of this solve failed, if it did.
    pub breakdown: Option<Breakdown>,
}

/// A primal point `z = (x, Kx + c)` and its multiplier `y ∈ ∂g(z)`.
pub struct Answer<'a, T> {
    pub z: &'a mut [T],
    pub y: &'a mut [T],
}

impl<T: Real, M: AffineBlock<T>> Problem<'_, T, M> {
    /// The penalty that equilibrates entry `i`.
    #[inline]
    pub fn unit(&self, i: usize) -> T {
        self.magnitude * self.scale[i] * self.scale[i]
    }

    /// The entries under a cheap term, as places in a vector over the split.
    pub fn proximal(&self) -> Range<usize> {
        let Range { start, end } = self.layout.proximal();
        start - self.split.start..end - self.split.start
    }

    /// Whether the resolvent keeps the free variables and equalities out of the iteration.
    pub fn eliminates(&self) -> bool {
        self.split.len() < self.layout.residual_rows().start
    }
}
