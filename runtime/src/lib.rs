//! Write a convex problem as mathematics, get a solver made for it.
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod affine;
mod api;
mod data;
mod math;
mod method;
mod model;
mod newton;
mod problem;
mod prox;
mod solver;

#[doc(hidden)]
#[path = "support/mod.rs"]
pub mod __private;

pub use api::{Conflict, Iterate, Report, Settings, Status, Unsolved};
pub use data::{
    Csc, DataError, LowerTriangle, MatrixValue, SparseValue, UpperTriangle, VectorValue, View,
};
#[cfg(feature = "std")]
pub use faer;
pub use nalgebra;
pub use prox::Function;
