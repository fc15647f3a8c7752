//! Numbers, memory and vector kernels. Nothing here knows what a problem is.

mod breakdown;
mod buffer;
pub mod cholesky;
#[cfg(feature = "alloc")]
pub mod counting;
mod lanes;
pub mod matrix;
mod real;
pub mod small;
pub mod threads;
pub mod vector;

pub use breakdown::Breakdown;
pub use buffer::{Buffer, Inline, OutOfMemory, Scratch, carve, padded};
#[cfg(feature = "alloc")]
pub use buffer::{Heap, zeros};
pub use lanes::dispatch;
pub use real::Real;
