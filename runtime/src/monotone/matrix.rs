//! The resolvent of a monotone matrix, for any step from one decomposition.

use alloc::vec;
use alloc::vec::Vec;

use nalgebra::DMatrix;

use super::operator::Operator;
use crate::data::{DataError, Dense, MatrixValue, Rule, read_matrix};
use crate::math::Heap;
use crate::math::matrix::{self, add_adjoint, add_product};
use crate::math::vector::largest;

/// The operator `x ↦ Mx` for a square `M` with `xᵀMx ≥ 0`, symmetric or not.
///
/// It is reduced once to `M = QHQᵀ` with `H` upper Hessenberg. After that a resolvent takes `O(n²)`
/// operations whatever the step, and allocates nothing. Given a vector of another length, it writes
/// NaN.
#[derive(Clone, Debug)]
pub struct Matrix {
    q: DMatrix<f64>,
    h: DMatrix<f64>,
    /// The right-hand side in the basis `Q`, and the column of `I + tH` that is being rotated.
    rhs: Vec<f64>,
    column: Vec<f64>,
    /// The cosine and sine of each rotation.
    rotations: Vec<(f64, f64)>,
}

impl Matrix {
    /// Copies and decomposes `matrix`.
    ///
    /// # Errors
    /// If it is not square, finite and monotone.
    pub fn new(matrix: impl MatrixValue<f64>) -> Result<Self, DataError> {
        let (rule, n) = (Rule::new("matrix"), matrix.shape().0);
        if matrix.shape().1 != n {
            return Err(DataError::assumption("matrix", "a monotone matrix must be square"));
        }
        let mut m = DMatrix::zeros(n, n);
        read_matrix(m.as_mut_slice(), n, n, rule, &matrix)?;
        Self::from_square(m)
    }

    fn from_square(m: DMatrix<f64>) -> Result<Self, DataError> {
        let n = m.nrows();
        // The skew part cancels only up to its own rounding.
        let slack = 4.0 * n as f64 * f64::EPSILON * largest([m.as_slice()], |[entry]| entry.abs());
        let symmetric = DMatrix::from_fn(n, n, |i, j| {
            0.5 * m[(i, j)] + 0.5 * m[(j, i)] + if i == j { slack } else { 0.0 }
        });
        let mut checked = Dense::<Heap<f64>>::EMPTY;
        checked.allocate(n, n)?;
        checked
            .set_symmetric(Rule::new("matrix").psd(), &&symmetric, &mut vec![0.0; n * n])
            .map_err(|_| {
                DataError::assumption(
                    "matrix",
                    "it is not monotone, as M + Mᵀ has a negative eigenvalue",
                )
            })?;
        let (q, h) = if n == 0 { (m.clone(), m) } else { m.hessenberg().unpack() };
        Ok(Self { q, h, rhs: vec![0.0; n], column: vec![0.0; n], rotations: vec![(1.0, 0.0); n] })
    }
}

impl Operator for Matrix {
    fn is_affine(&self) -> bool {
        true
    }

    /// Rotates columns from the right to make `I + tH` triangular, and substitutes each one as soon
    /// as it is final, so the factor is never stored.
    fn resolve(&mut self, step: f64, y: &[f64], x: &mut [f64]) {
        let Self { q, h, rhs, column, rotations } = self;
        let n = rhs.len();
        x.fill(0.0);
        if n == 0 || y.len() != n || x.len() != n {
            return x.fill(f64::NAN);
        }
        let [q, h] = [q, h].map(|square| matrix::Matrix::new(square.as_slice(), n, n));
        rhs.fill(0.0);
        add_adjoint(rhs, 1.0, q, y);
        column.iter_mut().zip(h.column(n - 1)).for_each(|(entry, h)| *entry = step * h);
        column[n - 1] += 1.0;
        for k in (1..n).rev() {
            let left = h.column(k - 1);
            let pivot = num_traits::Float::hypot(column[k], step * left[k]);
            let (cos, sin) = (column[k] / pivot, step * left[k] / pivot);
            let solved = rhs[k] / pivot;
            for ((right, rhs), left) in column[..k].iter_mut().zip(&mut *rhs).zip(left) {
                *rhs -= solved * (cos * *right + sin * step * left);
                *right = cos * step * left - sin * *right;
            }
            // The identity's share of the left column.
            (rhs[k - 1], column[k - 1]) = (rhs[k - 1] - solved * sin, column[k - 1] + cos);
            (rhs[k], rotations[k]) = (solved, (cos, sin));
        }
        rhs[0] /= column[0];
        for (k, &(cos, sin)) in rotations.iter().enumerate().skip(1) {
            (rhs[k - 1], rhs[k]) =
                (cos * rhs[k - 1] + sin * rhs[k], cos * rhs[k] - sin * rhs[k - 1]);
        }
        add_product(x, 1.0, q, rhs);
    }
}
