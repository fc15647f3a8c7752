//! The factorisations of splitgen: faer behind one adapter.
//!
//! faer's generics compile in the crate that names their types. Naming `f32` and `f64` here keeps
//! that work, and the speed of the result, out of the user's crate and its profile.

mod compiled;
mod cosine;
mod dense;
mod error;
mod float;
mod packing;
mod scratch;
mod simd;
mod sparse;
mod spectral;
pub mod threads;
mod tiles;
mod trapezoid;

pub use cosine::{CosineKernels, CosineTransform};
pub use dense::{DenseKernels, Panel};
pub use error::{Breakdown, TooLarge};
pub use packing::take_packing_buffer;
pub use scratch::Scratch;
pub use sparse::{Pivots, SparseKernels, SparseLdl};
pub use spectral::SpectralKernels;

/// A number type for which every factorisation is compiled.
pub trait Scalar: Copy + CosineKernels + DenseKernels + SparseKernels + SpectralKernels {}

impl Scalar for f32 {}
impl Scalar for f64 {}
