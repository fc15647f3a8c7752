//! Reruns Giselsson, Fält and Boyd, "Line search for averaged operator iteration": nonnegative least
//! squares by Douglas-Rachford splitting, and alternating projections between a disc and a tangent. It
//! also searches on a monotone inclusion that is no minimisation.

use std::process::ExitCode;

use clap::Parser;
use splitgen::Iterate;
use splitgen::monotone::{Inclusion, Matrix, Step};
use splitgen_examples::experiments::regression::Regression;
use splitgen_examples::experiments::{Outcome, Plots, Trace, distance, finish};
use splitgen_examples::nnls_model;

/// Giselsson, Fält and Boyd's experiments, with the paper's figures beside ours.
#[derive(Parser)]
struct Options {
    #[command(flatten)]
    plots: Plots,
}

nnls_model!(Nnls {
    param gamma: scalar;
    param longest: scalar;
    strategy {
        metric = none;
        step = fixed(gamma);
        relaxation = 0.5;
        acceleration = line_search(max = longest);
    }
});

splitgen::problem! {
    /// The one point that the unit disc shares with a tangent.
    Touching {
        param longest: scalar;
        var x: vector[2];
        subject to { norm2(x) <= 1; x[0] == 1; }
        strategy {
            method = alternating_projections;
            metric = none;
            acceleration = line_search(max = longest, gate = 2);
        }
    }
}

fn main() -> ExitCode {
    let Options { plots } = Options::parse();
    finish(nnls(&plots).and_then(|()| projections(&plots)).and_then(|()| inclusion(&plots)))
}

fn nnls(plots: &Plots) -> Outcome {
    println!("NNLS, 1000×1000: iterations until the residual has fallen by 1e-8");
    println!("     γ  plain  line search  ratio  the paper");
    let Regression { a, b } = Regression::nnls(1000, 1);
    let builder = Nnls::builder().a(&a).b(&b).gamma(1.0).longest(50.0);
    let (mut solver, mut lines) = (builder.settings(Trace::settings(20_000)).build()?, Vec::new());
    for (gamma, paper) in [(1.0 / 3.0, "2800 with the search, ratio about 4"), (0.003, "not run")] {
        solver.set_gamma(gamma)?;
        // A search that may go no further than the plain step takes the plain step.
        for (label, longest) in [("plain", 0.5), ("line search", 50.0)] {
            solver.set_longest(longest)?;
            solver.reset();
            let mut first = None;
            let error = |it: &Iterate<'_, f64>| {
                it.fixed_point_residual / *first.get_or_insert(it.fixed_point_residual)
            };
            let trace = Trace::record(1e-8, error, |observer| solver.solve_with(observer));
            lines.push((format!("{label}, γ = {gamma:.3}"), trace));
        }
        let [plain, search] = [2, 1].map(|back| &lines[lines.len() - back].1);
        let ratio = plain.errors.len() as f64 / search.errors.len() as f64;
        println!("{gamma:6.3} {plain:>6} {search:>12} {ratio:6.2}  {paper}");
    }
    plots.draw("nnls", ["Nonnegative least squares", "relative fixed-point residual"], &lines)
}

fn projections(plots: &Plots) -> Outcome {
    let mut solver = Touching::builder().longest(1.0).settings(Trace::settings(20_000)).build()?;
    let mut run = |longest: f64, degrees: f64, target: f64| -> Outcome<Trace> {
        solver.set_longest(longest)?;
        solver.reset();
        solver.start_x([degrees.to_radians().cos(), degrees.to_radians().sin()])?;
        let error = |it: &Iterate<'_, f64>| distance(it.proximal, &[1.0, 0.0]);
        Ok(Trace::record(target, error, |observer| solver.solve_with(observer)))
    };
    let reached = run(26.0, 9.3, 0.01)?.errors[1];
    let worth = run(1.0, 9.3, reached)?.errors.len() - 2;
    println!(
        "A disc and its tangent: a step of length 26 is worth {worth} plain ones (the paper: about 50)"
    );
    println!("Iterations from 15° to within 0.01\nlongest step  iterations");
    let mut lines = Vec::new();
    for longest in [1.0, 50.0, 1e4] {
        let trace = run(longest, 15.0, 0.01)?;
        println!("{longest:12} {trace:>11}");
        lines.push((format!("longest step {longest}"), trace));
    }
    plots.draw("projections", ["Alternating projections", "distance to the solution"], &lines)
}

/// `x ≥ 0, Mx − Aᵀb ≥ 0, xᵀ(Mx − Aᵀb) = 0`. With `M = AᵀA` it would be NNLS; here `M` has a skew part too.
fn inclusion(plots: &Plots) -> Outcome {
    println!(
        "A complementarity problem, 200×200: iterations until the residual has fallen by 1e-8"
    );
    println!("step              plain  line search");
    let Regression { a, b } = Regression::nnls(200, 1);
    let (matrix, shift) = (Matrix::new(&(a.tr_mul(&a) + &a - a.transpose()))?, a.tr_mul(&b));
    let rest = |t: f64, y: &[f64], x: &mut [f64]| {
        x.iter_mut().zip(y).zip(&shift).for_each(|((x, y), shift)| *x = (y + t * shift).max(0.0));
    };
    let mut lines = Vec::new();
    for (name, step) in [("t = 3", Step::Fixed(3.0)), ("adaptive", Step::default())] {
        let plain =
            Inclusion::new(rest, matrix.clone()).step(step).settings(Trace::settings(20_000));
        let [plain, search] = [plain.clone(), plain.line_search(50.0)].map(|mut inclusion| {
            let mut first = None;
            let error = |it: &Iterate<'_, f64>| {
                let residual = it.fixed_point_residual / it.step;
                residual / *first.get_or_insert(residual)
            };
            Trace::record(1e-8, error, |observer| inclusion.solve_with(&mut [0.0; 200], observer))
        });
        println!("{name:16} {plain:>6} {search:>12}");
        lines.extend([(format!("plain, {name}"), plain), (format!("line search, {name}"), search)]);
    }
    plots.draw("complementarity", ["A complementarity problem", "relative residual"], &lines)
}
