//! A start from multipliers.

use crate::data::{DataEntry, DataError, Rule, VectorValue, View};
use crate::diagnose::{DiagnoseEntry, Listed};
use crate::solver::Access;

/// Reads and sets all the multipliers. Every generated solver has it.
///
/// ```
/// use splitgen::Restart;
///
/// splitgen::problem! {
///     Simplex {
///         param target: vector[n];
///         var x: nonneg vector[n];
///
///         minimize sum_squares(x - target);
///         subject to { sum(x) == 1; }
///     }
/// }
///
/// let build = || Simplex::builder().target([0.9, 0.6, -0.3]).build();
/// let (mut first, mut second) = (build()?, build()?);
/// first.solve()?;
/// second.start_x(first.x())?;
/// second.start_duals(first.duals())?;
/// assert_eq!(second.solve()?.iterations, 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Restart: Listed + Access<Real: DataEntry> {
    /// The multipliers of all the terms and constraints, labelled or not. Their order is the same for
    /// one model with the same sizes in one release.
    #[must_use]
    fn duals(&self) -> View<'_, Self::Real> {
        let duals = self.view().0.duals();
        View::new(duals, duals.len(), 1)
    }

    /// Starts the next solve from these multipliers. Call it after the variables' `start_` methods.
    /// A start that passes the test is `Solved` with no iteration.
    ///
    /// # Errors
    /// If the value has the wrong length or is not finite. The solver is then as it was.
    fn start_duals(&mut self, duals: impl VectorValue<Self::Real>) -> Result<(), DataError> {
        let (engine, model) = self.lend();
        engine.require_built()?;
        engine.start_duals(model, |out| DataEntry::read_vector(out, Rule::new("duals"), &duals))?;
        self.with_listing(DiagnoseEntry::tighten);
        Ok(())
    }
}

impl<S: Listed + Access<Real: DataEntry>> Restart for S {}
