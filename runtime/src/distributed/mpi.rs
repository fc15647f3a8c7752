//! The public calls, on an MPI communicator.

use alloc::vec::Vec;
use core::fmt::Display;
use core::ops::ControlFlow;

use mpi::collective::{CommunicatorCollectives, SystemOperation};
use mpi::topology::{Communicator, SimpleCommunicator};

use super::handshake::ConsensusEntry;
use super::{DistributedError, Group, RankError, Reduction, agree_in, solve_in};
use crate::api::{Iterate, Report};
use crate::solver::Access;

/// Solves one problem with every rank of a communicator. Every generated solver has these methods.
pub trait Distributed: Access<Real: ConsensusEntry> {
    /// Minimises the sum of the ranks' objectives under all their constraints, with the variables
    /// named in `shared` the same on every rank. Each rank must make this call.
    ///
    /// All ranks get the same report, which is about the whole problem, and the same bits in the
    /// shared variables. Unlike `solve`, this allocates.
    ///
    /// # Errors
    /// Unless the status is `Solved`. Also if a name is not a variable, or the ranks differ in their
    /// model, the names or sizes of the shared variables, the tolerance or a limit.
    fn solve_across(
        &mut self,
        ranks: &SimpleCommunicator,
        shared: &[&str],
    ) -> Result<Report, DistributedError> {
        solve_in(&mut Mpi::new(ranks), self, shared, None)
    }

    /// Like [`solve_across`](Self::solve_across), and shows each iteration to `observer`, which may
    /// stop all ranks. The other ranks need not have an observer.
    ///
    /// The vectors that it sees are this rank's, and the residuals are the whole problem's.
    ///
    /// # Errors
    /// As [`solve_across`](Self::solve_across).
    fn solve_across_with(
        &mut self,
        ranks: &SimpleCommunicator,
        shared: &[&str],
        mut observer: impl FnMut(&Iterate<'_, Self::Real>) -> ControlFlow<()>,
    ) -> Result<Report, DistributedError> {
        solve_in(&mut Mpi::new(ranks), self, shared, Some(&mut observer))
    }
}

impl<S: Access<Real: ConsensusEntry>> Distributed for S {}

/// Makes an error on one rank an error on all. Each rank must make this call.
///
/// Pass it whatever can fail on one rank alone: reading a file, `build`, a setter. A rank that
/// returned early instead would leave the others waiting.
///
/// # Errors
/// If `result` is an error on any rank.
pub fn agree<V, E: Display>(
    ranks: &SimpleCommunicator,
    result: Result<V, E>,
) -> Result<V, RankError> {
    agree_in(&mut Mpi::new(ranks), result)
}

struct Mpi<'a> {
    ranks: &'a SimpleCommunicator,
    sent: Vec<f64>,
}

impl<'a> Mpi<'a> {
    fn new(ranks: &'a SimpleCommunicator) -> Self {
        Self { ranks, sent: Vec::new() }
    }
}

impl Group for Mpi<'_> {
    fn rank(&self) -> usize {
        self.ranks.rank() as usize
    }

    fn all_reduce(&mut self, reduction: Reduction, values: &mut [f64]) {
        let operation = match reduction {
            Reduction::Sum => SystemOperation::sum(),
            Reduction::Max => SystemOperation::max(),
        };
        // MPI counts in 32 bits.
        for values in values.chunks_mut(1 << 30) {
            self.sent.clear();
            self.sent.extend_from_slice(values);
            self.ranks.all_reduce_into(&self.sent[..], values, operation);
        }
    }
}

impl Drop for Mpi<'_> {
    /// After a panic in an observer or a user's function, the other ranks would wait for ever.
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.ranks.abort(101);
        }
    }
}
