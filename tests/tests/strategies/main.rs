//! The `strategy` block, and the papers that its choices come from.

mod choices;
mod curvature;
mod forms;
mod inclusions;
mod papers;
