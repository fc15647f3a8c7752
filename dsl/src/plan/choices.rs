//! The parts among which the planner chooses.

pub struct Chosen<T> {
    pub value: T,
    pub reason: String,
    /// The others that would have taken the problem.
    pub over: Vec<T>,
}

impl<T> Chosen<T> {
    pub(super) fn new(value: T, reason: impl Into<String>) -> Self {
        Self { value, reason: reason.into(), over: Vec::new() }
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
    /// `dense` keeps the whole resolvent as one matrix.
    Condensed {
        dense: bool,
    },
}

impl Resolvent {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Diagonal => "closed form",
            Self::DenseCholesky { .. } => "dense Cholesky",
            Self::SharedCholesky { .. } => "one dense Cholesky for all columns",
            Self::Banded => "banded LDLᵀ",
            Self::Condensed { .. } => "condensed",
            Self::SparseLdl => "sparse LDLᵀ",
            Self::Cosine => "cosine transform",
            Self::ConjugateGradients { .. } => "conjugate gradients",
        }
    }

    pub fn is_condensed(self) -> bool {
        matches!(self, Self::Condensed { .. })
    }

    /// Whether it leaves the differences on a grid to the cosine transform, and stores none.
    pub fn is_on_grid(self) -> bool {
        matches!(self, Self::Cosine | Self::ConjugateGradients { on_grid: true })
    }
}

/// A source of Newton candidates.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Newton {
    /// `in_place` says that `K` is a data matrix as it is stored, with an intercept and a factor for each row.
    WorkingSet {
        in_place: bool,
    },
    CovarianceSelection,
    ActiveSet,
    /// With at most this many bounds and kinks on one entry.
    CentralPath {
        breakpoints: usize,
    },
    /// The central path of the cones that the terms stand for.
    ConicPath,
}
