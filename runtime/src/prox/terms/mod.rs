//! Adapters that make a [`Term`](super::Term) of atoms.

pub(super) mod separable;
