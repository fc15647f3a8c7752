//! The compiler behind `splitgen::problem!`, for `.sg` files, build scripts and snapshot tests.
//!
//! ```
//! let text = "pub Nearest { param p: vector[n]; var x: nonneg vector[n]; minimize sum_squares(x - p); }";
//! let output = splitgen_dsl::Compiler::new().compile("nearest.sg", text)?;
//! println!("{}", output.plan());
//! assert!(output.code().contains("pub struct Nearest"));
//! # Ok::<(), splitgen_dsl::Error>(())
//! ```
//!
//! The `cli` feature, which is on by default, builds the `splitgen` command.

mod atoms;
mod check;
mod compiler;
mod diagnostic;
mod emit;
mod error;
mod expand;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod export;
mod features;
mod format;
mod lower;
mod model;
mod passes;
mod plan;
mod reroll;
mod rows;
mod source;
mod syntax;

pub use compiler::{Compiler, Output};
pub use error::Error;
#[doc(hidden)]
pub use expand::expand;
pub use features::Features;
