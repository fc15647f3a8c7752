//! Controllers: closed loops, long horizons, and solvers with no heap.

mod aircraft;
mod horizons;
mod stages;
mod storage;
