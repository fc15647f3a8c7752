//! Newton steps on cones: models on which the splitting alone is slow, against closed forms and
//! optimality conditions.

mod certificates;
mod descent;
mod handover;
mod roots;
mod seeds;
mod semidefinite;
