//! What the programs for statistical models share.

use splitgen::View;

/// A variable, as its entries by columns.
pub trait Entries {
    fn entries(self) -> Vec<f64>;
}

impl Entries for f64 {
    fn entries(self) -> Vec<f64> {
        vec![self]
    }
}

impl Entries for View<'_, f64> {
    fn entries(self) -> Vec<f64> {
        self.as_slice().to_vec()
    }
}

/// Writes the program for a model, given its parameters with their kinds, and its variables. A later step
/// sets `weight`. The outputs are the variables one after another, and the peak memory.
#[macro_export]
macro_rules! estimator {
    ($model:ident: $($parameter:ident $kind:ident),* => $($variable:ident),*) => {
        impl $crate::Subject for $model {
            fn build(step: &$crate::Step, settings: splitgen::Settings) -> Result<Self, splitgen::DataError> {
                Self::builder()$(.$parameter(step[stringify!($parameter)].$kind()))*.settings(settings).build()
            }

            fn update(&mut self, step: &$crate::Step) -> Result<(), splitgen::DataError> {
                self.set_weight(step["weight"].scalar())
            }

            fn outputs(&self) -> Vec<Vec<f64>> {
                let variables = [$($crate::estimator::Entries::entries(self.$variable())),*];
                vec![variables.concat(), vec![$crate::large::peak_bytes()]]
            }

            $crate::run_and_plan!();
        }

        fn main() -> $crate::Exit {
            $crate::main::<$model>()
        }
    };
}
