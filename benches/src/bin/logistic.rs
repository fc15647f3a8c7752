//! ℓ₁ logistic regression with an intercept.

use splitgen::{DataError, Settings, problem};
use splitgen_benches::{Exit, Step, Subject};

problem! {
    pub SparseLogistic {
        param samples: sparse[m, n];
        param labels: vector[m];
        param weight: nonneg scalar;
        var w: vector[n];
        var bias: scalar;

        let margin = multiply(labels, samples * w + bias);
        minimize sum(logistic(-margin)) + weight * norm1(w);
    }
}

impl Subject for SparseLogistic {
    fn build(step: &Step, settings: Settings) -> Result<Self, DataError> {
        Self::builder()
            .samples(step["samples"].sparse())
            .labels(step["labels"].vector())
            .weight(step["weight"].scalar())
            .settings(settings)
            .build()
    }

    fn outputs(&self) -> Vec<Vec<f64>> {
        vec![[self.w().as_slice(), &[self.bias()]].concat()]
    }

    splitgen_benches::run_and_plan!();
}

fn main() -> Exit {
    splitgen_benches::main::<SparseLogistic>()
}
