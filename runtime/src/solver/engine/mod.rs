//! What a generated solver keeps between solves.
//!
//! [`Engine`] is all that is compiled for each model. It owns the parts, and for any work it lends
//! them to a [`Core`], which knows them only by their interfaces.

mod assumptions;
mod lent;
#[cfg(feature = "alloc")]
mod saved;
mod solve;
mod state;

use core::{fmt, mem};

pub use self::assumptions::{Blame, assume, check_metric};
pub use self::lent::Core;
#[cfg(feature = "alloc")]
pub use self::saved::SavedPlan;
#[cfg(feature = "std")]
pub use self::solve::conclude;
pub use self::state::State;
use self::state::{Initial, Origin};
use super::explain::{self, Description};
use super::forms::CompiledForm;
use super::plan::{MOST_SOURCES, Sources};
use super::{Plan, engine_capacity};
use crate::affine::matrices::CompiledFormat;
use crate::affine::resolvent::CompiledResolvent;
use crate::api::{Report, Settings, Unsolved};
use crate::data::DataError;
use crate::math::{Blank, Buffer, Empty, Lent, OutOfMemory, Owner, entry_points, padded};
use crate::method::Strategy;
use crate::model::{Layout, Run, Stages, Stale};
use crate::problem::Observer;

type Checked = Result<(), DataError>;
type Outcome = Result<Report, Unsolved>;

entry_points! {
    /// The engine, compiled in this crate.
    EngineEntry: Initial {
        fn analyse(core: &mut Core<'_, Self>) -> Checked = Core::analyse;
        fn list_matrices(core: &mut Core<'_, Self>) -> Checked = Core::list_matrices;
        fn prepare(core: &mut Core<'_, Self>) = Core::prepare;
        fn reset(core: &mut Core<'_, Self>) = Core::reset;
        fn shift(core: &mut Core<'_, Self>, parts: &[Stages]) = Core::shift;
        fn solve(core: &mut Core<'_, Self>, observer: Option<Observer<'_, Self>>) -> Outcome = Core::solve::<false>;
        fn sweep(core: &mut Core<'_, Self>, observer: Option<Observer<'_, Self>>) -> Outcome = Core::solve::<true>;
        #[cfg(feature = "alloc")]
        fn recompute(core: &mut Core<'_, Self>, has_conflict: bool) = Core::recompute;
        fn multipliers(core: &mut Core<'_, Self>) = Core::multipliers;
        fn check_spectrum(core: &mut Core<'_, Self>, blame: Blame) -> Checked = Core::check_spectrum;
        fn guarantee(core: &mut Core<'_, Self>, f: &mut fmt::Formatter<'_>) -> fmt::Result = Core::guarantee;
        fn describe(solver: Description<'_, Self>, f: &mut fmt::Formatter<'_>) -> fmt::Result = explain::describe;
    }
}

pub struct Engine<T: EngineEntry, P: Plan<T>> {
    pub state: Blank<State<T>>,
    /// Whether an inline solver may keep Newton steps that are too large for it on the heap.
    pub may_allocate: bool,
    form: P::Form,
    matrices: P::Matrices,
    resolvent: P::Resolvent,
    newton: P::Newton,
    memory: P::Memory,
}

impl<T: EngineEntry, P: Plan<T>> Engine<T, P> {
    pub const EMPTY: Self = Self {
        state: Blank::Empty,
        may_allocate: false,
        form: Empty::EMPTY,
        matrices: Empty::EMPTY,
        resolvent: Empty::EMPTY,
        newton: Empty::EMPTY,
        memory: Buffer::EMPTY,
    };

    /// Lends everything to `work`. It is compiled once for the model, whatever the work.
    #[inline(never)]
    fn lend(&mut self, model: &P, work: &mut dyn FnMut(&mut Core<'_, T>)) {
        let (form, form_memory) = self.form.lend();
        let (format, format_memory) = self.matrices.lend();
        let (resolvent, resolvent_memory) = self.resolvent.lend();
        model.with_strategy(|Strategy { splitting, metric, step, acceleration }| {
            let mut newton = [const { None }; MOST_SOURCES];
            self.newton.lend(&mut newton, P::Memory::INLINE && !self.may_allocate);
            work(&mut Core {
                state: &mut self.state,
                model,
                strategy: Strategy { splitting, metric, step, acceleration },
                form: Lent { part: form.erased_mut(), memory: form_memory },
                matrices: Lent { part: format.erased_mut(), memory: format_memory },
                resolvent: Lent { part: resolvent.erased_mut(), memory: resolvent_memory },
                newton,
                memory: self.memory.lend(),
            });
        });
    }

    /// What `work` makes of the engine.
    #[inline(always)]
    pub(crate) fn with<R>(&mut self, model: &P, work: impl FnOnce(&mut Core<'_, T>) -> R) -> R {
        let (mut work, mut result) = (Some(work), None);
        self.lend(model, &mut |core| result = work.take().map(|work| work(core)));
        result.expect("the engine is lent once")
    }

    /// The same, once the coefficients of the cheap terms are up to date.
    #[inline(always)]
    pub(crate) fn with_prepared<R>(
        &mut self,
        model: &mut P,
        work: impl FnOnce(&mut Core<'_, T>) -> R,
    ) -> R {
        self.with_model(model, |core, _| work(core))
    }

    /// The same, for work that reads the model too.
    #[inline(always)]
    pub(crate) fn with_model<R>(
        &mut self,
        model: &mut P,
        work: impl FnOnce(&mut Core<'_, T>, &P) -> R,
    ) -> R {
        if self.state.built && self.state.stale.touches(Stale::TERMS) {
            model.prepare();
        }
        let model = &*model;
        self.with(model, |core| work(core, model))
    }

    /// Allocates all that any solve will need.
    pub fn build(&mut self, model: &mut P, settings: Settings) -> Checked {
        self.memory.lend().allocate(0)?;
        let state = &mut *self.state;
        (state.settings, state.layout, state.footprint) = (settings, model.layout(), P::FOOTPRINT);
        i32::try_from(self.state.layout.total()).map_err(|_| OutOfMemory)?;
        model.prepare();
        self.with(model, T::analyse)?;
        self.state.built = true;
        Ok(())
    }

    /// Does now what the first solve would spend on the matrices, so that it is as quick as the rest.
    pub fn prepare(&mut self, model: &mut P) {
        self.with_prepared(model, T::prepare);
    }

    /// Goes back to how [`Engine::EMPTY`] behaves, in place.
    pub fn clear(&mut self) {
        *self.state = State { settings: self.state.settings, ..State::EMPTY };
    }

    #[inline]
    pub fn require_built(&self) -> Checked {
        let message = "the solver is empty; give it to the builder's `build_in` first";
        if self.state.built { Ok(()) } else { Err(DataError::requirement(message)) }
    }

    pub fn solve(&mut self, model: &mut P, observer: Option<Observer<'_, T>>) -> Outcome {
        self.with_prepared(model, |core| {
            if P::SWEPT { T::sweep(core, observer) } else { T::solve(core, observer) }
        })
    }

    pub fn reset(&mut self, model: &P) {
        self.with(model, T::reset);
    }

    /// Moves the warm start one stage along the horizon.
    pub fn shift(&mut self, model: &P, parts: &[Stages]) {
        self.with(model, |core| T::shift(core, parts));
    }

    /// The first work vector, which follows `z` and `y`.
    pub(crate) fn work_vector(&mut self) -> &mut [T] {
        let len = self.state.layout.total();
        &mut self.memory[2 * padded(len)..][..len]
    }

    /// Starts the next solve with `variable` at what `read` writes, unless that fails.
    pub fn start(
        &mut self,
        model: &P,
        variable: Run,
        read: impl FnOnce(&mut [T]) -> Checked,
    ) -> Checked {
        read(&mut self.work_vector()[..variable.len])?;
        self.take_start(model, variable);
        Ok(())
    }

    /// The same for all of `y`.
    pub(crate) fn start_duals(
        &mut self,
        model: &P,
        read: impl FnOnce(&mut [T]) -> Checked,
    ) -> Checked {
        read(self.work_vector())?;
        let len = self.state.layout.total();
        self.take_start(model, Run { start: padded(len), len });
        self.state.origin = Origin::Multipliers;
        Ok(())
    }

    /// Copies the front of the first work vector to this place in the memory.
    fn take_start(&mut self, model: &P, place: Run) {
        if self.state.origin == Origin::Zero {
            self.reset(model);
            self.state.tuning.step = None;
        }
        let given = 2 * padded(self.state.layout.total());
        self.memory.copy_within(given..given + place.len, place.start);
        if self.state.origin != Origin::Multipliers {
            self.state.origin = Origin::Variables;
        }
        self.state.invalidate(Stale::NOTHING);
    }

    /// The last `y`. An empty solver has none.
    pub(crate) fn duals(&self) -> &[T] {
        let len = self.state.layout.total();
        self.memory.get(padded(len)..padded(len) + len).unwrap_or_default()
    }

    pub fn report(&self) -> Report {
        self.state.report
    }

    /// A part of the last `z`.
    #[inline]
    pub fn primal(&self, part: Run) -> &[T] {
        &self.memory[part.range()]
    }

    /// The multipliers of the constraints, in a vector as long as `z` that may be overwritten.
    pub fn multipliers(&mut self, model: &P) -> &mut [T] {
        self.with(model, T::multipliers);
        self.work_vector()
    }

    /// What was settled from the data, in words. `parts` names the runs of the split vector.
    pub fn explain<const N: usize>(
        &self,
        name: &'static str,
        parts: [(&'static str, Run); N],
    ) -> impl fmt::Display + '_ {
        fmt::from_fn(move |f| {
            let (state, mut newton) = (&*self.state, [None; MOST_SOURCES]);
            let (true, Some(form), Some(resolvent)) =
                (state.built, self.form.part(), self.resolvent.part())
            else {
                return write!(f, "{name}: not built yet");
            };
            self.newton.describe(&mut newton);
            let (form, resolvent) = (form.erased(), resolvent.erased());
            T::describe(
                Description { name, parts: &parts, state, form, resolvent, newton: &newton },
                f,
            )
        })
    }

    /// Follows `choices` with Giselsson and Boyd's rate. The work is done on a copy, and only when
    /// the text is wanted.
    pub fn with_guarantee<'a>(
        &'a self,
        model: &'a P,
        choices: impl fmt::Display + 'a,
    ) -> impl fmt::Display + 'a
    where
        P: Clone,
    {
        fmt::from_fn(move |f| {
            write!(f, "{choices}")?;
            if !(cfg!(feature = "std") && self.state.built) {
                return Ok(());
            }
            self.clone().with_prepared(&mut model.clone(), |core| T::guarantee(core, f))
        })
    }

    /// Redoes what is `stale`, computes the metric and σ and β where the strategy needs them, and
    /// checks the step and the relaxation against them. The next solve finds all that done.
    pub fn check_spectrum(&mut self, model: &mut P, stale: Stale, blame: Blame) -> Checked {
        (self.state.stale, self.state.bookmark) = (self.state.stale | stale, None);
        self.with_prepared(model, |core| T::check_spectrum(core, blame))
    }
}

/// The steps of a setter that may still refuse the value. A refusal must cost the next solve no
/// factorisation and change none of its bits, so they set the factor aside and do not compute it again.
impl<T: EngineEntry, P: Plan<T>> Engine<T, P> {
    /// Follows a new pattern of a sparse matrix. If memory is short it keeps the old factor, and
    /// [`Engine::restore_pattern`] must follow.
    pub fn change_pattern(&mut self, model: &P) -> Checked {
        let resolvent = mem::replace(&mut self.resolvent, Empty::EMPTY);
        let newton = mem::replace(&mut self.newton, Empty::EMPTY);
        let form = mem::replace(&mut self.form, Empty::EMPTY);
        self.with(model, T::analyse)
            .inspect_err(|_| (self.form, self.resolvent, self.newton) = (form, resolvent, newton))
    }

    /// Lists the matrices again, once the model has its old value back.
    pub fn restore_pattern(&mut self, model: &P) -> Checked {
        self.with(model, T::list_matrices)
    }

    /// [`Engine::check_spectrum`] for a setter, after [`Engine::change_pattern`] if `reshaped`.
    #[inline(never)]
    pub fn recheck_spectrum(
        &mut self,
        model: &mut P,
        reshaped: bool,
        stale: Stale,
        blame: Blame,
    ) -> Checked {
        let State { tuning, stale: earlier, .. } = *self.state;
        let is_known = tuning.spectrum.is_some()
            && tuning.metric_scale.is_some()
            && !(earlier | stale).touches(Stale::MATRICES | Stale::STRATEGY);
        // Measuring σ and β overwrites the factor. It allocates, and so may the copy.
        let measures = model.with_strategy(|strategy| assumptions::needs_spectrum(&strategy));
        let mut check = |engine: &mut Self| {
            if reshaped {
                engine.change_pattern(model)?;
            }
            engine.check_spectrum(model, stale, blame)
        };
        if cfg!(feature = "std") && measures && !is_known {
            return self.on_copy(&mut check);
        }
        // Otherwise only the vectors can have been filled from a refused value.
        let vectors = Stale::COST | Stale::OFFSETS | Stale::TERMS;
        check(self).inspect_err(|_| self.state.stale = self.state.stale | vectors)
    }

    /// Not inlined, so that only a solver that comes here has the copy on its stack.
    #[inline(never)]
    fn on_copy(&mut self, change: &mut dyn FnMut(&mut Self) -> Checked) -> Checked {
        let before = self.clone();
        change(self).inspect_err(|_| {
            *self = before;
            // The model's own buffers were filled from the refused value.
            self.state.stale = self.state.stale | Stale::TERMS;
        })
    }
}

impl<T: EngineEntry, P: Plan<T>> Clone for Engine<T, P> {
    fn clone(&self) -> Self {
        Self {
            state: self.state.clone(),
            may_allocate: self.may_allocate,
            form: self.form.clone(),
            matrices: self.matrices.clone(),
            resolvent: self.resolvent.clone(),
            newton: self.newton.clone(),
            memory: self.memory.clone(),
        }
    }
}

/// Refuses a problem that cannot fit before any time is spent on it: asks for the least memory that
/// the engine will need, and gives it back untouched.
pub fn fits<T: EngineEntry, P: Plan<T>>(layout: Layout) -> Result<(), OutOfMemory> {
    /// A shorter `z` is quick to set up, whether or not it then fits.
    const QUICK: usize = 1 << 22;
    if P::Memory::INLINE || layout.total() < QUICK {
        return Ok(());
    }
    i32::try_from(layout.total()).map_err(|_| OutOfMemory)?;
    // No length in the engine's sum is more than a few hundred times that of `z`.
    layout.total().checked_mul(256).ok_or(OutOfMemory)?;
    let _len = engine_capacity(P::FOOTPRINT, layout, layout.proximal().len(), 0);
    #[cfg(feature = "alloc")]
    core::hint::black_box(crate::math::zeros::<T>(_len)?);
    Ok(())
}
