//! Why a point or a problem is infeasible, in the terms of the model's text.

#[cfg(feature = "alloc")]
mod conflict;
mod constraint;
#[cfg(feature = "alloc")]
mod irreducible;
pub mod listing;
#[cfg(feature = "alloc")]
mod nearest;
mod point;
#[cfg(feature = "alloc")]
mod program;
#[cfg(feature = "alloc")]
mod system;
mod violations;

#[cfg(feature = "alloc")]
pub use self::conflict::ConflictSet;
pub use self::constraint::{Constraint, Violation};
use self::listing::Listing;
#[cfg(feature = "alloc")]
pub use self::nearest::Nearest;
use self::violations::Batch;
use crate::api::Status;
#[cfg(feature = "alloc")]
use crate::api::Unsolved;
use crate::math::{Real, entry_points};
use crate::solver::{Access, Core};

entry_points! {
    /// The diagnoses, compiled in this crate.
    DiagnoseEntry {
        fn next_batch(core: &mut Core<'_, Self>, listing: &dyn Listing<Self>, batch: &mut Batch) = violations::next_batch;
        fn tighten(core: &mut Core<'_, Self>, listing: &dyn Listing<Self>) = tighten;
        #[cfg(feature = "alloc")]
        fn conflict(core: &mut Core<'_, Self>, listing: &dyn Listing<Self>) -> ConflictSet = conflict::find;
        #[cfg(feature = "alloc")]
        fn nearest(core: &mut Core<'_, Self>, listing: &dyn Listing<Self>, may_move: Option<nearest::Filter<'_>>) -> Result<Nearest, Unsolved> = nearest::solve;
    }
}

/// Gives the answer's auxiliary variables the values that they stand for.
fn tighten<T: Real>(core: &mut Core<'_, T>, listing: &dyn Listing<T>) {
    core.with_present_matrices(|problem, answer| point::tighten(listing, problem, answer.z));
}

/// A solver whose constraints are listed.
pub trait Listed: Access<Real: DiagnoseEntry, Plan: Listing<Self::Real>> + Clone {
    /// What `work` makes of its engine and its listing.
    fn with_listing<R>(
        &mut self,
        work: impl FnOnce(&mut Core<'_, Self::Real>, &dyn Listing<Self::Real>) -> R,
    ) -> R {
        let (engine, model) = self.lend();
        engine.with_model(model, |core, model| work(core, model))
    }
}

impl<S: Access<Real: DiagnoseEntry, Plan: Listing<S::Real>> + Clone> Listed for S {}

/// Says which constraints are at fault. Every generated solver has it.
///
/// ```
/// use splitgen::Diagnose;
///
/// splitgen::problem! {
///     Supply {
///         param demand: vector[n];
///         var made: nonneg vector[n];
///
///         minimize sum(made);
///         subject to {
///             served: made >= demand;
///             made <= 5;
///         }
///     }
/// }
///
/// let mut supply = Supply::builder().demand([1.0, 7.0, 2.0]).build()?;
/// assert!(supply.solve().is_err());
/// let conflict = supply.conflict().expect("it is infeasible");
/// assert_eq!(conflict.to_string(), "served: made >= demand [entry 1]\nmade <= 5 [entry 1]");
/// # Ok::<(), splitgen::DataError>(())
/// ```
pub trait Diagnose: Listed {
    /// Each constraint that the variables break under the present data, the worst first. Allocates nothing.
    ///
    /// One counts if it is off by more than the tolerance times the size of its own terms. While the
    /// status is `Solved` there is none.
    fn violations(&mut self) -> impl Iterator<Item = Violation> {
        let engine = self.lend().0;
        let mut batch = Batch::new(engine.state.built && engine.report().status != Status::Solved);
        let mut next = 0;
        core::iter::from_fn(move || {
            while next == batch.len && batch.has_more {
                self.with_listing(|core, listing| {
                    DiagnoseEntry::next_batch(core, listing, &mut batch)
                });
                next = 0;
            }
            (next < batch.len).then(|| {
                let (engine, model) = self.lend();
                next += 1;
                violations::violation(model, batch.records(engine.work_vector())[next - 1])
            })
        })
    }

    /// After `Infeasible`: constraints that cannot hold together, from which none can be dropped.
    ///
    /// It solves subsets of the constraints on the heap, and leaves the solver as it is.
    #[cfg(feature = "alloc")]
    #[must_use]
    fn conflict(&self) -> Option<ConflictSet> {
        let is_infeasible = self.view().0.report().status == Status::Infeasible;
        is_infeasible.then(|| self.clone().with_listing(DiagnoseEntry::conflict))
    }

    /// Moves the constraints as little as it can, by the sum of the moves in their own units, and
    /// solves that problem. The variables then hold its solution, but the status is never `Solved`.
    ///
    /// A variable's `nonneg` or `psd` and an atom's domain do not move.
    ///
    /// # Errors
    /// If no moves are enough, or the moved problem is unbounded or reaches a limit. The solver is then as it was.
    #[cfg(feature = "alloc")]
    fn solve_nearest(&mut self) -> Result<Nearest, Unsolved> {
        solve_nearest(self, None)
    }

    /// Like `solve_nearest`, and moves only the constraints for which `may_move` is true.
    ///
    /// # Errors
    /// As `solve_nearest`.
    #[cfg(feature = "alloc")]
    fn solve_nearest_moving(
        &mut self,
        mut may_move: impl FnMut(&Constraint) -> bool,
    ) -> Result<Nearest, Unsolved> {
        solve_nearest(self, Some(&mut may_move))
    }
}

impl<S: Listed> Diagnose for S {}

#[cfg(feature = "alloc")]
fn solve_nearest(
    solver: &mut impl Listed,
    may_move: Option<nearest::Filter<'_>>,
) -> Result<Nearest, Unsolved> {
    let engine = solver.lend().0;
    engine.require_built().map_err(|_| Unsolved { report: engine.report() })?;
    let nearest =
        solver.with_listing(|core, listing| DiagnoseEntry::nearest(core, listing, may_move))?;
    solver.gather_duals();
    Ok(nearest)
}
