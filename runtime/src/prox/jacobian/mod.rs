//! The Jacobians of the proximal maps, and how each map moves with its term's coefficients.
//!
//! Generated code lists a model's terms twice in the same words: once with the names of the parent
//! module, and once with [`names`]. So a solver without derivatives links nothing from here.

mod atom;
mod blocks;
mod catalogue;
mod groups;
mod roles;
mod scalars;
mod separable;
mod spectral;
mod term;
mod user;

pub use atom::Jacobian;
pub use separable::symmetrise_each;
pub use term::{Gradients, Linearised, Side, Slot};
pub use user::Differentiable;

/// The atoms, with terms that give Jacobians in the place of those that give proximal maps.
pub mod names {
    pub use super::catalogue::{CompiledBlock, CompiledTerm};
    pub use super::groups::{Atom, Groups};
    pub use super::roles::Role as CompiledRole;
    pub use super::roles::Role::{Costs, Epigraphs, Levels, Members};
    pub use super::separable::Symmetric;
    pub use super::user::User;
    pub use crate::prox::Total as ScalarEpigraph;
    pub use crate::prox::*;
}
