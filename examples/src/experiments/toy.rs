//! The papers' small examples.

use splitgen::monotone::{Inclusion, Matrix, Step};
use splitgen::nalgebra::{DMatrix, DVector};

use super::random::Random;
use super::{Outcome, Trace};

/// Declares Giselsson and Boyd's example on which their rate is attained: a quadratic with the
/// curvatures β and σ, plus zero if `reach` is infinite, or the indicator of the origin if it is zero.
#[macro_export]
macro_rules! tightness_model {
    ($name:ident) => {
        splitgen::problem! {
            $name {
                param curvature: nonneg vector[2];
                param reach: scalar;
                param gamma: scalar;
                param alpha: scalar;
                var x: vector[2];
                minimize 0.5 * dot(curvature, square(x));
                subject to { -reach <= x <= reach; }
                strategy { metric = none; step = fixed(gamma); relaxation = alpha; acceleration = none; }
            }
        }
    };
}

/// The worst start and `reach` for the step `gamma` and the relaxation `alpha`, with the bound
/// `|1 − α| + αδ` on the rate.
pub fn worst_case([beta, sigma]: [f64; 2], gamma: f64, alpha: f64) -> ([f64; 2], f64, f64) {
    let short = gamma * gamma * sigma * beta <= 1.0;
    let (start, curvature) = if short { ([0.0, 1.0], sigma) } else { ([1.0, 0.0], beta) };
    let delta = (1.0 - gamma * curvature).abs() / (1.0 + gamma * curvature);
    let reach = if short == (alpha <= 1.0) { f64::INFINITY } else { 0.0 };
    (start, reach, (1.0 - alpha).abs() + alpha * delta)
}

/// Lorenz and Tran-Dinh's `0 = CᵀCx + DᵀDx`, for normal `C` and `D` of `0.55n` and `0.5n` rows.
pub struct LinearToy {
    operators: [Matrix; 2],
    sum: DMatrix<f64>,
    start: DVector<f64>,
}

impl LinearToy {
    /// The paper has `n = 200`.
    ///
    /// # Errors
    /// If rounding has spoilt a matrix.
    pub fn new(n: usize, seed: u64) -> Outcome<Self> {
        let mut random = Random::new(seed);
        let [a, b] = [11 * n / 20, n / 2].map(|rows| {
            let factor = random.matrix(rows, n);
            factor.tr_mul(&factor)
        });
        Ok(Self {
            operators: [Matrix::new(&a)?, Matrix::new(&b)?],
            sum: a + b,
            start: random.vector(n),
        })
    }

    /// Follows `‖(A + B)u‖` to 1e-10 of its value at the start.
    pub fn run(&self, step: Step, limit: usize) -> Trace {
        let [a, b] = self.operators.clone();
        let mut inclusion = Inclusion::new(a, b).step(step).settings(Trace::settings(limit));
        let (mut x, first) = (self.start.clone(), (&self.sum * &self.start).norm());
        Trace::record(
            1e-10,
            |iterate| (&self.sum * DVector::from_column_slice(iterate.affine)).norm() / first,
            |observer| inclusion.solve_with(x.as_mut_slice(), observer),
        )
    }

    /// The best fixed step from 0.01 to 10, at eight to a decade.
    pub fn best_fixed(&self, limit: usize) -> Trace {
        let mut best = Trace::default();
        for k in -16..=8 {
            let trace =
                self.run(Step::Fixed(10_f64.powf(f64::from(k) / 8.0)), best.count.unwrap_or(limit));
            best = if trace.count.is_some() { trace } else { best };
        }
        best
    }
}
