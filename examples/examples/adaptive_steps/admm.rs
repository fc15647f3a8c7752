//! Section 6.2: ADMM with the adaptive penalty.

use std::path::Path;

use splitgen::nalgebra::{DMatrix, DVector};
use splitgen_examples::experiments::admm::Admm;
use splitgen_examples::experiments::proxes::{LogisticLoss, Misfit, shrink};
use splitgen_examples::experiments::regression::Regression;
use splitgen_examples::experiments::{Outcome, Plots};
use splitgen_examples::libsvm::Samples;

use crate::comparison::{Comparison, GAP};
use crate::models::{LassoAdmm, LeastLasso, LeastLogistic, LeastSqrtLasso, least, runner};

/// The paper's two instances: a name, and the correlation of neighbouring columns.
const INSTANCES: [(&str, f64); 2] = [("independent", 0.0), ("correlated", 0.5)];

/// The ratio of the residuals at which He's rule changes the penalty.
const IMBALANCE: f64 = 10.0;

pub fn lasso(plots: &Plots, m: usize) -> Outcome {
    let (n, limit) = (10 * m / 3, 200);
    for (columns, correlation) in INSTANCES {
        let data = Regression::correlated(m, n, correlation, 1e-3_f64.sqrt(), 1);
        let weight = 0.1 * data.critical_weight();
        let least = least!(LeastLasso::builder().a(&data.a).b(&data.b).weight(weight), 1e-11);
        let gap = |x: &[f64]| data.lasso_cost(weight, x) / least - 1.0;
        let mut table = Comparison {
            title: format!("The lasso by ADMM, {m}×{n}, {columns} columns"),
            measure: GAP,
            claim: "t = 1 is the best of 0.1, 1 and 10; it leads the adaptive step, and then falls behind",
            levels: [1e-3, 1e-6, 1e-12],
            limit,
        }
        .begin();
        let target = table.target();
        let mut run = runner!(LassoAdmm::builder().a(&data.a).b(&data.b).weight(weight), limit);
        table.steps(&[0.1, 1.0, 10.0], |step, seen| {
            run(step, target, &|it| seen(gap(it.proximal)))
        })?;
        table.row("He's rule", |seen| {
            let misfit = Misfit::new(&data);
            let phi = &|t, y: &DVector<f64>| y.map(|entry| shrink(entry, weight / t));
            let admm = Admm { phi, psi: &|t, y| misfit.squared(t, y), len: n, limit, target };
            Ok(admm.run_balanced(IMBALANCE, |x| seen(gap(x))))
        })?;
        table.draw(plots, &format!("lasso_admm_{columns}"))?;
    }
    Ok(())
}

/// The paper gives no splitting. This is that of its lasso, with the norm in place of its square.
pub fn sqrt_lasso(plots: &Plots) -> Outcome {
    let (m, n, weight, limit) = (600, 2000, 0.1, 500);
    for (columns, correlation) in INSTANCES {
        let data = Regression::correlated(m, n, correlation, 1e-3, 1);
        let least = least!(LeastSqrtLasso::builder().a(&data.a).b(&data.b).weight(weight), 1e-9);
        let gap =
            |x: &[f64]| ((data.predict(x) - &data.b).norm() + weight * norm1(x)) / least - 1.0;
        let mut table = Comparison {
            title: format!("The square-root lasso, {m}×{n}, {columns} columns"),
            measure: GAP,
            claim: "the adaptive step beats the fixed ones",
            levels: [1e-3, 1e-6, 1e-8],
            limit,
        }
        .begin();
        let misfit = Misfit::new(&data);
        let phi = &|t, y: &DVector<f64>| y.map(|entry| shrink(entry, weight / t));
        let admm =
            Admm { phi, psi: &|t, y| misfit.norm(t, y), len: n, limit, target: table.target() };
        table.steps(&[0.1, 1.0, 10.0], |step, seen| Ok(admm.run(step, |x| seen(gap(x)))))?;
        table.draw(plots, &format!("sqrt_lasso_{columns}"))?;
    }
    Ok(())
}

/// The whole loss is one block, whose prox takes Newton's method, and the penalty is the other.
pub fn logistic(plots: &Plots, file: Option<&Path>) -> Outcome {
    let data = file.map_or_else(|| Ok(Regression::labelled(1605, 123, 1)), read)?;
    let ((m, n), weight, limit) = (data.a.shape(), 0.1 * data.critical_logistic_weight(), 100);
    let least = least!(LeastLogistic::builder().a(&data.a).b(&data.b).weight(weight), 1e-9);
    let loss = LogisticLoss::new(&data);
    let gap = |x: &[f64]| (loss.value(x) + weight * norm1(&x[..n])) / least - 1.0;
    let mut table = Comparison {
        title: format!("Sparse logistic regression, {m}×{n}"),
        measure: GAP,
        claim: "the adaptive step slightly beats the best of 1, 10 and 50",
        levels: [1e-2, 1e-4, 1e-6],
        limit,
    }
    .begin();
    let psi = &|t, y: &DVector<f64>| {
        y.map_with_location(|j, _, entry| if j < n { shrink(entry, weight / t) } else { entry })
    };
    let admm =
        Admm { phi: &|t, y| loss.prox(t, y), psi, len: n + 1, limit, target: table.target() };
    table.steps(&[1.0, 10.0, 50.0], |step, seen| Ok(admm.run(step, |x| seen(gap(x)))))?;
    table.draw(plots, "logistic")
}

fn read(file: &Path) -> Outcome<Regression> {
    /// Newton's method factors a dense matrix of this order.
    const MOST_FEATURES: usize = 2000;
    let Samples { labels, indices, entries, notes, .. } = Samples::read(file)?;
    notes.iter().for_each(|note| eprintln!("note: {note}"));
    if indices.len() > MOST_FEATURES {
        let (file, features) = (file.display(), indices.len());
        return Err(
            format!("{file} has {features} features, and the limit is {MOST_FEATURES}").into()
        );
    }
    let mut a = DMatrix::zeros(labels.len(), indices.len());
    entries.into_iter().for_each(|(sample, feature, value)| a[(sample, feature)] = value);
    Ok(Regression { a, b: labels.into() })
}

fn norm1(x: &[f64]) -> f64 {
    x.iter().map(|entry| entry.abs()).sum()
}
