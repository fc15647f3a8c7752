//! What the tests share. A model takes seconds to compile, so those of several tests are here.

pub mod models;
mod program;
mod random;

pub use program::{Program, worst};
pub use random::Random;
pub use splitgen::nalgebra::{DMatrix, DVector};

/// The allocations that `work` makes on this thread.
pub fn allocations(work: impl FnOnce()) -> u64 {
    allocation_counter::measure(work).count_total
}

/// The bytes that `work` allocates on this thread, less those that it frees.
pub fn bytes_kept(work: impl FnOnce()) -> i64 {
    allocation_counter::measure(work).bytes_current
}

/// A copy in `f64`.
pub fn vector<T: Copy + Into<f64>>(values: &[T]) -> DVector<f64> {
    DVector::from_iterator(values.len(), values.iter().map(|&value| value.into()))
}

/// Asserts that each entry is within `tolerance · (1 + |expected|)` of the expected one.
#[track_caller]
pub fn assert_close<T: Copy + Into<f64>>(found: &[T], expected: &[f64], tolerance: f64) {
    let found = vector(found);
    let close = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * (1.0 + b.abs());
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(close),
        "expected {expected:?} within {tolerance:e}, found {:?}",
        found.as_slice()
    );
}
