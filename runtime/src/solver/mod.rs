//! The loop, and the state that a generated solver keeps between solves.

mod access;
mod engine;
mod explain;
mod iteration;
mod memory;
mod room;
mod run;
mod schedule;
#[cfg(feature = "std")]
mod sweeps;

pub use access::{Access, Declared};
#[cfg(feature = "std")]
pub use engine::conclude;
pub use engine::{Blame, Engine, assume, check_metric};
pub use iteration::Iteration;
pub use memory::engine_room;
pub use room::fits;
pub use run::Stop;
#[cfg(feature = "std")]
pub use schedule::{Checks, Reviews};

use crate::affine::AffineBlock;
use crate::math::{Buffer, Real};
use crate::method::{Acceleration, Metric, Splitting, StepRule, Strategy};
use crate::newton::Newton;

/// The planner's choices for a model, as types.
pub trait Plan<T: Real>: AffineBlock<T> + Sized {
    type Splitting: Splitting<T>;
    type Metric<'a>: Metric<T>
    where
        Self: 'a;
    type Step: StepRule<T>;
    type Acceleration: Acceleration<T>;
    type Newton: Newton<T, Self>;
    /// Holds [`engine_room`] numbers.
    type Memory: Buffer<Item = T>;

    fn strategy(&self) -> Parts<'_, T, Self>;

    /// Iterates from the answer until it is settled.
    #[inline]
    fn run(on: &mut Iteration<'_, '_, T, Self>, newton: &mut Self::Newton, cold: bool) -> Stop<T> {
        on.run(newton, cold)
    }
}

/// The strategy of a plan.
pub type Parts<'a, T, P> = Strategy<
    <P as Plan<T>>::Splitting,
    <P as Plan<T>>::Metric<'a>,
    <P as Plan<T>>::Step,
    <P as Plan<T>>::Acceleration,
>;
