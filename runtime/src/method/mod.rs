//! The parts that plug into the one loop: a splitting, a metric, a step rule and an acceleration.
//!
//! A part is a small value made afresh for each solve. Vectors that it keeps live in a slice that
//! the engine lends it, so the same code serves heap and inline memory.

pub mod acceleration;
pub mod curvature;
pub mod metric;
mod point;
pub mod splitting;
pub mod step;

pub use acceleration::Acceleration;
pub use metric::Metric;
pub use point::{Point, Progress};
pub use splitting::Splitting;
pub use step::StepRule;

/// The four parts of a method.
pub struct Strategy<S, M, R, A> {
    pub splitting: S,
    pub metric: M,
    pub step: R,
    pub acceleration: A,
}
