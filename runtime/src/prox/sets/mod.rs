//! Convex sets, as blocks whose prox is the projection.

pub(super) mod epigraph;
mod normal;
pub(super) mod psd;
pub(super) mod sublevel;
