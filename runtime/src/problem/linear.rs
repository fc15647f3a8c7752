//! The affine block's resolvent and gradient.

use super::{Answer, Factored, Problem};
use crate::affine::System;
use crate::api::Status;
use crate::math::vector::{assign, copy, update};
use crate::math::{Breakdown, Real};
use crate::model::Stale;

/// Borrows the fields that define the system, and leaves the rest of the problem free.
macro_rules! system {
    ($problem:expr) => {
        system!($problem, T::ZERO)
    };
    ($problem:expr, $shift:expr) => {
        &System {
            layout: $problem.layout,
            matrices: $problem.matrices,
            penalty: $problem.penalty,
            scale: $problem.scale,
            magnitude: $problem.magnitude,
            shift: $shift,
        }
    };
}

impl<T: Real> Problem<'_, T> {
    /// Brings the resolvent up to date, if it is not.
    ///
    /// Pivots that cancel below their rounding error lose their sign. A shift of the diagonal mends
    /// that, and refinement against the true system removes its effect.
    pub fn factor(&mut self) -> Result<(), Breakdown> {
        let least = T::by_precision(1e-10, 1e-5);
        [1.0, 1e2, 1e4, 1e6].into_iter().fold(self.factor_shifted(T::ZERO), |outcome, times| {
            outcome.or_else(|_| self.factor_shifted(T::of(times) * least))
        })
    }

    /// The limit, if any, that forbids a factorisation and so much more work.
    pub fn afford_factor(&self, more: u64) -> Result<(), Status> {
        self.meter.afford(self.resolvent.cost().factor as u64 + more)
    }

    /// One attempt at [`Problem::factor`].
    pub fn factor_shifted(&mut self, shift: T) -> Result<(), Breakdown> {
        if self.factored.holds() {
            return Ok(());
        }
        let stale = self.factored.stale;
        let outcome =
            self.resolvent.part.factor(&mut self.resolvent.memory, system!(self, shift), stale);
        let work = self.resolvent.cost().factor;
        self.factorisations += usize::from(work > 0.0);
        self.meter.set_up(work as u64);
        *self.factored = Factored {
            stale: Stale::NOTHING,
            current: outcome.is_ok(),
            shift,
            breakdown: outcome.err(),
        };
        outcome
    }

    /// Solves the system for the right-hand side in `work[0]`, into `work[1]`.
    pub fn solve(&mut self, refinements: usize) {
        let [rhs, solution, _] = &mut self.work;
        copy(solution, rhs);
        self.resolvent.part.solve(&mut self.resolvent.memory, system!(self), solution);
        self.count_solve();
        // An iterative resolvent works on the true system already.
        for _ in 0..if self.resolvent.is_iterative() { 0 } else { refinements } {
            self.defect();
            self.correct();
        }
    }

    /// Leaves in `work[2]` what the solution in `work[1]` misses of the right-hand side in `work[0]`.
    pub fn defect(&mut self) {
        self.spend(1, 2);
        let n = self.layout.variables();
        let [rhs, solution, defect] = &mut self.work;
        let ((x, nu), (top, bottom)) = (solution.split_at(n), defect.split_at_mut(n));
        assign(top, [self.penalty, x], |[penalty, x]| penalty * x);
        self.matrices.add_hessian(x, top);
        self.matrices.add_adjoint(nu, top);
        assign(bottom, [nu, &self.penalty[n..]], |[nu, penalty]| -nu / penalty);
        self.matrices.add_rows(x, bottom);
        update(defect, [rhs], |product, [rhs]| rhs - product);
    }

    /// One step of iterative refinement, from what [`Problem::defect`] left.
    pub fn correct(&mut self) {
        let [_, solution, defect] = &mut self.work;
        self.resolvent.part.solve(&mut self.resolvent.memory, system!(self), defect);
        update(solution, [defect], |solution, [correction]| solution + correction);
        self.count_solve();
    }

    #[inline]
    fn count_solve(&self) {
        self.meter.spend(self.resolvent.last_solve_work());
    }

    /// `image = argmin ½xᵀPx + qᵀx + ½‖z − state‖²_ρ` over `z = (x, Kx + c)`, on the split.
    ///
    /// Entries outside the split take a proximal step of their own, from and to `answer`.
    pub fn resolve(
        &mut self,
        state: &[T],
        image: &mut [T],
        answer: &mut Answer<'_, T>,
        refinements: usize,
    ) {
        let (n, split) = (self.layout.variables(), self.split.clone());
        let outside = split.end..self.layout.residual_rows().start;
        let rhs = &mut *self.work[0];
        copy(&mut rhs[..split.start], &answer.z[..split.start]);
        copy(&mut rhs[split.clone()], state);
        let anchors = [&answer.y[split.end..], &self.penalty[split.end..]];
        assign(&mut rhs[outside.clone()], anchors, |[y, penalty]| -y / penalty);
        rhs[outside.end..].fill(T::ZERO);
        update(&mut rhs[..n], [self.penalty, self.constants], |s, [penalty, q]| penalty * s - q);
        update(&mut rhs[n..], [&self.constants[n..]], |s, [c]| s - c);
        self.solve(refinements);

        let solution = &*self.work[1];
        let (variables, rows) = image.split_at_mut(n - split.start);
        variables.copy_from_slice(&solution[split.start..n]);
        let inputs = [&state[variables.len()..], &solution[n..], &self.penalty[n..]];
        assign(rows, inputs, |[s, nu, penalty]| s + nu / penalty);
        copy(&mut answer.z[..split.start], &solution[..split.start]);
        answer.y[outside.clone()].copy_from_slice(&solution[outside]);
    }

    /// The linear part of [`Problem::resolve`].
    #[inline]
    pub fn resolve_linear(&mut self, direction: &[T], out: &mut [T]) {
        self.resolvent.part.apply(
            &mut self.resolvent.memory,
            system!(self),
            direction,
            out,
            self.work[0],
        );
        self.count_solve();
    }

    /// Writes how `x` of the affine iterate and `y` of the equalities would change in a step,
    /// when the state moves by `direction`.
    pub fn follow(&mut self, direction: &[T], change: &mut [T]) {
        let (n, split) = (self.layout.variables(), self.split.clone());
        let outside = split.end..self.layout.residual_rows().start;
        let rhs = &mut *self.work[0];
        rhs.fill(T::ZERO);
        rhs[split.clone()].copy_from_slice(&direction[..split.len()]);
        update(&mut rhs[..n], [self.penalty], |direction, [penalty]| penalty * direction);
        self.solve(0);
        change[..n].copy_from_slice(&self.work[1][..n]);
        change[outside.clone()].copy_from_slice(&self.work[1][outside]);
    }

    /// The gradient of the quadratic and residual terms at `x`, or only its linear part.
    pub fn gradient(&mut self, x: &[T], out: &mut [T], with_constants: bool) {
        let (n, first) = (self.layout.variables(), self.layout.constraints());
        let rows = &mut self.work[0][n..];
        if with_constants {
            out.copy_from_slice(&self.constants[..n]);
            rows.copy_from_slice(&self.constants[n..]);
        } else {
            out.fill(T::ZERO);
            rows.fill(T::ZERO);
        }
        self.matrices.add_hessian(x, out);
        self.matrices.add_rows(x, rows);
        rows[..first].fill(T::ZERO);
        update(&mut rows[first..], [&self.penalty[n + first..]], |row, [weight]| weight * row);
        self.matrices.add_adjoint(rows, out);
    }

    /// Makes `z = (x, Kx + c)` from its variables.
    pub fn complete(&self, z: &mut [T]) {
        let (x, rows) = z.split_at_mut(self.layout.variables());
        rows.copy_from_slice(&self.constants[x.len()..]);
        self.matrices.add_rows(x, rows);
    }
}
