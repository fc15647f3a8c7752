//! Chooses how a canonical form is solved, from its structure. Each choice carries its reason.

mod columns;
mod describe;
mod large;
mod newton;
mod resolvent;
mod strategy;

pub use columns::count as column_count;
pub use newton::Newton;
pub use resolvent::Resolvent;
pub use strategy::{Acceleration, Method, Metric, Range, Step, Strategy, Substitute, Value, Word};

use crate::Features;
use crate::diagnostic::Diagnostic;
use crate::lower::canonical::Canonical;
use crate::lower::grid::Grid;

pub struct Plan {
    pub form: Canonical,
    pub resolvent: Chosen<Resolvent>,
    /// Whether `P` is diagonal.
    pub diagonal: bool,
    /// The matrix variables whose differences are not stored.
    pub grids: Vec<Grid>,
    pub strategy: Strategy,
    /// What the strategy puts in the place of `resolvent`.
    pub substitute: Option<Chosen<Substitute>>,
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

pub fn plan(mut form: Canonical, features: Features) -> Result<Plan, Vec<Diagnostic>> {
    large::prepare(&mut form, features);
    let diagonal = form.quadratics.iter().all(|quadratic| quadratic.matrix.is_none());
    let mut strategy = strategy::choose(&form, features)?;
    let resolvent = resolvent::choose(&form, diagonal, features)?;
    let mut newton = newton::choose(&form);
    columns::adapt(resolvent.value, &mut newton);
    let grids = large::adapt(&form, resolvent.value, &mut strategy, &mut newton);
    let substitute = strategy.substitute(&resolvent.value, features);
    Ok(Plan { form, substitute, resolvent, diagonal, grids, strategy, newton })
}
