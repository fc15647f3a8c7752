//! Newton steps along the central path, for piecewise-linear terms.
//!
//! A Newton step solves the loop's own system, with the penalty `λ/p` of each bound's multiplier
//! over its slack: the active metric taken to its limit. So the resolvent and its ordering serve
//! both. The method is Mehrotra's predictor-corrector with a proximal term on `x` and on `y`.

mod path;
mod side;

use alloc::vec::Vec;
use core::fmt;

use self::path::Path;
use self::side::Side;
use super::Newton;
use crate::affine::{AffineBlock, Matrices, Resolvent};
use crate::api::Status;
use crate::math::{Buffer, Heap, OutOfMemory, Real, padded};
use crate::problem::{Answer, Monitor, Problem, Verdict};

/// `SIDES` is the most bounds and kinks that one entry can have.
#[derive(Clone)]
pub struct Barrier<T: Real, const SIDES: usize> {
    sides: Reserved<Side<T>>,
    memory: Heap<T>,
    /// The work after which the loop has had its chance.
    patience: f64,
    tried: bool,
}

/// A vector whose clones keep its capacity, so that they too fill up without allocating.
struct Reserved<V>(Vec<V>);

impl<V> Clone for Reserved<V> {
    fn clone(&self) -> Self {
        Self(Vec::with_capacity(self.0.capacity()))
    }
}

/// The loop may spend the work of this many Newton steps, about a third of a typical path, before
/// the path is tried. Problems that it solves fast, warm ones above all, then never pay for it.
const HEAD_START: f64 = 5.0;

impl<T: Real, M: AffineBlock<T>, const SIDES: usize> Newton<T, M> for Barrier<T, SIDES> {
    const EMPTY: Self =
        Self { sides: Reserved(Vec::new()), memory: Heap::EMPTY, patience: 0.0, tried: false };

    fn analyse(
        &mut self,
        model: &M,
        matrices: &M::Matrices,
        resolvent: &M::Resolvent,
    ) -> Result<(), OutOfMemory> {
        let (layout, cost) = (model.layout(), resolvent.cost());
        let passes = 40.0 * layout.total() as f64 + 2000.0;
        let step = cost.factor + 3.0 * cost.solve + 3.0 * matrices.product_cost() + passes;
        self.patience = HEAD_START * step;
        self.sides.0.clear();
        self.sides.0.try_reserve_exact(SIDES * layout.proximal().len()).map_err(|_| OutOfMemory)?;
        self.memory.allocate(path::VECTORS * padded(layout.total()))
    }

    fn begin(&mut self) {
        self.tried = false;
    }

    #[inline]
    fn due(&self, _: &Problem<'_, T, M>, spent: f64) -> bool {
        !self.tried && spent > self.patience
    }

    fn attempt(
        &mut self,
        problem: &mut Problem<'_, T, M>,
        answer: &mut Answer<'_, T>,
        monitor: &mut Monitor<'_, T>,
        _: f64,
    ) -> Result<Option<Verdict<T>>, Status> {
        self.tried = true;
        // A path that is cut short is worth less than the iterations that it displaces.
        if monitor.remaining() < path::TYPICAL_STEPS {
            return Ok(None);
        }
        Path::new(problem, &mut self.sides.0, &mut self.memory).follow(answer, monitor)
    }
}

impl<T: Real, const SIDES: usize> fmt::Display for Barrier<T, SIDES> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the central path, once the loop has spent the work of {HEAD_START} Newton steps")
    }
}
