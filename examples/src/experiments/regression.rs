//! The papers' regression problems, and the estimation of an inverse covariance.

use splitgen::nalgebra::{DMatrix, DVector};

use super::random::Random;

/// Declares a model of the parameters `a` and `b` and the variable `x`, with further statements.
#[macro_export]
macro_rules! regression_model {
    ($vis:vis $name:ident { $($rest:tt)* }) => {
        splitgen::problem! {
            $vis $name {
                param a: matrix[m, n];
                param b: vector[m];
                var x: vector[n];
                $($rest)*
            }
        }
    };
}

/// Declares the model of [`Regression::nnls`].
#[macro_export]
macro_rules! nnls_model {
    ($vis:vis $name:ident { $($rest:tt)* }) => {
        $crate::regression_model!($vis $name {
            minimize sum_squares(a * x - b);
            subject to { x >= 0; }
            $($rest)*
        });
    };
}

/// Declares the model of [`Regression::weighted_lasso`].
#[macro_export]
macro_rules! weighted_lasso_model {
    ($vis:vis $name:ident { $($rest:tt)* }) => {
        $crate::regression_model!($vis $name {
            param penalties: nonneg vector[n];
            minimize 0.5 * sum_squares(a * x - b) + dot(penalties, abs(x));
            $($rest)*
        });
    };
}

/// Declares the model of [`Regression::orthonormal`] and [`Regression::unit_columns`].
#[macro_export]
macro_rules! lasso_model {
    ($vis:vis $name:ident { $($rest:tt)* }) => {
        $crate::regression_model!($vis $name {
            param weight: nonneg scalar;
            minimize 0.5 * sum_squares(a * x - b) + weight * norm1(x);
            $($rest)*
        });
    };
}

/// Declares the square-root lasso, for [`Regression::unit_columns`].
#[macro_export]
macro_rules! sqrt_lasso_model {
    ($vis:vis $name:ident { $($rest:tt)* }) => {
        $crate::regression_model!($vis $name {
            param weight: nonneg scalar;
            minimize norm2(a * x - b) + weight * norm1(x);
            $($rest)*
        });
    };
}

/// Declares the model of [`Regression::labelled`].
#[macro_export]
macro_rules! logistic_model {
    ($vis:vis $name:ident { $($rest:tt)* }) => {
        $crate::regression_model!($vis $name {
            param weight: nonneg scalar;
            var intercept: scalar;
            minimize sum(logistic(-multiply(b, a * x + intercept))) + weight * norm1(x);
            $($rest)*
        });
    };
}

/// Declares the model of [`covariance`].
#[macro_export]
macro_rules! covariance_model {
    ($vis:vis $name:ident { $($rest:tt)* }) => {
        splitgen::problem! {
            $vis $name {
                param sample: psd matrix[n, n];
                param weight: nonneg scalar;
                var x: symmetric matrix[n, n];
                minimize trace(sample * x) - log_det(x) + weight * sum(abs(x));
                $($rest)*
            }
        }
    };
}

/// A design matrix and its observations.
pub struct Regression {
    /// One row for each observation.
    pub a: DMatrix<f64>,
    /// The observations.
    pub b: DVector<f64>,
}

impl Regression {
    /// Giselsson, Fält and Boyd's square normal matrix, with each row scaled by U(0.1, 1.1).
    pub fn nnls(n: usize, seed: u64) -> Self {
        let mut random = Random::new(seed);
        let mut a = random.matrix(n, n);
        a.row_iter_mut().for_each(|mut row| row *= random.uniform(0.1, 1.1));
        Self { a, b: random.vector(n) }
    }

    /// Giselsson and Boyd's `1.5n × n` matrix with ten normal entries in an average row, and its
    /// penalties. Each column is scaled by up to `decades` either way.
    pub fn weighted_lasso(n: usize, decades: f64, seed: u64) -> (Self, DVector<f64>) {
        let (mut random, m) = (Random::new(seed), 3 * n / 2);
        let mut a =
            random.matrix(m, n).map(|entry| entry * f64::from(random.chance(10.0 / n as f64)));
        for mut column in a.column_iter_mut() {
            column *= 10_f64.powf(random.uniform(-decades, decades));
        }
        (Self { a, b: random.vector(m) }, DVector::from_fn(n, |_, _| random.uniform(0.0, 1.0)))
    }

    /// Lorenz and Tran-Dinh's orthonormal rows, with `m/10` spikes under noise of 0.01.
    pub fn orthonormal(m: usize, n: usize, seed: u64) -> Self {
        let mut random = Random::new(seed);
        let a = random.matrix(n, m).qr().q().transpose();
        Self { b: &a * random.spikes(n, m / 10) + 0.01 * random.vector(m), a }
    }

    /// Their normal matrix with unit columns, with `m/5` spikes under noise of 0.001.
    pub fn unit_columns(m: usize, n: usize, seed: u64) -> Self {
        Self::correlated(m, n, 0.0, 1e-3, seed)
    }

    /// As [`unit_columns`](Self::unit_columns), with this correlation between neighbouring columns and
    /// this deviation of the noise.
    pub fn correlated(m: usize, n: usize, correlation: f64, noise: f64, seed: u64) -> Self {
        let mut random = Random::new(seed);
        let mut a = random.matrix(m, n);
        for j in 1..n {
            let (before, mut column) = a.columns_range_pair_mut(j - 1, j);
            column.axpy(correlation, &before, (1.0 - correlation * correlation).sqrt());
        }
        a.column_iter_mut().for_each(|mut column| column /= column.norm());
        Self { b: &a * random.spikes(n, m / 5) + noise * random.vector(m), a }
    }

    /// Binary features, one in nine set, and unbalanced labels ±1 from a sparse logistic model.
    pub fn labelled(m: usize, n: usize, seed: u64) -> Self {
        let mut random = Random::new(seed);
        let a = DMatrix::from_fn(m, n, |_, _| f64::from(random.chance(1.0 / 9.0)));
        let odds = (&a * random.spikes(n, n / 5)).map(|score| (2.0 * score - 1.0).exp());
        Self { b: odds.map(|odds| if random.chance(odds / (1.0 + odds)) { 1.0 } else { -1.0 }), a }
    }

    /// The least weight at which the lasso's solution is zero.
    pub fn critical_weight(&self) -> f64 {
        self.a.tr_mul(&self.b).amax()
    }

    /// The least weight at which only the intercept of the logistic regression is not zero.
    pub fn critical_logistic_weight(&self) -> f64 {
        0.5 * self.a.tr_mul(&self.b.add_scalar(-self.b.mean())).amax()
    }

    /// The objective of [`lasso_model`].
    pub fn lasso_cost(&self, weight: f64, x: &[f64]) -> f64 {
        let penalty: f64 = x.iter().map(|entry| weight * entry.abs()).sum();
        0.5 * (self.predict(x) - &self.b).norm_squared() + penalty
    }

    /// `ax`, for the leading entries of `x`.
    pub fn predict(&self, x: &[f64]) -> DVector<f64> {
        let mut scores = DVector::zeros(self.a.nrows());
        for (column, &x) in self.a.column_iter().zip(x).filter(|(_, x)| **x != 0.0) {
            scores.axpy(x, &column, 1.0);
        }
        scores
    }
}

/// The covariance of `n/5` standard normal samples in `n` dimensions.
pub fn covariance(n: usize, seed: u64) -> DMatrix<f64> {
    let mut samples = Random::new(seed).matrix(n / 5, n);
    samples.column_iter_mut().for_each(|mut column| column.add_scalar_mut(-column.mean()));
    samples.tr_mul(&samples) / samples.nrows() as f64
}
