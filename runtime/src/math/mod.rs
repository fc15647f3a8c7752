//! Numbers, memory and vector kernels. Nothing here knows what a problem is.

mod arena;
mod breakdown;
mod buffer;
pub mod cholesky;
mod compiled;
#[cfg(feature = "alloc")]
pub mod counting;
mod lanes;
pub mod ldl;
pub mod matrix;
mod part;
mod persist;
pub mod plain;
pub mod product;
pub mod random;
mod real;
#[cfg(feature = "std")]
mod reserved;
mod shelf;
pub mod small;
pub mod threads;
pub mod vector;

pub use arena::Arena;
pub use breakdown::Breakdown;
pub use buffer::{Borrowed, Buffer, Inline, OutOfMemory, Scratch, carve, larger, padded, smaller};
#[cfg(feature = "alloc")]
pub use buffer::{Heap, zeros};
pub(crate) use compiled::{compiled_parts, entry_points};
pub use lanes::dispatch;
pub(crate) use lanes::kernel;
pub use part::{Blank, Empty, Lent, Memory, Owned, Owner};
pub(crate) use persist::persist;
pub use persist::{Persist, Sink, Whole, expect, name_hash};
pub use real::Real;
#[cfg(feature = "std")]
pub use reserved::Reserved;
pub use shelf::Shelf;
