//! A regulator with limits on its states and inputs, of any size.

use splitgen::{DataError, Settings, problem};
use splitgen_benches::{Exit, Step, Subject};

problem! {
    pub Controller {
        size N;
        param a: matrix[n, n];
        param b: matrix[n, m];
        param q: nonneg vector[n];
        param r: nonneg vector[m];
        param x_max: vector[n];
        param u_max: vector[m];
        param start: vector[n];
        var x: matrix[n, N + 1];
        var u: matrix[m, N];

        minimize sum(dot(q, square(x[.., k + 1])) + dot(r, square(u[.., k])) for k in 0..N);
        subject to {
            x[.., 0] == start;
            for k in 0..N {
                x[.., k + 1] == a * x[.., k] + b * u[.., k];
                -x_max <= x[.., k + 1] <= x_max;
                -u_max <= u[.., k] <= u_max;
            }
        }
    }
}

impl Subject for Controller {
    fn build(step: &Step, settings: Settings) -> Result<Self, DataError> {
        let plant = Self::builder().a(step["a"].matrix()).b(step["b"].matrix());
        let cost = plant.q(step["q"].vector()).r(step["r"].vector());
        let limits = cost.x_max(step["x_max"].vector()).u_max(step["u_max"].vector());
        limits
            .N(step["N"].scalar() as usize)
            .start(step["start"].vector())
            .settings(settings)
            .build()
    }

    fn update(&mut self, step: &Step) -> Result<(), DataError> {
        if let Some(a) = step.get("a") {
            self.set_a(a.matrix())?;
            self.set_b(step["b"].matrix())?;
        }
        self.shift();
        self.set_start(step["start"].vector())
    }

    fn outputs(&self) -> Vec<Vec<f64>> {
        vec![self.u().as_slice().to_vec()]
    }

    splitgen_benches::run_and_plan!();
}

fn main() -> Exit {
    splitgen_benches::main::<Controller>()
}
