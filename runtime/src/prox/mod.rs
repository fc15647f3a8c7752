//! The cheap terms: convex functions with a proximal map of their own.
//!
//! An atom is a [`Scalar`] or a [`Block`]. A [`Term`] applies atoms to a run of the split vector,
//! and is all that the loop sees.

mod term;

pub use term::{Needs, Pieces, Term, Work};
