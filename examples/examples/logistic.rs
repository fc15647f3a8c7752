//! Sparse logistic regression on seeded samples or a LIBSVM file of your own, alone or over MPI.
//!
//! ```text
//! cargo run --release --example logistic [FILE]
//!
//! cargo build --release --example logistic --features mpi
//! mpirun -n 2 target/release/examples/logistic --mpi [FILE]
//! ```
#![warn(clippy::pedantic)]

use std::error::Error;
use std::io::{self, ErrorKind, Write};
use std::ops::{ControlFlow, Range};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};
use splitgen::{Csc, DataError, Iterate, Report};
use splitgen_examples::libsvm::{LibsvmError, Samples};
use splitgen_examples::plot::{self, Plot};

splitgen::problem! {
    /// Classification by few features.
    pub Logistic {
        param samples: sparse[m, n];
        param labels: vector[m];
        param weight: nonneg scalar;
        var w: vector[n];
        var bias: scalar;

        let margin = multiply(labels, samples * w + bias);
        minimize sum(logistic(-margin)) + weight * norm1(w);
    }
}

/// Fits a sparse logistic regression.
#[derive(Parser)]
struct Options {
    /// Samples of two classes in LIBSVM format, up to 1 GiB [default: seeded samples]
    file: Option<PathBuf>,
    /// The weight of the l1 norm, beside the sum of the losses
    #[arg(long, default_value_t = 4.0, allow_negative_numbers = true)]
    weight: f64,
    /// Where to draw the coefficients, as SVG
    #[arg(long, default_value_os_t = plot::default_folder().join("logistic.svg"))]
    picture: PathBuf,
    /// Share the samples among the ranks that mpirun started (needs `--features mpi`)
    #[arg(long)]
    mpi: bool,
}

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// The coefficient behind the seeded samples: every twentieth feature bears on the class.
fn truth(index: u64) -> f64 {
    match index % 40 {
        0 => -3.0,
        20 => 4.0,
        _ => 0.0,
    }
}

/// 2000 samples of 200 sparse features.
fn seeded() -> Samples {
    let (mut random, mut labels, mut entries) =
        (fastrand::Rng::with_seed(1), Vec::new(), Vec::new());
    for sample in 0..2000 {
        let mut score = 0.0_f64;
        for index in 1..=200 {
            if random.f64() < 0.15 {
                let value = 2.0 * random.f64() - 1.0;
                entries.push((sample, index, value));
                score += value * truth(index);
            }
        }
        labels.push(if random.f64() * (1.0 + (-score).exp()) < 1.0 { 1.0 } else { -1.0 });
    }
    Samples::new(labels, ["-1", "+1"].map(String::from), entries)
}

fn load(options: &Options) -> Result<Samples, LibsvmError> {
    options.file.as_ref().map_or_else(|| Ok(seeded()), Samples::read)
}

/// A solver for some of the samples.
fn build(data: &Samples, rows: Range<usize>, weight: f64) -> Result<Logistic, DataError> {
    let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for feature in data.entries.chunk_by(|a, b| a.1 == b.1) {
        for (sample, _, value) in feature.iter().filter(|entry| rows.contains(&entry.0)) {
            indices.push(sample - rows.start);
            values.push(*value);
        }
        starts.push(values.len());
    }
    let samples = Csc::new(rows.len(), data.indices.len(), &starts, &indices, &values);
    Logistic::builder().samples(samples).labels(&data.labels[rows]).weight(weight).build()
}

/// An observer that shows how far the residual has fallen, of about six digits.
fn progress(shown: bool) -> impl FnMut(&Iterate<'_, f64>) -> ControlFlow<()> {
    let style = ProgressStyle::with_template("{bar:40} {msg}").expect("the template is valid");
    let bar = if shown { ProgressBar::new(60).with_style(style) } else { ProgressBar::hidden() };
    let mut largest = 0.0_f64;
    move |iterate| {
        let residual = iterate.primal_residual + iterate.dual_residual;
        largest = largest.max(residual);
        #[expect(
            clippy::cast_possible_truncation,
            clippy::cast_sign_loss,
            reason = "it saturates"
        )]
        bar.set_position(bar.position().max((10.0 * (largest / residual).log10()) as u64));
        bar.set_message(format!("iteration {}, residual {residual:.1e}", iterate.iteration));
        ControlFlow::Continue(())
    }
}

fn alone(options: &Options) -> Outcome {
    let (data, start) = (load(options)?, Instant::now());
    let mut solver = build(&data, 0..data.labels.len(), options.weight)?;
    let report = solver.solve_with(progress(true))?;
    present(options, &data, &solver, &report, start)
}

/// Every rank takes an even share of the samples and of the weight. Rank 0 speaks for all.
#[cfg(feature = "mpi")]
fn together(options: &Options) -> Outcome {
    use splitgen::mpi::{self, Threading, traits::Communicator};
    use splitgen::{Distributed, agree};

    // A solver may run threads, of which only this one calls MPI.
    let (universe, _) =
        mpi::initialize_with_threading(Threading::Funneled).ok_or("MPI was started twice")?;
    let world = universe.world();
    let (rank, ranks) = (usize::try_from(world.rank())?, usize::try_from(world.size())?);
    let run = || -> Outcome {
        let (data, start) = (agree(&world, load(options))?, Instant::now());
        let rows = data.labels.len() * rank / ranks..data.labels.len() * (rank + 1) / ranks;
        let weight = options.weight / f64::from(world.size());
        let mut solver = agree(&world, build(&data, rows, weight))?;
        let report = solver.solve_across_with(&world, &["w", "bias"], progress(rank == 0))?;
        if rank == 0 { present(options, &data, &solver, &report, start) } else { Ok(()) }
    };
    run().or_else(|error| if rank == 0 { Err(error) } else { Ok(()) })
}

#[cfg(not(feature = "mpi"))]
fn together(_: &Options) -> Outcome {
    Err("`--mpi` needs a build with `--features mpi`".into())
}

fn present(
    options: &Options,
    data: &Samples,
    solver: &Logistic,
    report: &Report,
    start: Instant,
) -> Outcome {
    let (time, out, w) = (start.elapsed(), &mut io::stdout().lock(), solver.w());
    for note in &data.notes {
        writeln!(out, "note: {note}")?;
    }
    let mut scores = vec![solver.bias(); data.labels.len()];
    data.entries.iter().for_each(|&(i, j, value)| scores[i] += value * w[j]);
    let right =
        scores.iter().zip(&data.labels).filter(|(score, label)| *score * *label > 0.0).count();
    let mut used: Vec<_> =
        data.indices.iter().zip(w.as_slice()).filter(|(_, w)| **w != 0.0).collect();
    used.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));

    let [negative, positive] = &data.classes;
    writeln!(out, "classes     {positive} against {negative}")?;
    writeln!(out, "objective   {:.9}", report.objective)?;
    writeln!(out, "iterations  {} in {time:.1?}", report.iterations)?;
    writeln!(out, "features    {} of {} in use", used.len(), data.indices.len())?;
    writeln!(out, "samples     {right} of {} on the right side\n", scores.len())?;
    writeln!(out, "{:>10}  coefficient\n{:>10} {:12.4}", "feature", "bias", solver.bias())?;
    for (index, w) in used.iter().take(10) {
        writeln!(out, "{index:10} {w:12.4}")?;
    }
    draw(&data.indices, w.as_slice()).save(&options.picture)?;
    Ok(writeln!(out, "\nAll coefficients are drawn in {}", options.picture.display())?)
}

/// A stem for each feature in use, on a line from the first feature to the last.
#[expect(clippy::cast_precision_loss, reason = "a picture needs few digits")]
fn draw(indices: &[u64], w: &[f64]) -> Plot {
    let shown = (0..w.len()).filter(|&j| w[j] != 0.0 || j == 0 || j + 1 == w.len());
    let stems = shown.flat_map(|j| [0.0, w[j], 0.0].map(|height| (indices[j] as f64, height)));
    let mut plot = Plot::new("Sparse logistic regression", "feature", "coefficient");
    plot.line("w", stems);
    plot
}

fn main() -> ExitCode {
    let options = Options::parse();
    let is_closed_pipe = |error: &io::Error| error.kind() == ErrorKind::BrokenPipe;
    match if options.mpi { together(&options) } else { alone(&options) } {
        Err(error) if !error.downcast_ref().is_some_and(is_closed_pipe) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_features_that_bear_on_the_class_are_found() {
        let data = seeded();
        let mut solver = build(&data, 0..2000, 15.0).unwrap();
        solver.solve_with(progress(false)).unwrap();
        for (&index, &w) in data.indices.iter().zip(solver.w().as_slice()) {
            assert_eq!(w.abs() > 0.5, truth(index) != 0.0, "feature {index} has {w}");
            assert!(w * truth(index) >= 0.0);
        }
    }

    #[test]
    fn without_features_the_bias_is_the_log_of_the_odds() {
        let data = Samples::parse(b"1\n1\n1\n0\n").unwrap();
        let mut solver = build(&data, 0..4, 1.0).unwrap();
        solver.solve().unwrap();
        assert!((solver.bias() - 3.0_f64.ln()).abs() < 1e-4);
    }
}
