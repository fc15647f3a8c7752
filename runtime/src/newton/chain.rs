//! Two sources of candidates.

use core::fmt;

use super::Newton;
use crate::affine::AffineBlock;
use crate::api::Status;
use crate::math::{OutOfMemory, Real};
use crate::model::Stale;
use crate::problem::{Answer, Monitor, Problem, Verdict};

/// Whichever is due, and the first if both are.
#[derive(Clone)]
pub struct Chain<A, B>(A, B);

impl<T: Real, M: AffineBlock<T>, A: Newton<T, M>, B: Newton<T, M>> Newton<T, M> for Chain<A, B> {
    const EMPTY: Self = Self(A::EMPTY, B::EMPTY);

    fn analyse(
        &mut self,
        model: &M,
        matrices: &M::Matrices,
        resolvent: &M::Resolvent,
    ) -> Result<(), OutOfMemory> {
        self.0.analyse(model, matrices, resolvent)?;
        self.1.analyse(model, matrices, resolvent)
    }

    #[inline]
    fn invalidate(&mut self, stale: Stale) {
        self.0.invalidate(stale);
        self.1.invalidate(stale);
    }

    fn prepare(&mut self, problem: &mut Problem<'_, T, M>) {
        self.0.prepare(problem);
        self.1.prepare(problem);
    }

    #[inline]
    fn begin(&mut self) {
        self.0.begin();
        self.1.begin();
    }

    #[inline]
    fn due(&self, problem: &Problem<'_, T, M>, spent: f64) -> bool {
        self.0.due(problem, spent) || self.1.due(problem, spent)
    }

    fn is_exhausted(&self) -> bool {
        self.1.is_exhausted()
    }

    #[inline]
    fn attempt(
        &mut self,
        problem: &mut Problem<'_, T, M>,
        answer: &mut Answer<'_, T>,
        monitor: &mut Monitor<'_, T>,
        spent: f64,
    ) -> Result<Option<Verdict<T>>, Status> {
        if self.0.due(problem, spent) {
            self.0.attempt(problem, answer, monitor, spent)
        } else {
            self.1.attempt(problem, answer, monitor, spent)
        }
    }
}

impl<A: fmt::Display, B: fmt::Display> fmt::Display for Chain<A, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}; then {}", self.0, self.1)
    }
}
