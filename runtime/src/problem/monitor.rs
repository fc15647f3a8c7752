//! Counts iterations, enforces the limits, and keeps the observer and the log informed.

use core::fmt;
use core::ops::ControlFlow;

use super::{Meter, Verdict};
#[cfg(feature = "std")]
use crate::api::Deadline;
use crate::api::{Iterate, Settings, Status};
use crate::math::Real;

/// The user's closure.
pub type Observer<'a, T> = &'a mut dyn FnMut(&Iterate<'_, T>) -> ControlFlow<()>;

pub struct Monitor<'a, T> {
    pub iterations: usize,
    pub meter: &'a Meter,
    /// The work of the next iteration, beside its linear solves. Each method sets its own.
    pub price: u64,
    /// Whether this solve goes on from one that a limit stopped.
    pub resumes: bool,
    /// Says before each iteration whether to stop.
    #[cfg(feature = "std")]
    pub interrupt: Option<fn() -> bool>,
    settings: Settings,
    observer: Option<Observer<'a, T>>,
    #[cfg(feature = "std")]
    started: Option<std::time::Instant>,
}

impl<'a, T: Real> Monitor<'a, T> {
    pub fn new<'o: 'a>(
        settings: Settings,
        meter: &'a Meter,
        observer: Option<Observer<'o, T>>,
    ) -> Self {
        Self {
            iterations: 0,
            meter,
            price: 0,
            resumes: false,
            #[cfg(feature = "std")]
            interrupt: None,
            settings,
            observer: observer.map(|observer| observer as Observer<'a, T>),
            #[cfg(feature = "std")]
            started: settings.verbose.then(std::time::Instant::now),
        }
    }

    /// Counts the next iteration, or says which limit forbids it.
    #[inline]
    pub fn advance(&mut self) -> Result<(), Status> {
        if self.remaining() == 0 {
            return Err(Status::IterationLimit);
        }
        self.meter.afford(self.price)?;
        #[cfg(feature = "std")]
        if self.interrupt.is_some_and(|interrupt| interrupt()) {
            return Err(Status::Interrupted);
        }
        self.iterations += 1;
        self.meter.progress(self.price);
        Ok(())
    }

    #[cfg(feature = "std")]
    #[inline]
    pub fn deadline(&self) -> Deadline {
        self.meter.deadline
    }

    pub fn remaining(&self) -> usize {
        self.settings.max_iterations - self.iterations
    }

    /// Whether a method that takes about so many iterations is worth beginning. If the limit would cut it
    /// short, it waits until a second solve shows that the user means to go on.
    pub fn has_room_for(&self, iterations: usize) -> bool {
        self.resumes || self.remaining() >= iterations
    }

    pub fn observed(&self) -> bool {
        self.observer.is_some()
    }

    pub fn observe(&mut self, iterate: &Iterate<'_, T>) -> Result<(), Status> {
        match self.observer.as_mut().map(|observer| observer(iterate)) {
            Some(ControlFlow::Break(())) => Err(Status::Interrupted),
            _ => Ok(()),
        }
    }

    pub fn verbose(&self) -> bool {
        #[cfg(feature = "std")]
        return self.settings.verbose;
        #[cfg(not(feature = "std"))]
        false
    }

    /// Prints a line of the log, if there is one. A closed output is no reason to stop a solve.
    pub fn say(&self, line: fmt::Arguments<'_>) {
        #[cfg(feature = "std")]
        if self.settings.verbose {
            use std::io::Write;
            let _ = writeln!(std::io::stdout(), "{line}");
        }
        let _ = line;
    }

    pub fn log_heading(&self) {
        self.say(format_args!("iteration   primal     dual      gap  factored        ms  method"));
    }

    pub fn log(&self, verdict: &Verdict<T>, factorisations: usize, method: fmt::Arguments<'_>) {
        #[cfg(feature = "std")]
        if let Some(started) = self.started {
            let Verdict { primal, dual, gap, .. } = *verdict;
            let (iterations, ms) = (self.iterations, 1e3 * started.elapsed().as_secs_f64());
            self.say(format_args!(
                "{iterations:9} {primal:8.1e} {dual:8.1e} {} {factorisations:9} {ms:9.3}  {method}",
                fmt::from_fn(|f| match gap {
                    Some(gap) => write!(f, "{gap:8.1e}"),
                    None => write!(f, "{:>8}", "-"),
                }),
            ));
        }
        let _ = (verdict, factorisations, method);
    }
}
