//! Semidefinite programs with `count` blocks of order `k`, and one of order `l`.

use splitgen::{DataError, Settings, problem};
use splitgen_benches::{Exit, Step, Subject};

problem! {
    Inequalities {
        size count;
        size k;
        size l;
        param c: vector[n];
        param F: sparse[k * k * count, n];
        param f0: vector[k * k * count];
        param G: sparse[l * l, n];
        param g0: vector[l * l];
        var x: vector[n];

        let slacks = reshape(F * x - f0, k * k, count);
        minimize dot(c, x);
        subject to {
            for block in 0..count { reshape(slacks[.., block], k, k) >> 0; }
            reshape(G * x, l, l) >> reshape(g0, l, l);
        }
    }
}

impl Subject for Inequalities {
    fn build(step: &Step, settings: Settings) -> Result<Self, DataError> {
        Self::builder()
            .count(step["count"].scalar() as usize)
            .k(step["k"].scalar() as usize)
            .l(step["l"].scalar() as usize)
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
    splitgen_benches::main::<Inequalities>()
}
