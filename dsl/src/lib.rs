//! The compiler behind `splitgen::problem!`.

#[allow(missing_docs)]
pub mod atoms;
pub mod diagnostic;
#[allow(missing_docs)]
pub mod model;
