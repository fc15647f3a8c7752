//! Large problems: grids, operators, working sets, and the limits of memory.

mod estimators;
mod grids;
mod memory;
mod operators;
mod sizes;
mod sweeps;
mod working_sets;
