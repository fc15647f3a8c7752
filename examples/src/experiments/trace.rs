//! Follows a solve under a paper's own stopping rule.

use std::fmt;
use std::ops::ControlFlow;

use splitgen::{Iterate, Report, Settings, Unsolved};

/// What `solve_with` takes.
pub type Observer<'a> = &'a mut dyn FnMut(&Iterate<'_, f64>) -> ControlFlow<()>;

/// The error at each iteration. It displays as the count, or as a dash if the target was missed.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    /// From the first iteration on.
    pub errors: Vec<f64>,
    /// The iterations that it took to reach the target.
    pub count: Option<usize>,
    /// The last step.
    pub step: f64,
}

impl Trace {
    /// Settings under which only an exact solution ends a solve before the observer or `limit` does.
    pub fn settings(limit: usize) -> Settings {
        Settings::default().tolerance(0.0).max_iterations(limit)
    }

    /// Runs `solve` until `error` is at most `target`.
    pub fn record(
        target: f64,
        mut error: impl FnMut(&Iterate<'_, f64>) -> f64,
        solve: impl FnOnce(Observer<'_>) -> Result<Report, Unsolved>,
    ) -> Self {
        let mut trace = Self::default();
        let _ = solve(&mut |iterate| {
            let error = error(iterate);
            trace.errors.push(error);
            (trace.step, trace.count) =
                (iterate.step, (error <= target).then_some(iterate.iteration));
            if trace.count.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        trace
    }

    /// Runs a baseline until its error is at most `target`. `iteration` returns the error and the step.
    pub fn iterate(target: f64, limit: usize, mut iteration: impl FnMut() -> (f64, f64)) -> Self {
        let mut trace = Self::default();
        while trace.count.is_none() && trace.errors.len() < limit {
            let (error, step) = iteration();
            trace.errors.push(error);
            (trace.step, trace.count) = (step, (error <= target).then_some(trace.errors.len()));
        }
        trace
    }

    /// The points of a convergence plot.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        (1..).map(f64::from).zip(self.errors.iter().copied())
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.count.map_or("-".into(), |count| count.to_string()))
    }
}

/// The Euclidean distance over the entries that both have.
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

/// The number after `label` in the text of `explain()`.
///
/// # Errors
/// If there is none.
pub fn figure(explanation: &str, label: &str) -> Result<f64, String> {
    let word =
        explanation.split_once(label).and_then(|(_, rest)| rest.split([' ', ',', '\n']).next());
    word.and_then(|word| word.parse().ok()).ok_or_else(|| format!("no `{label}` in: {explanation}"))
}
