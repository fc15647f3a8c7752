//! The lasso on a sparse matrix.

use splitgen::{DataError, Settings, problem};
use splitgen_benches::{Exit, Step, Subject, large};

problem! {
    /// Sparse linear regression.
    pub Lasso {
        param a: sparse[m, n];
        param b: vector[m];
        param weight: nonneg scalar;
        var x: vector[n];

        minimize 0.5 * sum_squares(a * x - b) + weight * norm1(x);
    }
}

impl Subject for Lasso {
    fn build(step: &Step, settings: Settings) -> Result<Self, DataError> {
        Self::builder()
            .a(step["a"].sparse())
            .b(step["b"].vector())
            .weight(step["weight"].scalar())
            .settings(large::limited(settings, step))
            .build()
    }

    fn outputs(&self) -> Vec<Vec<f64>> {
        vec![self.x().as_slice().to_vec(), vec![large::peak_bytes()]]
    }

    splitgen_benches::run_and_plan!();
}

fn main() -> Exit {
    splitgen_benches::main::<Lasso>()
}
