//! The parts among which the planner chooses.

pub struct Chosen<T> {
    pub value: T,
    pub reason: String,
}

impl<T> Chosen<T> {
    pub(super) fn new(value: T, reason: impl Into<String>) -> Self {
        Self { value, reason: reason.into() }
    }
}

/// How the affine block is stored and its system solved.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Resolvent {
    Diagonal,
    /// `given` is the parameter that is all of `K`, and is stored nowhere else.
    DenseCholesky {
        given: Option<usize>,
    },
    /// For this many variables and blocks of rows together.
    SharedCholesky {
        blocks: usize,
    },
    SparseLdl,
    Cosine,
    ConjugateGradients {
        on_grid: bool,
    },
    Banded,
    Condensed,
}

impl Resolvent {
    /// Whether it leaves the differences on a grid to the cosine transform, and stores none.
    pub fn is_on_grid(self) -> bool {
        matches!(self, Self::Cosine | Self::ConjugateGradients { on_grid: true })
    }
}

/// A source of Newton candidates.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Newton {
    WorkingSet,
    ActiveSet,
    /// With at most this many bounds and kinks on one entry.
    CentralPath {
        breakpoints: usize,
    },
}
