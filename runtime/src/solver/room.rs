//! Refuses a problem that cannot fit before any time is spent on it.

use super::{Plan, engine_room};
use crate::math::{Buffer, OutOfMemory, Real};

/// A shorter `z` is quick to set up, whether or not it then fits.
const QUICK: usize = 1 << 22;

/// Asks for the least memory that the engine will need, and gives it back untouched.
pub fn fits<T: Real, P: Plan<T>>(model: &P) -> Result<(), OutOfMemory> {
    let layout = model.layout();
    if layout.total() < QUICK || P::Memory::INLINE {
        return Ok(());
    }
    i32::try_from(layout.total()).map_err(|_| OutOfMemory)?;
    // No length in the engine's sum is more than a few hundred times that of `z`.
    layout.total().checked_mul(256).ok_or(OutOfMemory)?;
    reserve::<P::Memory>(engine_room::<T, P>(layout, layout.proximal().len(), 0))
}

/// Apart, so that an inline buffer is never on the caller's stack.
#[inline(never)]
fn reserve<B: Buffer>(len: usize) -> Result<(), OutOfMemory> {
    let mut trial = B::EMPTY;
    trial.allocate(len)?;
    core::hint::black_box(&*trial);
    Ok(())
}
