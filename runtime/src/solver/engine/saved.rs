//! The engine's state as bytes. The matrices and the factors that faer holds are computed again.

use super::state::{Origin, State};
use super::{Core, Engine, EngineEntry};
use crate::math::threads::permitted;
use crate::math::{Persist, Real, Sink, persist};
use crate::model::Stale;
use crate::solver::Plan;

persist!(enum Origin: Self::Zero, Self::LastAnswer, Self::Unfinished, Self::SetAside, Self::Variables, Self::Multipliers);

#[cfg(feature = "std")]
persist!([T: Real] State<T>:
    factored, report, stale, assembled, consistent, origin, bookmark, is_starved, solved_to, tuning, costs, centre_value, rescaled, derivation;
    settings, built, planned_for, interrupt, layout, footprint, scratch, team);
#[cfg(not(feature = "std"))]
persist!([T: Real] State<T>:
    factored, report, stale, assembled, consistent, origin, bookmark, is_starved, solved_to, tuning, costs, centre_value, rescaled, derivation;
    settings, built, planned_for, layout, footprint, scratch, team);

/// A plan whose parts can all be saved.
pub trait SavedPlan<T: Real>: Plan<T, Form: Persist, Resolvent: Persist, Newton: Persist> {}

impl<T: Real, P: Plan<T, Form: Persist, Resolvent: Persist, Newton: Persist>> SavedPlan<T> for P {}

impl<T: EngineEntry, P: SavedPlan<T>> Engine<T, P> {
    /// Whether the next solve starts from the variables.
    pub(crate) fn is_warm(&self) -> bool {
        self.state.origin != Origin::Zero
    }

    pub(crate) fn save(&self, out: Sink<'_>) {
        self.state.save(out);
        self.state.report.conflict.is_some().save(out);
        self.memory[..].save(out);
        self.form.save(out);
        self.resolvent.save(out);
        self.newton.save(out);
    }

    /// For an engine that was built on the same data. If it fails, the engine is of no more use.
    pub(crate) fn load(&mut self, model: &P, input: &mut &[u8]) -> Option<()> {
        let mut has_conflict = false;
        self.state.load(input)?;
        has_conflict.load(input)?;
        self.memory[..].load(input)?;
        self.with(model, |core| T::recompute(core, has_conflict));
        self.form.load(input)?;
        self.resolvent.load(input)?;
        self.newton.load(input)?;
        input.is_empty().then_some(())
    }
}

impl<T: Real> Core<'_, T> {
    /// Computes what is not saved. The state and the vectors stay as they are.
    pub(super) fn recompute(&mut self, has_conflict: bool) {
        self.matrices.part.assemble(&mut self.matrices.memory, self.model, Stale::MATRICES);
        let (factored, loan) =
            (self.state.factored, self.state.team.lend(permitted(self.state.settings.threads)));
        self.state.report.conflict = self.quietly(|mut on, _| {
            // Nothing is kept of a factor whose matrices have all changed, or that was never made.
            if factored.stale | Stale::MATRICES != factored.stale {
                on.problem.factored.stale = Stale::EVERYTHING;
                _ = on.problem.factor_shifted(factored.shift);
            }
            has_conflict.then(|| on.problem.conflict()).flatten()
        });
        (self.state.factored, self.state.team) = (factored, loan.end());
    }
}
