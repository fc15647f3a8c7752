//! Newton methods that offer the stopping test a candidate.
//!
//! A candidate ends the solve only by passing the same test as any iterate. Otherwise the splitting
//! goes on, so its convergence does not depend on anything here.

mod active_set;
mod barrier;
mod chain;
#[cfg(feature = "std")]
mod working_set;

use core::fmt;

pub use active_set::ActiveSet;
pub use barrier::Barrier;
pub use chain::Chain;
#[cfg(feature = "std")]
pub use working_set::{DenseSubset, SparseSubset, WorkingSet};

use crate::affine::AffineBlock;
use crate::api::Status;
use crate::math::{OutOfMemory, Real};
use crate::model::Stale;
use crate::problem::{Answer, Monitor, Problem, Verdict};

/// A source of candidates. Its `Display` says which, for `explain()`.
pub trait Newton<T: Real, M: AffineBlock<T>>: Clone + Send + fmt::Display {
    const EMPTY: Self;

    /// Allocates for the model's structure.
    fn analyse(
        &mut self,
        model: &M,
        matrices: &M::Matrices,
        resolvent: &M::Resolvent,
    ) -> Result<(), OutOfMemory>;

    /// Hears what has changed since the last solve.
    fn invalidate(&mut self, _stale: Stale) {}

    /// Does ahead of the first solve what depends on the matrices alone.
    fn prepare(&mut self, _problem: &mut Problem<'_, T, M>) {}

    /// Hears that the loop is about to run.
    fn begin(&mut self) {}

    /// Whether to try now that the loop has `spent` this much work, in the unit of the resolvent's
    /// cost. It is first asked with zero, before anything is factored.
    fn due(&self, problem: &Problem<'_, T, M>, spent: f64) -> bool;

    /// Whether it has done all that it can under the present scale, and failed.
    fn is_exhausted(&self) -> bool {
        false
    }

    /// Returns a verdict that passes, or a status that ends the solve, with the answer to match.
    /// Otherwise leaves in the answer the point from which the loop is to go on.
    fn attempt(
        &mut self,
        problem: &mut Problem<'_, T, M>,
        answer: &mut Answer<'_, T>,
        monitor: &mut Monitor<'_, T>,
        spent: f64,
    ) -> Result<Option<Verdict<T>>, Status>;
}

/// Offers nothing.
#[derive(Clone)]
pub struct NoNewton;

impl<T: Real, M: AffineBlock<T>> Newton<T, M> for NoNewton {
    const EMPTY: Self = Self;

    fn analyse(&mut self, _: &M, _: &M::Matrices, _: &M::Resolvent) -> Result<(), OutOfMemory> {
        Ok(())
    }

    fn due(&self, _: &Problem<'_, T, M>, _: f64) -> bool {
        false
    }

    fn attempt(
        &mut self,
        _: &mut Problem<'_, T, M>,
        _: &mut Answer<'_, T>,
        _: &mut Monitor<'_, T>,
        _: f64,
    ) -> Result<Option<Verdict<T>>, Status> {
        Ok(None)
    }
}

impl fmt::Display for NoNewton {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("none")
    }
}
