//! The public types that every generated solver shares.

mod iterate;
mod report;
mod settings;
mod status;

pub use iterate::Iterate;
pub(crate) use iterate::newton_iterate;
pub use report::{Conflict, Report, Unsolved};
pub use settings::Settings;
pub use status::Status;
