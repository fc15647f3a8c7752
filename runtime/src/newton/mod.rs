//! Newton methods that offer the stopping test a candidate.
//!
//! A candidate ends the solve only by passing the same test as any iterate. Otherwise the splitting
//! goes on, so its convergence does not depend on anything here.

mod active_set;
mod barrier;
mod conic;
#[cfg(feature = "std")]
mod covariance;
#[cfg(feature = "std")]
mod working_set;

use core::fmt;

pub use active_set::ActiveSet;
pub use barrier::Barrier;
pub use conic::ConicPath;
#[cfg(feature = "std")]
pub use covariance::CovarianceSelection;
#[cfg(feature = "std")]
pub use working_set::WorkingSet;

use crate::affine::{Matrices, Resolvent};
use crate::api::Status;
use crate::math::{Memory, OutOfMemory, Real, compiled_parts};
use crate::model::{Layout, Model, Stale};
use crate::problem::{Answer, Monitor, Problem, Verdict};

/// Whether least squares of this size gains by a working set. A smaller one is quicker to factor whole.
fn merits_working_set(layout: Layout) -> bool {
    layout.variables().saturating_mul(layout.rows()) >= 10_000
}

/// What a source of candidates is sized for.
#[derive(Clone, Copy)]
pub struct Structure<'a, T> {
    pub model: &'a dyn Model<T>,
    pub matrices: &'a dyn Matrices<T>,
    pub resolvent: &'a dyn Resolvent<T>,
}

/// A source of candidates. Its `Display` says which, for `explain()`.
pub trait Newton<T: Real>: fmt::Display {
    /// Allocates for the model's structure.
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        structure: Structure<'_, T>,
    ) -> Result<(), OutOfMemory>;

    /// Hears what has changed since the last solve.
    fn invalidate(&mut self, _stale: Stale) {}

    /// Does ahead of the first solve what depends on the matrices alone.
    fn prepare(&mut self, _memory: &mut Memory<'_, T>, _problem: &mut Problem<'_, T>) {}

    /// Hears that the next run of the loop begins at zero, and is to owe nothing to earlier answers.
    fn forget(&mut self) {}

    /// Tries from the answer before any form of the splitting has begun. It returns as
    /// [`Newton::attempt`] does.
    fn lead(
        &mut self,
        _memory: &mut Memory<'_, T>,
        _problem: &mut Problem<'_, T>,
        _answer: &mut Answer<'_, T>,
        _monitor: &mut Monitor<'_, T>,
    ) -> Result<Option<Verdict<T>>, Status> {
        Ok(None)
    }

    /// Hears that the loop is about to run.
    fn begin(&mut self) {}

    /// Whether to try now that the loop has `spent` this much work, in the unit of the resolvent's
    /// cost. It is first asked with zero, before anything is factored.
    fn due(&self, _problem: &Problem<'_, T>, _spent: f64) -> bool {
        false
    }

    /// The iterations below which a limit makes it worth less than those that it displaces.
    fn typical_steps(&self) -> usize {
        0
    }

    /// Whether it needs neither the loop's factor nor its iterate, and so can go on where that broke down.
    fn stands_alone(&self) -> bool {
        false
    }

    /// Whether it has done all that it can under the present scale, and failed.
    fn is_exhausted(&self) -> bool {
        false
    }

    /// Returns a verdict that passes, or a status that ends the solve, with the answer to match.
    /// Otherwise leaves in the answer the point from which the loop is to go on. After a limit, the
    /// next call goes on from where this one stopped, unless [`Newton::begin`] comes first.
    fn attempt(
        &mut self,
        _memory: &mut Memory<'_, T>,
        _problem: &mut Problem<'_, T>,
        _answer: &mut Answer<'_, T>,
        _monitor: &mut Monitor<'_, T>,
        _spent: f64,
    ) -> Result<Option<Verdict<T>>, Status> {
        Ok(None)
    }
}

impl<T: Copy> Answer<'_, T> {
    fn copy_from(&mut self, other: &Answer<'_, T>) {
        self.z.copy_from_slice(other.z);
        self.y.copy_from_slice(other.y);
    }
}

compiled_parts!(CompiledNewton for Newton:
    ActiveSet<false>, ActiveSet<true>, Barrier<0>, Barrier<2>, Barrier<4>, ConicPath,
    #[cfg(feature = "std")] WorkingSet<T>,
    #[cfg(feature = "std")] CovarianceSelection,
);
