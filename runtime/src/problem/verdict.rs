//! What `Solved` means. Everything is recomputed from the data, whichever method found the point.

use super::{Answer, Problem};
use crate::affine::{AffineBlock, Matrices};
use crate::math::Real;
use crate::math::vector::{assign, copy, dot, largest, sum, update};

/// What a solve looks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Optimum,
    /// Any feasible point, to confirm that a ray makes the problem unbounded.
    Feasibility,
}

/// Relative errors, to be compared with the tolerance.
#[derive(Clone, Copy)]
pub struct Verdict<T> {
    pub primal: T,
    pub dual: T,
    /// Measured only once the other two pass, as it needs the objective.
    pub gap: Option<T>,
    pub objective: T,
    /// The gap before it is divided by the objective.
    pub absolute_gap: T,
    /// The rounding error of the gap, beyond what the size of the data accounts for.
    blur: T,
}

impl<T: Real> Verdict<T> {
    pub fn worst(&self) -> T {
        self.primal.at_least(self.dual).at_least(self.gap.unwrap_or(T::ZERO))
    }

    pub fn passes(&self, tolerance: T) -> bool {
        [self.primal, self.dual, self.gap.unwrap_or(T::INFINITY)].iter().all(|&e| e <= tolerance)
    }
}

impl<T: Real, M: AffineBlock<T>> Problem<'_, T, M> {
    /// Judges a point with `y ∈ ∂g(z)`, or with a Fenchel-Young gap of at most `complementarity`.
    ///
    /// Each row's error is divided by the size of that row's own terms, plus a floor: one, or the
    /// row's natural unit where that is smaller. Fills in the residual rows of the answer.
    pub fn judge(&mut self, answer: &mut Answer<'_, T>, complementarity: T) -> Verdict<T> {
        let (n, end) = (self.layout.variables(), self.layout.residual_rows().start);
        let [value, size, _] = &mut self.work;
        let ((slope, rows), (slope_size, row_size)) = (value.split_at_mut(n), size.split_at_mut(n));
        let ((x, z), (q, c)) = (answer.z.split_at_mut(n), self.constants.split_at(n));
        let (own, y) = answer.y.split_at_mut(n);
        let (m, magnitude) = (end - n, self.magnitude);

        copy(rows, c);
        assign(row_size, [c], |[c]| c.abs());
        self.matrices.add_rows_sized(x, rows, row_size);
        z[m..].copy_from_slice(&rows[m..]);
        assign(&mut y[m..], [&rows[m..], &self.penalty[end..]], |[row, weight]| weight * row);
        let excess = &mut rows[..m];
        update(excess, [z], |row, [z]| row - z);
        // Far out along a ray every row is small beside its terms, which proves nothing. So terms
        // count only up to a multiple of the largest constant or active bound.
        let anchor = |y: T, z: T| if y == T::ZERO { T::ZERO } else { z.abs() };
        let data = largest([&y[..m], z, c, &self.scale[n..]], |[y, z, c, scale]| {
            (anchor(y, z) + c.abs()) * scale
        })
        .at_least(largest([own, x, self.scale], |[y, x, scale]| anchor(y, x) * scale));
        let reach = T::by_precision(1e3, 1e2);
        let primal =
            largest([excess, row_size, &self.scale[n..], z, c], |[e, size, scale, z, c]| {
                let floor = scale.recip().at_most(T::ONE);
                e.abs() / (floor + size.at_most(reach * (floor + z.abs() + c.abs() + data / scale)))
            });
        let (slack, signed_slack) = (sum([excess, y], |[e, y]| (e * y).abs()), dot(excess, y));
        let mut terms = sum([y, row_size], |[y, size]| y.abs() * size);

        // A residual that is small beside its terms is known only to their rounding error.
        let rounding = (T::of(8.0) * T::EPSILON / self.tolerance).at_most(T::ONE);
        assign(&mut row_size[..m], [y], |[y]| y.abs());
        let residuals = [&y[m..], &self.penalty[end..]];
        update(&mut row_size[m..], residuals, |size, [y, w]| y.abs() + rounding * w * size);
        assign(slope, [q, own], |[q, own]| q + own);
        assign(slope_size, [q, own], |[q, own]| q.abs() + own.abs());
        self.matrices.add_hessian_sized(x, slope, slope_size);
        self.matrices.add_adjoint_sized(y, row_size, slope, slope_size);
        let dual = largest([slope, slope_size, self.scale], |[slope, size, scale]| {
            slope.abs() / ((magnitude * scale).at_most(T::ONE) + size)
        });
        terms += sum([x, slope_size], |[x, size]| x.abs() * size);

        let gap = (dot(x, slope) - signed_slack).abs() + complementarity;
        let noise = T::of(2.0) * T::EPSILON * terms;
        let absolute_gap = (gap.at_least(slack) - noise).at_least(T::ZERO);
        let given = sum([x, q], |[x, q]| (x * q).abs())
            + sum([y, z, c], |[y, z, c]| y.abs() * (z.abs() + c.abs()));
        let blur = noise - T::of(64.0) * T::EPSILON * given;
        let mut verdict =
            Verdict { primal, dual, gap: None, objective: T::nan(), absolute_gap, blur };
        if !(gap + terms).is_finite() {
            verdict.primal = T::nan();
        } else if self.goal == Goal::Feasibility {
            (verdict.dual, verdict.gap) = (T::ZERO, Some(T::ZERO));
        } else if verdict.worst() <= self.tolerance {
            self.measure_gap(answer, &mut verdict);
        }
        verdict
    }

    /// Straight after [`Problem::judge`]: variable `j`'s error in stationarity, and the size of its
    /// terms.
    pub fn stationarity(&self, j: usize) -> (T, T) {
        (self.work[0][j], self.work[1][j])
    }

    /// Completes a verdict. A constant in the objective never makes the gap look smaller.
    pub fn measure_gap(&mut self, answer: &Answer<'_, T>, verdict: &mut Verdict<T>) {
        let (z, residuals) = (&*answer.z, self.layout.residual_rows());
        let mut varying = T::of(0.5) * dot(&z[residuals.clone()], &answer.y[residuals]);
        self.model.quadratic(&mut |weight, a, b| {
            let [a, b] = [a, b].map(|entry| entry.factor * z[entry.column] + entry.offset);
            varying += weight * a * b;
        });
        self.model.linear(&mut |j, cost| varying += cost * z[j]);
        varying += self.terms_value(z);
        verdict.objective = varying + self.model.constant();
        let size = self.magnitude.at_most(T::ONE) + varying.abs().at_most(verdict.objective.abs());
        // Far enough along a ray, rounding hides the very slope that leads there.
        if verdict.blur > T::of(0.01) * size {
            verdict.absolute_gap = T::INFINITY;
        }
        let known = verdict.objective.is_finite();
        verdict.gap = Some(if known { verdict.absolute_gap / size } else { T::INFINITY });
    }
}
