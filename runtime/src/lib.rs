//! Write a convex problem as mathematics, get a solver made for it.
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

#[allow(missing_docs)]
pub mod data;
#[allow(missing_docs)]
pub mod math;
#[allow(missing_docs)]
pub mod prox;

pub use prox::Function;
