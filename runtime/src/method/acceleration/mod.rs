//! Ways to do better than the plain step without another linear solve.
//!
//! Each forms an affine combination of states whose images are known, and so knows its image.

mod anderson;
mod line_search;
mod momentum;

pub use anderson::Anderson;
#[cfg(feature = "std")]
pub use anderson::History;
pub use line_search::LineSearch;
pub use momentum::Momentum;

use super::Point;
use crate::math::{Real, Shelf, compiled_parts};

/// The points of one iteration.
pub struct Search<'s, 'a, T> {
    pub current: &'s Point<'a, T>,
    /// The plain step from `current`. Whatever is left here is taken.
    pub next: &'s mut Point<'a, T>,
    pub trial: &'s mut Point<'a, T>,
    /// The penalty on each entry of a state.
    pub penalty: &'s [T],
    /// The factor of `r` in the plain step.
    pub relaxation: T,
    /// Bartels and Milicevic's `R` of the plain step, if [`Acceleration::needs_change`].
    pub change: T,
}

pub trait Acceleration<T: Real> {
    /// Whether it goes by [`Search::change`]. It then has its own rule for restarts, and takes no
    /// differences of images.
    fn needs_change(&self) -> bool {
        false
    }

    /// Forgets the past, because the operator has changed.
    fn restart(&mut self) {}

    /// Puts its numbers away while a limit holds the loop up, or takes them back.
    fn shelve(&mut self, _shelf: &mut Shelf<'_, '_, T>) {}

    /// May replace `search.next` by a better point. `evaluate` completes a point from its state and
    /// image.
    fn improve(
        &mut self,
        search: &mut Search<'_, '_, T>,
        memory: &mut [T],
        evaluate: &mut dyn FnMut(&mut Point<'_, T>),
    );
}

/// The past iterations kept for a state of `len` entries: fewer than `most` where they would take
/// more than about 100 MB.
pub const fn depth(most: usize, len: usize) -> usize {
    let affordable = (1 << 22) / (len + 1);
    if affordable < most { affordable } else { most }
}

/// The length of an acceleration's memory.
pub const fn memory_len(most: usize, len: usize) -> usize {
    if most == 0 { 0 } else { 3 * (depth(most, len) + 1) * crate::math::padded(len) }
}

/// Takes the plain step.
pub struct Plain;

impl<T: Real> Acceleration<T> for Plain {
    fn improve(
        &mut self,
        _: &mut Search<'_, '_, T>,
        _: &mut [T],
        _: &mut dyn FnMut(&mut Point<'_, T>),
    ) {
    }
}

compiled_parts!(CompiledAcceleration for Acceleration:
    Plain, LineSearch<T>, Momentum<T>, Anderson<T, 5>, Anderson<T, 10>, Anderson<T, 32>,
);
