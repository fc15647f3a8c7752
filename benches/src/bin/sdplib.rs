//! Semidefinite programs with one matrix inequality.

use splitgen::{DataError, Settings, problem};
use splitgen_benches::{Exit, Step, Subject};

problem! {
    Inequality {
        size k;
        param c: vector[n];
        param F: sparse[k * k, n];
        param f0: vector[k * k];
        param G: sparse[p, n];
        param g0: vector[p];
        var x: vector[n];

        minimize dot(c, x);
        subject to {
            reshape(F * x, k, k) >> reshape(f0, k, k);
            G * x >= g0;
        }
    }
}

impl Subject for Inequality {
    fn build(step: &Step, settings: Settings) -> Result<Self, DataError> {
        Self::builder()
            .k(step["k"].scalar() as usize)
            .c(step["c"].vector())
            .F(step["F"].sparse())
            .f0(step["f0"].vector())
            .G(step["G"].sparse())
            .g0(step["g0"].vector())
            .settings(settings)
            .build()
    }

    fn outputs(&self) -> Vec<Vec<f64>> {
        vec![self.x().as_slice().to_vec()]
    }

    splitgen_benches::run_and_plan!();
}

fn main() -> Exit {
    splitgen_benches::main::<Inequality>()
}
