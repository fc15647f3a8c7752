//! What the programs that restore an image share: their options, progress bar and output.

use std::error::Error;
use std::fs::{self, File};
use std::io::{BufReader, Cursor, Write, stdout};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};
use splitgen::nalgebra::DMatrix;
use splitgen::{Iterate, Report, Settings, Status};

use crate::picture::Picture;

/// The result of a step that can fail.
pub type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// Follows a solve.
pub type Observer<'a> = &'a mut dyn FnMut(&Iterate<'_, f32>) -> ControlFlow<()>;

/// The options that both programs have.
#[derive(clap::Args)]
#[group(skip)]
pub struct Options {
    /// A PNG or JPEG of up to 4096×4096 pixels in all [default: the camera image, spoilt first]
    image: Option<PathBuf>,
    /// Spoils the given image first, to see how much of it comes back
    #[arg(long)]
    spoil: bool,
    /// The PNG to write; a picture of before and after goes beside it
    #[arg(long, short)]
    output: Option<PathBuf>,
    /// The solver's tolerance
    #[arg(long, default_value_t = 1e-3)]
    tolerance: f64,
    /// The most iterations for one channel
    #[arg(long, default_value_t = 1000)]
    iterations: usize,
}

/// Adds Gaussian noise, by Box and Muller's transform.
pub fn add_noise(channel: &mut DMatrix<f32>, deviation: f32, random: &mut fastrand::Rng) {
    channel.apply(|pixel| {
        let radius = (-2.0 * (1.0 - random.f32()).ln()).sqrt();
        *pixel += deviation * radius * (std::f32::consts::TAU * random.f32()).cos();
    });
}

/// Prints the error, if there is one.
pub fn exit(outcome: Outcome) -> ExitCode {
    outcome.map(|()| ExitCode::SUCCESS).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}

/// A closed output is no reason to lose the picture.
fn say(line: &str) {
    let _ = writeln!(stdout(), "{line}");
}

impl Options {
    /// The solver's settings.
    pub fn settings(&self) -> Settings {
        Settings::default().tolerance(self.tolerance).max_iterations(self.iterations)
    }

    fn read(&self) -> Outcome<Picture> {
        let Some(path) = &self.image else {
            return Ok(Picture::read(Cursor::new(include_bytes!("../data/camera.png")))?);
        };
        let file = File::open(path).map_err(|error| error.to_string());
        let picture = file.and_then(|file| Picture::read(BufReader::new(file)));
        Ok(picture.map_err(|why| format!("cannot read {}: {why}", path.display()))?)
    }

    /// The result's path and the comparison's, checked before any time is spent.
    fn outputs(&self, default: &str) -> Outcome<[PathBuf; 2]> {
        let result = self.output.clone().unwrap_or_else(|| default.into());
        if !result.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
            return Err(format!("{} must end in .png", result.display()).into());
        }
        let folder = result.parent().filter(|folder| *folder != Path::new(""));
        if let Some(folder) = folder.filter(|folder| !folder.is_dir()) {
            return Err(format!("there is no folder {}", folder.display()).into());
        }
        let paths = [result.clone(), result.with_extension("compared.png")];
        let input = self.image.as_ref().and_then(|path| path.canonicalize().ok());
        match paths.iter().find(|path| input.is_some() && path.canonicalize().ok() == input) {
            Some(path) => {
                Err(format!("{} is the input; give another --output", path.display()).into())
            }
            None => Ok(paths),
        }
    }

    /// A bar that shows how far the residual has fallen towards the tolerance.
    fn progress(&self, bar: ProgressBar) -> impl FnMut(&Iterate<'_, f32>) -> ControlFlow<()> {
        let (digits, mut first) = (-self.tolerance.clamp(1e-7, 0.1).log10() + 1.0, 0.0_f64);
        move |iterate| {
            let residual = f64::from(iterate.primal_residual + iterate.dual_residual);
            first = first.max(residual);
            let done = (100.0 * (first / residual).log10() / digits).min(99.0);
            bar.set_position(bar.position().max(done as u64));
            bar.set_message(format!("iteration {}", iterate.iteration));
            ControlFlow::Continue(())
        }
    }

    /// Reads the image, lets `restore` replace each channel, and writes the pictures.
    ///
    /// # Errors
    /// If a file cannot be read or written, or a solve fails other than by its limit.
    pub fn run(
        &self,
        default_output: &str,
        mut spoil: impl FnMut(&mut DMatrix<f32>) -> Outcome,
        mut restore: impl FnMut(&mut DMatrix<f32>, Observer<'_>) -> Outcome<Report>,
    ) -> Outcome {
        let (paths, mut given) = (self.outputs(default_output)?, self.read()?);
        let truth = (self.spoil || self.image.is_none()).then(|| given.clone());
        if truth.is_some() {
            given.channels.iter_mut().try_for_each(&mut spoil)?;
        }
        let mut restored = given.clone();
        let names: &[_] =
            if given.channels.len() == 1 { &["grey"] } else { &["red", "green", "blue"] };
        for (channel, &name) in restored.channels.iter_mut().zip(names) {
            let style = ProgressStyle::with_template("{prefix:5} {bar:40} {elapsed} {msg}")?;
            let (bar, start) =
                (ProgressBar::new(100).with_style(style).with_prefix(name), Instant::now());
            let report = restore(channel, &mut self.progress(bar.clone()));
            bar.finish_and_clear();
            let Report { status, iterations, .. } = report?;
            if !matches!(status, Status::Solved | Status::IterationLimit) {
                return Err(format!("the solver stopped with {status:?}").into());
            }
            say(&format!(
                "{name}: {status:?} after {iterations} iterations, in {:.1?}",
                start.elapsed()
            ));
        }
        if let Some(truth) = &truth {
            say(&format!(
                "PSNR: {:.1} dB before, {:.1} dB after",
                given.psnr(truth),
                restored.psnr(truth)
            ));
        }
        for (path, picture) in paths.iter().zip([&restored, &given.beside(&restored)]) {
            fs::write(path, picture.png()?)
                .map_err(|error| format!("cannot write {}: {error}", path.display()))?;
            say(&format!("wrote {}", path.display()));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    /// clap names a group after each struct, and a debug build panics if two have one name.
    #[test]
    fn a_program_may_call_its_own_options_by_the_same_name() {
        #[derive(Parser)]
        struct Options {
            #[command(flatten)]
            shared: super::Options,
        }
        assert_eq!(Options::parse_from(["denoise", "--iterations", "3"]).shared.iterations, 3);
    }
}
