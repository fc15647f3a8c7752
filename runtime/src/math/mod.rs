//! Numbers, memory and vector kernels. Nothing here knows what a problem is.

mod buffer;
mod real;

#[cfg(feature = "alloc")]
pub use buffer::Heap;
pub use buffer::{Buffer, Inline, OutOfMemory, Scratch, carve, padded};
pub use real::Real;
