//! The rows of a statistical model: a matrix of samples times the coefficients, plus an intercept.

use super::Run;
use crate::data::Sparse;

/// A parameter with one row for each sample.
#[derive(Clone, Copy)]
pub enum Samples<'a, T> {
    Dense(&'a [T]),
    Sparse(&'a Sparse<T>),
}

/// `diag(factors) · (AW + ubᵀ)`, where `W` has a column for each response. There is no other variable.
#[derive(Clone, Copy)]
pub struct Predictor<'a, T> {
    /// `A`, and its shape.
    pub samples: Samples<'a, T>,
    pub shape: [usize; 2],
    pub responses: usize,
    /// Where `W` starts in `x`.
    pub coefficients: usize,
    /// Where `b` starts.
    pub intercept: Option<usize>,
    /// Its place in `z`.
    pub rows: Run,
    /// Whether the rows of one sample are side by side, rather than those of one response.
    pub interleaved: bool,
}
