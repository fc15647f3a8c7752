//! The Hessian of the loss on the members' columns. For a sum of squares it grows as they join, and
//! outlives the solve.

use super::loss::Loss;
use super::set::Member;
use crate::affine::matrices::design::{Design, Products};
use crate::math::vector::assign;
use crate::math::{Heap, OutOfMemory, Real, Reserved, Scratch, cholesky};

const LARGEST: usize = 8192;
/// It may always have this many entries, and otherwise twice as many as `K`.
const TRIFLE: usize = 1 << 20;

#[derive(Clone)]
pub struct Gram<T: Real> {
    capacity: usize,
    /// Whether the responses have the same Hessian. Each feature then has one slot for them all.
    pub is_shared: bool,
    /// The feature and response in each slot, of which the first `len` have been multiplied.
    columns: Reserved<[u32; 2]>,
    len: usize,
    /// For each variable, one more than its slot, or zero.
    slots: Heap<u32>,
    /// Both triangles, `capacity` apart.
    values: Heap<T>,
    products: Products<T>,
    /// The work that was done for want of it.
    pub rent: f64,
}

/// Room for a matrix as large as the Gram matrix, and to factor it.
#[derive(Clone)]
pub struct Square<T: Real> {
    pub values: Heap<T>,
    pub scratch: Scratch,
}

impl<T: Real> Gram<T> {
    pub fn new(
        design: Design<'_, T>,
        longest_group: usize,
    ) -> Result<(Self, Square<T>), OutOfMemory> {
        let variables = design.features() * design.responses;
        // No more variables or groups than rows are free at a solution that is unique.
        let free = design.height().saturating_mul(longest_group.max(1));
        let capacity = variables.min(free.saturating_mul(2)).min(LARGEST);
        let capacity = capacity.min(TRIFLE.max(design.entries().saturating_mul(2)).isqrt());
        let mut scratch = Scratch::EMPTY;
        if !scratch.reserve(cholesky::scratch_bytes::<T>(capacity)) {
            return Err(OutOfMemory);
        }
        let gram = Self {
            capacity,
            is_shared: true,
            columns: Reserved::new(capacity)?,
            len: 0,
            slots: Heap::zeros(variables)?,
            values: Heap::zeros(capacity * capacity)?,
            products: Products::new(design.samples, capacity)?,
            rent: 0.0,
        };
        Ok((gram, Square { values: Heap::zeros(capacity * capacity)?, scratch }))
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The slots that are taken.
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    #[inline]
    pub fn column(&self, slot: u32) -> &[T] {
        &self.values[slot as usize * self.capacity..][..self.len]
    }

    /// Hears that the Hessian has changed.
    pub fn clear(&mut self) {
        (self.len, self.rent) = (0, 0.0);
    }

    /// Gives each member a slot. Returns the work of multiplying the new ones, unless there is no room.
    pub fn enlist(&mut self, design: Design<'_, T>, members: &mut [Member<T>]) -> Option<f64> {
        // Columns that have left make every step dearer.
        if self.len > 3 * members.len() + 100 || !self.assign_slots(design, members) {
            self.len = 0;
            self.assign_slots(design, members).then_some(())?;
        }
        let entries =
            self.columns.iter().map(|&[feature, _]| design.column(feature as usize).len());
        Some(design.gram_cost(self.width() - self.len, self.width(), entries.sum()))
    }

    fn assign_slots(&mut self, design: Design<'_, T>, members: &mut [Member<T>]) -> bool {
        let key =
            |[feature, response]: [u32; 2]| design.variable(feature as usize, response as usize);
        self.columns.drain(self.len..).for_each(|column| self.slots[key(column)] = 0);
        for member in members {
            let column = [member.feature, if self.is_shared { 0 } else { member.response }];
            let slot = &mut self.slots[key(column)];
            if *slot == 0 {
                if self.columns.len() == self.capacity {
                    return false;
                }
                self.columns.push(column);
                *slot = self.columns.len() as u32;
            }
            member.slot = *slot - 1;
        }
        true
    }

    /// Multiplies the new columns with all. `roots` is a spare vector by response.
    pub fn complete(
        &mut self,
        design: Design<'_, T>,
        loss: &Loss<T>,
        [roots, square]: [&mut [T]; 2],
    ) {
        let (new, stride, roots) =
            (self.len..self.width(), self.capacity, &mut roots[..design.height()]);
        let Self { columns, values, products, .. } = self;
        (self.len, self.rent) = (new.end, 0.0);
        if new.is_empty() {
            return;
        }
        new.clone().for_each(|j| values[j * stride..][..=j].fill(T::ZERO));
        assign(roots, [&loss.diagonal], |[weight]| weight.sqrt());
        let columns = &columns[..];
        for (scale, is_diagonal) in [(&*roots, true), (&*loss.rank_one, false)] {
            let column = |slot: usize| {
                let [feature, response] = columns[slot].map(|index| index as usize);
                (design.column(feature), design.of_response(scale, response))
            };
            let add = |i: usize, j: usize, value: T| match is_diagonal {
                true if columns[i][1] == columns[j][1] => values[j * stride + i] += value,
                true => {}
                false => values[j * stride + i] -= value,
            };
            if !scale.is_empty() {
                products.visit(design, new.clone(), column, square, add);
            }
        }
        for i in 0..new.end {
            (new.start.max(i + 1)..new.end)
                .for_each(|j| values[i * stride + j] = values[j * stride + i]);
        }
    }
}

crate::math::persist!([T: Real] Gram<T>: is_shared, columns, len, slots, values, rent; capacity, products);
crate::math::persist!([T: Real] Square<T>: values; scratch);
