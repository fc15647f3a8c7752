//! The compiler behind `splitgen::problem!`.

#[allow(missing_docs)]
pub mod atoms;
pub mod check;
pub mod diagnostic;
#[allow(missing_docs)]
pub mod model;
pub mod source;
mod syntax;
