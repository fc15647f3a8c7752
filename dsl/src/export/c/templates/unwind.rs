//! Keeps a panic from reaching C.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// What `work` returns, unless it panics. The caller must then use nothing that it was changing.
#[inline]
pub fn catch<R>(work: impl FnOnce() -> R) -> Option<R> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}
