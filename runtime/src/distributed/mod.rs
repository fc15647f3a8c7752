//! One problem across several processes, by consensus.
//!
//! ```text
//! minimize  Σᵣ fᵣ(xᵣ)    subject to  xᵣ[shared] = x̄  on every rank r
//! ```
//!
//! Each rank gives its shared entries one more copy, whose cheap term is the agreement itself, so
//! that its prox is a weighted mean (Boyd, Parikh, Chu, Peleato and Eckstein, "Distributed
//! optimization and statistical learning via the alternating direction method of multipliers",
//! section 7). The copy only adds to the diagonal of the rank's linear system, so every resolvent
//! serves as it is, and an iteration is still one linear solve.
//!
//! Whatever decides which message comes next is the result of an all-reduce. That is why no rank
//! can be left waiting.

mod agreement;
mod error;
mod handshake;
#[cfg(feature = "mpi")]
mod mpi;
mod rank;
mod run;
mod tuning;

pub use self::error::{DistributedError, RankError};
pub use self::handshake::{agree_in, solve_in};
#[cfg(feature = "mpi")]
pub use self::mpi::{Distributed, agree};
pub use crate::problem::{Group, Reduction};
