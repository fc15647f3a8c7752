//! Nonnegative least squares on a dense matrix.

use splitgen::{DataError, Settings, problem};
use splitgen_benches::{Exit, Step, Subject};

problem! {
    /// Nonnegative least squares.
    pub Nnls {
        param a: matrix[m, n];
        param b: vector[m];
        var x: nonneg vector[n];

        minimize sum_squares(a * x - b);
    }
}

impl Subject for Nnls {
    fn build(step: &Step, settings: Settings) -> Result<Self, DataError> {
        Self::builder().a(step["a"].matrix()).b(step["b"].vector()).settings(settings).build()
    }

    fn outputs(&self) -> Vec<Vec<f64>> {
        vec![self.x().as_slice().to_vec()]
    }

    splitgen_benches::run_and_plan!();
}

fn main() -> Exit {
    splitgen_benches::main::<Nnls>()
}
