//! The backward pass of a model with `differentiate`: the adjoint of its assembly, and its public face.
//!
//! The adjoint walks the same nests of loops as the forward code, in `rows`. Where that reads a
//! parameter, this adds to its gradient. So an operation that can be assembled can be differentiated.

mod assembly;
mod flow;
mod interface;

pub use interface::{declarations, implementation};
