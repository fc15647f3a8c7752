//! How a solve ended.

use core::fmt;

/// What is known about the problem as it now stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The solver is new, was reset, or its data have changed since the last solve.
    NotSolved,
    /// Feasibility, stationarity and the duality gap are all within the tolerance.
    Solved,
    /// No point satisfies the constraints. The duals hold a certificate.
    Infeasible,
    /// There is a feasible point, and the variables hold a ray along which the objective improves
    /// without end.
    Unbounded,
    /// The iteration limit was reached first.
    IterationLimit,
    /// The time limit was reached first.
    TimeLimit,
    /// The observer stopped the solve.
    Interrupted,
    /// The arithmetic overflowed or a factorisation broke down.
    NumericalError,
    /// The budget of work ran out first. The variables hold the best point seen.
    WorkLimit,
}

impl Status {
    /// Whether a limit of the settings ended the solve, so that the next one can go on from it.
    pub(crate) const fn is_limit(self) -> bool {
        matches!(self, Self::IterationLimit | Self::TimeLimit | Self::WorkLimit)
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::NotSolved => "not solved yet",
            Self::Solved => "solved",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::IterationLimit => "stopped at the iteration limit",
            Self::TimeLimit => "stopped at the time limit",
            Self::WorkLimit => "stopped at the work limit",
            Self::Interrupted => "stopped by the observer",
            Self::NumericalError => "stopped by a numerical error",
        })
    }
}

crate::math::persist!(enum Status: Self::NotSolved, Self::Solved, Self::Infeasible, Self::Unbounded, Self::IterationLimit, Self::TimeLimit, Self::Interrupted, Self::NumericalError, Self::WorkLimit);
