//! What the example programs share.

pub mod experiments;
pub mod libsvm;
pub mod picture;
pub mod plot;
pub mod restore;
pub mod table;
mod text;
