//! What the example programs share.

pub mod libsvm;
pub mod table;
mod text;
