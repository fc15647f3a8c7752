//! Denoising with scikit-image's objective, to find the optimum against which that is timed.

use splitgen::{DataError, Settings, problem};
use splitgen_benches::{Exit, Step, Subject};

problem! {
    /// The differences in the last row and column count too.
    pub Denoise {
        param noisy: matrix[h, w];
        param weight: nonneg scalar;
        var image: matrix[h, w];

        minimize 0.5 * sum_squares(image - noisy) + weight * tv(image)
            + weight * (tv(image[h - 1, ..]) + tv(image[.., w - 1]));
    }
}

impl Subject for Denoise {
    fn build(step: &Step, settings: Settings) -> Result<Self, DataError> {
        Self::builder()
            .noisy(step["noisy"].matrix())
            .weight(step["weight"].scalar())
            .settings(settings)
            .build()
    }

    fn outputs(&self) -> Vec<Vec<f64>> {
        vec![self.image().as_slice().to_vec()]
    }

    splitgen_benches::run_and_plan!();
}

fn main() -> Exit {
    splitgen_benches::main::<Denoise>()
}
