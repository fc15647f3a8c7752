//! Total-variation denoising, to the default tolerance or for a given number of iterations.

use splitgen::{DataError, Settings, problem};
use splitgen_benches::{Exit, Step, Subject, large};

problem! {
    /// Rudin, Osher and Fatemi's model.
    pub Denoise {
        param noisy: matrix[h, w];
        param weight: nonneg scalar;
        var image: matrix[h, w];

        minimize 0.5 * sum_squares(image - noisy) + weight * tv(image);
    }
}

impl Subject for Denoise {
    fn build(step: &Step, settings: Settings) -> Result<Self, DataError> {
        Self::builder()
            .noisy(step["noisy"].matrix())
            .weight(step["weight"].scalar())
            .settings(large::limited(settings, step))
            .build()
    }

    fn outputs(&self) -> Vec<Vec<f64>> {
        vec![self.image().as_slice().to_vec(), vec![large::peak_bytes()]]
    }

    splitgen_benches::run_and_plan!();
}

fn main() -> Exit {
    splitgen_benches::main::<Denoise>()
}
