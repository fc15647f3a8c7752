//! Programs with `count` exponential cones, each `(z, y, x)` with `y·exp(x/y) <= z`.

use splitgen::{DataError, Settings, problem};
use splitgen_benches::{Exit, Step, Subject};

problem! {
    ExponentialCones {
        size count;
        param c: vector[n];
        param offset: scalar;
        param A: sparse[m, n];
        param a0: vector[m];
        param G: sparse[p, n];
        param g0: vector[p];
        param F: sparse[3 * count, n];
        param f0: vector[3 * count];
        var x: vector[n];

        let slacks = reshape(F * x - f0, 3, count);
        minimize dot(c, x) + offset;
        subject to {
            A * x == a0;
            G * x >= g0;
            slacks[2, ..] + rel_entr(slacks[1, ..], slacks[0, ..]) <= 0;
        }
    }
}

impl Subject for ExponentialCones {
    fn build(step: &Step, settings: Settings) -> Result<Self, DataError> {
        Self::builder()
            .count(step["count"].scalar() as usize)
            .c(step["c"].vector())
            .offset(step["offset"].scalar())
            .A(step["A"].sparse())
            .a0(step["a0"].vector())
            .G(step["G"].sparse())
            .g0(step["g0"].vector())
            .F(step["F"].sparse())
            .f0(step["f0"].vector())
            .settings(settings)
            .build()
    }

    fn outputs(&self) -> Vec<Vec<f64>> {
        vec![self.x().as_slice().to_vec()]
    }

    splitgen_benches::run_and_plan!();
}

fn main() -> Exit {
    splitgen_benches::main::<ExponentialCones>()
}
