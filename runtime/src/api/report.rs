//! What a solve reports.

use core::fmt;

use super::Status;

/// The outcome of a solve.
///
/// The residuals and the gap are relative, each row to the size of its own terms, so that
/// [`Status::Solved`] means that all three are at most the tolerance. A figure that was not
/// measured is NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// How the solve ended.
    pub status: Status,
    /// The iterations of this solve, Newton steps included.
    pub iterations: usize,
    /// The objective as the model writes it. Infinite for an infeasible or unbounded problem.
    pub objective: f64,
    /// The largest violation of a constraint.
    pub primal_residual: f64,
    /// The largest violation of stationarity.
    pub dual_residual: f64,
    /// The duality gap.
    pub gap: f64,
    /// The factorisations of this solve.
    pub factorisations: usize,
    /// The operations that this solve has counted, in the unit of
    /// [`Settings::max_work`](super::Settings::max_work).
    pub work: u64,
    /// The row that no point can satisfy, where one row alone makes the problem infeasible.
    pub conflict: Option<Conflict>,
}

/// A row that cannot hold, such as one whose lower bound is above its upper bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conflict {
    /// The constraint's label, or else the expression that it bounds.
    pub name: &'static str,
    /// The row, from zero, in column-major order.
    pub row: usize,
}

impl Report {
    pub(crate) const fn new(status: Status) -> Self {
        Self {
            status,
            iterations: 0,
            objective: f64::NAN,
            primal_residual: f64::NAN,
            dual_residual: f64::NAN,
            gap: f64::NAN,
            factorisations: 0,
            work: 0,
            conflict: None,
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { status, iterations, objective, primal_residual, dual_residual, gap, .. } = self;
        let plural = if *iterations == 1 { "" } else { "s" };
        match (status, self.conflict) {
            (_, Some(Conflict { name, row })) => {
                write!(f, "{status}: no value meets the bounds in row {row} of `{name}`")
            }
            (Status::NotSolved, _) => write!(f, "{status}"),
            (Status::Infeasible | Status::Unbounded | Status::NumericalError, _) => {
                write!(f, "{status} after {iterations} iteration{plural}")
            }
            _ => write!(
                f,
                "{status} after {iterations} iteration{plural}: objective {objective:.6e}, \
                 residuals {primal_residual:.1e} and {dual_residual:.1e}, gap {gap:.1e}"
            ),
        }
    }
}

/// The error of a solve that did not end in [`Status::Solved`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Unsolved {
    /// What happened instead.
    pub report: Report,
}

impl fmt::Display for Unsolved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.report.fmt(f)
    }
}

impl core::error::Error for Unsolved {}

crate::math::persist!([] Report: status, iterations, objective, primal_residual, dual_residual, gap, factorisations, work; conflict);
