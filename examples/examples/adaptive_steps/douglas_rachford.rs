//! Section 6.1: non-stationary Douglas-Rachford splitting.

use splitgen::monotone::Inclusion;
use splitgen::nalgebra::{DMatrix, DVector};
use splitgen_examples::experiments::mesh::{image, image_objective};
use splitgen_examples::experiments::proxes::{log_likelihood, shrink};
use splitgen_examples::experiments::regression::{Regression, covariance};
use splitgen_examples::experiments::toy::LinearToy;
use splitgen_examples::experiments::{Outcome, Plots, Trace};

use crate::comparison::{Comparison, GAP};
use crate::models::{Denoise, Lasso, LeastCovariance, LeastDenoise, LeastLasso, least, runner};

pub fn toy(plots: &Plots) -> Outcome {
    let (toy, limit) = (LinearToy::new(200, 1)?, 3000);
    let mut table = Comparison {
        title: "The linear toy, 200×200".into(),
        measure: "relative residual",
        claim: "the adaptive step beats the best fixed one, 1.367",
        levels: [1e-3, 1e-6, 1e-10],
        limit,
    }
    .begin();
    table.steps(&[0.5, 1.367], |step, _| Ok(toy.run(step, limit)))?;
    table.row("best fixed", |_| Ok(toy.best_fixed(600)))?;
    table.draw(plots, "linear_toy")
}

pub fn lasso(plots: &Plots) -> Outcome {
    let (data, limit) = (Regression::orthonormal(100, 1000, 1), 1000);
    let weight = 0.1 * data.critical_weight();
    let least = least!(LeastLasso::builder().a(&data.a).b(&data.b).weight(weight), 1e-11);
    let gap = |x: &[f64]| data.lasso_cost(weight, x) / least - 1.0;
    let mut table = Comparison {
        title: "The lasso, 100×1000".into(),
        measure: GAP,
        claim: "the adaptive step tunes itself to about 10, the best fixed one",
        levels: [1e-3, 1e-6, 1e-9],
        limit,
    }
    .begin();
    let target = table.target();
    let mut run = runner!(Lasso::builder().a(&data.a).b(&data.b).weight(weight), limit);
    table.steps(&[1.0, 3.0, 10.0, 30.0], |step, seen| {
        run(step, target, &|it| seen(gap(it.proximal)))
    })?;
    table.row("FISTA", |seen| Ok(fista(&data, weight, target, limit, |x| seen(gap(x)))))?;
    table.draw(plots, "lasso")
}

/// Beck and Teboulle's method. The step is one, as the rows are orthonormal.
fn fista(
    Regression { a, b }: &Regression,
    weight: f64,
    target: f64,
    limit: usize,
    error: impl Fn(&[f64]) -> f64,
) -> Trace {
    let (mut x, mut y, mut theta) = (DVector::zeros(a.ncols()), DVector::zeros(a.ncols()), 1.0_f64);
    Trace::iterate(target, limit, || {
        let next = (&y - a.tr_mul(&(a * &y - b))).map(|entry| shrink(entry, weight));
        let next_theta = 0.5 + (0.25 + theta * theta).sqrt();
        y = &next + (theta - 1.0) / next_theta * (&next - &x);
        (x, theta) = (next, next_theta);
        (error(x.as_slice()), 1.0)
    })
}

pub fn rof(plots: &Plots, side: usize) -> Outcome {
    let (noisy, weight, limit) = (image(side, 1), 0.1, 500);
    let least = least!(LeastDenoise::builder().noisy(&noisy).weight(weight), 1e-6);
    let mut table = Comparison {
        title: format!("ROF denoising as a saddle point, {side}×{side}"),
        measure: GAP,
        claim: "the adaptive step is comparable with the best fixed one, 13",
        levels: [1e-2, 1e-3, 1e-4],
        limit,
    }
    .begin();
    let target = table.target();
    let mut run = runner!(Denoise::builder().noisy(&noisy).weight(weight), limit);
    table.steps(&[1.0, 4.0, 13.0], |step, seen| {
        run(step, target, &|it| seen(image_objective(&noisy, weight, it.affine) / least - 1.0))
    })?;
    table.draw(plots, "rof_image")
}

/// `B` is the gradient of the likelihood, and `A` the subdifferential of the penalty.
pub fn inverse_covariance(plots: &Plots) -> Outcome {
    let (n, weight, limit) = (100, 0.1, 300);
    let sample = covariance(n, 1);
    let least = least!(LeastCovariance::builder().sample(&sample).weight(weight), 1e-8);
    let gap = |x: &[f64]| {
        let x = DMatrix::from_column_slice(n, n, x);
        let rest = sample.dot(&x) + weight * x.lp_norm(1);
        x.cholesky()
            .map_or(f64::INFINITY, |factor| (rest - factor.ln_determinant() - least) / least.abs())
    };
    let a = |t: f64, y: &[f64], x: &mut [f64]| {
        x.iter_mut().zip(y).for_each(|(x, &y)| *x = shrink(y, t * weight));
    };
    let b = |t: f64, y: &[f64], x: &mut [f64]| {
        x.copy_from_slice(log_likelihood(&sample, t.recip(), y).as_slice());
    };
    let mut table = Comparison {
        title: "Sparse inverse covariance, 100×100 of rank 19".into(),
        measure: GAP,
        claim: "the adaptive step is close to the best fixed one, 10",
        levels: [1e-2, 1e-4, 1e-6],
        limit,
    }
    .begin();
    let target = table.target();
    table.steps(&[1.0, 3.0, 10.0], |step, seen| {
        let mut inclusion = Inclusion::new(a, b).step(step).settings(Trace::settings(limit));
        let mut x = DMatrix::identity(n, n);
        Ok(Trace::record(
            target,
            |it| seen(gap(it.affine)),
            |observer| inclusion.solve_with(x.as_mut_slice(), observer),
        ))
    })?;
    table.draw(plots, "covariance")
}
