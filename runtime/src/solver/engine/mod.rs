//! What a generated solver keeps between solves.

mod assumptions;
mod rollback;
mod solve;
mod update;

use core::mem;

pub use assumptions::{Blame, assume, check_metric};
#[cfg(feature = "std")]
pub use solve::conclude;

use super::iteration::{Iteration, Tuning};
use super::memory::{Full, Loop, engine_room};
use super::{Plan, explain};
use crate::affine::{Matrices, Resolvent};
use crate::api::{Report, Settings, Status};
use crate::data::DataError;
use crate::math::threads::Team;
use crate::math::vector::clear;
use crate::math::{Buffer, OutOfMemory, Real, Scratch, carve};
use crate::method::Metric;
use crate::model::{Layout, Run, Stages, Stale};
use crate::newton::Newton;
use crate::problem::scaling::Costs;
use crate::problem::{self, Derivation, Factored};

/// Where the next solve starts.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Zero,
    LastAnswer,
    /// The last answer, which a limit cut short.
    Unfinished,
    /// The variables were set by hand, and the rows must follow.
    Variables,
}

pub struct Engine<T: Real, P: Plan<T>> {
    pub settings: Settings,
    pub matrices: P::Matrices,
    resolvent: P::Resolvent,
    newton: P::Newton,
    memory: P::Memory,
    scratch: Scratch,
    team: Team,
    layout: Layout,
    report: Report,
    /// What has changed since the last solve.
    stale: Stale,
    /// Whether the matrices are up to date even so, as they are straight after `build`.
    assembled: bool,
    factored: Factored,
    origin: Origin,
    tuning: Tuning<T>,
    costs: Costs<T>,
    /// The magnitude that goes with the scale that an iterate has given, while that is in use.
    rescaled: Option<T>,
    derivation: Option<Derivation<T>>,
    pub(crate) built: bool,
}

impl<T: Real, P: Plan<T>> Engine<T, P> {
    pub const EMPTY: Self = Self {
        settings: Settings::DEFAULT,
        matrices: Matrices::EMPTY,
        resolvent: Resolvent::EMPTY,
        newton: Newton::EMPTY,
        memory: Buffer::EMPTY,
        scratch: Scratch::EMPTY,
        team: Team::EMPTY,
        layout: Layout::EMPTY,
        report: Report::new(Status::NotSolved),
        stale: Stale::EVERYTHING,
        assembled: false,
        factored: Factored { stale: Stale::EVERYTHING, current: false, breakdown: None },
        origin: Origin::Zero,
        tuning: Tuning { step: None, gauge: None, spectrum: None },
        costs: Costs::NONE,
        rescaled: None,
        derivation: None,
        built: false,
    };

    /// Allocates all that any solve will need.
    pub fn build(&mut self, model: &mut P) -> Result<(), DataError> {
        self.memory.allocate(0)?;
        self.layout = model.layout();
        i32::try_from(self.layout.total()).map_err(|_| OutOfMemory)?;
        model.prepare();
        self.analyse(model)?;
        self.reset();
        self.invalidate(Stale::EVERYTHING);
        (self.assembled, self.built) = (P::Matrices::ANALYSIS_ASSEMBLES, true);
        Ok(())
    }

    /// Does now what the first solve would spend on the matrices, so that it is as quick as the rest.
    pub fn prepare(&mut self, model: &mut P) {
        self.update(model);
        let (Iteration { mut problem, .. }, newton, _) = self.lend(model, None);
        newton.prepare(&mut problem);
    }

    /// Goes back to how [`Engine::EMPTY`] behaves, in place.
    pub fn clear(&mut self) {
        (self.built, self.layout) = (false, Layout::EMPTY);
        self.tuning = Tuning { step: None, gauge: None, spectrum: None };
        self.invalidate(Stale::EVERYTHING);
    }

    #[inline]
    pub fn is_built(&self) -> bool {
        self.built
    }

    #[inline]
    pub fn require_built(&self) -> Result<(), DataError> {
        let message = "the solver is empty; give it to the builder's `build_in` first";
        if self.built { Ok(()) } else { Err(DataError::requirement(message)) }
    }

    /// Follows a change in the pattern of a sparse matrix.
    pub fn analyse(&mut self, model: &P) -> Result<(), DataError> {
        let layout = self.layout;
        self.matrices.analyse(model)?;
        self.resolvent.analyse(layout, &self.matrices)?;
        self.newton.analyse(model, &self.matrices, &self.resolvent)?;
        let needs = problem::needs(model);
        let room = engine_room::<T, P>(layout, self.resolvent.split(layout).len(), needs.reals);
        if room != self.memory.len() {
            self.memory.allocate(room)?;
            self.reset();
            self.invalidate(Stale::EVERYTHING);
        }
        (P::Memory::INLINE || self.scratch.reserve(needs.scratch_bytes))
            .then_some(())
            .ok_or(DataError::too_large())
    }

    pub fn invalidate(&mut self, stale: Stale) {
        self.stale = self.stale | stale;
        self.assembled &= !stale.touches(Stale::MATRICES);
        self.report = Report::new(Status::NotSolved);
    }

    pub fn reset(&mut self) {
        let Full { z, y, .. } = Full::carve(&mut &mut *self.memory, self.layout);
        clear(z);
        clear(y);
        self.origin = Origin::Zero;
        self.invalidate(Stale::NOTHING);
    }

    /// Starts the next solve with `variable` at what `read` writes, unless that fails.
    pub fn start<E>(
        &mut self,
        variable: Run,
        read: impl FnOnce(&mut [T]) -> Result<(), E>,
    ) -> Result<(), E> {
        let Full { z, y, work: [given, ..], .. } = Full::carve(&mut &mut *self.memory, self.layout);
        read(&mut given[..variable.len])?;
        if self.origin == Origin::Zero {
            z.fill(T::ZERO);
            y.fill(T::ZERO);
            self.tuning.step = None;
        }
        z[variable.range()].copy_from_slice(&given[..variable.len]);
        self.origin = Origin::Variables;
        self.invalidate(Stale::NOTHING);
        Ok(())
    }

    /// Moves the warm start one stage along the horizon.
    pub fn shift<const N: usize>(&mut self, parts: [Stages; N]) {
        if self.origin == Origin::Zero || !self.built {
            return;
        }
        let (layout, mut rest) = (self.layout, &mut *self.memory);
        let Full { z, y, .. } = Full::carve(&mut rest, layout);
        for part in parts {
            part.shift(z, 0);
            part.shift(y, 0);
        }
        if <P::Metric<'_>>::REMEMBERS {
            carve(&mut rest, layout.variables());
            let memory = Loop::carve::<P>(&mut rest, layout, self.resolvent.split(layout).len());
            let learnt = &mut memory.metric[..layout.proximal().len()];
            parts.iter().for_each(|part| part.shift(learnt, layout.free));
            self.tuning.gauge = None;
        }
        self.invalidate(Stale::NOTHING);
    }

    pub fn report(&self) -> Report {
        self.report
    }

    /// A part of the last `z`.
    #[inline]
    pub fn primal(&self, part: Run) -> &[T] {
        &Full::read(&self.memory, self.layout, 0)[part.range()]
    }

    /// The multipliers of the constraints, in a vector as long as `z` that may be overwritten.
    pub fn multipliers<'a>(&'a mut self, model: &'a P) -> &'a mut [T] {
        let infeasible = self.report.status == Status::Infeasible;
        let (Iteration { mut problem, answer, .. }, ..) = self.lend(model, None);
        problem.multipliers(&answer, infeasible);
        mem::take(&mut problem.work[0])
    }

    /// What was settled from the data, in words. `parts` names the runs of the split vector.
    pub fn explain<'a, const N: usize>(
        &'a self,
        name: &'static str,
        parts: [(&'static str, Run); N],
    ) -> impl core::fmt::Display + 'a {
        let plan =
            explain::explain::<T, P, N>(name, parts, self.layout, &self.resolvent, &self.newton);
        let setbacks = explain::setbacks(self.settings.threads, self.factored.breakdown);
        core::fmt::from_fn(move |f| {
            if self.built {
                write!(f, "{plan}{setbacks}")
            } else {
                write!(f, "{name}: not built yet")
            }
        })
    }
}

impl<T: Real, P: Plan<T>> Clone for Engine<T, P> {
    fn clone(&self) -> Self {
        Self {
            matrices: self.matrices.clone(),
            resolvent: self.resolvent.clone(),
            newton: self.newton.clone(),
            memory: self.memory.clone(),
            scratch: self.scratch.clone(),
            team: self.team.clone(),
            ..*self
        }
    }
}
