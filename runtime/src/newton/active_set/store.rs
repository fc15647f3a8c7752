//! Columns of the dual Hessian. Each is computed when its entry first joins the working set, and
//! kept until a matrix changes or another needs its place.

use crate::math::Real;
use crate::math::matrix::Matrix;
use crate::math::small::{OVERHANG, sparse_product};
use crate::math::vector::update;

/// The columns that go into one product.
const BATCH: usize = 32;

/// Marks an entry with no column, and a slot with no entry.
const NONE: u32 = u32::MAX;

pub struct Store<'a, T> {
    pub values: &'a mut [T],
    /// The slot of each entry.
    pub slots: &'a mut [u32],
    /// The slot from which the search for a free one starts.
    pub hand: &'a mut usize,
    /// The entry in each slot.
    pub owners: &'a mut [u32],
}

impl<T: Real> Store<'_, T> {
    pub fn clear(&mut self) {
        self.slots.fill(NONE);
        self.owners.fill(NONE);
        *self.hand = 0;
    }

    #[inline(always)]
    pub fn column(&self, j: usize) -> Option<&[T]> {
        let (slot, len) = (self.slots[j], self.slots.len());
        (slot != NONE).then(|| &self.values[slot as usize * len..][..len])
    }

    /// Subtracts `D dy` from `v` over those of these entries that have a column, and clears their `dy`.
    pub fn spend(
        &self,
        entries: impl Iterator<Item = usize>,
        dy: &mut [T],
        v: &mut [T],
        work: &mut [T],
    ) {
        let (mut slots, mut weights, mut count) = ([0; BATCH], [T::ZERO; BATCH], 0);
        for j in entries {
            if dy[j] != T::ZERO && self.slots[j] != NONE {
                (slots[count], weights[count], dy[j]) = (self.slots[j], dy[j], T::ZERO);
                count += 1;
                if count == BATCH {
                    self.subtract(&slots, &weights, v, work);
                    count = 0;
                }
            }
        }
        if count > 0 {
            self.subtract(&slots[..count], &weights, v, work);
        }
    }

    #[inline(never)]
    fn subtract(&self, slots: &[u32], weights: &[T], v: &mut [T], work: &mut [T]) {
        sparse_product(work, Matrix::new(self.values, v.len(), self.owners.len()), slots, weights);
        update(v, [work], |v, [change]| v - change);
    }

    /// The place for the column of `j`, unless every slot holds one that is `needed`.
    pub fn admit(&mut self, j: usize, needed: impl Fn(usize) -> bool) -> Option<&mut [T]> {
        let len = self.slots.len();
        let count = ((self.values.len() - OVERHANG) / len).min(self.owners.len());
        let is_free =
            |&slot: &usize| self.owners[slot] == NONE || !needed(self.owners[slot] as usize);
        let slot = (*self.hand..count).chain(0..*self.hand).find(is_free)?;
        if let Some(evicted) = self.slots.get_mut(self.owners[slot] as usize) {
            *evicted = NONE;
        }
        (self.slots[j], self.owners[slot], *self.hand) = (slot as u32, j as u32, slot + 1);
        Some(&mut self.values[slot * len..][..len])
    }
}
