//! The engine with its parts behind their interfaces, and how it follows the parameters.

use core::mem;

use super::state::{Origin, State};
use crate::affine::{Format, Resolvent};
use crate::api::{Settings, Status};
use crate::data::DataError;
use crate::math::vector::{clear, update};
use crate::math::{Borrowed, Lent, Real, carve};
use crate::method::Strategy;
use crate::model::{Model, Stages, Stale};
use crate::newton::Structure;
use crate::problem::{
    self, Answer, Centre, FIRST_BUDGET, Goal, Meter, Monitor, Peers, Problem, Units, derives_units,
    least_weight, scaling,
};
use crate::prox::Work;
use crate::solver::bookmark::{SHELF, Stage};
use crate::solver::engine_capacity;
use crate::solver::forms::Form;
use crate::solver::iteration::Iteration;
use crate::solver::memory::{Full, Loop, units_capacity};
use crate::solver::plan::{MOST_SOURCES, Source};
use crate::solver::schedule::{Checks, Reviews};

pub struct Core<'a, T> {
    pub state: &'a mut State<T>,
    pub model: &'a dyn Model<T>,
    pub strategy: Strategy<'a, T>,
    pub(super) form: Lent<'a, T, dyn Form<T> + 'a>,
    pub(crate) matrices: Lent<'a, T, dyn Format<T> + 'a>,
    pub(super) resolvent: Lent<'a, T, dyn Resolvent<T> + 'a>,
    pub(super) newton: [Source<'a, T>; MOST_SOURCES],
    pub(super) memory: Borrowed<'a, T>,
}

/// What may offer an answer before the primal splitting has one.
pub(super) struct Candidates<'b, 'a, T> {
    pub form: &'b mut Lent<'a, T, dyn Form<T> + 'a>,
    pub newton: &'b mut [Source<'a, T>],
}

impl<'a, T: Real> Core<'a, T> {
    pub(super) fn vectors(&mut self) -> Full<'_, T> {
        Full::carve(&mut &mut *self.memory, self.state.layout)
    }

    /// Sizes every part for the pattern of the matrices.
    pub(super) fn analyse(&mut self) -> Result<(), DataError> {
        let Self { state, model, form, matrices, resolvent, newton, memory, .. } = self;
        let (layout, model, tolerance) =
            (state.layout, *model, state.settings.tolerance_for::<T>().wide());
        state.planned_for = tolerance;
        resolvent.limit_factor(form.dearest_factor(tolerance));
        let assembled = matrices.part.analyse(&mut matrices.memory, model)?;
        matrices.with(model, |matrices| {
            resolvent.part.analyse(&mut resolvent.memory, layout, matrices)?;
            resolvent.part.analyse_pattern(&mut resolvent.memory, model, matrices)?;
            let structure = Structure { model, matrices, resolvent: resolvent.part };
            form.part.analyse(&mut form.memory, structure, tolerance)?;
            for source in newton.iter_mut().flatten() {
                source.part.analyse(&mut source.memory, structure)?;
                source.invalidate(Stale::EVERYTHING);
            }
            Ok::<(), DataError>(())
        })?;
        let needs = problem::needs(model);
        (memory.is_inline() || state.scratch.reserve(needs.scratch_bytes))
            .then_some(())
            .ok_or(DataError::too_large())?;
        let len =
            engine_capacity(state.footprint, layout, resolvent.split(layout).len(), needs.reals);
        let derives = matrices.with(model, |matrices| derives_units(matrices));
        let len = if derives { len } else { len - units_capacity(layout) };
        if len != memory.len() {
            memory.allocate(len)?;
            state.origin = Origin::Zero;
            state.invalidate(Stale::EVERYTHING);
        }
        (state.assembled, state.factored.stale) = (assembled, Stale::EVERYTHING);
        Ok(())
    }

    pub(super) fn list_matrices(&mut self) -> Result<(), DataError> {
        let Lent { part, memory } = &mut self.matrices;
        part.analyse(memory, self.model)?;
        part.assemble(memory, self.model, Stale::MATRICES);
        Ok(())
    }

    pub(super) fn prepare(&mut self) {
        self.update();
        self.quietly(|mut on, Candidates { newton, .. }| {
            for source in newton.iter_mut().flatten() {
                source.part.prepare(&mut source.memory, &mut on.problem);
            }
        });
    }

    pub(super) fn reset(&mut self) {
        let Full { z, y, .. } = self.vectors();
        clear(z);
        clear(y);
        self.state.origin = Origin::Zero;
        self.state.invalidate(Stale::NOTHING);
    }

    pub(super) fn shift(&mut self, parts: &[Stages]) {
        let State { origin, built, layout, footprint, .. } = *self.state;
        if origin == Origin::Zero || !built {
            return;
        }
        let mut rest = &mut *self.memory;
        let Full { z, y, change, .. } = Full::carve(&mut rest, layout);
        for part in parts {
            if origin == Origin::SetAside {
                part.shift(change, 0);
            }
            part.shift(z, 0);
            part.shift(y, 0);
        }
        if footprint.metric > 0 {
            let memory =
                Loop::carve(&mut rest, footprint, layout, self.resolvent.split(layout).len());
            let learnt = &mut memory.metric[..layout.proximal().len()];
            parts.iter().for_each(|part| part.shift(learnt, layout.free));
            self.state.tuning.metric_scale = None;
        }
        self.state.invalidate(Stale::NOTHING);
    }

    /// Leaves the multipliers of the constraints in the first work vector.
    pub(super) fn multipliers(&mut self) {
        let infeasible = self.state.report.status == Status::Infeasible;
        self.quietly(|mut on, _| on.problem.multipliers(&on.answer, infeasible));
    }

    /// What `work` makes of the last answer and its problem.
    pub(crate) fn with_answer<R>(
        &mut self,
        work: impl FnOnce(&mut Problem<'_, T>, &Answer<'_, T>) -> R,
    ) -> R {
        // A value that a setter has refused may have left some vectors stale.
        if self.state.stale != Stale::NOTHING {
            self.update();
        }
        self.quietly(|mut on, _| work(&mut on.problem, &on.answer))
    }

    /// Redoes what depends on the parameters that have changed.
    pub(super) fn update(&mut self) {
        let (state, model) = (&mut *self.state, self.model);
        let (stale, layout) = (mem::replace(&mut state.stale, Stale::NOTHING), state.layout);
        let Full {
            constants,
            penalty,
            scale,
            work,
            spare: [spare, ..],
            centre: [point, gradient],
            ..
        } = Full::carve(&mut &mut *self.memory, layout);
        let n = layout.variables();
        if stale.touches(Stale::COST) {
            Centre { point, gradient, value: &mut state.centre_value }
                .read_costs(model, &mut constants[..n]);
        }
        state.consistent &= !stale.touches(Stale::TERMS);
        if stale.touches(Stale::OFFSETS) {
            model.offsets(constants);
        }
        if stale.touches(Stale::MATRICES) {
            if !mem::take(&mut state.assembled) {
                self.matrices.part.assemble(&mut self.matrices.memory, model, stale);
            }
            self.resolvent.invalidate();
            model.weights(penalty);
            let weights = &mut penalty[layout.residual_rows()];
            (state.rescaled, state.derivation) = (None, None);
            state.costs.curvature = self.matrices.with(model, |matrices| {
                scaling::equilibrate(model, matrices, weights, scale, work)
            });
            // The scaling must not see the least weight, or it would take it for some variable's unit.
            update(weights, [], |weight, []| weight.at_least(least_weight()));
        }
        if stale.touches(Stale::MATRICES | Stale::STRATEGY) {
            state.tuning.metric_scale = None;
        }
        if stale.touches(Stale::MATRICES | Stale::COST | Stale::TERMS) {
            state.costs =
                scaling::costs(model, [&constants[..n], scale], state.costs.curvature, spare);
        }
        (state.factored.stale, state.factored.breakdown) = (state.factored.stale | stale, None);
        self.invalidate_candidates(stale);
    }

    pub(super) fn invalidate_candidates(&mut self, stale: Stale) {
        self.form.invalidate(stale);
        self.newton.iter_mut().flatten().for_each(|source| source.invalidate(stale));
    }

    /// What `work` makes of the problem, whose matrices and terms are those of the present data. The
    /// rest may be stale, and the next solve is as it would have been.
    pub(crate) fn with_present_matrices<R>(
        &mut self,
        work: impl FnOnce(&mut Problem<'_, T>, &mut Answer<'_, T>) -> R,
    ) -> R {
        let stale = self.state.stale;
        if stale.touches(Stale::MATRICES) && !mem::replace(&mut self.state.assembled, true) {
            self.matrices.part.assemble(&mut self.matrices.memory, self.model, stale);
        }
        self.quietly(|mut on, _| work(&mut on.problem, &mut on.answer))
    }

    /// [`Core::with_iteration`] for work that is no solve.
    pub(super) fn quietly<R>(
        &mut self,
        work: impl FnOnce(Iteration<'_, '_, T>, Candidates<'_, 'a, T>) -> R,
    ) -> R {
        let meter = Meter::new(&Settings::DEFAULT);
        self.with_iteration(
            &mut Monitor::new(Settings::DEFAULT, &meter, None),
            Peers::default(),
            work,
        )
    }

    /// What `work` makes of an iteration and what may end it early.
    #[inline(always)]
    pub(super) fn with_iteration<'o, R>(
        &mut self,
        monitor: &mut Monitor<'o, T>,
        peers: Peers<'_>,
        work: impl FnOnce(Iteration<'_, 'o, T>, Candidates<'_, 'a, T>) -> R,
    ) -> R {
        let (mut work, mut result) = (Some(work), None);
        self.lend(monitor, peers, &mut |on, candidates| {
            result = work.take().map(|work| work(on, candidates))
        });
        result.expect("an iteration is lent once")
    }

    #[inline(never)]
    fn lend<'o>(
        &mut self,
        monitor: &mut Monitor<'o, T>,
        mut peers: Peers<'_>,
        body: &mut Body<'_, 'a, 'o, T>,
    ) {
        let Self { state, model, strategy, form, matrices, resolvent, newton, memory } = self;
        let (layout, footprint, model, mut rest) =
            (state.layout, state.footprint, *model, &mut **memory);
        let split = resolvent.split(layout);
        let Full {
            z,
            y,
            work,
            constants,
            penalty,
            scale,
            metric,
            change,
            spare,
            rescaled,
            centre,
            ..
        } = Full::carve(&mut rest, layout);
        let memory = Loop::carve(&mut rest, footprint, layout, split.len());
        let centred = if model.is_centred() { layout.variables() } else { 0 };
        let [point, gradient] = centre.map(|vector| &mut vector[..centred]);
        matrices.with(model, |matrices| {
            let derived = if derives_units(matrices) { layout.total() } else { 0 };
            let [primal, dual] = [(); 2].map(|()| carve(&mut rest, derived));
            let (in_use, incumbent) = match state.rescaled {
                Some(_) => (&*rescaled, &mut [][..]),
                None => (&*scale, &mut rescaled[..layout.variables()]),
            };
            let problem = Problem {
                model,
                matrices,
                resolvent: Lent { part: &mut *resolvent.part, memory: resolvent.memory.lend() },
                layout,
                split,
                constants,
                centre: Centre { point, gradient, value: &mut state.centre_value },
                penalty,
                scale: in_use,
                magnitude: state.rescaled.unwrap_or_else(|| state.costs.magnitude()),
                equilibrated: scale,
                costs: state.costs,
                units: Units { primal, dual, derivation: &mut state.derivation, checked: false },
                peers: peers.lend(),
                meter: monitor.meter,
                refinement_budget: FIRST_BUDGET,
                factored: &mut state.factored,
                factorisations: 0,
                goal: Goal::Optimum,
                tolerance: state.settings.tolerance_for(),
                work,
                spare,
                prox_work: Work { reals: rest, scratch: &mut state.scratch },
            };
            let iteration = Iteration {
                problem,
                answer: Answer { z, y },
                monitor,
                strategy: strategy.lend(),
                footprint,
                memory,
                metric: &mut metric[..layout.residual_rows().start],
                change,
                step: T::ONE,
                count: 0,
                allowance: usize::MAX,
                checks: Checks::new(),
                reviews: Reviews::NEVER,
                rescalings: 0,
                stage: Stage::New,
                earlier_factorisations: 0,
                shelf: [T::ZERO; SHELF],
                incumbent,
                tuning: &mut state.tuning,
            };
            body(iteration, Candidates { form, newton });
        });
    }
}

type Body<'b, 'a, 'o, T> = dyn FnMut(Iteration<'_, 'o, T>, Candidates<'_, 'a, T>) + 'b;
