//! When a solve stops, and what it may use.

#[cfg(feature = "std")]
use core::time::Duration;

use crate::math::Real;

/// The limits of a solve. Nothing here needs tuning for speed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Settings {
    pub(crate) tolerance: Option<f64>,
    pub(crate) max_iterations: usize,
    pub(crate) max_work: u64,
    #[cfg(feature = "std")]
    pub(crate) time_limit: Option<Duration>,
    #[cfg(feature = "std")]
    pub(crate) verbose: bool,
    pub(crate) threads: usize,
}

impl Settings {
    pub(crate) const DEFAULT: Self = Self {
        tolerance: None,
        max_iterations: 100_000,
        max_work: u64::MAX,
        #[cfg(feature = "std")]
        time_limit: None,
        #[cfg(feature = "std")]
        verbose: false,
        threads: 1,
    };

    /// The relative accuracy that `Solved` stands for: by default 1e-6, or 1e-4 in `f32`.
    ///
    /// A negative or NaN tolerance counts as zero, which only an exact solution meets.
    pub const fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = Some(tolerance.max(0.0));
        self
    }

    /// The most iterations that one solve may take: by default 100,000.
    pub const fn max_iterations(mut self, max_iterations: usize) -> Self {
        self.max_iterations = max_iterations;
        self
    }

    /// The most operations that one solve may count, its set-up and factorisations included: by
    /// default no limit. It bounds the time for any data, and unlike a time limit it gives the same
    /// result on every run. Take it from the [`Report::work`](super::Report::work) of typical solves.
    pub const fn max_work(mut self, max_work: u64) -> Self {
        self.max_work = max_work;
        self
    }

    /// The longest that one solve may take: by default no limit. The clock is read between
    /// iterations, and between the parts of the set-up.
    #[cfg(feature = "std")]
    pub const fn time_limit(mut self, time_limit: Duration) -> Self {
        self.time_limit = Some(time_limit);
        self
    }

    /// Whether a solve prints its progress to standard output: by default not.
    #[cfg(feature = "std")]
    pub const fn verbose(mut self, verbose: bool) -> Self {
        self.verbose = verbose;
        self
    }

    /// The most threads that a solve may use: by default one. Zero counts as one.
    #[cfg(feature = "std")]
    pub const fn threads(mut self, threads: usize) -> Self {
        self.threads = if threads == 0 { 1 } else { threads };
        self
    }

    /// The same, for solves that are no step of the user's loop.
    #[cfg(feature = "alloc")]
    pub(crate) const fn uncapped(self) -> Self {
        Self { tolerance: self.tolerance, threads: self.threads, ..Self::DEFAULT }
    }

    /// Whether the user has lowered a limit that does not depend on the clock.
    pub(crate) const fn is_capped(&self) -> bool {
        self.max_iterations < Self::DEFAULT.max_iterations || self.max_work < u64::MAX
    }

    pub(crate) fn tolerance_for<T: Real>(&self) -> T {
        self.tolerance.map_or(T::by_precision(1e-6, 1e-4), T::of)
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self::DEFAULT
    }
}
