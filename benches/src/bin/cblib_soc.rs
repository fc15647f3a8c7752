//! Programs with `count` second-order cones of `d` rows.

use splitgen::{DataError, Settings, problem};
use splitgen_benches::{Exit, Step, Subject};

problem! {
    SecondOrderCones {
        size count;
        size d;
        param c: vector[n];
        param offset: scalar;
        param A: sparse[m, n];
        param a0: vector[m];
        param G: sparse[p, n];
        param g0: vector[p];
        param F: sparse[d * count, n];
        param f0: vector[d * count];
        var x: vector[n];

        let slacks = reshape(F * x - f0, d, count);
        minimize dot(c, x) + offset;
        subject to {
            A * x == a0;
            G * x >= g0;
            for cone in 0..count { norm2(slacks[1.., cone]) <= slacks[0, cone]; }
        }
    }
}

impl Subject for SecondOrderCones {
    fn build(step: &Step, settings: Settings) -> Result<Self, DataError> {
        Self::builder()
            .count(step["count"].scalar() as usize)
            .d(step["d"].scalar() as usize)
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
    splitgen_benches::main::<SecondOrderCones>()
}
