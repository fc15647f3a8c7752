//! The forms in which a problem may be solved.

use super::offer::{Cost, Offer, Provider, Question};
use crate::lower::canonical::Canonical;

/// A form's cost is that of turning its answer into the user's.
pub const ALL: &[Provider<Canonical>] = &[primal];

fn primal(question: Question<'_>) -> Option<Offer<Canonical>> {
    Some(Offer::new(question.form.clone(), Cost::Linear, "it takes every convex problem"))
}
