//! Keeps the factorisation of each penalty, for a step that comes back to the same few values.

use alloc::vec::Vec;
use core::fmt;

use super::{Cost, Guess, Resolvent, System};
use crate::affine::Matrices;
use crate::api::Deadline;
use crate::data::DataError;
use crate::math::{Breakdown, Empty, Heap, Memory, Owned, Owner, Persist, Real, Sink};
use crate::model::{Layout, Stale};

/// Enough for a step that is halved through seven decades.
const MOST_SLOTS: usize = 24;

/// The memory that the slots may take together, in bytes.
const BUDGET: f64 = 512e6;

/// Wraps a resolvent that eliminates nothing and ties nothing.
///
/// Once the slots are full, the last one serves every further penalty. For steps that come round in
/// order, that hits more often than evicting the oldest.
#[derive(Clone)]
pub struct Cached<T: Real, R> {
    slots: Vec<Slot<T, R>>,
    filled: usize,
    current: usize,
    /// Whether the last penalty was found in a slot.
    hit: bool,
}

#[derive(Clone)]
struct Slot<T: Real, R> {
    resolvent: Owned<R, Heap<T>, Heap<u32>>,
    penalty: Heap<T>,
    /// What has changed since this resolvent was last factored.
    stale: Stale,
}

impl<T: Real, R> Empty for Cached<T, R> {
    const EMPTY: Self = Self { slots: Vec::new(), filled: 0, current: 0, hit: false };
}

impl<T: Real, R: Resolvent<T> + Empty + Clone + Send> Resolvent<T> for Cached<T, R> {
    fn analyse(
        &mut self,
        _: &mut Memory<'_, T>,
        layout: Layout,
        matrices: &dyn Matrices<T>,
    ) -> Result<(), DataError> {
        let mut first = Owned::<R, _, _>::EMPTY;
        let (resolvent, mut memory) = first.lend();
        resolvent.analyse(&mut memory, layout, matrices)?;
        // A solve reads each entry of a sparse factor, with its index.
        let bytes = 16.0 * resolvent.cost().solve;
        let most = if resolvent.is_iterative() { 1 } else { MOST_SLOTS };
        let penalty = Heap::zeros(layout.total())?;
        let slot = Slot { resolvent: first, penalty, stale: Stale::EVERYTHING };
        let count = ((BUDGET / bytes) as usize).clamp(1, most);
        *self = Self { slots: alloc::vec![slot; count], filled: 0, current: 0, hit: false };
        Ok(())
    }

    fn factor(
        &mut self,
        _: &mut Memory<'_, T>,
        system: &System<'_, T>,
        stale: Stale,
    ) -> Result<(), Breakdown> {
        if stale.touches(Stale::MATRICES | Stale::STRATEGY) {
            self.filled = 0;
            self.slots.iter_mut().for_each(|slot| slot.stale = slot.stale | stale);
        }
        let found =
            self.slots[..self.filled].iter().position(|slot| *slot.penalty == *system.penalty);
        (self.hit, self.current) =
            (found.is_some(), found.unwrap_or(self.filled.min(self.slots.len() - 1)));
        if self.hit {
            return Ok(());
        }
        let slot = &mut self.slots[self.current];
        slot.penalty.copy_from_slice(system.penalty);
        let (resolvent, mut memory) = slot.resolvent.lend();
        let stale = core::mem::replace(&mut slot.stale, Stale::NOTHING);
        let outcome = resolvent.factor(&mut memory, system, stale);
        self.filled = self.current + usize::from(outcome.is_ok());
        outcome
    }

    fn solve(&mut self, _: &mut Memory<'_, T>, system: &System<'_, T>, rhs: &mut [T]) {
        let (resolvent, mut memory) = self.slots[self.current].resolvent.lend();
        resolvent.solve(&mut memory, system, rhs);
    }

    fn cost(&self) -> Cost {
        let cost = self.slots[self.current].resolvent.part().map_or(Cost::FREE, R::cost);
        if self.hit { Cost { factor: 0.0, ..cost } } else { cost }
    }

    fn last_solve_work(&self) -> u64 {
        self.slots[self.current].resolvent.part().map_or(0, R::last_solve_work)
    }

    fn is_iterative(&self) -> bool {
        self.slots[self.current].resolvent.part().is_some_and(R::is_iterative)
    }

    fn begin(&mut self, deadline: Deadline) {
        self.slots[self.current].resolvent.lend().0.begin(deadline);
    }

    fn guess(&mut self, image: &[T], purpose: Guess) {
        self.slots[self.current].resolvent.lend().0.guess(image, purpose);
    }
}

crate::math::persist!([T: Real, R: Empty + Persist] Slot<T, R>: resolvent, penalty, stale;);

impl<T: Real, R: Empty + Persist> Persist for Cached<T, R> {
    fn save(&self, out: Sink<'_>) {
        ([self.filled, self.current], self.hit).save(out);
        self.slots.iter().for_each(|slot| slot.save(out));
    }

    fn load(&mut self, input: &mut &[u8]) -> Option<()> {
        let mut saved = ([0; 2], false);
        saved.load(input)?;
        ([self.filled, self.current], self.hit) = saved;
        self.slots.iter_mut().try_for_each(|slot| slot.load(input))?;
        (self.filled <= self.slots.len() && self.current < self.slots.len()).then_some(())
    }
}

impl<T: Real, R: fmt::Display + Empty + Clone + Send> fmt::Display for Cached<T, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(resolvent) = self.slots[self.current].resolvent.part() else { return Ok(()) };
        write!(f, "{resolvent}; the factors of up to {} steps are kept", self.slots.len())
    }
}
