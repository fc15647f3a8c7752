//! Brings the engine up to date with the parameters, and lends it to an iteration.

use core::mem;

use super::Engine;
use crate::affine::{Matrices, Resolvent};
use crate::api::Settings;
use crate::math::vector::{clear, update};
use crate::math::{Real, carve};
use crate::model::Stale;
use crate::newton::Newton;
use crate::problem::{
    Answer, FIRST_BUDGET, Goal, Monitor, Peers, Problem, Units, least_weight, scaling,
};
use crate::prox::Work;
use crate::solver::Plan;
use crate::solver::iteration::Iteration;
use crate::solver::memory::{Full, Loop};

impl<T: Real, P: Plan<T>> Engine<T, P> {
    /// Redoes what depends on the parameters that have changed.
    pub(super) fn update(&mut self, model: &mut P) {
        let (stale, layout) = (mem::replace(&mut self.stale, Stale::NOTHING), self.layout);
        let Full { constants, penalty, scale, work, .. } =
            Full::carve(&mut &mut *self.memory, layout);
        let n = layout.variables();
        if stale.touches(Stale::TERMS) {
            model.prepare();
        }
        if stale.touches(Stale::COST) {
            let q = &mut constants[..n];
            clear(q);
            model.linear(&mut |j, cost| q[j] += cost);
            if P::CENTRED {
                model.quadratic(&mut |w, a, b| q[a.column] += (w + w) * a.factor * b.offset);
            }
        }
        if stale.touches(Stale::OFFSETS) {
            model.offsets(constants);
        }
        if stale.touches(Stale::MATRICES) {
            if !mem::take(&mut self.assembled) {
                self.matrices.assemble(model, stale);
            }
            self.resolvent.invalidate();
            model.weights(penalty);
            let weights = &mut penalty[layout.residual_rows()];
            (self.rescaled, self.derivation) = (None, None);
            self.costs.curvature =
                scaling::equilibrate(model, &self.matrices, weights, scale, work);
            // The scaling must not see the least weight, or it would take it for some variable's unit.
            update(weights, [], |weight, []| weight.at_least(least_weight()));
        }
        if stale.touches(Stale::MATRICES | Stale::STRATEGY) {
            self.tuning.gauge = None;
        }
        if stale.touches(Stale::MATRICES | Stale::COST | Stale::TERMS) {
            self.costs = scaling::costs(model, &constants[..n], scale, self.costs.curvature);
        }
        self.factored.stale = self.factored.stale | stale;
        self.factored.breakdown = None;
        self.newton.invalidate(stale);
    }

    /// Lends everything to one iteration. Also returns the Newton method, and room for a ray.
    pub(super) fn lend<'a, 'o>(
        &'a mut self,
        model: &'a P,
        monitor: Option<Monitor<'o, T>>,
    ) -> (Iteration<'a, 'o, T, P>, &'a mut P::Newton, &'a mut [T]) {
        let (layout, mut rest) = (self.layout, &mut *self.memory);
        let split = self.resolvent.split(layout);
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
            units: [primal, dual],
            rescaled,
        } = Full::carve(&mut rest, layout);
        let ray = carve(&mut rest, layout.variables());
        let memory = Loop::carve::<P>(&mut rest, layout, split.len());
        let problem = Problem {
            model,
            matrices: &self.matrices,
            resolvent: &mut self.resolvent,
            layout,
            split,
            constants,
            penalty,
            scale: if self.rescaled.is_some() { rescaled } else { scale },
            magnitude: self.rescaled.unwrap_or_else(|| self.costs.magnitude()),
            equilibrated: scale,
            costs: self.costs,
            units: Units { primal, dual, derivation: &mut self.derivation, checked: false },
            peers: Peers::default(),
            refinement_budget: FIRST_BUDGET,
            factored: &mut self.factored,
            factorisations: 0,
            goal: Goal::Optimum,
            tolerance: self.settings.tolerance_for(),
            threads: self.settings.threads,
            work,
            spare,
            prox_work: Work { reals: rest, scratch: &mut self.scratch },
        };
        let iteration = Iteration {
            problem,
            answer: Answer { z, y },
            monitor: monitor.unwrap_or_else(|| Monitor::new(Settings::DEFAULT, None)),
            strategy: model.strategy(),
            memory,
            metric: &mut metric[..layout.residual_rows().start],
            change,
            step: T::ONE,
            rescalings: 0,
            tuning: &mut self.tuning,
        };
        (iteration, &mut self.newton, ray)
    }
}
