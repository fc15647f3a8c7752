//! The coefficients of `P` and `K`, as nests of loops that list them.
//!
//! This is their only description. `emit` writes a nest as Rust, and `plan` runs it to count the
//! entries of a model whose sizes are literals.

mod expand;
mod nest;

pub use expand::{Coefficient, Entry, Expander, Factor, Scaled, slot_entry};
pub use nest::{Nest, NestItem, Scope};
