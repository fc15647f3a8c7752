//! Cuts large loops into pieces for the solver's threads. Without `std` there is only ever one.

#[cfg(feature = "std")]
pub use splitgen_linalg::threads::{ENTRIES, Team, pieces, share, tasks};

#[cfg(not(feature = "std"))]
pub use alone::{ENTRIES, Team, pieces, pieces as tasks, share};

use super::Real;

/// Pieces end on multiples of this, so that no two threads write to one cache line.
const ALIGNMENT: usize = 16;

/// How many of the `wanted` threads may run. A process that told MPI it has one thread must keep to it.
#[inline]
pub fn permitted(wanted: usize) -> usize {
    #[cfg(feature = "mpi")]
    {
        use mpi::environment::{Threading, is_finalized, is_initialized, threading_support};
        let running = wanted > 1 && is_initialized() && !is_finalized();
        if running && threading_support() == Threading::Single {
            return 1;
        }
    }
    wanted
}

/// Whether a loop over this many entries is large enough to ask for [`pieces`].
#[inline(always)]
pub fn is_large(len: usize) -> bool {
    cfg!(feature = "std") && len >= 2 * ENTRIES
}

/// The length of the pieces of `len` items, where the loop does `work` and `least` is worth a thread.
pub fn piece_len(len: usize, work: usize, least: usize) -> usize {
    cut(len, tasks(work, least))
}

/// The length of each of `count` pieces of `len` items.
pub fn cut(len: usize, count: usize) -> usize {
    len.div_ceil(count).max(1).next_multiple_of(ALIGNMENT)
}

/// Runs `job` on the parts of `out` that have `len` entries, given where each starts.
#[inline(never)]
pub fn split<T: Real>(out: &mut [T], len: usize, job: &(dyn Fn(usize, &mut [T]) + Sync)) {
    if len >= out.len() {
        return job(0, out);
    }
    share(out.chunks_mut(len).enumerate(), |(k, part)| job(k * len, part));
}

/// Runs `job` on each column of `out`, given its number. They are `stride` apart, which is not zero,
/// and the job writes about `written` entries of each.
pub fn for_each_column<T: Real>(
    out: &mut [T],
    stride: usize,
    written: usize,
    job: impl Fn(usize, &mut [T]) + Sync,
) {
    let columns = out.len() / stride;
    split(out, columns.div_ceil(tasks(columns * written, ENTRIES)) * stride, &|first, part| {
        (first / stride..).zip(part.chunks_exact_mut(stride)).for_each(|(j, own)| job(j, own));
    });
}

/// [`split`] for two vectors of one length.
#[inline(never)]
pub fn split_both<T: Real>(
    [a, b]: [&mut [T]; 2],
    len: usize,
    job: &(dyn Fn(usize, [&mut [T]; 2]) + Sync),
) {
    if len >= a.len() {
        return job(0, [a, b]);
    }
    let parts = a.chunks_mut(len).zip(b.chunks_mut(len));
    share(parts.enumerate(), |(k, (a, b))| job(k * len, [a, b]));
}

/// Joins what `job` makes of the pieces of `0..len`, always in the same order.
#[inline(never)]
pub fn fold<T: Real>(
    len: usize,
    join: fn(T, T) -> T,
    job: &(dyn Fn(core::ops::Range<usize>) -> T + Sync),
) -> T {
    const MOST: usize = 64;
    let piece = piece_len(len, len, ENTRIES).max(len.div_ceil(MOST));
    let results = &mut [T::ZERO; MOST][..len.div_ceil(piece)];
    split(results, 1, &|k, result| result[0] = job(k * piece..len.min((k + 1) * piece)));
    results.iter().copied().reduce(join).unwrap_or(T::ZERO)
}

#[cfg(not(feature = "std"))]
mod alone {
    pub const ENTRIES: usize = usize::MAX / 2;

    #[derive(Clone)]
    pub struct Team;

    pub struct Loan;

    impl Team {
        pub const EMPTY: Self = Self;

        pub fn lend(&mut self, _threads: usize) -> Loan {
            Loan
        }
    }

    impl Loan {
        pub fn end(self) -> Team {
            Team
        }
    }

    pub fn pieces(_work: usize, _least: usize) -> usize {
        1
    }

    pub fn share<I: Iterator>(items: I, job: impl Fn(I::Item)) {
        items.for_each(job);
    }
}
