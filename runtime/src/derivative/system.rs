//! The matrix `F′(v)`, with each entry of its argument and of its value in the unit `√ρ`.
//!
//! Its unknowns stop before the residual rows, which count as curvature.

use core::mem::take;
use core::ops::Range;

use super::factor::Factor;
use super::krylov::{self, Limits, Outcome, Preconditioned};
use super::memory::{Dimensions, Vectors};
use super::reduced::Reduced;
use super::sensitivity::Sensitivity;
use crate::math::Real;
use crate::math::plain::{assign, update};
use crate::problem::Problem;
use crate::prox::Work;
use crate::prox::jacobian::{Linearised, Side};

/// Receives the Jacobians of the cheap terms.
pub type JacobianVisitor<'a, T> = &'a mut dyn FnMut(&'static str, Range<usize>, &dyn Linearised<T>);

/// A model with `differentiate`.
pub trait Jacobians<T> {
    /// As [`Model::terms`](crate::model::Model::terms).
    fn jacobians(&self, visit: JacobianVisitor<'_, T>);

    /// The adjoint of the assembly. It adds to the gradients.
    fn pull_back(&mut self, adjoint: &mut Sensitivity<'_, T>, gradients: &mut [T]);
}

pub struct Linearisation<'a, 'p, T: Real> {
    pub problem: &'a mut Problem<'p, T>,
    pub terms: &'a dyn Jacobians<T>,
    pub dimensions: Dimensions,
    pub at: Vectors<'a, T>,
    pub indices: &'a mut [u32],
    pub factor: &'a mut Factor<T>,
}

/// Receives a term, its place, the place of what it keeps, and its work.
type TermJob<'a, T> =
    &'a mut dyn FnMut(&dyn Linearised<T>, Range<usize>, Range<usize>, &mut Work<'_, T>);

pub fn each_term<T: Real>(terms: &dyn Jacobians<T>, mut work: Work<'_, T>, job: TermJob<'_, T>) {
    let mut end = 0;
    terms.jacobians(&mut |_, place, term| {
        let start = end;
        end += term.memory(place.len())[0];
        job(term, place, start..end, &mut work);
    });
}

impl<T: Real> Linearisation<'_, '_, T> {
    /// The number of unknowns.
    pub fn len(&self) -> usize {
        self.problem.layout.residual_rows().start
    }

    /// Takes the Jacobian at `v`. `window` is as for a [`Side`].
    pub fn linearise(&mut self, window: &mut [T]) {
        let (layout, Vectors { v, step, diagonal, kept, work, .. }) =
            (self.problem.layout, &mut self.at);
        diagonal[..layout.free].fill(T::ONE);
        diagonal[layout.equality_rows()].fill(T::ZERO);
        window[..layout.free].fill(T::ZERO);
        window[layout.proximal().end..].fill(T::ZERO);
        let work = Work { reals: work, scratch: self.problem.prox_work.scratch };
        each_term(self.terms, work, &mut |term, place, own, work| {
            let (v, step, window) =
                (&mut v[place.clone()], &step[place.clone()], &mut window[place.clone()]);
            term.linearise(Side { v, step, window }, &mut kept[own], &mut diagonal[place], work);
        });
        self.factor.unpinned = 0;
        for (j, _) in (0..).zip(&diagonal[..layout.variables()]).filter(|(_, d)| **d != T::ZERO) {
            self.indices[self.factor.unpinned] = j;
            self.factor.unpinned += 1;
        }
    }

    /// Leaves `Js` in `work[0]`, the direction of the variables with that of the rows' multipliers in
    /// `direction`, and `K` times the former in `work[1]`.
    pub fn follow(&mut self, s: &[T]) {
        let Problem { layout, matrices, penalty, work: [image, rows, _], prox_work, .. } =
            &mut *self.problem;
        let Vectors { root, diagonal, direction, kept, work, .. } = &mut self.at;
        image[..layout.free].copy_from_slice(&s[..layout.free]);
        image[layout.equality_rows()].fill(T::ZERO);
        let work = Work { reals: work, scratch: prox_work.scratch };
        each_term(self.terms, work, &mut |term, place, own, work| {
            term.multiply(
                [&kept[own], &diagonal[place.clone()]],
                &s[place.clone()],
                &mut image[place],
                work,
            );
        });
        let (n, len) = (layout.variables(), s.len());
        let (x, multipliers) = direction.split_at_mut(n);
        assign(x, [image, root, diagonal], |[t, root, d]| if d == T::ZERO { d } else { t / root });
        rows[n..].fill(T::ZERO);
        matrices.add_rows(x, &mut rows[n..]);
        let (constraints, residuals) = multipliers.split_at_mut(len - n);
        assign(constraints, [&s[n..], &image[n..], &root[n..]], |[s, t, root]| root * (s - t));
        assign(residuals, [&rows[len..], &penalty[len..]], |[row, weight]| weight * row);
    }

    /// Finds `s` at the pinned variables, whose equations were left out. Then [`Self::follow`]s it.
    pub fn complete(&mut self, rhs: &[T], s: &mut [T]) {
        self.follow(s);
        let (n, Problem { matrices, work: [.., slope], .. }) =
            (self.at.seed.len(), &mut *self.problem);
        if self.factor.unpinned < n {
            let (slope, (x, multipliers)) = (&mut slope[..n], self.at.direction.split_at(n));
            slope.fill(T::ZERO);
            matrices.add_hessian(x, slope);
            matrices.add_adjoint(multipliers, slope);
            update(
                &mut s[..n],
                [rhs, slope, self.at.root, self.at.diagonal],
                |s, [rhs, slope, root, d]| {
                    if d == T::ZERO { rhs - slope / root } else { s }
                },
            );
        }
    }

    /// Solves for `s`, but for its pinned variables.
    pub fn solve(
        &mut self,
        rhs: &[T],
        [s, residual]: [&mut [T]; 2],
        tolerance: T,
        steps: usize,
    ) -> Outcome<T> {
        let (basis, limits) =
            (take(&mut self.at.basis), Limits { tolerance, depth: self.dimensions.depth, steps });
        let outcome = krylov::solve(self, rhs, [s, residual, basis], limits);
        self.at.basis = basis;
        outcome
    }
}

impl<T: Real> Preconditioned<T> for Linearisation<'_, '_, T> {
    fn multiply(&mut self, s: &[T], out: &mut [T]) {
        self.follow(s);
        let Problem { layout, matrices, work: [image, rows, _], .. } = &*self.problem;
        let (n, Vectors { root, diagonal, direction, .. }) = (layout.variables(), &self.at);
        let ((x, multipliers), (slope, gaps)) = (direction.split_at(n), out.split_at_mut(n));
        slope.fill(T::ZERO);
        matrices.add_hessian(x, slope);
        let columns = &self.indices[..self.factor.unpinned];
        Reduced { layout: *layout, matrices: *matrices, columns }.add_adjoint(multipliers, slope);
        update(slope, [s, image, root, diagonal], |slope, [s, t, root, d]| {
            if d == T::ZERO { d } else { slope / root + (s - t) }
        });
        assign(gaps, [&rows[n..], &image[n..], &root[n..]], |[row, t, root]| root * row - t);
    }

    fn precondition(&mut self, residual: &[T], out: &mut [T]) {
        let (n, Vectors { root, step, diagonal, penalty, reduced, .. }) =
            (self.at.seed.len(), &mut self.at);
        assign(&mut out[..n], [residual, root], |[r, root]| r * root);
        assign(&mut out[n..], [&residual[n..], &root[n..]], |[r, root]| r / root);
        self.factor.solve(self.problem, penalty, (self.indices, reduced), out);
        let (x, rows) = out.split_at_mut(n);
        update(x, [root, step, penalty, diagonal], |x, [root, step, penalty, d]| {
            if d == T::ZERO { d } else { root * x * (T::ONE + penalty * step) }
        });
        update(rows, [&root[n..], &step[n..], &penalty[n..]], |nu, [root, step, penalty]| {
            root * (nu / penalty + nu * step)
        });
    }

    fn restrict(&self, rhs: &[T], out: &mut [T]) {
        out.copy_from_slice(rhs);
        update(&mut out[..self.at.seed.len()], [self.at.diagonal], |rhs, [d]| {
            if d == T::ZERO { d } else { rhs }
        });
    }
}
