//! The aircraft controller of Giselsson and Boyd.

use splitgen::{DataError, Settings, problem};
use splitgen_benches::{Exit, Step, Subject};

problem! {
    /// Pitch control of the AFTI-16 aircraft. Every size is a literal, so the solver needs no heap.
    pub Aircraft {
        const N = 10;
        param A: matrix[4, 4];
        param B: matrix[4, 2];
        param C: matrix[2, 4];
        param Q: psd matrix[4, 4];
        param R: psd matrix[2, 2];
        param y_max: vector[2];
        param start: vector[4];
        param target: vector[4];
        var x: matrix[4, N + 1];
        var u: matrix[2, N];

        minimize 0.5 * sum(quad_form(x[.., k + 1] - target, Q) + quad_form(u[.., k], R) for k in 0..N)
            + 1e6 * sum(sum(pos(abs(C * x[.., k]) - y_max)) for k in 1..=N);
        subject to {
            x[.., 0] == start;
            for k in 0..N {
                x[.., k + 1] == A * x[.., k] + B * u[.., k];
            }
            -25 <= u <= 25;
        }
    }
}

impl Subject for Aircraft {
    fn build(step: &Step, settings: Settings) -> Result<Self, DataError> {
        Self::builder()
            .A(step["A"].matrix())
            .B(step["B"].matrix())
            .C(step["C"].matrix())
            .Q(step["Q"].matrix())
            .R(step["R"].matrix())
            .y_max(step["y_max"].vector())
            .start(step["start"].vector())
            .target(step["target"].vector())
            .settings(settings)
            .build()
    }

    fn update(&mut self, step: &Step) -> Result<(), DataError> {
        if let Some(value) = step.get("start") {
            self.set_start(value.vector())?;
        }
        if let Some(value) = step.get("target") {
            self.set_target(value.vector())?;
        }
        Ok(())
    }

    fn outputs(&self) -> Vec<Vec<f64>> {
        vec![self.u().as_slice().to_vec()]
    }

    splitgen_benches::run_and_plan!();
}

fn main() -> Exit {
    splitgen_benches::main::<Aircraft>()
}
