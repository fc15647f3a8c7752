//! The splitting, the metric, the step rule and the acceleration: the user's `strategy` block is
//! read, completed by the planner's rules, and judged.

mod defaults;
mod judge;
mod read;
mod settled;
#[cfg(test)]
mod tests;
mod vocabulary;

pub use self::read::listed;
pub use self::settled::{Strategy, Substitute, Value};
pub use self::vocabulary::{
    Acceleration, Form, Method, Metric, NewtonSteps, Range, Solve, Step, Word, steering,
};

use super::choices::Resolvent;
use crate::diagnostic::Diagnostic;
use crate::features::Features;
use crate::lower::canonical::Canonical;

pub(super) fn choose(
    form: &Canonical,
    resolvent: Resolvent,
    features: Features,
) -> Result<Strategy, Vec<Diagnostic>> {
    let strategy = defaults::complete(form, resolvent, features, read::read(&form.model)?);
    let mistakes = judge::judge(form, &strategy, features);
    if mistakes.is_empty() { Ok(strategy) } else { Err(mistakes) }
}
