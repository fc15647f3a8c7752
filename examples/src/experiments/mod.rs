//! The experiments of the four papers: their data, their models and a way to follow a solve.
//!
//! Each model is a macro that takes a name and further statements, such as a `strategy` block and
//! its parameters. So one text serves every strategy, and a program compiles only those it uses.

pub mod admm;
pub mod aircraft;
pub mod mesh;
pub mod obstacle;
mod progress;
pub mod proxes;
mod random;
pub mod regression;
pub mod tables;
pub mod toy;
mod trace;

use std::path::PathBuf;
use std::process::ExitCode;

pub use progress::{progress, solve_in_view};
pub use trace::{Observer, Trace, distance, figure};

use crate::plot::{Plot, default_folder};

/// What the experiments' programs return.
pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// Where a program's plots go.
#[derive(clap::Args)]
pub struct Plots {
    /// The folder for the plots
    #[arg(long = "plots", default_value_os_t = default_folder())]
    folder: PathBuf,
}

impl Plots {
    /// Draws each trace's error against the iteration in `name.svg`, and says so.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn draw(
        &self,
        name: &str,
        [title, error]: [&str; 2],
        lines: &[(String, Trace)],
    ) -> Outcome {
        let mut plot = Plot::logarithmic(title, "iteration", error);
        for (label, trace) in lines {
            plot.line(label, trace.points());
        }
        self.save(name, &plot)
    }

    /// Writes `name.svg`, and says so.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, name: &str, plot: &Plot) -> Outcome {
        let path = self.folder.join(name).with_extension("svg");
        plot.save(&path)?;
        println!("plot: {}\n", path.display());
        Ok(())
    }
}

/// Prints the error, if there is one.
pub fn finish(outcome: Outcome) -> ExitCode {
    outcome
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
