//! Why a factorisation could not be planned, or could not be done.

use std::collections::TryReserveError;

use faer::sparse::FaerError;

/// Why a sparse factor cannot be stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TooLarge {
    /// The allocator refused.
    Memory,
    /// It would hold 2³¹ entries or more.
    Indices,
}

impl From<TryReserveError> for TooLarge {
    fn from(_: TryReserveError) -> Self {
        Self::Memory
    }
}

impl From<FaerError> for TooLarge {
    fn from(error: FaerError) -> Self {
        if error == FaerError::IndexOverflow { Self::Indices } else { Self::Memory }
    }
}

/// Why a factorisation stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Breakdown {
    /// A pivot is zero or has the wrong sign.
    Pivot,
    /// An entry is infinite or NaN.
    NotFinite,
    /// The iteration for eigenvalues or singular values did not converge.
    NotConverged,
    /// This thread could not get [faer's buffer](crate::take_packing_buffer).
    Memory,
}

impl Breakdown {
    /// The cause of a refused pivot, given whether the numbers were still `finite`.
    pub(crate) fn at_pivot(finite: bool) -> Self {
        if finite { Self::Pivot } else { Self::NotFinite }
    }
}
