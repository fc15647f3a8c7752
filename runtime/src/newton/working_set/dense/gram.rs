//! The Hessian of the variables in the working set, grown as they join it.

use splitgen_linalg::Panel;

use crate::math::matrix::{Matrix, add_column_gram};
use crate::math::threads::for_each_column;
use crate::math::vector::assign;
use crate::math::{Heap, OutOfMemory, Real};

#[derive(Clone)]
pub struct Gram<T: Real> {
    rows: usize,
    capacity: usize,
    len: usize,
    /// The variable behind each column.
    members: Heap<u32>,
    /// Their columns of `K`, times the roots of the rows' weights.
    columns: Heap<T>,
    /// Both triangles, `capacity` apart.
    hessian: Heap<T>,
}

impl<T: Real> Gram<T> {
    pub fn new(rows: usize, capacity: usize) -> Result<Self, OutOfMemory> {
        let columns = Heap::zeros(rows.saturating_mul(capacity))?;
        let hessian = Heap::zeros(capacity.saturating_mul(capacity))?;
        Ok(Self { rows, capacity, len: 0, members: Heap::zeros(capacity)?, columns, hessian })
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn members(&self) -> &[u32] {
        &self.members[..self.len]
    }

    pub fn hessian(&self) -> Matrix<'_, T> {
        Matrix { values: &self.hessian, rows: self.len, cols: self.len, stride: self.capacity }
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Adds variables, for which there must be room. `work` holds a square of the new length.
    pub fn extend(
        &mut self,
        joining: &[u32],
        (k, roots, diagonal): (Matrix<'_, T>, &[T], &[T]),
        work: &mut [T],
    ) {
        let (rows, stride, old, count) = (self.rows, self.capacity, self.len, joining.len());
        self.len += count;
        self.members[old..self.len].copy_from_slice(joining);
        let (before, new) = self.columns[..self.len * rows].split_at_mut(old * rows);
        for_each_column(new, rows, rows, |j, column| {
            assign(column, [k.column(joining[j] as usize), roots], |[k, root]| k * root);
        });

        let (cross, square) = work[..self.len * count].split_at_mut(old * count);
        let panel =
            |values, cols, transposed| Panel { values, rows, cols, stride: rows, transposed };
        T::product(cross, panel(before, old, true), panel(new, count, false));
        square.fill(T::ZERO);
        add_column_gram::<T, true>(square, Matrix::new(new, rows, count));
        let (kept, added) = self.hessian[..self.len * stride].split_at_mut(old * stride);
        for_each_column(added, stride, stride, |j, column| {
            let (above, own) = column[..old + count].split_at_mut(old);
            above.copy_from_slice(&cross[j * old..][..old]);
            own[j..].copy_from_slice(&square[j * count..][j..count]);
            (0..j).for_each(|i| own[i] = square[i * count + j]);
            own[j] += diagonal[joining[j] as usize];
        });
        for_each_column(kept, stride, count, |i, column| {
            let below = column[old..old + count].iter_mut();
            below.enumerate().for_each(|(j, entry)| *entry = cross[j * old + i]);
        });
    }

    /// Drops the variables that fail the test. `kept` is as long as the capacity.
    pub fn retain(&mut self, kept: &mut [u32], test: impl Fn(usize) -> bool) {
        let places = (0..self.len).filter(|&k| test(self.members[k] as usize));
        self.len = kept.iter_mut().zip(places).map(|(slot, k)| *slot = k as u32).count();
        let (kept, rows, stride) = (&kept[..self.len], self.rows, self.capacity);
        for (to, from) in kept.iter().map(|&k| k as usize).enumerate() {
            self.members[to] = self.members[from];
            self.columns.copy_within(from * rows..(from + 1) * rows, to * rows);
            for (i, &k) in kept.iter().enumerate() {
                self.hessian[to * stride + i] = self.hessian[from * stride + k as usize];
            }
        }
    }
}
