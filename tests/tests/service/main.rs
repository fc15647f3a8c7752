//! A solver in service: caps and budgets, diagnoses, restarts and saved bytes.

mod caps;
mod diagnosis;
mod models;
mod restart;
mod store;

use splitgen::{Report, Unsolved};

fn ending(outcome: Result<Report, Unsolved>) -> Report {
    outcome.unwrap_or_else(|unsolved| unsolved.report)
}
