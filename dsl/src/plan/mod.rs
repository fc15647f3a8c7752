//! Chooses how a canonical form is solved, from its structure. Each choice carries its reason.
//!
//! `candidates` lists the plans that fit, from the offers of the `forms`, the `resolvents` and the
//! sources in `newton`. The cheapest is taken, and the strategy is then fitted to its resolvent.

mod candidates;
mod choices;
mod describe;
mod estimators;
mod fixed;
mod forms;
mod horizon;
mod newton;
mod offer;
mod predictor;
mod resolvents;
mod strategy;

pub use choices::{Newton, Resolvent};
pub use fixed::{Capacity, Storage, block_work, entries, most_entries};
pub use horizon::{Horizon, Stages};
pub use predictor::Predictor;
pub use strategy::{
    Acceleration, Form, Method, Metric, Range, Step, Strategy, Substitute, Value, Word, steering,
};

use self::candidates::{Candidate, Components};
use self::choices::Chosen;
use self::resolvents::grids;
use self::strategy::Solve;
use crate::diagnostic::Diagnostic;
use crate::features::Features;
use crate::lower::canonical::Canonical;
use crate::lower::grid::Grid;

pub struct Plan {
    pub form: Canonical,
    /// The form that runs first. Unless it was asked for, the primal takes over from it.
    pub duality: Chosen<Form>,
    pub resolvent: Chosen<Resolvent>,
    /// The matrix variables whose differences are not stored.
    pub grids: Vec<Grid>,
    /// Whether each iteration is one pass over the only grid.
    pub swept: bool,
    pub strategy: Strategy,
    /// What the strategy puts in the place of `resolvent`.
    pub substitute: Option<Chosen<Substitute>>,
    /// The sources of Newton candidates, in the order in which they are tried.
    pub newton: Vec<Chosen<Newton>>,
    pub storage: Chosen<Storage>,
    pub horizon: Option<Horizon>,
}

impl Plan {
    /// If there is a working set: whether the runtime reads the rows in place from a [`Predictor`].
    pub fn working_set(&self) -> Option<bool> {
        self.newton.iter().find_map(|source| match source.value {
            Newton::WorkingSet { in_place } => Some(in_place),
            _ => None,
        })
    }

    /// Whether the `strategy` block rules the primal form out.
    pub fn is_factor_free(&self) -> bool {
        Form::asked(&self.form.model).is_some_and(|asked| asked != Form::Primal)
    }
}

/// `single` says whether the numbers are `f32`.
pub fn plan(form: Canonical, features: Features, single: bool) -> Result<Plan, Vec<Diagnostic>> {
    forms::judge(&form).map_err(|mistake| vec![mistake])?;
    let bytes = if single { 4 } else { 8 };
    let candidates = candidates::list(&form, features, bytes, Solve::asked(&form.model));
    let cheapest = candidates.into_iter().min_by_key(|candidate| candidate.components.cost);
    let Candidate { form, storage, components } =
        cheapest.ok_or_else(|| vec![candidates::refusal(&form, features, bytes)])?;
    let Components { duality, resolvent, newton, .. } = components;
    let strategy = strategy::choose(&form, resolvent.value, features)?;
    Ok(Plan {
        substitute: strategy.substitute(resolvent.value, components.features),
        grids: if resolvent.value.is_on_grid() { grids::find(&form) } else { Vec::new() },
        swept: resolvent.value == Resolvent::Cosine && grids::can_sweep(&form),
        horizon: Horizon::find(&form),
        form,
        duality,
        resolvent,
        strategy,
        newton,
        storage,
    })
}
