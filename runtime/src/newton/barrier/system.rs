//! A point near the central path, and the linear system of a Newton step from it.

use super::breakpoints::{Breakpoints, Lengths};
use super::damping::Damping;
use super::krylov;
use crate::math::vector::{assign, largest, update};
use crate::math::{Real, carve};
use crate::problem::{Goal, Problem, for_each_piece};
use crate::prox::Pieces;

/// The vectors as long as `z` that [`Path`] takes.
pub const VECTORS: usize = 8 + krylov::VECTORS;

/// Vectors are as long as `z`, in the user's units. An entry whose bounds meet is *pinned*: it has
/// no breakpoint, and a free multiplier.
pub struct Path<'p, 'a, T: Real> {
    pub problem: &'p mut Problem<'a, T>,
    pub breakpoints: Breakpoints<'p, T>,
    pub damping: Damping<T>,
    /// `(x, Kx + c)` and its multiplier.
    pub z: &'p mut [T],
    pub y: &'p mut [T],
    pub lower: &'p mut [T],
    pub upper: &'p mut [T],
    /// `Px + q + yₓ + Kᵀy`, on the variables.
    pub slope: &'p mut [T],
    /// `Δx`, then `Δy` on the rows.
    pub change: &'p mut [T],
    /// The Newton step is `Δy = ρ Δz + offset`.
    offset: &'p mut [T],
    /// The inverse of the error that each equation of a step may have.
    weights: &'p mut [T],
    krylov: &'p mut [T],
}

/// The largest errors in natural units.
#[derive(Clone, Copy)]
pub struct Residuals<T> {
    pub slope: T,
    pub pinned: T,
}

impl<'p, 'a, T: Real> Path<'p, 'a, T> {
    /// The point is the one that the memory holds.
    pub fn new(
        problem: &'p mut Problem<'a, T>,
        places: &'p mut [u32],
        mut memory: &'p mut [T],
    ) -> Self {
        let len = problem.layout.total();
        let [z, y, lower, upper, slope, change, offset, weights] =
            [(); 8].map(|()| carve(&mut memory, len));
        let krylov = carve(&mut memory, krylov::VECTORS * crate::math::padded(len));
        lower.fill(-T::INFINITY);
        upper.fill(T::INFINITY);
        lower[problem.layout.equality_rows()].fill(T::ZERO);
        upper[problem.layout.equality_rows()].fill(T::ZERO);
        let (scale, magnitude) = (problem.scale, problem.magnitude);
        let priced = problem.goal == Goal::Optimum;
        let breakpoints = Breakpoints::new(places, memory, |add| {
            let mut kinks = |place: usize, pieces: Pieces<T>| {
                (lower[place], upper[place]) = (pieces.lower, pieces.upper);
                let scale = scale[place];
                for (factor, at, slope) in
                    [(-scale, pieces.left, pieces.fall), (scale, pieces.right, pieces.rise)]
                {
                    if priced && slope > T::ZERO && pieces.lower < pieces.upper {
                        add(
                            place,
                            [factor, at, (slope / (magnitude * scale)).at_most(T::max_value())],
                        );
                    }
                }
            };
            for_each_piece(problem.model, &mut kinks);
            for place in (0..len).filter(|&place| lower[place] < upper[place]) {
                for (factor, at) in [(-scale[place], lower[place]), (scale[place], upper[place])] {
                    if at.is_finite() {
                        add(place, [factor, at, T::INFINITY]);
                    }
                }
            }
        });
        Self {
            problem,
            breakpoints,
            damping: Damping::new(),
            z,
            y,
            lower,
            upper,
            slope,
            change,
            offset,
            weights,
            krylov,
        }
    }

    /// Recomputes the multipliers of the rows, and the slope.
    pub fn measure(&mut self) {
        let Problem { layout, matrices, magnitude, .. } = *self.problem;
        let (n, residuals) = (layout.variables(), layout.residual_rows());
        update(self.y, [self.lower, self.upper], |y, [l, u]| if l == u { y } else { T::ZERO });
        self.breakpoints.scatter(self.y, magnitude, self.breakpoints.pairs.dual, None);
        let rows = [&self.z[residuals.clone()], &self.problem.penalty[residuals.clone()]];
        assign(&mut self.y[residuals], rows, |[row, weight]| weight * row);
        let slope = &mut self.slope[..n];
        assign(slope, [self.problem.constants, self.y], |[q, own]| q + own);
        matrices.add_hessian(&self.z[..n], slope);
        matrices.add_adjoint(&self.y[n..], slope);
    }

    pub fn residuals(&self) -> Residuals<T> {
        let Problem { layout, scale, .. } = *self.problem;
        let pinned =
            largest([self.z, self.lower, self.upper, scale], |[z, lower, upper, scale]| {
                if lower == upper { (z - lower).abs() * scale } else { T::ZERO }
            });
        Residuals { slope: self.dual_size(&self.slope[..layout.variables()]), pinned }
    }

    /// The largest entry, in natural units, of a vector in the units of `z`.
    pub fn primal_size(&self, vector: &[T]) -> T {
        largest([vector, self.problem.scale], |[entry, scale]| entry.abs() * scale)
    }

    /// The same for a vector in the units of `y`.
    pub fn dual_size(&self, vector: &[T]) -> T {
        largest([vector, self.problem.scale], |[entry, scale]| entry.abs() / scale)
            / self.problem.magnitude
    }

    /// The largest change that the step makes in the multiplier of a pinned row.
    pub fn pinned_change(&self) -> T {
        let inputs = [&*self.change, self.lower, self.upper, self.problem.scale];
        let rows = inputs.map(|vector| &vector[self.problem.layout.variables()..]);
        let size = |[dy, lower, upper, scale]: [T; 4]| {
            if lower == upper { dy.abs() / scale } else { T::ZERO }
        };
        largest(rows, size) / self.problem.magnitude
    }

    /// Sets the penalty from the breakpoints' stiffness, and factors.
    pub fn factor(&mut self) -> bool {
        loop {
            let problem = &mut *self.problem;
            let (n, end) = (problem.layout.variables(), problem.layout.residual_rows().start);
            let (magnitude, stiff) = (problem.magnitude, self.damping.dual.recip());
            for (part, loose) in [(0..n, self.damping.primal), (n..end, T::EPSILON * T::EPSILON)] {
                let inputs = [problem.scale, self.lower, self.upper].map(|v| &v[part.clone()]);
                assign(&mut problem.penalty[part], inputs, |[scale, lower, upper]| {
                    magnitude * scale * scale * if lower == upper { stiff } else { loose }
                });
            }
            self.breakpoints.scatter(
                problem.penalty,
                magnitude,
                self.breakpoints.factor,
                Some(self.breakpoints.stiffness),
            );
            problem.factored.current = false;
            if problem.factor_shifted(T::ZERO).is_ok() {
                return true;
            } else if !self.damping.stiffen() {
                return problem.factor().is_ok();
            }
        }
    }

    /// Sets how exact a step must be: its error must stay well below the residuals that it is to
    /// remove, and below the slacks of the rows, which are about `√(μ/ρ)`.
    pub fn set_accuracy(&mut self, mu: T, residuals: Residuals<T>) {
        let Problem { layout, scale, magnitude, .. } = *self.problem;
        let (n, end, share) = (layout.variables(), layout.residual_rows().start, T::of(0.05));
        let (x, y) = (
            self.primal_size(&self.z[..n]).at_least(T::ONE),
            self.dual_size(&self.y[..end]).at_least(T::ONE),
        );
        let allowed = |residual: T, own: T, other: T| {
            share
                * residual
                    .at_least(T::of(1e-3) * mu / other)
                    .at_least(T::of(50.0) * T::EPSILON * own)
        };
        let infeasible =
            residuals.pinned.at_least(largest([self.breakpoints.residual], |[r]| r.abs()));
        let (top, bottom) = (allowed(residuals.slope, y, x) * magnitude, allowed(infeasible, x, y));
        assign(&mut self.weights[..n], [scale], |[scale]| (top * scale).recip());
        let (tight, slack) = (bottom.recip(), (magnitude * mu * share * share).recip());
        assign(
            &mut self.weights[n..end],
            [&scale[n..], &self.problem.penalty[n..]],
            |[scale, penalty]| {
                (scale * tight)
                    .at_most((penalty * slack).sqrt())
                    .at_least(T::min_positive_value().sqrt())
            },
        );
        let weights = [&self.problem.penalty[end..]];
        assign(&mut self.weights[end..], weights, |[weight]| (weight * magnitude).sqrt() / top);
    }

    /// Solves for the step that the breakpoints' shifts ask for, and leaves `Δz` in `work[1]`. Returns
    /// false if it was to be refined and did not become exact enough.
    pub fn solve(&mut self, refined: bool) -> bool {
        let problem = &mut *self.problem;
        let n = problem.layout.variables();
        assign(
            self.offset,
            [problem.penalty, self.z, self.lower, self.upper],
            |[penalty, z, l, u]| {
                if l == u { penalty * (z - l) } else { T::ZERO }
            },
        );
        self.breakpoints.scatter(
            self.offset,
            problem.magnitude,
            self.breakpoints.stiffness,
            Some(self.breakpoints.shift),
        );
        let (top, bottom) = problem.work[0].split_at_mut(n);
        assign(top, [self.slope, self.offset], |[slope, offset]| -slope - offset);
        assign(bottom, [&self.offset[n..], &problem.penalty[n..]], |[offset, penalty]| {
            -offset / penalty
        });
        problem.solve(0);
        let exact = !refined || krylov::refine(problem, self.weights, self.krylov);
        self.change.copy_from_slice(problem.work[1]);
        let rows = [&self.offset[n..], &problem.penalty[n..]];
        update(&mut problem.work[1][n..], rows, |dy, [offset, penalty]| (dy - offset) / penalty);
        exact
    }

    /// Moves `x`, the rows with it, and the multipliers of the pinned entries.
    pub fn advance(&mut self, Lengths { primal, dual }: Lengths<T>) {
        let n = self.problem.layout.variables();
        update(&mut self.z[..n], [self.change], |x, [dx]| x + primal * dx);
        let own = [&*self.change, self.problem.penalty, self.offset];
        update(&mut self.y[..n], own, |y, [dx, penalty, offset]| {
            y + dual * (penalty * dx + offset)
        });
        update(&mut self.y[n..], [&self.change[n..]], |y, [dy]| y + dual * dy);
        self.problem.complete(self.z);
    }
}
