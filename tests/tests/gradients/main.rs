//! `differentiate` and `backward`.

mod degenerate;
mod language;
mod lasso;

use splitgen::Settings;

/// For the solves that differences are taken of.
fn tight() -> Settings {
    Settings::default().tolerance(1e-12)
}

/// The central difference of `loss` in each of the `values`.
fn differences(values: &[f64], mut loss: impl FnMut(&[f64]) -> f64) -> Vec<f64> {
    const STEP: f64 = 1e-4;
    let mut moved = |k: usize, by: f64| {
        let mut values = values.to_vec();
        values[k] += by;
        loss(&values)
    };
    (0..values.len()).map(|k| (moved(k, STEP) - moved(k, -STEP)) / (2.0 * STEP)).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
