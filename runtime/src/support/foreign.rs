//! What the bindings that `splitgen export` writes have in common.

pub use crate::data::{Flat, FlatOrCsc, Part};
pub use crate::math::Real;
use crate::{DataError, Settings};

/// [`Settings`] as plain numbers. The C header declares the same struct.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Options {
    pub tolerance: f64,
    pub max_iterations: usize,
    pub max_work: u64,
    /// In seconds.
    pub time_limit: f64,
    pub threads: usize,
    /// Any value but zero is true.
    pub verbose: u8,
}

impl Options {
    /// The defaults of a solver that computes in `T`.
    pub fn defaults<T: Real>() -> Self {
        let Settings { max_iterations, max_work, threads, .. } = Settings::DEFAULT;
        let tolerance = Settings::DEFAULT.tolerance_for::<T>().wide();
        Self { tolerance, max_iterations, max_work, time_limit: f64::INFINITY, threads, verbose: 0 }
    }

    pub fn settings(self) -> Result<Settings, DataError> {
        let require = |holds: bool, name, message| match holds {
            true => Ok(()),
            false => Err(DataError::assumption(name, message)),
        };
        let finite = (0.0..f64::INFINITY).contains(&self.tolerance);
        require(finite, "tolerance", "expected a finite number that is not negative")?;
        require(self.time_limit >= 0.0, "time_limit", "expected a number that is not negative")?;
        let settings = Settings::DEFAULT
            .tolerance(self.tolerance)
            .max_iterations(self.max_iterations)
            .max_work(self.max_work);
        #[cfg(feature = "std")]
        let settings = match core::time::Duration::try_from_secs_f64(self.time_limit) {
            Ok(limit) => settings.time_limit(limit),
            Err(_) => settings,
        };
        #[cfg(feature = "std")]
        let settings = settings.threads(self.threads).verbose(self.verbose != 0);
        #[cfg(not(feature = "std"))]
        {
            const WHY: &str = "this library was built without `std`, so leave it at its default";
            require(self.time_limit == f64::INFINITY, "time_limit", WHY)?;
            require(self.threads <= 1, "threads", WHY)?;
            require(self.verbose == 0, "verbose", WHY)?;
        }
        Ok(settings)
    }
}

/// Has each solve ask `interrupt` before each iteration whether to stop. Unlike an observer, it is
/// shown no iterate, so none has to be formed.
#[cfg(feature = "std")]
pub fn interrupt_by(solver: &mut impl crate::solver::Access, interrupt: fn() -> bool) {
    solver.lend().0.state.interrupt = Some(interrupt);
}
