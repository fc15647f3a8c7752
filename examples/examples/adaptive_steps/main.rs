//! Reruns Lorenz and Tran-Dinh, "Non-stationary Douglas-Rachford and alternating direction method of
//! multipliers: adaptive stepsizes and convergence": the adaptive step against the paper's baselines.

mod admm;
mod comparison;
mod douglas_rachford;
mod models;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use splitgen_examples::experiments::{Outcome, Plots, finish};

/// Lorenz and Tran-Dinh's experiments, with the paper's claims beside our figures.
#[derive(Parser)]
struct Options {
    /// Run the image and the lasso by ADMM at the paper's sizes, which takes minutes
    #[arg(long)]
    full: bool,
    /// Run only these experiments
    #[arg(long, value_delimiter = ',')]
    only: Vec<Experiment>,
    /// A data set for the logistic regression, in place of a random one. The paper has a1a and w4a
    #[arg(long, value_name = "FILE")]
    libsvm: Option<PathBuf>,
    #[command(flatten)]
    plots: Plots,
}

#[derive(Clone, Copy, ValueEnum)]
enum Experiment {
    Toy,
    Lasso,
    Rof,
    Covariance,
    LassoAdmm,
    SqrtLasso,
    Logistic,
}

fn main() -> ExitCode {
    finish(run(&Options::parse()))
}

fn run(Options { full, only, libsvm, plots }: &Options) -> Outcome {
    let chosen = if only.is_empty() { Experiment::value_variants() } else { only };
    chosen.iter().try_for_each(|experiment| match experiment {
        Experiment::Toy => douglas_rachford::toy(plots),
        Experiment::Lasso => douglas_rachford::lasso(plots),
        Experiment::Rof => douglas_rachford::rof(plots, if *full { 256 } else { 64 }),
        Experiment::Covariance => douglas_rachford::inverse_covariance(plots),
        Experiment::LassoAdmm => admm::lasso(plots, if *full { 1500 } else { 150 }),
        Experiment::SqrtLasso => admm::sqrt_lasso(plots),
        Experiment::Logistic => admm::logistic(plots, libsvm.as_deref()),
    })
}
