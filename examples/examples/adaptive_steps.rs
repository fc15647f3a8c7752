//! Reruns Lorenz and Tran-Dinh, "Non-stationary Douglas-Rachford and alternating direction method of
//! multipliers: adaptive stepsizes and convergence": the adaptive step against a grid of fixed ones.

use std::process::ExitCode;

use clap::Parser;
use splitgen::monotone::Step;
use splitgen::{Iterate, Settings};
use splitgen_examples::experiments::mesh::{image, image_objective};
use splitgen_examples::experiments::regression::{Regression, covariance};
use splitgen_examples::experiments::toy::LinearToy;
use splitgen_examples::experiments::{Outcome, Plots, Trace, distance, finish};

/// Lorenz and Tran-Dinh's experiments, with the paper's claims beside our figures.
#[derive(Parser)]
struct Options {
    #[command(flatten)]
    plots: Plots,
}

/// The paper's additive rule. With `low = high` it is a fixed step, so one model serves both.
macro_rules! adaptive {
    ($model:ident, $name:ident, $method:ident) => {
        splitgen_examples::$model!($name {
            param first: scalar;
            param low: scalar;
            param high: scalar;
            strategy {
                method = $method;
                metric = none;
                step = adaptive(rule = additive, initial = first, min = low, max = high);
            }
        });
    };
}

adaptive!(lasso_model, Lasso, douglas_rachford);
adaptive!(image_model, Denoise, primal_dual);
adaptive!(covariance_model, Covariance, douglas_rachford);
adaptive!(lasso_model, LassoAdmm, admm);
adaptive!(sqrt_lasso_model, SqrtLasso, admm);
adaptive!(logistic_model, Logistic, admm);

const LIMIT: usize = 3000;

/// Runs the adaptive rule and the fixed steps around `$guess`. The error is a function of the
/// iterate and of a solver that has reached `$tolerance`.
macro_rules! compare {
    ($builder:expr, $guess:expr, $tolerance:expr, $target:expr, |$it:ident, $exact:ident| $error:expr) => {{
        let build = |[first, low, high]: [f64; 3], settings| {
            $builder.first(first).low(low).high(high).settings(settings).build()
        };
        let mut $exact = build([$guess; 3], Settings::default().tolerance($tolerance))?;
        $exact.solve()?;
        let run = |steps, limit| -> Outcome<Trace> {
            let mut solver = build(steps, Trace::settings(limit))?;
            let error = |$it: &Iterate<'_, f64>| $error;
            Ok(Trace::record($target, error, |observer| solver.solve_with(observer)))
        };
        let mut best = run([$guess; 3], LIMIT)?;
        for k in [-1, 1, -2, 2, -3, 3, -4, 4] {
            let trace = run([$guess * 10_f64.powf(f64::from(k) / 4.0); 3], best.errors.len())?;
            best = if trace.count.is_some() { trace } else { best };
        }
        [best, run([1.0, 1e-4, 1e4], LIMIT)?, run([1.0; 3], LIMIT)?]
    }};
}

fn main() -> ExitCode {
    finish(run(&Options::parse().plots))
}

/// Reports the best fixed step, the adaptive one and `t = 1`.
fn report(plots: &Plots, [name, title, error, claim]: [&str; 4], traces: [Trace; 3]) -> Outcome {
    let [best, adaptive, one] = &traces;
    println!("{title}: iterations, by the {error}\n  the paper: {claim}");
    println!(
        "  ours: best fixed {best} (t = {:.3}), adaptive {adaptive} (ends at t = {:.3}), t = 1 {one}",
        best.step, adaptive.step
    );
    let labels = [format!("best fixed, t = {:.3}", best.step), "adaptive".into(), "t = 1".into()];
    plots.draw(name, [title, error], &labels.into_iter().zip(traces).collect::<Vec<_>>())
}

fn relative(x: &[f64], exact: &[f64]) -> f64 {
    distance(x, exact) / exact.iter().map(|entry| entry * entry).sum::<f64>().sqrt()
}

fn norm1(x: &[f64]) -> f64 {
    x.iter().map(|entry| entry.abs()).sum()
}

fn run(plots: &Plots) -> Outcome {
    const ERROR: &str = "relative error";
    const GAP: &str = "relative objective gap";

    let toy = LinearToy::new(200, 1)?;
    let traces =
        [toy.best_fixed(600), toy.run(Step::Additive, LIMIT), toy.run(Step::Fixed(1.0), LIMIT)];
    let claim = "the adaptive step beats the best fixed one";
    report(plots, ["linear_toy", "The linear toy", "relative residual", claim], traces)?;

    let data = Regression::orthonormal(100, 1000, 1);
    let weight = 0.1 * data.critical_weight();
    let traces = compare!(
        Lasso::builder().a(&data.a).b(&data.b).weight(weight),
        3.0,
        1e-10,
        1e-6,
        |it, exact| { relative(it.affine, exact.x().as_slice()) }
    );
    let claim = "the adaptive step finds the best one, about 10";
    report(plots, ["lasso", "The lasso, 100×1000", ERROR, claim], traces)?;

    let noisy = image(64, 1);
    let traces =
        compare!(Denoise::builder().noisy(&noisy).weight(0.1), 10.0, 1e-5, 1e-4, |it, exact| {
            image_objective(&noisy, 0.1, it.affine) / exact.report().objective - 1.0
        });
    let claim = "the adaptive step is comparable with the best fixed one, 13";
    report(plots, ["rof_image", "ROF denoising as a saddle point, 64×64", GAP, claim], traces)?;

    let sample = covariance(60, 1);
    let traces = compare!(
        Covariance::builder().sample(&sample).weight(0.1),
        3.0,
        1e-9,
        1e-6,
        |it, exact| { relative(it.affine, exact.x().as_slice()) }
    );
    let claim = "the adaptive step is near the best fixed one";
    report(plots, ["covariance", "Sparse inverse covariance, 60×60", ERROR, claim], traces)?;

    let data = Regression::unit_columns(150, 500, 1);
    let weight = 0.1 * data.critical_weight();
    let traces = compare!(
        LassoAdmm::builder().a(&data.a).b(&data.b).weight(weight),
        1.0,
        1e-10,
        1e-6,
        |it, exact| { relative(it.affine, exact.x().as_slice()) }
    );
    let claim = "t = 1 leads at first, and the adaptive step in the end";
    report(plots, ["lasso_admm", "The lasso by ADMM, 150×500", ERROR, claim], traces)?;

    let traces = compare!(
        SqrtLasso::builder().a(&data.a).b(&data.b).weight(0.1),
        3.0,
        1e-5,
        1e-3,
        |it, exact| {
            let x = &it.proximal[..500];
            ((data.predict(x) - &data.b).norm() + 0.1 * norm1(x)) / exact.report().objective - 1.0
        }
    );
    let claim = "the adaptive step beats every fixed one";
    report(plots, ["sqrt_lasso", "The square-root lasso, 150×500", GAP, claim], traces)?;

    let data = Regression::labelled(1605, 123, 1);
    let traces = compare!(
        Logistic::builder().a(&data.a).b(&data.b).weight(5.0),
        0.3,
        1e-8,
        1e-6,
        |it, exact| {
            let (intercept, x) = (it.proximal[0], &it.proximal[1..124]);
            let losses = data
                .predict(x)
                .zip_map(&data.b, |score, b| (-b * (score + intercept)).exp().ln_1p());
            (losses.sum() + 5.0 * norm1(x)) / exact.report().objective - 1.0
        }
    );
    let claim = "the adaptive step slightly beats the best of 1, 10 and 50";
    report(plots, ["logistic", "Sparse logistic regression, 1605×123", GAP, claim], traces)
}
