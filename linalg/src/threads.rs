//! Sharing a large loop among threads.
//!
//! The caller stays on its own thread and works alongside `threads − 1` helpers, so nothing of the
//! user's has to cross threads. While a solver runs, it lends its [`Team`] to the calling thread,
//! where any kernel can find it. At other times the thread holds no state.
//!
//! How a loop is cut depends on its size and the number of threads asked for, and never on who takes
//! which piece. So results are repeatable, on any number of cores.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::panic::AssertUnwindSafe;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::thread;

use rayon_core::{ThreadPool, ThreadPoolBuilder};

/// The fewest entries that a thread is given in a pass over vectors.
pub const ENTRIES: usize = 1 << 16;

/// More threads than this count as this many.
const MAX_THREADS: usize = 256;

/// How often the caller yields while helpers finish, before it sleeps. Waking takes about as long.
const YIELDS: usize = 400;

thread_local! {
    /// Without a destructor to register, this costs a thread nothing. A [`Loan`] empties it.
    static LENT: Cell<ManuallyDrop<Team>> = const { Cell::new(ManuallyDrop::new(Team::EMPTY)) };
}

fn exchange(team: Team) -> Team {
    ManuallyDrop::into_inner(LENT.replace(ManuallyDrop::new(team)))
}

/// A solver's helpers. They start at the first loop that is worth sharing, and end with the team.
pub struct Team {
    threads: usize,
    pool: Option<AssertUnwindSafe<ThreadPool>>,
}

impl Team {
    /// The caller alone.
    pub const EMPTY: Self = Self { threads: 1, pool: None };

    /// Lets this thread's loops use at most `threads` threads, until the loan ends.
    #[inline]
    pub fn lend(&mut self, threads: usize) -> Loan {
        let threads = threads.clamp(1, MAX_THREADS);
        let pool = self.pool.take().filter(|_| self.threads == threads);
        Loan(Some(exchange(Self { threads, pool })))
    }

    /// Starts the helpers. If the system has none to give, the caller does every piece.
    fn start(&mut self) {
        let cores = thread::available_parallelism().map_or(MAX_THREADS, usize::from);
        let helpers = self.threads.min(cores.max(2)) - 1;
        let pool = ThreadPoolBuilder::new().num_threads(helpers);
        self.pool = pool.thread_name(|_| "splitgen".into()).build().ok().map(AssertUnwindSafe);
    }
}

impl Clone for Team {
    /// A copy starts helpers of its own.
    fn clone(&self) -> Self {
        Self::EMPTY
    }
}

/// Holds what the thread had before, as one solver may run inside another's observer.
#[must_use]
pub struct Loan(Option<Team>);

impl Loan {
    /// Returns the team. A loan that is merely dropped drops the team too.
    #[inline]
    pub fn end(mut self) -> Team {
        self.0.take().map_or(Team::EMPTY, exchange)
    }
}

impl Drop for Loan {
    #[inline]
    fn drop(&mut self) {
        self.0.take().map(exchange);
    }
}

/// The threads that this thread's loops may use. One inside a shared loop.
pub fn available() -> usize {
    let team = exchange(Team::EMPTY);
    let threads = team.threads;
    exchange(team);
    threads
}

/// Into how many pieces to cut `work`, so that each has at least `least` of it.
#[inline]
pub fn pieces(work: usize, least: usize) -> usize {
    if work < 2 * least { 1 } else { available().min(work / least) }
}

/// As [`pieces`], where a further piece costs nothing. Each thread gets several, so that a slow core
/// does not keep the others waiting.
#[inline]
pub fn tasks(work: usize, least: usize) -> usize {
    match pieces(work, least) {
        1 => 1,
        pieces => 8 * pieces,
    }
}

/// Runs `job` once for each item, on whichever thread is free.
pub fn share<I: ExactSizeIterator + Send>(items: I, job: impl Fn(I::Item) + Sync) {
    share_among(|| true, items, job);
}

/// As [`share`], among the threads on which `ready` holds. It must hold on the caller's.
pub(crate) fn share_among<I: ExactSizeIterator + Send>(
    ready: impl Fn() -> bool + Sync,
    items: I,
    job: impl Fn(I::Item) + Sync,
) {
    let (count, items) = (items.len(), Mutex::new(items));
    let next = || items.lock().unwrap_or_else(PoisonError::into_inner).next();
    run_on_team(count, &|| {
        if ready() {
            std::iter::from_fn(next).for_each(&job);
        }
    });
}

/// Runs `work` on the caller and on helpers, at most `most` in all.
fn run_on_team(most: usize, work: &(dyn Fn() + Sync)) {
    // The team is taken from the thread meanwhile, so that loops inside `work` are not divided again.
    let mut loan = Loan(Some(exchange(Team::EMPTY)));
    let Some(team) = loan.0.as_mut().filter(|team| team.threads.min(most) > 1) else {
        return work();
    };
    if team.pool.is_none() {
        team.start();
    }
    let Some(pool) = &team.pool else { return work() };
    let helpers = pool.current_num_threads().min(most - 1);
    let busy = AtomicUsize::new(helpers);
    pool.in_place_scope(|scope| {
        for _ in 0..helpers {
            scope.spawn(|_| {
                work();
                busy.fetch_sub(1, Ordering::Relaxed);
            });
        }
        work();
        let waiting = (0..YIELDS).take_while(|_| busy.load(Ordering::Relaxed) > 0);
        waiting.for_each(|_| thread::yield_now());
    });
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;
    use std::sync::Barrier;

    use super::*;

    fn threads_used(items: usize) -> HashSet<thread::ThreadId> {
        let seen = Mutex::new(HashSet::new());
        share(0..items, |_| {
            assert_eq!(available(), 1);
            seen.lock().unwrap().insert(thread::current().id());
            thread::yield_now();
        });
        seen.into_inner().unwrap()
    }

    #[test]
    fn two_threads_are_the_caller_and_one_helper() {
        let mut team = Team::EMPTY;
        let (_loan, both) = (team.lend(2), Barrier::new(2));
        share(0..2, |_| _ = both.wait());
        let mut used = threads_used(1000);
        used.remove(&thread::current().id());
        assert!(used.len() <= 1);
    }

    #[test]
    fn the_caller_does_the_pieces_of_a_helper_that_is_not_ready() {
        let (mut team, caller, done) = (Team::EMPTY, thread::current().id(), Mutex::new(vec![]));
        let (_loan, both) = (team.lend(2), Barrier::new(2));
        let ready = || {
            both.wait();
            thread::current().id() == caller
        };
        share_among(ready, 0..100, |k| done.lock().unwrap().push((k, thread::current().id())));
        assert!(done.into_inner().unwrap().into_iter().eq((0..100).map(|k| (k, caller))));
    }

    #[test]
    fn no_helper_starts_for_small_work() {
        let mut team = Team::EMPTY;
        let loan = team.lend(usize::MAX);
        assert_eq!([pieces(19, 10), pieces(30, 10), pieces(usize::MAX, 10)], [1, 3, MAX_THREADS]);
        threads_used(1);
        assert!(loan.end().pool.is_none());
    }

    #[test]
    fn a_loan_ends_with_what_was_there_before_even_after_a_panic() {
        let (mut outer, mut inner) = (Team::EMPTY, Team::EMPTY);
        let loan = outer.lend(3);
        let alone = inner.lend(1);
        assert_eq!(threads_used(100), HashSet::from([thread::current().id()]));
        drop(alone);
        std::panic::catch_unwind(|| share(0..4, |item| assert_ne!(item, 2))).unwrap_err();
        assert_eq!(available(), 3);
        drop(loan);
        assert_eq!(available(), 1);
    }
}
