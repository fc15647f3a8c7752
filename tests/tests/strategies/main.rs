//! The `strategy` block, and the papers that its choices come from.

mod choices;
mod inclusions;
mod papers;
