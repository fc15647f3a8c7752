//! Seeded random data.

use std::f64::consts::TAU;

use crate::{DMatrix, DVector};

/// The same seed gives the same numbers on every machine.
pub struct Random(fastrand::Rng);

impl Random {
    /// A new sequence.
    pub fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    /// Uniform in `low..high`.
    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.f64()
    }

    /// Uniform in the range.
    pub fn index(&mut self, range: std::ops::Range<usize>) -> usize {
        self.0.usize(range)
    }

    /// True with this probability.
    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.f64() < probability
    }

    /// Standard normal, by Box and Muller's transform.
    pub fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.0.f64()).ln()).sqrt() * (TAU * self.0.f64()).cos()
    }

    /// Standard normal entries.
    pub fn vector(&mut self, len: usize) -> DVector<f64> {
        DVector::from_fn(len, |_, _| self.normal())
    }

    /// Standard normal entries.
    pub fn matrix(&mut self, rows: usize, cols: usize) -> DMatrix<f64> {
        self.sparse(rows, cols, 1.0)
    }

    /// Each entry is standard normal with probability `density`, and otherwise zero.
    pub fn sparse(&mut self, rows: usize, cols: usize, density: f64) -> DMatrix<f64> {
        DMatrix::from_fn(rows, cols, |_, _| if self.chance(density) { self.normal() } else { 0.0 })
    }

    /// A positive semidefinite matrix of at most this rank.
    pub fn psd(&mut self, n: usize, rank: usize) -> DMatrix<f64> {
        let factor = self.matrix(rank, n);
        factor.tr_mul(&factor)
    }
}
