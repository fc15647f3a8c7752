//! Write a convex problem as mathematics, get a solver made for it.
#![no_std]
#![allow(missing_docs)]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod affine;
mod api;
mod data;
#[cfg(feature = "std")]
mod distributed;
mod math;
mod method;
mod model;
#[cfg(feature = "alloc")]
pub mod monotone;
mod newton;
#[cfg(feature = "alloc")]
mod operator;
mod problem;
mod prox;
mod solver;

#[doc(hidden)]
#[allow(missing_docs)]
#[path = "support/mod.rs"]
pub mod __private;

pub use api::{Conflict, Iterate, Report, Settings, Status, Unsolved};
pub use data::{
    Csc, DataError, LowerTriangle, MatrixValue, SparseValue, UpperTriangle, VectorValue, View,
};
#[cfg(feature = "mpi")]
pub use distributed::{Distributed, DistributedError, RankError, agree};
#[cfg(feature = "std")]
pub use faer;
#[cfg(feature = "mpi")]
pub use mpi;
pub use nalgebra;
#[cfg(feature = "alloc")]
pub use operator::{Boundary, Convolution, Operator};
pub use prox::Function;

/// Turns a convex problem, written as mathematics, into a solver made for it.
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
