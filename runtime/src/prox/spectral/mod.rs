//! The atoms of a matrix.

pub(super) mod atoms;
mod inequalities;
mod jacobi;
pub(super) mod spectrum;
