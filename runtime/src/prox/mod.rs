//! The cheap terms: convex functions with a proximal map of their own.
//!
//! An atom is a [`Scalar`] or a [`Block`]. A [`Term`] applies atoms to a run of the split vector,
//! and is all that the loop sees.

mod combinators;
mod interval;
mod pieces;
mod root;
mod scalar;
mod scalars;
mod term;
mod terms;

pub use combinators::bounds;
pub use interval::Interval;
pub use scalar::Scalar;
pub use scalars::piecewise::{Abs, Deadzone, Neg, Pos, Zero};
pub use term::{Needs, Pieces, Term, Work};
pub use terms::separable::Separable;
