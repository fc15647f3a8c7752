//! Every atom goes through one harness, in both precisions.

/// Runs a generic test function in `f64` and `f32`.
macro_rules! in_both_precisions {
    ($($test:ident),+ $(,)?) => {
        mod double {
            $(#[test] fn $test() { super::$test::<f64>(); })+
        }
        mod single {
            $(#[test] fn $test() { super::$test::<f32>(); })+
        }
    };
}

mod blocks;
mod harness;
mod jacobians;
mod matrices;
mod scalars;
mod terms;
