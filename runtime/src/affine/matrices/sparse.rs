//! `P` and `K` in compressed rows.

use super::{Csr, Matrices};
use crate::math::{Buffer, OutOfMemory, Real};
use crate::model::{Layout, Model, Rows, Stale};

/// Both triangles of `P`, where an entry may repeat, and `K`, where none does.
///
/// `R` holds the values of both. `I` holds their columns and row starts, and a mark per variable.
/// With `PRUNED` zeros are left out, which suits a resolvent that never looks at the pattern.
#[derive(Clone)]
pub struct SparseMatrices<R, I, const PRUNED: bool = false> {
    layout: Layout,
    hessian_entries: usize,
    values: R,
    indices: I,
}

/// The parts of [`SparseMatrices::indices`].
struct Indices<'a> {
    marks: &'a mut [u32],
    hessian_starts: &'a mut [u32],
    row_starts: &'a mut [u32],
    columns: &'a mut [u32],
}

impl<T: Real, R: Buffer<Item = T>, I: Buffer<Item = u32>, const PRUNED: bool>
    SparseMatrices<R, I, PRUNED>
{
    /// The length of `I` for a model with this many entries in `P` and `K` together.
    pub const fn index_room(layout: Layout, entries: usize) -> usize {
        2 * layout.variables() + layout.rows() + 2 + entries
    }

    #[inline]
    pub fn hessian(&self) -> Csr<'_, T> {
        let n = self.layout.variables();
        Csr { starts: &self.indices[n..=2 * n], columns: self.columns(), values: &self.values }
    }

    #[inline]
    pub fn rows(&self) -> Csr<'_, T> {
        let starts = &self.indices[2 * self.layout.variables() + 1..][..=self.layout.rows()];
        Csr { starts, columns: self.columns(), values: &self.values }
    }

    /// The number of entries of `P` and `K` together.
    pub fn entries(&self) -> usize {
        self.values.len()
    }

    #[inline]
    fn columns(&self) -> &[u32] {
        &self.indices[Self::index_room(self.layout, 0)..]
    }

    fn parts(&mut self) -> (Indices<'_>, &mut [T]) {
        let (marks, rest) = self.indices.split_at_mut(self.layout.variables());
        let (hessian_starts, rest) = rest.split_at_mut(marks.len() + 1);
        let (row_starts, columns) = rest.split_at_mut(self.layout.rows() + 1);
        (Indices { marks, hessian_starts, row_starts, columns }, &mut self.values)
    }

    /// Sorts the entries of `P` into rows by counting.
    fn assemble_hessian(&mut self, model: &impl Model<T>) {
        let (Indices { marks: next, hessian_starts: starts, columns, .. }, values) = self.parts();
        starts.fill(0);
        let kept = |weight: T| !PRUNED || weight != T::ZERO;
        model.quadratic(&mut |weight, a, _| starts[a.column + 1] += u32::from(kept(weight)));
        for j in 0..next.len() {
            starts[j + 1] += starts[j];
        }
        next.copy_from_slice(&starts[..next.len()]);
        model.quadratic(&mut |weight, a, b| {
            if !kept(weight) {
                return;
            }
            let at = next[a.column] as usize;
            next[a.column] += 1;
            (columns[at], values[at]) = (b.column as u32, (weight + weight) * a.factor * b.factor);
        });
    }

    fn assemble_rows(&mut self, model: &impl Model<T>) {
        let first = self.hessian_entries;
        let (Indices { marks, row_starts: starts, columns, .. }, values) = self.parts();
        starts[0] = first as u32;
        let merger = Merger::new(marks, first);
        model.rows(&mut Writer::<T, PRUNED> { merger, row: 0, starts, columns, values });
    }
}

/// Gives each distinct entry of a row the next position.
struct Merger<'a> {
    /// One more than the last position given to each column.
    marks: &'a mut [u32],
    row_start: usize,
    end: usize,
}

impl<'a> Merger<'a> {
    fn new(marks: &'a mut [u32], first: usize) -> Self {
        marks.fill(0);
        Self { marks, row_start: first, end: first }
    }

    /// The position of `column` in the open row, and whether it is new.
    #[inline]
    fn position(&mut self, column: usize) -> (usize, bool) {
        let mark = &mut self.marks[column];
        if *mark as usize > self.row_start {
            return (*mark as usize - 1, false);
        }
        self.end += 1;
        *mark = self.end as u32;
        (self.end - 1, true)
    }
}

impl<T> Rows<T> for Merger<'_> {
    #[inline]
    fn add(&mut self, column: usize, _: T) {
        self.position(column);
    }

    #[inline]
    fn next_row(&mut self) {
        self.row_start = self.end;
    }
}

struct Writer<'a, T, const PRUNED: bool> {
    merger: Merger<'a>,
    row: usize,
    starts: &'a mut [u32],
    columns: &'a mut [u32],
    values: &'a mut [T],
}

impl<T: Real, const PRUNED: bool> Rows<T> for Writer<'_, T, PRUNED> {
    #[inline]
    fn add(&mut self, column: usize, value: T) {
        if PRUNED && value == T::ZERO {
            return;
        }
        match self.merger.position(column) {
            (at, true) => (self.columns[at], self.values[at]) = (column as u32, value),
            (at, false) => self.values[at] += value,
        }
    }

    #[inline]
    fn next_row(&mut self) {
        self.merger.row_start = self.merger.end;
        self.row += 1;
        self.starts[self.row] = self.merger.end as u32;
    }
}

impl<T: Real, R: Buffer<Item = T>, I: Buffer<Item = u32>, const PRUNED: bool> Matrices<T>
    for SparseMatrices<R, I, PRUNED>
{
    const EMPTY: Self =
        Self { layout: Layout::EMPTY, hessian_entries: 0, values: R::EMPTY, indices: I::EMPTY };

    const LISTS_ENTRIES: bool = true;

    fn analyse(&mut self, model: &impl Model<T>) -> Result<(), OutOfMemory> {
        self.layout = model.layout();
        self.hessian_entries = 0;
        model.quadratic(&mut |_, _, _| self.hessian_entries += 1);
        self.indices.allocate(self.layout.variables())?;
        let mut merger = Merger::new(&mut self.indices, self.hessian_entries);
        model.rows(&mut merger);
        let entries = merger.end;
        i32::try_from(entries).map_err(|_| OutOfMemory)?;
        self.indices.allocate(Self::index_room(self.layout, entries))?;
        self.values.allocate(entries)?;
        self.assemble(model, Stale::MATRICES);
        Ok(())
    }

    fn assemble(&mut self, model: &impl Model<T>, stale: Stale) {
        if stale.touches(Stale::HESSIAN) {
            self.assemble_hessian(model);
        }
        if stale.touches(Stale::ROWS) {
            self.assemble_rows(model);
        }
    }

    fn product_cost(&self) -> f64 {
        (2 * self.entries() - self.hessian_entries + 2 * self.layout.total()) as f64
    }

    fn add_rows(&self, x: &[T], out: &mut [T]) {
        self.rows().add_product(x, out);
    }

    fn add_adjoint(&self, y: &[T], out: &mut [T]) {
        self.rows().add_adjoint(y, out);
    }

    fn add_hessian(&self, x: &[T], out: &mut [T]) {
        self.hessian().add_product(x, out);
    }

    fn add_rows_sized(&self, x: &[T], out: &mut [T], size: &mut [T]) {
        self.rows().add_product_sized(x, out, size);
    }

    fn add_adjoint_sized(&self, y: &[T], y_size: &[T], out: &mut [T], size: &mut [T]) {
        self.rows().add_adjoint_sized(y, y_size, out, size);
    }

    fn add_hessian_sized(&self, x: &[T], out: &mut [T], size: &mut [T]) {
        self.hessian().add_product_sized(x, out, size);
    }

    fn curvature(&self, weights: &[T], out: &mut [T]) {
        let (hessian, rows) = (self.hessian(), self.rows());
        for (j, out) in out.iter_mut().enumerate() {
            *out = hessian.row(j).filter(|&(k, _)| k == j).map(|(_, value)| value).sum();
        }
        for (i, &weight) in (self.layout.rows() - weights.len()..).zip(weights) {
            rows.row(i).for_each(|(j, value)| out[j] += weight * value * value);
        }
    }

    fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, T)) {
        let matrix = self.rows();
        (0..self.layout.rows()).for_each(|i| matrix.row(i).for_each(|(j, k)| visit(i, j, k)));
    }

    fn maxima(&self, row_scale: &[T], column_scale: &[T], rows: &mut [T], columns: &mut [T]) {
        let matrix = self.rows();
        for (i, (row, &scale)) in rows.iter_mut().zip(row_scale).enumerate() {
            for (j, value) in matrix.row(i) {
                let size = value.abs() * scale * column_scale[j];
                (*row, columns[j]) = (row.at_least(size), columns[j].at_least(size));
            }
        }
    }
}
