//! What generated code names. None of it is public API: any release may change it.

mod builder;
mod constants;
mod features;
pub mod foreign;
mod multipliers;
mod version;

pub use splitgen_macros::generate;

pub use self::builder::{
    Checked, Generated, Given, Missing, OK, Supplied, require, signed, threads,
};
pub use self::constants::{
    Workshop, larger, psd_root, real, records, remainder, smaller, unflatten,
};
pub use self::multipliers::{claim, last_of_group};
pub use self::version::{AffineBlock, Terms, generated_by};
pub use crate::Function;
pub use crate::affine::fronts::{Shape, Sizes};
#[cfg(feature = "std")]
pub use crate::affine::matrices::DesignFormat;
pub use crate::affine::matrices::{DenseFormat, SparseFormat};
pub use crate::affine::resolvent::{Banded, Condensed, DenseCholesky, Diagonal, Explicit};
#[cfg(feature = "std")]
pub use crate::affine::resolvent::{Cached, Cosine, Pencil, SparseChoice, Spectral};
#[cfg(feature = "alloc")]
pub use crate::affine::{
    matrices::{ImplicitFormat, RepeatedFormat},
    resolvent::{ConjugateGradients, SharedCholesky},
};
#[cfg(feature = "alloc")]
pub use crate::data::Sparse;
pub use crate::data::{DataEntry, Dense, Elements, Indices, Rule, addressable};
pub use crate::diagnose::listing;
#[cfg(feature = "std")]
pub use crate::distributed::{DistributedError, Group, RankError, Reduction, agree_in, solve_in};
#[cfg(feature = "alloc")]
pub use crate::math::Heap;
pub use crate::math::{Empty, Inline, Owned};
pub use crate::method::acceleration::{
    Anderson, CompiledAcceleration, LineSearch, Momentum, Plain,
};
#[cfg(feature = "std")]
pub use crate::method::metric::LeastCondition;
pub use crate::method::metric::{Active, CompiledMetric, Jacobi, Ruiz, Uniform, Weights};
pub use crate::method::splitting::{
    AlternatingProjections, CompiledSplitting, Consensus, DouglasRachford, ForwardBackward, Kind,
};
pub use crate::method::step::{
    Adaptive, Balanced, CompiledStep, Displacement, Fixed, Lipschitz, Optimal, StepUpdate, Variable,
};
pub use crate::method::{Footprint, Strategy};
pub use crate::model::{
    Differences, Entry, Grid, Layout, Model, Places, Products, Rows, Run, Stages, Stale,
    TermVisitor,
};
#[cfg(feature = "std")]
pub use crate::model::{Predictor, Samples};
pub use crate::newton::{ActiveSet, Barrier, ConicPath};
#[cfg(feature = "std")]
pub use crate::newton::{CovarianceSelection, WorkingSet};
#[cfg(feature = "alloc")]
pub use crate::operator::{Operators, apply_operator, check_operator, operator_shape};
pub use crate::solver::{
    Access, Blame, Declared, Engine, FactorFree, Plan, Primal, assume, check_metric,
    engine_capacity, fits,
};
#[cfg(feature = "alloc")]
pub use crate::store::{InputReader, InputWriter, Saved};

/// The atoms, and the terms made of them.
pub mod prox {
    pub use crate::prox::*;
}

/// What the backward pass is made of.
pub mod derivative {
    pub use crate::ArrayValue;
    pub use crate::derivative::*;
    pub use crate::prox::jacobian::{Slot, names as prox, symmetrise_each as symmetrise};
}
