//! Chooses how a canonical form is solved, from its structure. Each choice carries its reason.

mod columns;
mod describe;
mod fixed;
mod horizon;
mod large;
mod newton;
mod resolvent;
mod strategy;

pub use columns::count as column_count;
pub use fixed::{Room, Storage, block_work, entries};
pub use horizon::{Horizon, Stages};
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
    /// Whether each iteration is one pass over the only grid.
    pub swept: bool,
    pub strategy: Strategy,
    /// What the strategy puts in the place of `resolvent`.
    pub substitute: Option<Chosen<Substitute>>,
    pub newton: Chosen<Newton>,
    /// Whether a working set of columns is tried before that.
    pub working_set: bool,
    pub storage: Chosen<Storage>,
    pub horizon: Option<Horizon>,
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

/// `single` says whether the numbers are `f32`.
pub fn plan(
    mut form: Canonical,
    features: Features,
    single: bool,
) -> Result<Plan, Vec<Diagnostic>> {
    let diagonal = form.quadratics.iter().all(|quadratic| quadratic.matrix.is_none());
    let fixed::Choice { storage, solvers } = fixed::choose(&mut form, diagonal, features, single)?;
    if solvers.is_none() {
        large::prepare(&mut form, features);
    }
    let mut strategy = strategy::choose(&form, features)?;
    let (resolvent, mut newton) = solvers.unwrap_or_else(|| {
        (resolvent::choose(&form, diagonal, features), newton::choose(&form, true))
    });
    columns::adapt(resolvent.value, &mut newton);
    let grids = large::adapt(&form, resolvent.value, &mut strategy, &mut newton);
    let swept = large::can_sweep(&form, resolvent.value);
    fixed::adapt(&form, resolvent.value, &mut strategy);
    let inline = matches!(storage.value, Storage::Inline(_));
    let substitute =
        strategy.substitute(&resolvent.value, if inline { Features::Core } else { features });
    let working_set = features == Features::Std
        && !inline
        && newton::suits_working_set(&form, resolvent.value, newton.value);
    let horizon = Horizon::find(&form);
    Ok(Plan {
        form,
        substitute,
        resolvent,
        diagonal,
        grids,
        swept,
        strategy,
        newton,
        working_set,
        storage,
        horizon,
    })
}
