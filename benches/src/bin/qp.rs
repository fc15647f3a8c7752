//! The public quadratic and linear programs.

use splitgen::{DataError, Settings, problem};
use splitgen_benches::{Exit, Step, Subject};

problem! {
    /// A quadratic program in the form that OSQP takes.
    pub Qp {
        param P: psd sparse[n, n];
        param q: vector[n];
        param r: scalar;
        param A: sparse[m, n];
        param l: vector[m];
        param u: vector[m];
        var x: vector[n];

        minimize 0.5 * quad_form(x, P) + dot(q, x) + r;
        subject to {
            limits: l <= A * x <= u;
        }
    }
}

impl Subject for Qp {
    fn build(step: &Step, settings: Settings) -> Result<Self, DataError> {
        Self::builder()
            .P(step["P"].sparse())
            .q(step["q"].vector())
            .r(step["r"].scalar())
            .A(step["A"].sparse())
            .l(step["l"].vector())
            .u(step["u"].vector())
            .settings(settings)
            .build()
    }

    fn update(&mut self, step: &Step) -> Result<(), DataError> {
        if let Some(value) = step.get("P") {
            self.set_P(value.sparse())?;
        }
        if let Some(value) = step.get("q") {
            self.set_q(value.vector())?;
        }
        if let Some(value) = step.get("r") {
            self.set_r(value.scalar())?;
        }
        if let Some(value) = step.get("A") {
            self.set_A(value.sparse())?;
        }
        if let Some(value) = step.get("l") {
            self.set_l(value.vector())?;
        }
        if let Some(value) = step.get("u") {
            self.set_u(value.vector())?;
        }
        Ok(())
    }

    fn outputs(&self) -> Vec<Vec<f64>> {
        vec![self.x().as_slice().to_vec(), self.dual_limits().as_slice().to_vec()]
    }

    splitgen_benches::run_and_plan!();
}

fn main() -> Exit {
    splitgen_benches::main::<Qp>()
}
