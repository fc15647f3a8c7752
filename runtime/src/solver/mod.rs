//! The loop, and the state that a generated solver keeps between solves.

mod access;
mod bookmark;
mod engine;
mod explain;
mod forms;
mod iteration;
mod memory;
mod plan;
mod points;
mod run;
mod schedule;
#[cfg(feature = "std")]
mod sweeps;

pub use access::{Access, Declared};
pub use engine::{Blame, Engine, EngineEntry, assume, check_metric, fits};
#[cfg(feature = "std")]
pub use engine::{Core, conclude};
pub use forms::{FactorFree, Primal};
#[cfg(feature = "std")]
pub use iteration::Iteration;
pub use memory::engine_capacity;
pub use plan::Plan;
#[cfg(feature = "std")]
pub use run::{Flow, Kernel, Stop};
#[cfg(feature = "std")]
pub use schedule::Reviews;
