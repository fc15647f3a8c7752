//! Reads the dual Hessian `D` off the resolvent, a column at a time and with no memory of its own.
//!
//! Under a penalty `ρ` on the cheap terms' entries the resolvent gives `G = (D⁻¹ + ρ)⁻¹`. An
//! eigenvalue `λ` of `√ρ D √ρ` is `λ/(1 + λ)` in `√ρ G √ρ`, so a direction without curvature, where
//! `λ` is infinite, shows as a one.

use crate::math::Real;
use crate::math::vector::update;
use crate::problem::Problem;

/// Steps of refinement towards the system in which free variables have no penalty and equalities
/// an infinite one.
const REFINEMENTS: usize = 3;

/// A problem that is factored for probing.
pub struct Probe<'p, 'a, T: Real> {
    problem: &'p mut Problem<'a, T>,
}

impl<'p, 'a, T: Real> Probe<'p, 'a, T> {
    /// Factors under `ρ = factor · weights`. Free variables get `light` times their unit, and
    /// equalities `heavy` times. Returns nothing on a breakdown.
    pub fn new(
        problem: &'p mut Problem<'a, T>,
        (factor, weights): (T, &[T]),
        (light, heavy): (T, T),
    ) -> Option<Self> {
        let layout = problem.layout;
        let penalty = core::mem::take(&mut problem.penalty);
        (0..layout.free).for_each(|i| penalty[i] = light * problem.unit(i));
        layout.proximal().for_each(|i| penalty[i] = factor * weights[i]);
        layout.equality_rows().for_each(|i| penalty[i] = heavy * problem.unit(i));
        problem.tie(&mut penalty[..layout.residual_rows().start]);
        (problem.penalty, problem.factored.current) = (penalty, false);
        problem.factor().is_ok().then_some(Self { problem })
    }

    /// `ρ` over the cheap terms' entries.
    pub fn penalty(&self) -> &[T] {
        &self.problem.penalty[self.problem.layout.proximal()]
    }

    /// Column `j` of `√ρ G √ρ`.
    pub fn column(&mut self, j: usize) -> &[T] {
        let problem = &mut *self.problem;
        let (layout, n) = (problem.layout, problem.layout.variables());
        let (at, equalities) = (layout.free + j, layout.equality_rows());
        let root = problem.penalty[at].sqrt();
        problem.work[0].fill(T::ZERO);
        problem.work[0][at] = if at < n { root } else { root.recip() };
        problem.solve(0);
        for _ in 0..if layout.free + layout.equalities > 0 { REFINEMENTS } else { 0 } {
            problem.defect();
            let ([_, solution, defect], penalty) = (&mut problem.work, &*problem.penalty);
            update(&mut defect[..layout.free], [solution, penalty], |d, [x, light]| d + light * x);
            let inputs = [&solution[equalities.clone()], &penalty[equalities.clone()]];
            update(&mut defect[equalities.clone()], inputs, |d, [nu, heavy]| d - nu / heavy);
            problem.correct();
        }
        let [rhs, solution, _] = &mut problem.work;
        let inputs = [&rhs[n..], &problem.penalty[n..]];
        update(&mut solution[n..equalities.start], inputs, |nu, [s, penalty]| s + nu / penalty);
        let column = &mut solution[layout.proximal()];
        update(column, [&problem.penalty[layout.free..]], |z, [penalty]| z * penalty.sqrt());
        column
    }
}
