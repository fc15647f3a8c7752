//! The atoms of one number.

pub(super) mod piecewise;
