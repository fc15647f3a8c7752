//! What generated code names. None of it is public API: any release may change it.

mod builder;
mod constants;
mod features;
mod multipliers;
mod version;

pub use splitgen_macros::generate;

pub use self::builder::{
    Checked, Generated, Given, Missing, OK, Supplied, require, signed, threads,
};
pub use self::constants::{Workshop, larger, psd_root, real, records, smaller, unflatten};
pub use self::multipliers::{claim, last_of_group};
pub use self::version::generated_by;
pub use crate::Function;
pub use crate::affine::AffineBlock;
pub use crate::affine::matrices::{DenseMatrices, RepeatedMatrices, SparseMatrices};
pub use crate::affine::resolvent::{
    Banded, Condensed, DenseCholesky, Diagonal, Explicit, SharedCholesky,
};
#[cfg(feature = "std")]
pub use crate::affine::resolvent::{SparseChoice, SparseLdl};
#[cfg(feature = "alloc")]
pub use crate::affine::{matrices::ImplicitMatrices, resolvent::ConjugateGradients};
#[cfg(feature = "alloc")]
pub use crate::data::Sparse;
pub use crate::data::{Dense, Rule, addressable, read_matrix, read_vector};
#[cfg(feature = "std")]
pub use crate::distributed::{DistributedError, Group, RankError, Reduction, agree_in, solve_in};
#[cfg(feature = "alloc")]
pub use crate::math::Heap;
pub use crate::math::{Buffer, Inline, Real};
pub use crate::method::Strategy;
pub use crate::method::acceleration::{Anderson, LineSearch, Momentum, Plain};
pub use crate::method::metric::{Active, Jacobi, Ruiz, Uniform, Weights};
pub use crate::method::splitting::{
    Admm, AlternatingProjections, Consensus, DouglasRachford, ForwardBackward, PrimalDual,
};
pub use crate::method::step::{
    Adaptive, Balanced, Displacement, Fixed, Lipschitz, Optimal, StepUpdate, Variable,
};
pub use crate::model::{
    Differences, Entry, Grid, Layout, Model, Places, Rows, Run, Stages, Stale, Terms,
};
pub use crate::newton::{ActiveSet, Barrier, Chain, NoNewton};
#[cfg(feature = "std")]
pub use crate::newton::{DenseSubset, SparseSubset, WorkingSet};
#[cfg(feature = "alloc")]
pub use crate::operator::{Operators, apply_operator, check_operator, operator_shape};
pub use crate::solver::{
    Access, Blame, Declared, Engine, Iteration, Parts, Plan, Stop, assume, check_metric,
    engine_room, fits,
};
#[cfg(feature = "std")]
pub use crate::{
    affine::resolvent::{Cached, Cosine, Pencil, Spectral},
    method::metric::LeastCondition,
};

/// The atoms, and the terms made of them.
pub mod prox {
    pub use crate::prox::*;
}
