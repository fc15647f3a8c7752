//! The affine block: the matrices `P` and `K`, and the linear systems made from them.

pub mod fronts;
pub mod matrices;
pub mod resolvent;

pub use matrices::{Format, Matrices};
pub use resolvent::{Cost, Guess, Resolvent, System};
