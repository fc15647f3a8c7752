//! Threads and ranks. `mpi.rs` is a program of its own, since it runs under `mpirun`.

mod ranks;
mod threads;
