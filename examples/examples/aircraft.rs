//! Pitch control of the AFTI-16 aircraft in closed loop, with a plot of its trajectory.
//!
//! The model is from Giselsson and Boyd, "Linear convergence and metric selection for
//! Douglas-Rachford splitting and ADMM". The plant is unstable, and is sampled every 0.05 s.
//!
//! ```text
//! cargo run --release --example aircraft [FOLDER]
//! ```

use std::error::Error;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::Parser;
use splitgen::nalgebra::{Matrix4, Matrix4x2, Vector2, Vector4};
use splitgen_examples::plot::{Plot, default_folder};

splitgen::problem! {
    /// The outputs are the angle of attack and the pitch. Their bounds are soft.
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

const A: [[f64; 4]; 4] = [
    [0.999, -3.008, -0.113, -1.608],
    [0.0, 0.986, 0.048, 0.0],
    [0.0, 2.083, 1.009, 0.0],
    [0.0, 0.053, 0.05, 1.0],
];
const B: [[f64; 2]; 4] = [[-0.08, -0.635], [-0.029, -0.014], [-0.868, -0.092], [-0.022, -0.002]];
const C: [[f64; 4]; 2] = [[0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 0.0, 1.0]];
const Q: [[f64; 4]; 4] = [[0.0; 4], [0.0, 100.0, 0.0, 0.0], [0.0; 4], [0.0, 0.0, 0.0, 100.0]];
const R: [[f64; 2]; 2] = [[0.01, 0.0], [0.0, 0.01]];
const PERIOD: f64 = 0.05;
const STEPS: u32 = 120;

/// Flies the aircraft to a pitch of 10 degrees and back.
#[derive(Parser)]
struct Options {
    /// Where to write aircraft.svg
    #[arg(default_value_os_t = default_folder())]
    folder: PathBuf,
}

struct Sample {
    time: f64,
    target: f64,
    state: Vector4<f64>,
    input: Vector2<f64>,
    iterations: usize,
    spent: Duration,
}

fn fly() -> Result<Vec<Sample>, Box<dyn Error>> {
    let (a, b) = (Matrix4::from_fn(|i, j| A[i][j]), Matrix4x2::from_fn(|i, j| B[i][j]));
    let mut state = Vector4::zeros();
    let plant = Aircraft::builder().A(A).B(B).C(C).y_max([0.5, 100.0]);
    let mut controller = plant.Q(Q).R(R).start(state).target(state).build()?;

    let mut samples = Vec::new();
    for step in 0..STEPS {
        let target = if step < STEPS / 2 { 10.0 } else { 0.0 };
        let clock = Instant::now();
        controller.set_start(state)?;
        controller.set_target([0.0, 0.0, 0.0, target])?;
        let iterations = controller.solve()?.iterations;
        let input = Vector2::new(controller.u()[(0, 0)], controller.u()[(1, 0)]);
        controller.shift();
        let (time, spent) = (f64::from(step) * PERIOD, clock.elapsed());
        samples.push(Sample { time, target, state, input, iterations, spent });
        state = a * state + b * input;
    }
    Ok(samples)
}

fn run(options: &Options) -> Result<(), Box<dyn Error>> {
    let samples = fly()?;
    let line = |value: fn(&Sample) -> f64| samples.iter().map(move |at| (at.time, value(at)));
    let path = options.folder.join("aircraft.svg");
    Plot::new("The AFTI-16 in closed loop", "seconds", "degrees")
        .line("pitch", line(|at| at.state[3]))
        .line("target", line(|at| at.target))
        .line("angle of attack", line(|at| at.state[1]))
        .line("elevator", line(|at| at.input[0]))
        .line("flaperon", line(|at| at.input[1]))
        .save(&path)?;

    let mean = samples.iter().map(|at| at.spent).sum::<Duration>() / STEPS;
    let iterations: usize = samples.iter().map(|at| at.iterations).sum();
    let attack = samples.iter().map(|at| at.state[1].abs()).fold(0.0, f64::max);
    let mut out = io::stdout().lock();
    writeln!(out, "a solver of {} bytes, with no heap", Aircraft::BYTES)?;
    writeln!(out, "{STEPS} steps in {iterations} iterations, {mean:.1?} a step")?;
    writeln!(out, "largest angle of attack {attack:.4}, against a bound of 0.5")?;
    Ok(writeln!(out, "wrote {}", path.display())?)
}

fn main() -> ExitCode {
    run(&Options::parse()).map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
