//! The linear system of a Newton step, with `ν = −Δλ`:
//!
//! ```text
//! [ P   Aᵀ ] [ Δx ]   [ −ω rₓ     ]
//! [ A  −W  ] [ ν  ] = [ −ω rₛ − d ]
//! ```
//!
//! The semidefinite rows are eliminated. The factor is that of a regularised system, so a step is refined.

use super::arena::Arena;
use super::cones::{Cones, Pair};
use super::factor::{Analysis, Factor};
use super::program::Program;
use crate::math::vector::{assign, largest, update};
use crate::math::{OutOfMemory, Real};

/// What is added to the pivots of the variables, and taken from those of the equalities and of the
/// cones. The last have `W` besides.
const REGULARISATION: [f64; 3] = [1e-9, 1e-9, 1e-13];
const MOST_REFINEMENTS: usize = 6;

pub struct System<'a> {
    program: &'a Program<'a>,
    pub cones: Cones<'a>,
    factor: Factor<'a>,
    /// One number for each node of the factor.
    nodes: &'a mut [f64],
    /// `Hrₛ` on the semidefinite rows.
    scaled_residual: &'a mut [f64],
    /// One number for each row.
    spare: &'a mut [f64],
    /// One for each variable and row.
    correction: &'a mut [f64],
}

/// Lists one triangle of the system without the semidefinite cones.
#[inline(always)]
fn list(
    program: &Program<'_>,
    cones: &Cones<'_>,
    weights: [f64; 2],
    add: &mut impl FnMut(usize, usize, f64),
) {
    let n = program.q.len();
    let [primal, equality, cone] = REGULARISATION;
    let (primal, [equality, cone]) =
        (primal * weights[0], [equality, cone].map(|it| it * weights[1]));
    (0..n).for_each(|j| add(j, j, primal));
    for (&[i, j], &value) in program.pairs.iter().zip(&*program.curvatures) {
        add(i as usize, j as usize, value);
    }
    for i in 0..program.vector {
        add(n + i, n + i, if i < program.zero { -equality } else { -cone });
        program.row(i).for_each(|(j, value)| add(n + i, j, value));
    }
    cones.list(n, add);
}

impl<'a> System<'a> {
    pub fn new(
        program: &'a Program<'a>,
        blocked: bool,
        known: &mut Option<Analysis>,
        arena: &mut Arena<'a>,
    ) -> Result<Self, OutOfMemory> {
        let (n, m, cones) =
            (program.q.len(), program.b.len(), Cones::new(program, blocked, arena)?);
        let (extras, order) = (n + program.vector, n + program.vector + cones.extra_nodes());
        if cones.matrices.pairs() > arena.rest::<f64>().len() as f64 {
            return Err(OutOfMemory);
        }
        let pattern = |add: &mut dyn FnMut(usize, usize)| {
            list(program, &cones, [1.0; 2], &mut |i, j, _| add(i, j));
            cones.matrices.pattern(add);
        };
        let is_positive = |node: usize| node < n || (node >= extras && (node - extras) % 2 == 1);
        let factor = Factor::new(order, &pattern, &is_positive, known, arena)?;
        Ok(Self {
            program,
            cones,
            factor,
            nodes: arena.take(order)?,
            scaled_residual: arena.take(m - program.vector)?,
            spare: arena.take(m)?,
            correction: arena.take(n + m)?,
        })
    }

    /// Factors at a point with these residuals `(rₓ, rₛ)`. Returns false if it is not interior. The
    /// `weights` multiply the regularisation of the variables and of the rows.
    pub fn factor(&mut self, at: Pair<'_>, residual: &[f64], weights: [f64; 2]) -> bool {
        if !self.cones.scale(at) {
            return false;
        }
        let (values, mut slots) = (&mut *self.factor.values, self.factor.slots.iter());
        values.fill(0.0);
        let mut add =
            |value: f64| slots.next().into_iter().for_each(|&slot| values[slot as usize] += value);
        list(self.program, &self.cones, weights, &mut |_, _, value| add(value));
        self.cones.matrices.list(&mut add);
        self.factor.factor();
        self.scaled_residual.fill(0.0);
        let rows = &residual[self.program.q.len() + self.program.vector..];
        self.cones.matrices.add_scaled(rows, self.scaled_residual);
        true
    }

    /// Solves for the right-hand side in `step`, in place. On the semidefinite rows that holds the part
    /// of `ν` that does not depend on `Δx`.
    fn solve_in_place(&mut self, step: &mut [f64]) {
        let (program, n) = (self.program, self.program.q.len());
        let (kept, eliminated) = step.split_at_mut(n + program.vector);
        program.subtract_adjoint(program.vector, eliminated, kept);
        let (nodes, extras) = self.nodes.split_at_mut(kept.len());
        nodes.copy_from_slice(kept);
        extras.fill(0.0);
        self.factor.solve(self.nodes);
        kept.copy_from_slice(&self.nodes[..kept.len()]);
        let rows = &mut self.spare[program.vector..];
        rows.fill(0.0);
        program.add_rows(program.vector, kept, rows);
        self.cones.matrices.add_scaled(rows, eliminated);
    }

    /// Writes `(Δx, ν)`, unrefined.
    pub fn solve(&mut self, omega: f64, residual: &[f64], d: &[f64], step: &mut [f64]) {
        let (n, vector) = (self.program.q.len(), self.program.vector);
        assign(&mut step[..n], [residual], |[r]| -omega * r);
        assign(&mut step[n..n + vector], [&residual[n..], d], |[r, d]| -omega * r - d);
        assign(&mut step[n + vector..], [self.scaled_residual, &d[vector..]], |[r, d]| {
            omega * r + d
        });
        self.solve_in_place(step);
    }

    /// Writes the `Δs` of a step.
    pub fn slack_step(
        &self,
        omega: f64,
        residual: &[f64],
        d: &[f64],
        step: &[f64],
        out: &mut [f64],
    ) {
        let (n, vector) = (self.program.q.len(), self.program.vector);
        self.cones.multiply(&step[n..], out);
        update(&mut out[..vector], [d], |product, [d]| product - d);
        assign(&mut out[vector..], [&residual[n + vector..]], |[r]| omega * r);
        self.program.add_rows(vector, step, &mut out[vector..]);
    }

    /// Refines a step until its errors on the variables and on the rows are within `allowed`, or stop
    /// falling. Writes its `Δs`, and returns the larger error as a share of what is allowed.
    pub fn refine(
        &mut self,
        (omega, residual, d): (f64, &[f64], &[f64]),
        allowed: [f64; 2],
        step: &mut [f64],
        slack: &mut [f64],
    ) -> f64 {
        let (program, n) = (self.program, self.program.q.len());
        let (correction, mut last) = (core::mem::take(&mut self.correction), f64::INFINITY);
        for count in 0.. {
            self.slack_step(omega, residual, d, step, slack);
            let (top, rows) = self.nodes[..n + program.vector].split_at_mut(n);
            assign(top, [residual], |[r]| -omega * r);
            program.add_hessian(-1.0, step, top);
            program.subtract_adjoint(0, &step[n..], top);
            assign(rows, [&residual[n..], slack], |[r, slack]| omega * r - slack);
            program.add_rows(0, step, rows);
            update(rows, [], |excess, []| -excess);
            let [primal, dual] = [top, rows].map(|part| largest([part], |[error]| error.abs()));
            let error = (primal / allowed[0]).at_least(dual / allowed[1]);
            if error > last {
                update(step, [correction], |step, [correction]| step - correction);
                self.slack_step(omega, residual, d, step, slack);
                break;
            }
            let slow = error > 0.7 * core::mem::replace(&mut last, error);
            if error <= 1.0 || error.is_nan() || slow || count == MOST_REFINEMENTS {
                break;
            }
            let (kept, eliminated) = correction.split_at_mut(n + program.vector);
            kept.copy_from_slice(&self.nodes[..kept.len()]);
            eliminated.fill(0.0);
            self.solve_in_place(correction);
            update(step, [correction], |step, [correction]| step + correction);
        }
        self.correction = correction;
        last
    }
}
