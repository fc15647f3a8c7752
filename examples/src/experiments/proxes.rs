//! The proximal maps of Lorenz and Tran-Dinh's splittings, where a generated solver splits otherwise.
//!
//! Each returns `argmin f(x) + t/2 ‖x − y‖²`.

use splitgen::nalgebra::{DMatrix, DVector, Dyn, SymmetricEigen};

use super::regression::Regression;

/// Moves `y` towards zero by at most `amount`.
pub fn shrink(y: f64, amount: f64) -> f64 {
    y - y.clamp(-amount, amount)
}

/// For `f(X) = trace(SX) − log det X`.
pub fn log_likelihood(sample: &DMatrix<f64>, t: f64, y: &[f64]) -> DMatrix<f64> {
    let y = DMatrix::from_column_slice(sample.nrows(), sample.ncols(), y);
    let SymmetricEigen { eigenvectors: mut factor, eigenvalues } =
        (y - sample / t).symmetric_eigen();
    for (mut column, mu) in factor.column_iter_mut().zip(&eigenvalues) {
        column *= (0.5 * (mu + (mu * mu + 4.0 / t).sqrt())).sqrt();
    }
    let factor = factor.transpose();
    factor.tr_mul(&factor)
}

/// Functions of `Kx − b` for a wide `K` of full rank. One decomposition of `KKᵀ` serves every `t`.
pub struct Misfit<'a> {
    data: &'a Regression,
    gram: SymmetricEigen<f64, Dyn>,
}

impl<'a> Misfit<'a> {
    /// Decomposes `KKᵀ`.
    pub fn new(data: &'a Regression) -> Self {
        let rows = data.a.transpose();
        Self { data, gram: rows.tr_mul(&rows).symmetric_eigen() }
    }

    /// For `f(x) = ½‖Kx − b‖²`.
    pub fn squared(&self, t: f64, y: &DVector<f64>) -> DVector<f64> {
        self.ridge(y, |_| t)
    }

    /// For `f(x) = ‖Kx − b‖`. It is the prox of the square at the penalty `μ = t‖Kx − b‖`.
    pub fn norm(&self, t: f64, y: &DVector<f64>) -> DVector<f64> {
        self.ridge(y, |residual| {
            // ‖Kx − b‖/μ falls as μ grows, so bisection finds where it is 1/t.
            let ratio = |mu: f64| residual.zip_map(&self.gram.eigenvalues, |r, s| r / (s + mu));
            let (mut low, mut high) = (0.0, t * residual.norm());
            for _ in 0..f64::MANTISSA_DIGITS {
                let middle = 0.5 * (low + high);
                *if t * ratio(middle).norm() > 1.0 { &mut low } else { &mut high } = middle;
            }
            low
        })
    }

    /// `y − Kᵀ(KKᵀ + μI)⁻¹(Ky − b)`, with `μ` chosen from `Ky − b` in the eigenvectors.
    fn ridge(&self, y: &DVector<f64>, mu: impl FnOnce(&DVector<f64>) -> f64) -> DVector<f64> {
        let (Regression { a, b }, SymmetricEigen { eigenvectors, eigenvalues }) =
            (self.data, &self.gram);
        let residual = eigenvectors.tr_mul(&(a * y - b));
        let mu = mu(&residual);
        y - a.tr_mul(&(eigenvectors * residual.zip_map(eigenvalues, |r, s| r / (s + mu))))
    }
}

/// `f(x) = Σ log(1 + exp(−bᵢ(aᵢᵀu + μ)))`, where `x` is `u` and then the intercept `μ`.
pub struct LogisticLoss {
    /// The entries of `bᵢ(aᵢ, 1)` that are not zero.
    rows: Vec<Vec<(usize, f64)>>,
}

impl LogisticLoss {
    /// For labels ±1.
    pub fn new(Regression { a, b }: &Regression) -> Self {
        let rows = a.row_iter().zip(b).map(|(row, label)| {
            let entries = row.iter().chain([&1.0]).map(|entry| label * entry).enumerate();
            entries.filter(|(_, entry)| *entry != 0.0).collect()
        });
        Self { rows: rows.collect() }
    }

    fn margins(&self, x: &[f64]) -> impl Iterator<Item = f64> {
        self.rows.iter().map(|row| row.iter().map(|&(j, entry)| entry * x[j]).sum())
    }

    /// `f(x)`.
    pub fn value(&self, x: &[f64]) -> f64 {
        self.margins(x).map(|margin| (-margin).max(0.0) + (-margin.abs()).exp().ln_1p()).sum()
    }

    /// By Newton's method from `y`, with the paper's limit of 50 steps and tolerance of 1e-5.
    pub fn prox(&self, t: f64, y: &DVector<f64>) -> DVector<f64> {
        let cost = |x: &DVector<f64>| self.value(x.as_slice()) + 0.5 * t * (x - y).norm_squared();
        let mut x = y.clone();
        for _ in 0..50 {
            let mut gradient = t * (&x - y);
            let mut hessian = DMatrix::from_diagonal_element(x.len(), x.len(), t);
            for (row, margin) in self.rows.iter().zip(self.margins(x.as_slice())) {
                let miss = 1.0 / (1.0 + margin.exp());
                for &(j, entry) in row {
                    gradient[j] -= miss * entry;
                    for &(i, other) in row {
                        hessian[(i, j)] += miss * (1.0 - miss) * entry * other;
                    }
                }
            }
            let Some(factor) = hessian.cholesky().filter(|_| gradient.norm() > 1e-5) else { break };
            let (mut step, before) = (factor.solve(&gradient), cost(&x));
            // Armijo's rule, while the fall that it asks for is above rounding.
            while gradient.dot(&step) > 1e-12 * before
                && cost(&(&x - &step)) > before - 0.1 * gradient.dot(&step)
            {
                step /= 2.0;
            }
            x -= step;
        }
        x
    }
}
