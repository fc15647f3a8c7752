//! Seeded random data.

use splitgen::nalgebra::{DMatrix, DVector};

pub struct Random(fastrand::Rng);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.f64()
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.f64() < probability
    }

    /// By Box and Muller's transform.
    pub fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.0.f64()).ln()).sqrt() * self.uniform(0.0, std::f64::consts::TAU).cos()
    }

    pub fn vector(&mut self, len: usize) -> DVector<f64> {
        DVector::from_fn(len, |_, _| self.normal())
    }

    pub fn matrix(&mut self, rows: usize, cols: usize) -> DMatrix<f64> {
        DMatrix::from_fn(rows, cols, |_, _| self.normal())
    }

    /// Zero but for `count` normal entries in random places.
    pub fn spikes(&mut self, len: usize, count: usize) -> DVector<f64> {
        let mut spikes = DVector::from_fn(len, |i, _| if i < count { self.normal() } else { 0.0 });
        self.0.shuffle(spikes.as_mut_slice());
        spikes
    }
}
