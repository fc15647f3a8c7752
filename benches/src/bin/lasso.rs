//! The lasso on a dense matrix.

use splitgen::{DataError, Settings, problem};
use splitgen_benches::{Exit, Step, Subject};

problem! {
    /// Sparse linear regression.
    pub Lasso {
        param a: matrix[m, n];
        param b: vector[m];
        param weight: nonneg scalar;
        var x: vector[n];

        minimize 0.5 * sum_squares(a * x - b) + weight * norm1(x);
    }
}

impl Subject for Lasso {
    fn build(step: &Step, settings: Settings) -> Result<Self, DataError> {
        Self::builder()
            .a(step["a"].matrix())
            .b(step["b"].vector())
            .weight(step["weight"].scalar())
            .settings(settings)
            .build()
    }

    fn outputs(&self) -> Vec<Vec<f64>> {
        vec![self.x().as_slice().to_vec()]
    }

    splitgen_benches::run_and_plan!();
}

fn main() -> Exit {
    splitgen_benches::main::<Lasso>()
}
