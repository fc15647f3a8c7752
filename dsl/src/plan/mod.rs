//! Chooses how a canonical form is solved, from its structure. Each choice carries its reason.

mod describe;
mod newton;
mod resolvent;
mod strategy;

pub use newton::Newton;
pub use resolvent::Resolvent;
pub use strategy::{Acceleration, Method, Metric, Step, Strategy};

use crate::Features;
use crate::diagnostic::Diagnostic;
use crate::lower::canonical::Canonical;

pub struct Plan {
    pub form: Canonical,
    pub resolvent: Chosen<Resolvent>,
    /// Whether `P` is diagonal.
    pub diagonal: bool,
    pub strategy: Strategy,
    pub newton: Chosen<Newton>,
}

pub struct Chosen<T> {
    pub value: T,
    pub reason: String,
}

impl<T> Chosen<T> {
    fn new(value: T, reason: impl Into<String>) -> Self {
        Self { value, reason: reason.into() }
    }
}

pub fn plan(form: Canonical, features: Features) -> Result<Plan, Vec<Diagnostic>> {
    let diagonal = form.quadratics.iter().all(|quadratic| quadratic.matrix.is_none());
    let strategy = strategy::choose(&form)?;
    let resolvent = resolvent::choose(&form, diagonal, features)?;
    let newton = newton::choose(&form);
    Ok(Plan { form, resolvent, diagonal, strategy, newton })
}
