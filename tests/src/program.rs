//! A quadratic program and the conditions that its answers must meet. It knows no solver.

use crate::{DMatrix, DVector, vector};

/// Minimise `½xᵀPx + qᵀx` subject to `l ≤ Ax ≤ u`.
///
/// The errors suit data of about unit size, and are NaN or infinite for an answer that is.
#[derive(Clone, Debug)]
pub struct Program {
    /// Positive semidefinite.
    pub p: DMatrix<f64>,
    /// The linear cost.
    pub q: DVector<f64>,
    /// The constraints' rows.
    pub a: DMatrix<f64>,
    /// Lower bounds, which may be −∞.
    pub l: DVector<f64>,
    /// Upper bounds, which may be +∞.
    pub u: DVector<f64>,
}

/// The largest value, or zero. Unlike `f64::max` it keeps a NaN.
pub fn worst(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors.into_iter().fold(0.0, |a, b| if b > a || b.is_nan() { b } else { a })
}

impl Program {
    /// `½xᵀPx + qᵀx`.
    pub fn objective<T: Copy + Into<f64>>(&self, x: &[T]) -> f64 {
        let x = vector(x);
        0.5 * x.dot(&(&self.p * &x)) + self.q.dot(&x)
    }

    /// The largest `yᵀz` over `l ≤ z ≤ u`.
    fn support(&self, y: &DVector<f64>) -> f64 {
        let bound = |i: usize| if y[i] > 0.0 { self.u[i] } else { self.l[i] };
        (0..y.len()).filter(|&i| y[i] != 0.0).map(|i| y[i] * bound(i)).sum()
    }

    /// The largest relative error in feasibility, in `Px + q + Aᵀy = 0` and in the duality gap.
    pub fn optimality_error<T: Copy + Into<f64>>(&self, x: &[T], y: &[T]) -> f64 {
        let objective = self.objective(x);
        let (x, y) = (vector(x), vector(y));
        let (rows, row_sizes) = (&self.a * &x, self.a.abs() * x.abs());
        let outside = |i: usize| worst([self.l[i] - rows[i], rows[i] - self.u[i]]);
        let primal = worst((0..y.len()).map(|i| outside(i) / (1.0 + row_sizes[i])));

        let slope = &self.p * &x + &self.q + self.a.tr_mul(&y);
        let sizes = self.p.abs() * x.abs() + self.q.abs() + self.a.abs().tr_mul(&y.abs());
        let dual = worst((0..x.len()).map(|j| slope[j].abs() / (1.0 + sizes[j])));

        let gap = x.dot(&(&self.p * &x)) + self.q.dot(&x) + self.support(&y);
        worst([primal, dual, gap.abs() / (1.0 + objective.abs())])
    }

    /// Farkas' conditions: `Aᵀy = 0` while `yᵀz < 0` for every `l ≤ z ≤ u`. The error is
    /// `‖Aᵀy‖∞` over that margin, so no feasible point has `‖x‖₁` below its reciprocal.
    pub fn certificate_error<T: Copy + Into<f64>>(&self, y: &[T]) -> f64 {
        let y = vector(y);
        worst(self.a.tr_mul(&y).iter().map(|e| e.abs())) / worst([-self.support(&y)])
    }

    /// A ray has `Pd = 0` and `qᵀd < 0`, and moves towards no finite bound. The error is relative
    /// to the descent.
    pub fn ray_error<T: Copy + Into<f64>>(&self, d: &[T]) -> f64 {
        let d = vector(d);
        let (rows, curvature) = (&self.a * &d, &self.p * &d);
        let bound = |i: usize| if rows[i] > 0.0 { self.u[i] } else { self.l[i] };
        let blocked = (0..rows.len()).filter(|&i| bound(i).is_finite()).map(|i| rows[i]);
        worst(blocked.chain(curvature.iter().copied()).map(f64::abs)) / worst([-self.q.dot(&d)])
    }
}
