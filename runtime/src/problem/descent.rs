//! How far the objective can still fall from a point whose residuals are small.
//!
//! A small gradient bounds nothing along a direction of little curvature, as when a timestamp is
//! nearly parallel to the intercept. So conjugate gradients descend the augmented Lagrangian
//!
//! ```text
//! φ(x) = ½xᵀPx + qᵀx + min_z g(z) + yᵀ(Kx + c − z) + ½‖Kx + c − z‖²_ρ
//! ```
//!
//! whose minimum is below the optimum. Its gradient needs only the prox, it curves only on the
//! active face, and the loop's factor is a bound on its Hessian, and so the preconditioner.

use core::mem;

use super::stopping::Residuals;
use super::units::Coarse;
use super::{Answer, Problem};
use crate::math::Real;
use crate::math::vector::{assign, clear, copy, dot, sum, update};
use crate::prox::{Pieces, crossing};

/// The steps that look for a fall. Each of the factor's few wrong directions takes about one.
const PROBING_STEPS: usize = 5;
/// Once the objective has fallen by more than is allowed, the steps go on to the bottom.
const MOST_STEPS: usize = 40;
/// A line search ends when the slope has shrunk to this share.
const LINE_ACCURACY: f64 = 1e-4;

/// The least curvature that is looked for, beside the factor's. The factor's own proximal term
/// accounts for the rest of the way to the rounding level.
fn least_curvature<T: Real>() -> T {
    T::by_precision(1e-9, 1e-4)
}

/// The heaviest penalty in `φ`, in natural units. Beyond it, a row's rounding error would count.
fn heaviest<T: Real>() -> T {
    T::by_precision(1e10, 1e4)
}

/// The state of the descent. Vectors run over `z`.
struct Descent<'a, T> {
    /// `(x, Kx + c)`, less the error that the rows had at the start, which the gap has priced.
    point: &'a mut [T],
    /// `(d, Kd)`.
    direction: &'a mut [T],
    /// `1/ρ`.
    steps: &'a mut [T],
    prox: &'a mut [T],
}

impl<T: Real> Problem<'_, T> {
    /// The share of the loop's natural curvature that the objective has at the length of the data.
    fn softness(&self, coarse: Coarse<T>) -> T {
        (coarse.slope / coarse.length / self.magnitude).at_most(T::ONE)
    }

    /// Whether the gradient that is left could be worth more than `allowed`, as far as one can tell
    /// without a product. `objective` is the size of the objective.
    pub(super) fn may_fall(&mut self, at: &Residuals<'_, T>, objective: T, allowed: T) -> bool {
        let (slope, magnitude) = (&at.error[..self.layout.variables()], self.magnitude);
        let [square] = self.peers.sum([sum([slope, self.scale], |[g, scale]| (g / scale).powi(2))]);
        if square <= T::EPSILON * magnitude * self.softness(at.coarse) * allowed {
            return false;
        }
        // A variable cannot go far if it has a curvature, two bounds or a price on its size.
        let falls = &mut self.spare[0][..slope.len()];
        match self.model.is_diagonal() {
            true => self.matrices.curvature(&[], falls),
            false => clear(falls),
        }
        update(falls, [slope], |h, [g]| if g == T::ZERO { g.abs() } else { g * g / (h + h) });
        let mut priced = T::ZERO;
        super::for_each_piece(self.model, &mut |j, pieces: Pieces<T>| {
            let Some(fall) = falls.get_mut(j) else { return };
            let (g, price) = (slope[j].abs(), pieces.fall.at_most(pieces.rise));
            *fall = fall.at_most(g * (pieces.upper - pieces.lower));
            if price > T::ZERO && pieces.left == pieces.right {
                // All such variables together are worth no more than the objective.
                (priced, *fall) = (priced.at_least(g / price), T::ZERO);
            }
        });
        let [fall] = self.peers.sum([sum([falls], |[fall]| fall) + priced * objective]);
        fall > allowed || fall.is_nan()
    }

    /// Returns the fall that it finds. If that is more than `allowed`, and has an end, the answer
    /// moves there.
    #[cold]
    pub(super) fn descend(
        &mut self,
        answer: &mut Answer<'_, T>,
        coarse: Coarse<T>,
        allowed: T,
    ) -> T {
        let (n, end) = (self.layout.variables(), self.layout.residual_rows().start);
        let factored =
            self.factored.holds() && !self.resolvent.is_iterative() && self.peers.group.is_none();
        let ([point, direction, steps, prox], softness) =
            (mem::take(&mut self.spare), self.softness(coarse));
        for (i, step) in steps[..end].iter_mut().enumerate() {
            let most = heaviest::<T>() * softness * self.unit(i);
            *step = if factored { self.penalty[i].at_most(most) } else { self.unit(i) }.recip();
        }
        self.tie_terms(steps);
        copy(point, answer.z);
        clear(direction);
        let mut descent = Descent { point, direction, steps, prox };

        let (mut fall, mut last) = (T::ZERO, T::INFINITY);
        for count in 0..MOST_STEPS {
            if count >= PROBING_STEPS && fall <= T::of(0.1) * allowed {
                break;
            }
            self.gradient_of(&mut descent, answer.y);
            self.precondition(factored);
            let [gradient, step, size] = self.work.each_ref().map(|vector| &vector[..n]);
            let square = self.peers.own_dot(gradient, step);
            let [square] = self.peers.sum([square]);
            if square.abs() <= least_curvature::<T>() * softness * allowed || square.is_nan() {
                break;
            }
            // Rounding can turn the factor's sign in the very direction that is sought.
            let (d, share) =
                (&mut descent.direction[..n], square.abs() / mem::replace(&mut last, square.abs()));
            update(d, [step], |d, [step]| share * d - square.signum() * step);
            let noise = T::of(4.0) * T::EPSILON * sum([d, size], |[d, size]| d.abs() * size);
            let slope = self.peers.own_dot(d, gradient);
            let [slope, noise] = self.peers.sum([slope, noise]);
            if slope >= -noise {
                break;
            }
            let length = self.line_search(&mut descent, answer.y, slope, noise);
            fall -= T::of(0.5) * slope * length;
            if !fall.is_finite() {
                break;
            }
            update(descent.point, [descent.direction], |z, [d]| z + length * d);
        }
        if fall > allowed && fall.is_finite() {
            self.gradient_of(&mut descent, answer.y);
            copy(answer.z, descent.prox);
            copy(answer.y, self.work[1]);
        }
        self.spare = [descent.point, descent.direction, descent.steps, descent.prox];
        fall
    }

    /// Writes the `z` that `φ` takes at `length` along the direction.
    fn inner_minimum(&mut self, descent: &mut Descent<'_, T>, y: &[T], length: T) {
        let Descent { point, direction, steps, prox } = descent;
        let (v, entries) = (mem::take(&mut self.work[0]), self.layout.proximal());
        self.spend(0, 6);
        assign(prox, [point, direction], |[z, d]| z + length * d);
        let inputs = [&**prox, steps, y].map(|input| &input[entries.clone()]);
        assign(&mut v[entries.clone()], inputs, |[z, step, y]| z + step * y);
        self.prox_terms(0, v, steps, prox);
        prox[self.layout.equality_rows()].fill(T::ZERO);
        self.work[0] = v;
    }

    /// Leaves `∇φ` in `work[0]`, the multiplier in `work[1]`, and the size of the terms in `work[2]`.
    fn gradient_of(&mut self, descent: &mut Descent<'_, T>, y: &[T]) {
        self.inner_minimum(descent, y, T::ZERO);
        self.spend(2, 10);
        let (n, end) = (self.layout.variables(), self.layout.residual_rows().start);
        let ([gradient, multiplier, size], point) = (&mut self.work, &*descent.point);
        let inputs = [y, point, descent.prox, descent.steps];
        assign(&mut multiplier[..end], inputs, |[y, row, z, step]| y + (row - z) / step);
        assign(&mut multiplier[end..], [&point[end..], &self.penalty[end..]], |[row, w]| w * row);
        assign(size, [multiplier], |[y]| y.abs());
        let (gradient, (size, y_size)) = (&mut gradient[..n], size.split_at_mut(n));
        assign(gradient, [self.constants, multiplier], |[q, own]| q + own);
        update(size, [self.constants], |own, [q]| own + q.abs());
        self.matrices.add_hessian_sized(&point[..n], gradient, size);
        self.matrices.add_adjoint_sized(&multiplier[n..], y_size, gradient, size);
        self.peers.sum_columns(gradient);
    }

    /// Solves for `work[1]` from the gradient in `work[0]`, with the factor or else a diagonal.
    fn precondition(&mut self, factored: bool) {
        let n = self.layout.variables();
        if factored {
            clear(&mut self.work[0][n..]);
            return self.solve(0);
        }
        let ([gradient, step, _], magnitude) = (&mut self.work, self.magnitude);
        assign(&mut step[..n], [self.scale], |[scale]| magnitude * scale * scale);
        self.peers.sum_columns(step);
        update(&mut step[..n], [gradient], |unit, [gradient]| gradient / unit);
    }

    /// The length at which `φ` stops falling along the direction, or infinity.
    fn line_search(&mut self, descent: &mut Descent<'_, T>, y: &[T], slope: T, noise: T) -> T {
        let (n, entries) = (self.layout.variables(), self.layout.proximal());
        let ((d, rows), bend) = (descent.direction.split_at_mut(n), &mut self.work[1][..n]);
        clear(rows);
        self.matrices.add_rows(d, rows);
        clear(bend);
        self.matrices.add_hessian(d, bend);
        let (first, end) = (self.layout.constraints(), self.layout.residual_rows().start);
        let smooth = dot(d, bend) + sum([&rows[first..], &self.penalty[end..]], |[k, w]| w * k * k);
        let penalised = |descent: &Descent<'_, T>, part: core::ops::Range<usize>| {
            let inputs = [&descent.direction[part.clone()], &descent.steps[part]];
            sum(inputs, |[k, step]| k * k / step)
        };
        // What the cheap terms add to the slope, where `descent.prox` is that of this length.
        let penalty_slope = |descent: &Descent<'_, T>, length: T| {
            let inputs = [&*descent.point, descent.direction, descent.prox, descent.steps];
            let inputs = inputs.map(|input| &input[entries.clone()]);
            sum(inputs, |[row, k, z, step]| k * ((row + length * k) - z) / step)
        };
        let [curvature, most, at_zero] = self.peers.sum([
            smooth.at_least(T::ZERO) + penalised(descent, self.layout.equality_rows()),
            penalised(descent, entries.clone()),
            penalty_slope(descent, T::ZERO),
        ]);
        let enough = noise.at_least(-T::of(LINE_ACCURACY) * slope);
        // With every penalty in force `φ` would be least here, so its minimum is no nearer.
        let safe = -slope / (curvature + most);
        let farthest = safe / (T::EPSILON * T::EPSILON);
        let length = crossing(-slope, safe, &mut |length| {
            self.inner_minimum(descent, y, length);
            let [penalty_slope] = self.peers.sum([penalty_slope(descent, length)]);
            let slope = slope + length * curvature + (penalty_slope - at_zero);
            if slope.abs() <= enough || length > farthest { T::ZERO } else { -slope }
        });
        if length > farthest || !safe.is_finite() { T::INFINITY } else { length }
    }
}
