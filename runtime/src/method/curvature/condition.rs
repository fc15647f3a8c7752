//! The diagonal scaling of least condition number, by a log-barrier Newton method on
//!
//! ```text
//! minimize t   subject to   I ⪯ R K Rᵀ ⪯ tI,   K diagonal and above a floor
//! ```
//!
//! With `A = Rᵀ(RKRᵀ − I)⁻¹R` and `B = Rᵀ(tI − RKRᵀ)⁻¹R`, the barrier's gradient in `K` is
//! `diag(B − A)` and its Hessian is `A ⊙ A + B ⊙ B`.

use alloc::vec;
use alloc::vec::Vec;

use super::Spectrum;
use crate::math::matrix::{Matrix, add_column_gram, add_row_gram};
use crate::math::vector::dot;
use crate::math::{Scratch, cholesky};

/// The most entries under cheap terms: each of some fifty Newton steps is cubic in their number.
pub const LIMIT: usize = 500;

/// How near the condition number comes to the least.
const ACCURACY: f64 = 1e-4;

/// The program allows a weight of zero, which would never enforce its term. This is the floor, as a
/// fraction of the starting weight.
const FLOOR: f64 = 1e-3;

struct Barrier<'a> {
    root: Matrix<'a, f64>,
    /// For each column of `R`, which unknown is its weight. The last unknown is `t`.
    groups: &'a [usize],
    floor: f64,
    scratch: Scratch,
}

/// A strictly feasible point.
struct Point {
    unknowns: Vec<f64>,
    /// The Cholesky factors of `RKRᵀ − I` and `tI − RKRᵀ`.
    slacks: [Vec<f64>; 2],
    barrier: f64,
}

/// The weight of each group of columns. `spectrum` is that of `RRᵀ`, and groups count from zero.
pub fn least(root: Matrix<'_, f64>, groups: &[usize], spectrum: Spectrum) -> Option<Vec<f64>> {
    let (count, weight) = (groups.iter().max()? + 1, 2.0 / spectrum.sigma);
    let mut barrier = Barrier { root, groups, floor: FLOOR * weight, scratch: Scratch::EMPTY };
    let bytes =
        cholesky::scratch_bytes::<f64>(count + 1).max(cholesky::scratch_bytes::<f64>(root.rows));
    barrier.scratch.reserve(bytes).then_some(())?;
    let mut start = vec![weight; count];
    start.push(2.0 * weight * spectrum.beta);
    let (mut point, degree) = (barrier.point(start)?, (2 * root.rows + count) as f64);
    // On the central path, `t` is within `degree / weight` of its least value.
    let mut weight = degree / point.unknowns[count];
    for _ in 0..300 {
        match barrier.descend(&point, weight) {
            Some(next) => point = next,
            None if degree < ACCURACY * weight * point.unknowns[count] => break,
            None => weight *= 8.0,
        }
    }
    point.unknowns.pop();
    // Scaled so that a group that changes nothing keeps the weight one.
    Some(point.unknowns.into_iter().map(|found| found / weight).collect())
}

impl Barrier<'_> {
    fn point(&mut self, unknowns: Vec<f64>) -> Option<Point> {
        let (rank, (&t, weights)) = (self.root.rows, unknowns.split_last()?);
        let mut barrier = -weights.iter().map(|weight| (weight - self.floor).ln()).sum::<f64>();
        barrier.is_finite().then_some(())?;
        let columns = self.groups.iter().enumerate().flat_map(|(j, &group)| {
            let factor = weights[group].sqrt();
            self.root.column(j).iter().map(move |entry| factor * entry)
        });
        let (scaled, mut gram): (Vec<_>, _) = (columns.collect(), vec![0.0; rank * rank]);
        let scaled = Matrix::new(&scaled, rank, self.root.cols);
        add_row_gram::<f64, true>(&mut gram, scaled, &mut vec![0.0; scaled.cols]);
        let negated = gram.iter().map(|entry| -entry).collect();
        let mut slacks = [gram, negated];
        for (slack, shift) in slacks.iter_mut().zip([-1.0, t]) {
            slack.iter_mut().step_by(rank + 1).for_each(|pivot| *pivot += shift);
            cholesky::factor::<f64, true>(slack, rank, &mut self.scratch).ok()?;
            barrier +=
                2.0 * slack.iter().step_by(rank + 1).map(|inverse| inverse.ln()).sum::<f64>();
        }
        Some(Point { unknowns, slacks, barrier })
    }

    /// The gradient of the barrier, and the lower triangle of its Hessian.
    fn derivatives(&self, point: &Point) -> (Vec<f64>, Vec<f64>) {
        let (Matrix { rows: rank, cols, .. }, order) = (self.root, point.unknowns.len());
        let (mut gradient, mut hessian) = (vec![0.0; order], vec![0.0; order * order]);
        let t = order - 1;
        for (slack, sign) in point.slacks.iter().zip([-1.0, 1.0]) {
            let factor = Matrix::new(slack, rank, rank);
            let mut half = self.root.values.to_vec();
            half.chunks_exact_mut(rank).for_each(|column| cholesky::forward(factor, column));
            let mut inner = vec![0.0; cols * cols];
            add_column_gram::<f64, true>(&mut inner, Matrix::new(&half, rank, cols));
            for (j, &b) in self.groups.iter().enumerate() {
                gradient[b] += sign * inner[j + j * cols];
                for (i, &a) in self.groups.iter().enumerate().skip(j) {
                    let times = if a == b && i != j { 2.0 } else { 1.0 };
                    hessian[a.max(b) + a.min(b) * order] += times * inner[i + j * cols].powi(2);
                }
            }
            if sign > 0.0 {
                for (column, &group) in half.chunks_exact_mut(rank).zip(self.groups) {
                    cholesky::backward(factor, column);
                    hessian[t + group * order] -= dot(column, column);
                }
                for (k, column) in half.chunks_exact_mut(rank).take(rank).enumerate() {
                    column.fill(0.0);
                    column[k] = 1.0;
                    cholesky::solve(slack, column);
                    gradient[t] -= column[k];
                    hessian[t + t * order] += dot(column, column);
                }
            }
        }
        for (k, weight) in point.unknowns[..t].iter().enumerate() {
            let inverse = (weight - self.floor).recip();
            // Nothing bounds the weight of columns that are zero, so it is held where it is.
            if hessian[k + k * order] > 1e-24 * inverse * inverse {
                gradient[k] -= inverse;
            }
            hessian[k + k * order] += inverse * inverse;
        }
        (gradient, hessian)
    }

    /// One damped Newton step on `weight · t + barrier`, unless the point is central enough.
    fn descend(&mut self, point: &Point, weight: f64) -> Option<Point> {
        let (mut gradient, mut hessian) = self.derivatives(point);
        let t = gradient.len() - 1;
        gradient[t] += weight;
        cholesky::factor::<f64, true>(&mut hessian, t + 1, &mut self.scratch).ok()?;
        let mut ascent = gradient.clone();
        cholesky::solve(&hessian, &mut ascent);
        let decrement = Some(dot(&gradient, &ascent)).filter(|&decrement| decrement > 0.1)?;
        (0..30).map(|halvings| 0.5_f64.powi(halvings)).find_map(|length| {
            let moved = point.unknowns.iter().zip(&ascent).map(|(at, up)| at - length * up);
            let next = self.point(moved.collect())?;
            let gain = weight * length * ascent[t] + point.barrier - next.barrier;
            (gain >= 0.1 * length * decrement).then_some(next)
        })
    }
}
