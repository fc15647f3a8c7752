//! The atoms of a matrix.

pub(super) mod atoms;
pub(super) mod inequalities;
mod jacobi;
pub(super) mod spectrum;
