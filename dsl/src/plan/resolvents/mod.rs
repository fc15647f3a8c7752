//! The resolvents, each with the structure that it needs.

mod columns;
pub mod grids;
mod stored;

use super::choices::Resolvent;
use super::offer::Provider;

/// One of `sparse` and `conjugate_gradients` takes any problem.
pub const ALL: &[Provider<Resolvent>] = &[
    stored::diagonal,
    stored::dense,
    stored::condensed,
    stored::sparse,
    columns::shared,
    grids::cosine,
    grids::preconditioned,
    grids::conjugate_gradients,
];
