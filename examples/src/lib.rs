//! What the example programs share.

pub mod experiments;
pub mod libsvm;
pub mod plot;
pub mod table;
mod text;
