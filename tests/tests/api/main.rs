//! The generated API. Everything under `cases` runs in both precisions.
#![expect(clippy::duplicate_mod, reason = "the cases are compiled once for each precision")]

mod log;
mod models;
mod programs;
mod soak;
mod twins;

#[path = "."]
mod double {
    use splitgen_tests::models::{Lasso, Qp};

    type T = f64;
    /// The documented default.
    const TOLERANCE: f64 = 1e-6;

    crate::models::declare!(f64);
    mod cases;
}

#[path = "."]
mod single {
    type T = f32;
    /// The documented default.
    const TOLERANCE: f64 = 1e-4;

    splitgen_tests::shared_models!(f32);
    crate::models::declare!(f32);
    mod cases;
}
