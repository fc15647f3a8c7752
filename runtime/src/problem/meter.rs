//! Counts the work of one solve, and says when its budget or its time has run out.
//!
//! The unit is that of [`Cost`](crate::affine::Cost): a multiplication by an entry of a sparse matrix.

use core::cell::Cell;

use crate::api::{Deadline, Settings, Status};

pub struct Meter {
    spent: Cell<u64>,
    budget: u64,
    pub deadline: Deadline,
    /// No limit stops a solve until it has finished something that the next can build on.
    has_progressed: Cell<bool>,
    /// Whether only an iteration counts as that. A set-up does not, if new data keep discarding it.
    pub needs_iteration: bool,
    /// Whether a limit has cut a search for a certificate short. The next search runs to its end.
    pub owes_search: Cell<bool>,
}

impl Meter {
    /// For a solve that starts now.
    pub fn new(settings: &Settings) -> Self {
        Self {
            spent: Cell::new(0),
            budget: settings.max_work,
            deadline: Deadline::new(settings),
            has_progressed: Cell::new(false),
            needs_iteration: false,
            owes_search: Cell::new(false),
        }
    }

    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    /// What is left of the budget.
    #[cfg(feature = "std")]
    pub fn left(&self) -> u64 {
        self.budget.saturating_sub(self.spent.get())
    }

    #[inline]
    pub fn spend(&self, work: u64) {
        self.spent.set(self.spent.get().saturating_add(work));
    }

    /// Counts a part of the set-up that is done.
    pub fn set_up(&self, work: u64) {
        self.spend(work);
        self.has_progressed.set(self.has_progressed.get() || !self.needs_iteration);
    }

    /// Counts an iteration, or anything else that a solve with new data would not lose.
    #[inline]
    pub fn progress(&self, work: u64) {
        self.spend(work);
        self.has_progressed.set(true);
    }

    /// The deadline for work that would be lost if it were cut short. There is none before any progress.
    pub fn binding_deadline(&self) -> Deadline {
        if self.has_progressed.get() { self.deadline } else { Deadline::NONE }
    }

    /// The limit, if any, that forbids this much more work.
    #[inline]
    pub fn afford(&self, work: u64) -> Result<(), Status> {
        match self.has_progressed.get() {
            true if self.spent.get().saturating_add(work) > self.budget => Err(Status::WorkLimit),
            true if self.deadline.passed() => Err(Status::TimeLimit),
            _ => Ok(()),
        }
    }
}
