//! Undoes a Gaussian blur. The blur is an `operator`, so no matrix is ever stored.
//!
//! ```sh
//! cargo run --release --example deblur -- photo.jpg --radius 1.5
//! ```

use std::process::ExitCode;

use clap::Parser;
use splitgen::nalgebra::{DMatrix, DVector};
use splitgen::{Boundary, Convolution, Operator, Report};
use splitgen_examples::restore::{self, Observer, Outcome};

splitgen::problem! {
    /// The flattest image that the blur takes close to the given one.
    pub Deblur<f32> {
        param blurred: matrix[h, w];
        param blur: operator[h * w, h * w] = Convolution<f32>;
        param weight: nonneg scalar;
        var image: matrix[h, w];

        minimize 0.5 * sum_squares(blur * reshape(image, h * w) - reshape(blurred, h * w))
            + weight * tv(image);
    }
}

/// Sharpens a blurred PNG or JPEG, one channel at a time.
#[derive(Parser)]
struct Options {
    #[command(flatten)]
    shared: restore::Options,
    /// The standard deviation of the blur, from 0.1 to 50 pixels
    #[arg(long, default_value_t = 2.0)]
    radius: f32,
    /// More gives a flatter image, and suits a noisier one
    #[arg(long, default_value_t = 5e-4)]
    weight: f32,
}

fn gaussian(radius: f32, (height, width): (usize, usize)) -> Outcome<Convolution<f32>> {
    if !(0.1..=50.0).contains(&radius) {
        return Err("--radius must be from 0.1 to 50".into());
    }
    let reach = (3.0 * radius).ceil();
    let bell = |k: usize, _| (-0.5 * ((k as f32 - reach) / radius).powi(2)).exp();
    let line = DVector::from_fn(2 * reach as usize + 1, bell);
    let kernel = &line * line.transpose() / line.sum().powi(2);
    Ok(Convolution::image(height, width, &kernel, Boundary::Reflect)?)
}

fn deblur(
    options: &Options,
    channel: &mut DMatrix<f32>,
    observer: Observer<'_>,
) -> Outcome<Report> {
    let blur = gaussian(options.radius, channel.shape())?;
    let builder = Deblur::builder().blurred(&*channel).blur(blur).weight(options.weight);
    let mut solver = builder.settings(options.shared.settings()).build()?;
    let report = solver.solve_with(observer).unwrap_or_else(|unsolved| unsolved.report);
    channel.copy_from_slice(solver.image().as_slice());
    Ok(report)
}

fn main() -> ExitCode {
    let (options, mut random) = (Options::parse(), fastrand::Rng::with_seed(1));
    let spoil = |channel: &mut DMatrix<f32>| {
        let sharp = channel.clone();
        gaussian(options.radius, sharp.shape())?.apply(sharp.as_slice(), channel.as_mut_slice());
        restore::add_noise(channel, 0.01, &mut random);
        Ok(())
    };
    let restore = |channel: &mut _, observer: Observer<'_>| deblur(&options, channel, observer);
    restore::exit(options.shared.run("deblurred.png", spoil, restore))
}
