//! The linear system of a Newton step, with `ν = −Δλ`:
//!
//! ```text
//! [ P   Aᵀ ] [ Δx ]   [ −ω rₓ     ]
//! [ A  −W  ] [ ν  ] = [ −ω rₛ − d ]
//! ```
//!
//! The semidefinite rows are eliminated. The factor is that of a regularised system, so a step is refined.

use core::mem::{replace, take};

use super::cones::{Cones, Pair};
use super::program::Program;
use crate::api::Deadline;
use crate::math::ldl::{Analysis, Factor};
use crate::math::vector::{assign, dot, largest, update};
use crate::math::{Arena, OutOfMemory};

/// What is added to the pivots of the variables, and taken from those of the equalities and of the
/// cones. The last have `W` besides.
const REGULARISATION: [f64; 3] = [1e-9, 1e-9, 1e-13];
const MOST_REFINEMENTS: usize = 10;
/// The corrections that a refinement keeps.
const DEPTH: usize = 3;

pub struct System<'a> {
    program: &'a Program<'a>,
    pub cones: Cones<'a>,
    factor: Factor<'a>,
    /// A factorisation stops once this has passed.
    pub deadline: Deadline,
    /// For each of two right-hand sides: a number for each node of the factor, and for each semidefinite row.
    nodes: [&'a mut [f64]; 2],
    kept: [&'a mut [f64]; 2],
    /// What the residual of the semidefinite rows adds to a right-hand side.
    scaled_residual: &'a mut [f64],
    /// The latest corrections of a refinement, how each changes the errors, and the errors that are left.
    corrections: [&'a mut [f64]; DEPTH],
    images: [&'a mut [f64]; DEPTH],
    left: &'a mut [f64],
}

/// Lists one triangle of the system without the Schur complements of the semidefinite cones.
#[inline(always)]
fn list(
    program: &Program<'_>,
    cones: &Cones<'_>,
    weights: [f64; 2],
    add: &mut impl FnMut(usize, usize, f64),
) {
    let (n, columns) = (program.q.len(), cones.matrices.columns);
    let [primal, equality, cone] = REGULARISATION;
    let (primal, [equality, cone]) =
        (primal * weights[0], [equality, cone].map(|it| it * weights[1]));
    (0..n).for_each(|j| add(j, j, primal));
    for (&[i, j], &value) in program.pairs.iter().zip(&*program.curvatures) {
        add(i as usize, j as usize, value);
    }
    for i in 0..program.vector {
        add(n + i, n + i, if i < program.zero { -equality } else { -cone });
        let entries = program.row(i).filter(|&(j, _)| !columns.is_pivot(j));
        entries.for_each(|(j, value)| add(n + i, j, value));
    }
    cones.list(n, add);
}

/// The inverse of a pivot, whose `original` has the right sign. One that rounding has spoilt gets
/// that sign back, at a size that drops its equation rather than amplifies the error.
#[inline(always)]
fn invert(pivot: f64, original: f64) -> f64 {
    let sign = 1.0_f64.copysign(original);
    if sign * pivot > 1e-15 * original.abs() {
        return pivot.recip();
    }
    sign / (pivot.abs() + 1e-10 * original.abs() + 1e-7)
}

impl<'a> System<'a> {
    pub fn new(
        program: &'a Program<'a>,
        known: &mut Option<Analysis>,
        arena: &mut Arena<'a>,
    ) -> Result<Self, OutOfMemory> {
        let (n, m, cones) = (program.q.len(), program.b.len(), Cones::new(program, arena)?);
        let (extras, columns) = (Cones::extra_nodes(program), cones.matrices.columns);
        let order = extras.end + columns.extra_nodes;
        if columns.pairs() > arena.rest::<f64>().len() as f64 {
            return Err(OutOfMemory);
        }
        let pattern = |mut add: &mut dyn FnMut(usize, usize)| {
            list(program, &cones, [1.0; 2], &mut |i, j, _| add(i, j));
            columns.pattern(&mut add);
        };
        let is_positive =
            |node: usize| node < n || (extras.contains(&node) && (node - extras.start) % 2 == 1);
        let factor = Factor::new(order, &pattern, &is_positive, known, arena)?;
        Ok(Self {
            program,
            cones,
            factor,
            deadline: Deadline::NONE,
            nodes: arena.several(order)?,
            kept: arena.several(m - program.vector)?,
            scaled_residual: arena.take(m - program.vector)?,
            corrections: arena.several(n + m)?,
            images: arena.several(n + program.vector)?,
            left: arena.take(n + program.vector)?,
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
        if !self.factor.factor(invert, || self.deadline.passed()) {
            return false;
        }
        let rows = &residual[self.program.q.len() + self.program.vector..];
        self.cones.matrices.scale_residual(rows, self.scaled_residual);
        true
    }

    /// Solves for the right-hand sides in `steps`, in place.
    fn solve_in_place<const N: usize>(&mut self, mut steps: [&mut [f64]; N]) {
        let (matrices, len) =
            (&mut self.cones.matrices, self.program.q.len() + self.program.vector);
        if self.program.matrix_cones.is_empty() {
            return self.factor.solve(steps);
        }
        for ((step, nodes), kept) in steps.iter_mut().zip(&mut self.nodes).zip(&mut self.kept) {
            nodes[..len].copy_from_slice(&step[..len]);
            nodes[len..].fill(0.0);
            matrices.reduce(nodes, &mut step[len..], kept);
        }
        let mut nodes = self.nodes.iter_mut();
        self.factor.solve([(); N].map(|()| nodes.next().map_or(&mut [][..], |nodes| nodes)));
        for ((step, nodes), kept) in steps.iter_mut().zip(&mut self.nodes).zip(&mut self.kept) {
            matrices.recover(nodes, &mut step[len..], kept);
            step[..len].copy_from_slice(&nodes[..len]);
        }
    }

    /// Writes `(Δx, ν)`, unrefined, for each of these multiples of `d`.
    pub fn solve<const N: usize>(
        &mut self,
        (omega, residual, d): (f64, &[f64], &[f64]),
        multiples: [f64; N],
        mut steps: [&mut [f64]; N],
    ) {
        let (n, vector) = (self.program.q.len(), self.program.vector);
        for (step, multiple) in steps.iter_mut().zip(multiples) {
            let (top, rows) = step.split_at_mut(n);
            assign(top, [residual], |[r]| -omega * r);
            assign(&mut rows[..vector], [&residual[n..], d], |[r, d]| -omega * r - multiple * d);
            for cone in self.cones.matrices.columns.cones() {
                let (first, share) =
                    (cone.rows.start, if cone.by_constraints { -multiple } else { multiple });
                let inputs = [&self.scaled_residual[first - vector..], &d[first..]];
                assign(&mut rows[cone.rows], inputs, |[r, d]| omega * r + share * d);
            }
        }
        self.solve_in_place(steps);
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

    /// Writes the errors of a step with this `Δs` to the first of `nodes`, as shares of `allowed`.
    /// Returns the largest.
    fn errors(
        &mut self,
        (omega, residual): (f64, &[f64]),
        [step, slack]: [&[f64]; 2],
        allowed: [f64; 2],
    ) -> f64 {
        let (program, n) = (self.program, self.program.q.len());
        let errors = &mut self.nodes[0][..n + program.vector];
        let (top, rows) = errors.split_at_mut(n);
        assign(top, [residual], |[r]| -omega * r);
        program.add_hessian(-1.0, step, top);
        program.subtract_adjoint(0, &step[n..], top);
        assign(rows, [&residual[n..], slack], |[r, slack]| omega * r - slack);
        program.add_rows(0, step, rows);
        let weights = [allowed[0].recip(), -allowed[1].recip()];
        for (part, weight) in [top, rows].into_iter().zip(weights) {
            update(part, [], |error, []| weight * error);
        }
        largest([errors], |[error]| error.abs())
    }

    /// Refines a step until its errors on the variables and on the rows are within `allowed`, or stop
    /// falling. Writes its `Δs`, and returns the larger error as a share of what is allowed.
    ///
    /// Where the regularisation matters, plain refinement is slow. This is Vinsome's Orthomin, which
    /// takes the best multiple of each correction, less its part along the last few.
    pub fn refine(
        &mut self,
        (omega, residual, d): (f64, &[f64], &[f64]),
        allowed: [f64; 2],
        step: &mut [f64],
        slack: &mut [f64],
    ) -> f64 {
        self.slack_step(omega, residual, d, step, slack);
        let error = self.errors((omega, residual), [step, slack], allowed);
        if error <= 1.0 || error.is_nan() {
            return error;
        }
        let (n, len) = (self.program.q.len(), self.program.q.len() + self.program.vector);
        let (mut corrections, mut images) = (take(&mut self.corrections), take(&mut self.images));
        let left = take(&mut self.left);
        left.copy_from_slice(&self.nodes[0][..len]);
        let (mut square, mut slow) = (dot(left, left), 0);
        for count in 0..MOST_REFINEMENTS {
            corrections.rotate_right(1);
            images.rotate_right(1);
            let ([correction, earlier @ ..], [image, others @ ..]) =
                (&mut corrections, &mut images);
            assign(&mut correction[..n], [left], |[share]| share * allowed[0]);
            assign(&mut correction[n..len], [&left[n..]], |[share]| share * allowed[1]);
            correction[len..].fill(0.0);
            self.solve_in_place([correction]);
            self.cones.multiply(&correction[n..], slack);
            self.errors((0.0, residual), [correction, slack], allowed);
            image.copy_from_slice(&self.nodes[0][..len]);
            for (earlier, other) in earlier.iter().zip(&*others).take(count) {
                let share = dot(image, other) / dot(other, other);
                update(image, [other], |image, [other]| image - share * other);
                update(correction, [earlier], |own, [earlier]| own - share * earlier);
            }
            let length = -dot(image, left) / dot(image, image);
            if !length.is_finite() {
                break;
            }
            update(left, [image], |left, [image]| left + length * image);
            update(step, [correction], |step, [correction]| step + length * correction);
            slow += usize::from(dot(left, left) > 0.7 * replace(&mut square, dot(left, left)));
            if largest([left], |[error]| error.abs()) <= 1.0 || slow == DEPTH {
                break;
            }
        }
        (self.corrections, self.images, self.left) = (corrections, images, left);
        self.slack_step(omega, residual, d, step, slack);
        self.errors((omega, residual), [step, slack], allowed)
    }
}
