//! Removes noise from an image and keeps its edges, by total variation.
//!
//! ```sh
//! cargo run --release --example denoise -- photo.jpg --weight 0.05
//! ```

use std::process::ExitCode;

use clap::Parser;
use splitgen::Report;
use splitgen::nalgebra::DMatrix;
use splitgen_examples::restore::{self, Observer, Outcome};

splitgen::problem! {
    /// Rudin, Osher and Fatemi's model.
    pub Denoise<f32> {
        param noisy: matrix[h, w];
        param weight: nonneg scalar;
        var image: matrix[h, w];

        minimize 0.5 * sum_squares(image - noisy) + weight * tv(image);
    }
}

/// Removes noise from a PNG or JPEG, one channel at a time.
#[derive(Parser)]
struct Options {
    #[command(flatten)]
    shared: restore::Options,
    /// About the deviation of the noise, where white is 1; more gives a flatter image
    #[arg(long, default_value_t = 0.08)]
    weight: f32,
}

fn denoise(
    options: &Options,
    channel: &mut DMatrix<f32>,
    observer: Observer<'_>,
) -> Outcome<Report> {
    let builder = Denoise::builder().noisy(&*channel).weight(options.weight);
    let mut solver = builder.settings(options.shared.settings()).build()?;
    let report = solver.solve_with(observer).unwrap_or_else(|unsolved| unsolved.report);
    channel.copy_from_slice(solver.image().as_slice());
    Ok(report)
}

fn main() -> ExitCode {
    let (options, mut random) = (Options::parse(), fastrand::Rng::with_seed(1));
    let spoil = |channel: &mut DMatrix<f32>| {
        restore::add_noise(channel, 0.1, &mut random);
        Ok(())
    };
    let restore = |channel: &mut _, observer: Observer<'_>| denoise(&options, channel, observer);
    restore::exit(options.shared.run("denoised.png", spoil, restore))
}
