//! Reruns Giselsson and Boyd, "Linear convergence and metric selection for Douglas-Rachford
//! splitting and ADMM": the tightness of the rate, the weighted lasso and the aircraft.

use std::ops::RangeInclusive;
use std::process::ExitCode;

use clap::Parser;
use splitgen::{Iterate, Settings};
use splitgen_examples::experiments::aircraft::{A, B, advance, pitches};
use splitgen_examples::experiments::regression::Regression;
use splitgen_examples::experiments::toy::worst_case;
use splitgen_examples::experiments::{Outcome, Plots, Trace, distance, figure, finish, progress};
use splitgen_examples::plot::Plot;
use splitgen_examples::{aircraft_model, tightness_model, weighted_lasso_model};

/// Giselsson and Boyd's experiments, with the paper's claims beside our figures.
#[derive(Parser)]
struct Options {
    /// Try the aircraft at steps over three decades, which takes a minute, and not only just above γ*
    #[arg(long)]
    full: bool,
    #[command(flatten)]
    plots: Plots,
}

tightness_model!(Tight);

macro_rules! under {
    ($metric:ident: $lasso:ident, $aircraft:ident) => {
        weighted_lasso_model!($lasso {
            param gamma: scalar;
            strategy { method = admm; metric = $metric; step = fixed(gamma); relaxation = 1; acceleration = none; }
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
    let Options { full, plots } = Options::parse();
    finish(tightness().and_then(|()| lasso(&plots)).and_then(|()| aircraft(&plots, full)))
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

/// κ and the optimal step γ* = 1/√(σβ), from the text of `explain()`.
fn conditioning(text: &str) -> Outcome<(f64, f64)> {
    let (sigma, beta) = (figure(text, "σ = ")?, figure(text, "β = ")?);
    Ok((beta / sigma, (sigma * beta).sqrt().recip()))
}

/// The iterations in which Peaceman-Rachford is sure to gain five digits, at `multiple` times γ*.
fn bound(kappa: f64, multiple: f64) -> f64 {
    let worst = kappa.sqrt() * multiple.max(multiple.recip());
    (1e-5_f64.ln() / ((worst - 1.0) / (worst + 1.0)).ln()).ceil()
}

/// Multiples of γ*, evenly spaced in their logarithm.
fn multiples(range: RangeInclusive<i32>, per_decade: f64) -> Vec<f64> {
    range.map(|k| 10_f64.powf(f64::from(k) / per_decade)).collect()
}

/// The multiple with the fewest iterations, and their number.
fn fewest(counts: &[(f64, f64)]) -> (f64, f64) {
    counts.iter().copied().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((f64::NAN, f64::NAN))
}

fn lasso(plots: &Plots) -> Outcome {
    println!("The weighted lasso, 300×200, at α = 1 and the optimal step, to an error of 1e-5");
    println!("The paper: the bound holds, and the metric gains much");
    println!("columns         metric           κ  bound  iterations  fewest  at γ/γ*");
    let mut lines = Vec::new();
    for (columns, decades, name) in
        [("as in the paper", 0.0, "lasso_steps"), ("badly scaled", 1.0, "scaled_lasso_steps")]
    {
        let title = format!("The weighted lasso, with columns {columns}");
        let mut plot = Plot::log_log(&title, "γ/γ*", "iterations");
        let (Regression { a, b }, penalties) = Regression::weighted_lasso(200, decades, 1);
        let builder = LassoJacobi::builder().a(&a).b(&b).penalties(&penalties).gamma(1.0);
        let mut exact = builder.settings(Settings::default().tolerance(1e-11)).build()?;
        exact.solve()?;
        let exact = exact.x().as_slice();
        let error =
            |it: &Iterate<'_, f64>| distance(it.affine, exact) / distance(exact, &[0.0; 200]);
        macro_rules! run {
            ($model:ident, $metric:literal) => {
                let builder = $model::builder().a(&a).b(&b).penalties(&penalties).gamma(1.0);
                let mut solver = builder.settings(Trace::settings(10_000)).build()?;
                let (kappa, optimal) = conditioning(&solver.explain().to_string())?;
                let (multiples, mut counts) = (multiples(-16..=16, 8.0), Vec::new());
                let (bar, mut at_optimal) = (progress($metric, multiples.len()), Trace::default());
                for &multiple in bar.wrap_iter(multiples.iter()) {
                    solver.set_gamma(multiple * optimal)?;
                    solver.reset();
                    let trace = Trace::record(1e-5, error, |observer| solver.solve_with(observer));
                    counts.extend(trace.count.map(|count| (multiple, count as f64)));
                    at_optimal = if multiple == 1.0 { trace } else { at_optimal };
                }
                let ((best, fewest), most) = (fewest(&counts), bound(kappa, 1.0));
                println!(
                    "{columns:15} {:8} {kappa:9.1} {most:6} {at_optimal:>11} {fewest:7} {best:8.2}",
                    $metric
                );
                let bounds = multiples.iter().map(|&multiple| (multiple, bound(kappa, multiple)));
                plot.line($metric, counts).line(concat!($metric, ", bound"), bounds);
                lines.push((format!("{}, {columns}", $metric), at_optimal));
            };
        }
        run!(LassoNone, "none");
        run!(LassoJacobi, "jacobi");
        run!(LassoOptimal, "optimal");
        plots.save(name, &plot)?;
    }
    plots.draw("weighted_lasso", ["The weighted lasso", "relative error"], &lines)
}

/// The 20 inputs and the 20 outputs. They follow the states, unless those are condensed away.
fn signals<'a>(iterate: &Iterate<'a, f64>) -> &'a [f64] {
    iterate.affine.get(44..84).unwrap_or(iterate.affine)
}

fn aircraft(plots: &Plots, full: bool) -> Outcome {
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
    let (multiples, mut lines) = (multiples(if full { -4..=8 } else { 0..=3 }, 4.0), Vec::new());
    let mut plot = Plot::log_log("The aircraft", "γ/γ*", "mean iterations");
    macro_rules! run {
        ($model:ident, $metric:literal) => {
            let builder = $model::builder().a(&A).b(&B).start([0.0; 4]).pitch(0.0).gamma(1.0);
            let mut solver = builder.alpha(0.5).settings(Trace::settings(20_000)).build()?;
            let (kappa, optimal) = conditioning(&solver.explain().to_string())?;
            let mut row = format!("{:8} {kappa:8.3} {optimal:7.4}", $metric);
            for alpha in [0.5, 0.99] {
                solver.set_alpha(alpha)?;
                let (label, mut means) = (format!("{}, α = {alpha}", $metric), Vec::new());
                for &multiple in progress(&label, multiples.len()).wrap_iter(multiples.iter()) {
                    solver.set_gamma(multiple * optimal)?;
                    let mut total = Some(0);
                    for (step, (state, pitch, solution)) in flight.iter().enumerate() {
                        // A step at which a solve reaches the limit has no mean.
                        let Some(sum) = total else { break };
                        solver.set_start(state)?;
                        solver.set_pitch(*pitch)?;
                        solver.reset();
                        let error = |it: &Iterate<'_, f64>| {
                            let gaps = signals(it).iter().zip(solution).map(|(a, b)| (a - b).abs());
                            gaps.fold(0.0, f64::max)
                        };
                        let trace = Trace::record(1e-2, error, |it| solver.solve_with(it));
                        total = trace.count.map(|count| sum + count);
                        if (step, alpha, multiple) == (20, 0.5, 1.0) {
                            lines.push(($metric.to_owned(), trace));
                        }
                    }
                    means.extend(total.map(|total| (multiple, total as f64 / flight.len() as f64)));
                }
                let at_optimal =
                    means.iter().find(|mean| mean.0 == 1.0).map_or(f64::NAN, |mean| mean.1);
                row += &format!("{at_optimal:16.1} {:14.1}", fewest(&means).1);
                plot.line(&label, means);
            }
            println!("{row}");
        };
    }
    run!(AircraftNone, "none");
    run!(AircraftJacobi, "jacobi");
    run!(AircraftOptimal, "optimal");
    plots.save("aircraft_steps", &plot)?;
    plots.draw(
        "aircraft_metric",
        ["The aircraft at step 20, α = 0.5 and γ*", "largest error"],
        &lines,
    )
}
