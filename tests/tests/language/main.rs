//! The language, run: each answer is checked against a closed form or an optimality condition.

mod affine;
mod arrays;
mod certificates;
mod columns;
mod composition;
mod constants;
mod indices;
mod multipliers;
mod phrasing;
mod units;
mod written_out;

/// The elastic net `‖x‖₁ + ½‖x‖²`, as a user's own function.
#[derive(Clone)]
pub struct Net;

impl splitgen::Function<f64> for Net {
    fn value(&self, x: &[f64]) -> f64 {
        x.iter().map(|x| x.abs() + 0.5 * x * x).sum()
    }

    fn prox(&self, v: &[f64], step: f64, out: &mut [f64]) {
        for (out, v) in out.iter_mut().zip(v) {
            *out = (v - v.clamp(-step, step)) / (1.0 + step);
        }
    }
}

/// Tight enough that an answer is good to [`CLOSE`].
fn tight() -> splitgen::Settings {
    splitgen::Settings::default().tolerance(1e-9)
}

const CLOSE: f64 = 1e-6;
