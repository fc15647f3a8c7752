//! One step on the saddle point of `½xᵀPx + qᵀx + g(x) + yᵀ(Kx + c) − g*(y)`, from products alone.
//!
//! ```text
//! x⁺ = prox_g(x − (Px + q + Kᵀy)/ρₓ)
//! z  = prox_g(Kx̄ + c + y/ρ);     y⁺ = y + ρ(Kx̄ + c − z)
//! ```
//!
//! With `x̄ = 2x⁺ − x` that is Chambolle and Pock's iteration, and with a `P` Condat and Vũ's. With
//! `ρₓ = P` and `x̄ = x⁺` it is a proximal gradient step on the dual.

use crate::math::random::Signs;
use crate::math::vector::{assign, clear, copy, dot, largest, sum, update, weighted_square};
use crate::math::{Real, carve};
use crate::model::Layout;
use crate::problem::{Answer, Problem};

pub const VECTORS: usize = 9;

/// The steps of power iteration, and the factor by which its estimate may be too low.
const POWER_STEPS: usize = 10;
const POWER_MARGIN: f64 = 1.15;

/// What is kept of the metric, beside its vector.
#[derive(Clone, Copy)]
pub struct Metric<T> {
    /// A bound on the squared norm of `K` in the metric.
    pub norm: T,
    /// The penalty is this times the metric.
    pub step: T,
}

/// Vectors run over `z`. A point is `x`, and then `y` on the rows.
pub struct Linearised<'m, T> {
    pub point: &'m mut [T],
    /// Where the acceleration keeps a second point.
    pub anchor: &'m mut [T],
    /// The argument of the prox, and its value.
    pub argument: &'m mut [T],
    pub prox: &'m mut [T],
    pub penalty: &'m mut [T],
    pub steps: &'m mut [T],
    pub metric: &'m mut [T],
    /// On the variables, a diagonal matrix that is at least `P`.
    pub curvature: &'m mut [T],
    /// `x̄`.
    pub ahead: &'m mut [T],
}

impl<'m, T: Real> Linearised<'m, T> {
    pub fn carve(memory: &mut &'m mut [T], layout: Layout) -> Self {
        let [point, anchor, argument, prox, penalty, steps, metric, curvature, ahead] =
            [(); VECTORS].map(|()| carve(memory, layout.total()));
        let [curvature, ahead] = [curvature, ahead].map(|vector| &mut vector[..layout.variables()]);
        Self { point, anchor, argument, prox, penalty, steps, metric, curvature, ahead }
    }

    /// Reads a diagonal `P` into `ahead`. Returns whether it is positive, and even where a prox needs that.
    pub fn read_curvature(&mut self, problem: &mut Problem<'_, T>) -> bool {
        let n = self.ahead.len();
        problem.matrices.curvature(&[], self.ahead);
        self.steps.fill(T::ONE);
        self.steps[..n].copy_from_slice(self.ahead);
        problem.tie_terms(self.steps);
        problem.model.is_diagonal()
            && self.ahead.iter().all(|p| p.is_normal())
            && self.steps[..n] == *self.ahead
    }

    /// Pock and Chambolle's diagonal metric, on top of the equilibration. In the `dual`, `P` is the
    /// metric of the variables.
    pub fn compute_metric(&mut self, problem: &mut Problem<'_, T>, dual: bool) -> Metric<T> {
        let Problem { layout, matrices, magnitude, .. } = *problem;
        let (n, end, scale) = (layout.variables(), layout.residual_rows().start, &mut *self.steps);
        copy(scale, problem.scale);
        assign(&mut scale[end..], [&problem.penalty[end..]], |[weight]| {
            (weight / magnitude).sqrt()
        });
        let ((columns, rows), (column_scale, row_scale)) =
            (self.metric.split_at_mut(n), scale.split_at(n));
        let (sums, spare) = (&mut self.prox[..n], &mut *self.argument);
        clear(sums);
        matrices.add_adjoint_sized(row_scale, row_scale, &mut spare[..n], sums);
        if dual {
            copy(columns, self.ahead);
            clear(self.curvature);
        } else {
            assign(columns, [sums, column_scale], |[sum, s]| {
                magnitude * s * if sum > T::ZERO { sum } else { s }
            });
            assign(self.ahead, [column_scale], |[s]| s.recip());
            clear(self.curvature);
            matrices.add_hessian_sized(self.ahead, &mut spare[..n], self.curvature);
            update(self.curvature, [column_scale], |sum, [s]| sum * s);
            even_out(problem, self.curvature, spare);
        }
        update(sums, [columns], |sum, [weight]| sum / weight);
        clear(rows);
        matrices.add_rows_sized(sums, &mut spare[n..], rows);
        update(
            rows,
            [row_scale],
            |sum, [s]| if sum > T::ZERO { s / sum } else { magnitude * s * s },
        );
        problem.tie_terms(self.metric);
        problem.meter.set_up(problem.price(2 + POWER_STEPS as u64, 50));
        Metric { norm: T::of(POWER_MARGIN) * self.estimate_norm(problem), step: T::ONE }
    }

    /// The largest eigenvalue of `ρₓ⁻¹KᵀρK`, from below. Signs that cancel make it less than one.
    fn estimate_norm(&mut self, problem: &Problem<'_, T>) -> T {
        let (n, mut norm) = (self.ahead.len(), T::ZERO);
        let ((x, y), (columns, rows)) = (self.prox.split_at_mut(n), self.metric.split_at(n));
        Signs::default().fill(x);
        update(x, [columns], |sign, [weight]| (sign + T::of(0.1)) / weight.sqrt());
        for _ in 0..POWER_STEPS {
            clear(y);
            problem.matrices.add_rows(x, y);
            update(y, [rows], |row, [weight]| weight * row);
            clear(self.ahead);
            problem.matrices.add_adjoint(y, self.ahead);
            let (square, bend) =
                (sum([self.ahead, columns], |[a, weight]| a * a / weight), dot(x, self.ahead));
            if !square.is_normal() {
                return T::ONE;
            }
            norm = square / bend;
            assign(x, [self.ahead, columns], |[a, weight]| a / (weight * square.sqrt()));
        }
        norm
    }

    /// Makes the penalties these multiples of the metric, on the variables and on the rows.
    pub fn set_penalty(&mut self, [columns, rows]: [T; 2]) {
        let n = self.ahead.len();
        assign(&mut self.penalty[n..], [&self.metric[n..]], |[weight]| rows * weight);
        assign(&mut self.penalty[..n], [self.metric, self.curvature], |[weight, p]| {
            columns * weight + p
        });
        assign(self.steps, [self.penalty], |[penalty]| penalty.recip());
    }

    pub fn start_from(&mut self, answer: &Answer<'_, T>) {
        let n = self.ahead.len();
        copy(&mut self.point[..n], &answer.z[..n]);
        copy(&mut self.point[n..], &answer.y[n..]);
    }

    /// Takes the step from `point`. `x̄` lies `extrapolation` times the move beyond `x⁺`.
    pub fn step(&mut self, problem: &mut Problem<'_, T>, extrapolation: T) {
        let (n, matrices) = (self.ahead.len(), problem.matrices);
        let ((x, y), (q, c)) = (self.point.split_at(n), problem.constants.split_at(n));
        let (gradient, rows) = self.argument.split_at_mut(n);
        copy(gradient, q);
        matrices.add_hessian(x, gradient);
        matrices.add_adjoint(y, gradient);
        update(gradient, [x, self.steps], |gradient, [x, step]| x - step * gradient);
        assign(rows, [c, y, &self.steps[n..]], |[c, y, step]| c + step * y);
        problem.prox_within(0..n, self.argument, self.steps, self.prox);
        assign(self.ahead, [self.prox, x], |[next, x]| next + extrapolation * (next - x));
        matrices.add_rows(self.ahead, &mut self.argument[n..]);
        problem.prox_within(n..self.prox.len(), self.argument, self.steps, self.prox);
    }

    /// Writes the point that the step has reached.
    pub fn write_next(&self, out: &mut [T]) {
        let n = self.ahead.len();
        copy(&mut out[..n], &self.prox[..n]);
        let inputs = [&*self.penalty, self.argument, self.prox].map(|vector| &vector[n..]);
        assign(&mut out[n..], inputs, |[penalty, v, z]| penalty * (v - z));
    }

    /// Writes the move from `from` to that point. Returns its squares in the metric, for `x` and for `y`.
    pub fn write_move(&self, from: &[T], out: &mut [T]) -> [T; 2] {
        let n = self.ahead.len();
        self.write_next(out);
        update(out, [from], |next, [from]| next - from);
        [weighted_square(self.penalty, &out[..n]), weighted_square(&self.steps[n..], &out[n..])]
    }

    pub fn write_answer(&self, answer: &mut Answer<'_, T>) {
        copy(answer.z, self.prox);
        assign(answer.y, [self.penalty, self.argument, self.prox], |[penalty, v, z]| {
            penalty * (v - z)
        });
    }

    /// The square of the point that the step has reached, in the metric.
    pub fn size(&self) -> T {
        let n = self.ahead.len();
        weighted_square(self.penalty, &self.prox[..n])
            + weighted_square(self.penalty.split_at(n).1, &self.argument[n..])
    }
}

/// Raises the curvature of the variables that share a prox to one value. `work` is as long as `z`.
fn even_out<T: Real>(problem: &Problem<'_, T>, curvature: &mut [T], work: &mut [T]) {
    work.fill(T::ONE);
    assign(&mut work[..curvature.len()], [curvature], |[p]| p.at_least(T::min_positive_value()));
    problem.model.terms(&mut |_, place, term| {
        let Some(own) = curvature.get_mut(place.clone()) else { return };
        term.tie(&mut work[place.clone()]);
        let tied = &work[place];
        if own.iter().zip(tied).any(|(own, tied)| own > tied) {
            let most = largest([own], |[p]| p);
            own.fill(most);
        } else {
            own.copy_from_slice(tied);
        }
    });
}

crate::math::persist!([T: Real] Metric<T>: norm, step);
