//! What the example programs share.

pub mod libsvm;
pub mod plot;
pub mod table;
mod text;
