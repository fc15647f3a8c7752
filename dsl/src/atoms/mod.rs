//! The table of nonlinear atoms. It holds every fact about an atom that a pass depends on.

mod atom;
mod curvature;
pub mod prox;
pub mod table;

pub use atom::{ArgumentRole, Atom, AtomKind, ShapeRule, SignRule};
pub use curvature::Curvature;
pub use prox::Prox;
pub use table::{ATOMS, named, power, taking};
