//! The buffer into which faer packs the operands of a blocked product.
//!
//! faer allocates one for each thread at that thread's first such product, and aborts the process if
//! it cannot. So nothing may reach a blocked product on a thread that has not taken it here.

use std::cell::Cell;
use std::hint::black_box;

use faer::{MatMut, MatRef};

use crate::{Breakdown, tiles};

/// The buffer's 4 MiB, and room for the allocator to align it and to grow its heap by steps.
const BYTES: usize = (4 << 20) + (256 << 10);

/// faer multiplies matrices of order 16 or less without packing them.
const ORDER: usize = 17;

thread_local! {
    static TAKEN: Cell<bool> = const { Cell::new(false) };
}

/// Has faer take this thread's buffer now, once a trial has shown that the memory is there.
///
/// # Errors
/// If the memory is not there. The next call tries again.
pub fn take_packing_buffer() -> Result<(), Breakdown> {
    if !TAKEN.get() {
        let mut trial = Vec::<u8>::new();
        trial.try_reserve_exact(BYTES).map_err(|_| Breakdown::Memory)?;
        // Without `black_box` the compiler removes an allocation that nothing reads.
        drop(black_box(trial));
        let (a, mut out) = ([0.0_f32; ORDER * ORDER], [0.0; ORDER * ORDER]);
        let a = MatRef::from_column_major_slice(&a, ORDER, ORDER);
        tiles::product(MatMut::from_column_major_slice_mut(&mut out, ORDER, ORDER), a, a);
        TAKEN.set(true);
    }
    Ok(())
}
