//! Write a convex problem as mathematics, get a solver made for it.
//!
//! [`problem!`] declares the solver and its builder; start there. The rest of this crate is what
//! their methods take and return.
//!
//! | To | See |
//! |---|---|
//! | give data | [`VectorValue`], [`MatrixValue`], [`SparseValue`], [`ArrayValue`], [`Csc`], [`ColumnMajor`], [`DataError`] |
//! | limit or watch a solve | [`Settings`], [`Iterate`] |
//! | read the answer | [`Report`], [`Status`], [`Unsolved`], [`View`] |
//! | run a solver in service | [`Diagnose`], [`Restart`], `Store` |
//! | add a function or a linear map of your own | [`Function`], `Operator` |
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | none | solvers whose sizes are all literals, with no heap |
//! | `alloc` | sizes given at run time, operators and `monotone` |
//! | `std` (default) | faer's factorisations, cosine transforms, time limits, logs and threads |
//! | `ndarray` | its arrays as data, and a [`View`] as one of its views |
//! | `mpi` | consensus across machines, through `Distributed` |
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

// `missing_docs` takes all that `__private` exports for public, which none of these modules is.
#[allow(missing_docs)]
mod affine;
mod api;
mod data;
#[allow(missing_docs)]
mod derivative;
#[allow(missing_docs)]
mod diagnose;
#[cfg(feature = "std")]
mod distributed;
#[allow(missing_docs)]
mod math;
#[allow(missing_docs)]
mod method;
#[allow(missing_docs)]
mod model;
#[cfg(feature = "alloc")]
pub mod monotone;
#[allow(missing_docs)]
mod newton;
#[cfg(feature = "alloc")]
mod operator;
#[allow(missing_docs)]
mod problem;
#[allow(missing_docs)]
mod prox;
mod restart;
#[allow(missing_docs)]
mod solver;
#[cfg(feature = "alloc")]
#[allow(missing_docs)]
mod store;

#[doc(hidden)]
#[allow(missing_docs)]
#[path = "support/mod.rs"]
pub mod __private;

pub use api::{Conflict, Iterate, Report, Settings, Status, Unsolved};
#[cfg(feature = "alloc")]
pub use data::ColumnMajor;
pub use data::{
    ArrayValue, Csc, DataError, LowerTriangle, MatrixValue, SparseValue, UpperTriangle,
    VectorValue, View,
};
#[cfg(feature = "alloc")]
pub use diagnose::{ConflictSet, Nearest};
pub use diagnose::{Constraint, Diagnose, Violation};
#[cfg(feature = "mpi")]
pub use distributed::{Distributed, DistributedError, RankError, agree};
#[cfg(feature = "std")]
pub use faer;
#[cfg(feature = "mpi")]
pub use mpi;
pub use nalgebra;
#[cfg(feature = "ndarray")]
pub use ndarray;
#[cfg(feature = "alloc")]
pub use operator::{Boundary, Convolution, Operator};
pub use prox::Function;
pub use prox::jacobian::Differentiable;
pub use restart::Restart;
#[cfg(feature = "alloc")]
pub use store::Store;

/// Turns a convex problem, written as mathematics, into a solver made for it.
///
/// It declares a type with the model's name, whose own documentation lists its methods and the plan.
/// The numbers are `f64`, or `f32` for `Name<f32>`.
///
/// | Statement | Meaning |
/// |---|---|
/// | `param p: SHAPE;` | data, given by the builder's `p(..)` and replaced by `set_p(..)` |
/// | `var x: SHAPE;` | an unknown, read with `x()` |
/// | `SHAPE` | `scalar`, `vector[n]`, `matrix[m, n]` or `sparse[m, n]`, after an optional `nonneg`, `symmetric` or `psd` |
/// | `const N = 10;`, `size n;` | a number known at compile time; a size that no parameter fixes |
/// | `index to[m];` | whole numbers that the builder takes, for gathers such as `x[to]` |
/// | `output risk = e;` | `risk()` gives `e` after each solve |
/// | `let r = a * x - b;` | a name for an expression |
/// | `minimize e;`, `maximize e;` | the objective, under the rules of disciplined convex programming |
/// | `subject to { label: a <= b; .. }` | constraints; a label gives `dual_label()` |
/// | `differentiate p, q;` | adds `backward()`, which gives the gradient of a loss in these parameters |
/// | `strategy { .. }` | overrides choices of the planner |
///
/// The repository's `docs/language.md` and `docs/atoms.md` are the reference.
///
/// # Example
///
/// ```
/// splitgen::problem! {
///     /// Sparse linear regression.
///     pub Lasso {
///         param a: matrix[m, n];
///         param b: vector[m];
///         param weight: nonneg scalar;
///         var x: vector[n];
///
///         minimize 0.5 * sum_squares(a * x - b) + weight * norm1(x);
///     }
/// }
///
/// let a = [[1.0, 0.0], [0.0, 1.0]];
/// let mut lasso = Lasso::builder().a(&a).b([3.0, -0.5]).weight(1.0).build()?;
/// lasso.solve()?;
/// assert!((lasso.x()[0] - 2.0).abs() < 1e-5 && lasso.x()[1] == 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[macro_export]
macro_rules! problem {
    ($($model:tt)*) => { $crate::__with_features! { $($model)* } };
}
