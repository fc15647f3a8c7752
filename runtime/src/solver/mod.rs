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
#[cfg(feature = "alloc")]
pub use engine::SavedPlan;
#[cfg(feature = "std")]
pub use engine::conclude;
pub use engine::{Blame, Core, Engine, EngineEntry, assume, check_metric, fits};
#[cfg(feature = "alloc")]
pub use forms::CompiledForm;
pub use forms::{FactorFree, Primal};
#[cfg(feature = "std")]
pub use iteration::Iteration;
pub use memory::engine_capacity;
pub use plan::Plan;
#[cfg(feature = "alloc")]
pub use plan::Sources;
#[cfg(feature = "std")]
pub use run::{Flow, Kernel, Stop};
#[cfg(feature = "std")]
pub use schedule::Reviews;
