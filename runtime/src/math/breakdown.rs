//! Why a factorisation failed.

use core::fmt;

use super::Real;

/// It displays as a clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Breakdown {
    Pivot,
    NotFinite,
    DependentEqualities,
    #[cfg(feature = "std")]
    NotConverged,
    #[cfg(feature = "std")]
    Memory,
}

#[cfg(feature = "std")]
super::persist!(enum Breakdown: Self::Pivot, Self::NotFinite, Self::DependentEqualities, Self::NotConverged, Self::Memory);
#[cfg(not(feature = "std"))]
super::persist!(enum Breakdown: Self::Pivot, Self::NotFinite, Self::DependentEqualities);

impl Breakdown {
    /// The cause, given the pivot that was refused.
    pub fn at(pivot: impl Real) -> Self {
        if pivot.is_finite() { Self::Pivot } else { Self::NotFinite }
    }
}

#[cfg(feature = "std")]
impl From<splitgen_linalg::Breakdown> for Breakdown {
    fn from(cause: splitgen_linalg::Breakdown) -> Self {
        match cause {
            splitgen_linalg::Breakdown::Pivot => Self::Pivot,
            splitgen_linalg::Breakdown::NotFinite => Self::NotFinite,
            splitgen_linalg::Breakdown::NotConverged => Self::NotConverged,
            splitgen_linalg::Breakdown::Memory => Self::Memory,
        }
    }
}

impl fmt::Display for Breakdown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Pivot => "a pivot was zero or had the wrong sign",
            Self::NotFinite => "an entry overflowed or was NaN",
            Self::DependentEqualities => "the equalities are too dependent to be eliminated",
            #[cfg(feature = "std")]
            Self::NotConverged => "the eigenvalues did not converge",
            #[cfg(feature = "std")]
            Self::Memory => "this thread could not allocate faer's buffer of 4 MiB",
        })
    }
}
