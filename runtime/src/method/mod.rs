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
pub struct Strategy<'a, T> {
    pub splitting: &'a dyn Splitting<T>,
    pub metric: &'a mut dyn Metric<T>,
    pub step: &'a mut dyn StepRule<T>,
    pub acceleration: &'a mut dyn Acceleration<T>,
}

impl<T> Strategy<'_, T> {
    /// The same parts, for a shorter time.
    pub fn lend(&mut self) -> Strategy<'_, T> {
        Strategy {
            splitting: self.splitting,
            metric: self.metric,
            step: self.step,
            acceleration: self.acceleration,
        }
    }
}

/// The vectors that the parts keep, which must be known before there are any parts.
#[derive(Clone, Copy)]
pub struct Footprint {
    /// Copies of the split vector in a state.
    pub copies: usize,
    /// Vectors over the entries under a cheap term.
    pub metric: usize,
    pub step: usize,
    /// Whether the acceleration tries candidates, and the most past iterations that it keeps.
    pub tries: bool,
    pub depth: usize,
}
