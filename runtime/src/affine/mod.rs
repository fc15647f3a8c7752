//! The affine block: the matrices `P` and `K`, and the linear systems made from them.

pub mod condensation;
pub mod matrices;
pub mod resolvent;

pub use matrices::Matrices;
pub use resolvent::{Cost, Guess, Resolvent, System};

use crate::math::Real;
use crate::model::Model;

/// How a model's affine block is stored and solved.
pub trait AffineBlock<T: Real>: Model<T> {
    type Matrices: Matrices<T>;
    type Resolvent: Resolvent<T, Self::Matrices>;
}
