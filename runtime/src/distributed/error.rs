//! Why a collective call failed.

use alloc::string::String;
use core::fmt;

use crate::api::Unsolved;

/// A failure on one rank, as every rank hears of it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RankError {
    /// The lowest rank that failed.
    pub rank: usize,
    /// What that rank's error said, up to 4096 bytes of it.
    pub message: String,
}

impl fmt::Display for RankError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "rank {}: {}", self.rank, self.message)
    }
}

impl core::error::Error for RankError {}

/// The error of a solve across ranks. Every rank gets the same kind, with the same status.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum DistributedError {
    /// A rank could not take part, so nothing was solved.
    Rank(RankError),
    /// The solve did not end in [`Status::Solved`](crate::Status::Solved).
    Unsolved(Unsolved),
}

impl From<RankError> for DistributedError {
    fn from(error: RankError) -> Self {
        Self::Rank(error)
    }
}

impl fmt::Display for DistributedError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rank(error) => error.fmt(f),
            Self::Unsolved(error) => error.fmt(f),
        }
    }
}

impl core::error::Error for DistributedError {}
