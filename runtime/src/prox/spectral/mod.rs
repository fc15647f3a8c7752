//! The atoms of a matrix.

pub(super) mod atoms;
mod jacobi;
pub(super) mod spectrum;
