//! Reruns Giselsson and Boyd, "Linear convergence and metric selection for Douglas-Rachford
//! splitting and ADMM": the tightness of the rate, the weighted lasso and the aircraft.

use std::process::ExitCode;

use clap::Parser;
use splitgen::{Iterate, Settings};
use splitgen_examples::experiments::aircraft::{A, B, advance, pitches};
use splitgen_examples::experiments::regression::Regression;
use splitgen_examples::experiments::toy::worst_case;
use splitgen_examples::experiments::{Outcome, Plots, Trace, distance, figure, finish};
use splitgen_examples::{aircraft_model, tightness_model, weighted_lasso_model};

/// Giselsson and Boyd's experiments, with the paper's claims beside our figures.
#[derive(Parser)]
struct Options {
    #[command(flatten)]
    plots: Plots,
}

tightness_model!(Tight);

macro_rules! under {
    ($metric:ident: $lasso:ident, $aircraft:ident) => {
        weighted_lasso_model!($lasso {
            strategy { method = admm; metric = $metric; step = optimal; relaxation = 1; acceleration = none; }
        });
        aircraft_model!($aircraft {
            param gamma: scalar;
            param alpha: scalar;
            strategy { method = admm; metric = $metric; step = fixed(gamma); relaxation = alpha; acceleration = none; }
        });
    };
}

under!(none: LassoNone, AircraftNone);
under!(jacobi: LassoJacobi, AircraftJacobi);
under!(optimal: LassoOptimal, AircraftOptimal);

fn main() -> ExitCode {
    let Options { plots } = Options::parse();
    finish(tightness().and_then(|()| lasso(&plots)).and_then(|()| aircraft(&plots)))
}

fn tightness() -> Outcome {
    println!("The rate for β = 25 and σ = 1\n    γ      α            ours  the paper's bound");
    for (gamma, alpha) in [(0.05, 0.5), (0.2, 0.5), (0.2, 1.0), (0.2, 1.1), (1.0, 0.9), (1.0, 1.02)]
    {
        let (start, reach, bound) = worst_case([25.0, 1.0], gamma, alpha);
        let builder = Tight::builder().curvature([25.0, 1.0]).reach(reach).gamma(gamma);
        let mut solver = builder.alpha(alpha).settings(Trace::settings(11)).build()?;
        solver.start_x(start)?;
        let trace = Trace::record(0.0, |it| it.fixed_point_residual, |it| solver.solve_with(it));
        let rate = (trace.errors[10] / trace.errors[0]).powf(0.1);
        println!("{gamma:5}  {alpha:5}  {rate:.12}     {bound:.12}");
    }
    println!();
    Ok(())
}

fn lasso(plots: &Plots) -> Outcome {
    println!("The weighted lasso, 300×200, at α = 1 and the optimal step, to an error of 1e-5");
    println!("The paper: the bound holds, and the metric gains much");
    println!("columns         metric           κ  bound  iterations");
    let mut lines = Vec::new();
    for (columns, decades) in [("as in the paper", 0.0), ("badly scaled", 1.0)] {
        let (Regression { a, b }, penalties) = Regression::weighted_lasso(200, decades, 1);
        let builder = LassoJacobi::builder().a(&a).b(&b).penalties(&penalties);
        let mut exact = builder.settings(Settings::default().tolerance(1e-11)).build()?;
        exact.solve()?;
        let exact = exact.x().as_slice();
        let error =
            |it: &Iterate<'_, f64>| distance(it.affine, exact) / distance(exact, &[0.0; 200]);
        macro_rules! run {
            ($model:ident, $metric:literal) => {
                let builder = $model::builder().a(&a).b(&b).penalties(&penalties);
                let mut solver = builder.settings(Trace::settings(10_000)).build()?;
                let text = solver.explain().to_string();
                let bound = (1e-5_f64.ln() / figure(&text, "rate: ")?.ln()).ceil();
                let trace = Trace::record(1e-5, error, |observer| solver.solve_with(observer));
                let kappa = figure(&text, "κ = ")?;
                println!("{columns:15} {:8} {kappa:9.1} {bound:6} {trace:>11}", $metric);
                lines.push((format!("{}, {columns}", $metric), trace));
            };
        }
        run!(LassoNone, "none");
        run!(LassoJacobi, "jacobi");
        run!(LassoOptimal, "optimal");
    }
    plots.draw("weighted_lasso", ["The weighted lasso", "relative error"], &lines)
}

/// The 20 inputs and the 20 outputs. They follow the states, unless those are condensed away.
fn signals<'a>(iterate: &Iterate<'a, f64>) -> &'a [f64] {
    iterate.affine.get(44..84).unwrap_or(iterate.affine)
}

fn aircraft(plots: &Plots) -> Outcome {
    let builder = AircraftJacobi::builder().a(&A).b(&B).start([0.0; 4]).pitch(0.0).gamma(2.5);
    let mut exact = builder.alpha(0.5).settings(Trace::settings(3000)).build()?;
    let (mut state, mut flight) = ([0.0; 4], Vec::new());
    for pitch in pitches() {
        exact.set_start(state)?;
        exact.set_pitch(pitch)?;
        let mut solution = Vec::new();
        let settled = |it: &Iterate<'_, f64>| {
            solution = signals(it).to_vec();
            it.change
        };
        let trace = Trace::record(1e-7, settled, |observer| exact.solve_with(observer));
        trace.count.ok_or("the reference flight did not converge")?;
        flight.push((state, pitch, solution));
        state = advance(state, exact.u().as_slice());
    }

    println!("The aircraft: mean iterations of 120 cold solves, to an error of 0.01");
    println!("The paper: the metric gains about an order of magnitude");
    println!(
        "metric          κ      γ*   α = 0.5 at γ*  at its best γ   α = 0.99 at γ*  at its best γ"
    );
    let mut lines = Vec::new();
    macro_rules! run {
        ($model:ident, $metric:literal) => {
            let builder = $model::builder().a(&A).b(&B).start([0.0; 4]).pitch(0.0).gamma(1.0);
            let mut solver = builder.alpha(0.5).settings(Trace::settings(20_000)).build()?;
            let text = solver.explain().to_string();
            let (sigma, beta) = (figure(&text, "σ = ")?, figure(&text, "β = ")?);
            let optimal = (sigma * beta).sqrt().recip();
            print!("{:8} {:8.3} {optimal:7.4}", $metric, beta / sigma);
            for alpha in [0.5, 0.99] {
                solver.set_alpha(alpha)?;
                let mut means = Vec::new();
                for multiple in [1.0, 1.8, 3.2, 5.6] {
                    solver.set_gamma(multiple * optimal)?;
                    let mut total = 0;
                    for (step, (state, pitch, solution)) in flight.iter().enumerate() {
                        solver.set_start(state)?;
                        solver.set_pitch(*pitch)?;
                        solver.reset();
                        let error = |it: &Iterate<'_, f64>| {
                            let gaps = signals(it).iter().zip(solution).map(|(a, b)| (a - b).abs());
                            gaps.fold(0.0, f64::max)
                        };
                        let trace = Trace::record(1e-2, error, |it| solver.solve_with(it));
                        total += trace.errors.len();
                        if (step, alpha, multiple) == (20, 0.5, 1.0) {
                            lines.push(($metric.to_owned(), trace));
                        }
                    }
                    means.push(total as f64 / flight.len() as f64);
                }
                print!("{:16.1} {:14.1}", means[0], means.iter().copied().fold(f64::MAX, f64::min));
            }
            println!();
        };
    }
    run!(AircraftNone, "none");
    run!(AircraftJacobi, "jacobi");
    run!(AircraftOptimal, "optimal");
    plots.draw(
        "aircraft_metric",
        ["The aircraft at step 20, α = 0.5 and γ*", "largest error"],
        &lines,
    )
}
