//! The public types that every generated solver shares.

mod deadline;
mod iterate;
mod report;
mod settings;
mod status;

pub use deadline::Deadline;
pub use iterate::Iterate;
pub(crate) use iterate::newton_iterate;
pub use report::{Conflict, Report, Unsolved};
pub use settings::Settings;
pub use status::Status;
