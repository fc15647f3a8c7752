//! `P` and `K` in compressed rows.

use super::panels::{self, Panel};
use super::{Csr, Format, Matrices, Stored, Visit};
use crate::math::{Empty, Memory, OutOfMemory, Real};
use crate::model::{Layout, Model, Rows, Stale};

/// Keeps both triangles of `P`, where an entry may repeat, and `K`, where none does.
///
/// With `PRUNED` zeros are left out, which suits a resolvent that never looks at the pattern.
#[derive(Clone, Copy)]
pub struct SparseFormat<const PRUNED: bool = false> {
    layout: Layout,
    hessian_entries: usize,
    is_diagonal: bool,
    /// The panels of `P` and of `K`. Between assemblies they take the place of the marks.
    panels: [usize; 2],
}

/// A microcontroller has no vector registers, and so no use for panels.
const HAS_PANELS: bool = cfg!(not(target_os = "none"));

#[derive(Clone, Copy)]
pub struct SparseMatrices<'a, T> {
    layout: Layout,
    hessian: Csr<'a, T>,
    rows: Csr<'a, T>,
    panels: [&'a [Panel]; 2],
    is_diagonal: bool,
}

/// A mark for each variable, where the rows start, and the entries' columns.
struct Indices<'a> {
    marks: &'a mut [u32],
    hessian_starts: &'a mut [u32],
    row_starts: &'a mut [u32],
    columns: &'a mut [u32],
}

impl<'a, T> SparseMatrices<'a, T> {
    /// The two share their entries, with those of a diagonal `P` first.
    #[cfg(feature = "std")]
    pub(super) fn new(layout: Layout, hessian: Csr<'a, T>, rows: Csr<'a, T>) -> Self {
        Self { layout, hessian, rows, panels: [&[]; 2], is_diagonal: true }
    }

    #[inline]
    pub fn hessian(self) -> Csr<'a, T> {
        self.hessian
    }

    #[inline]
    pub fn rows(self) -> Csr<'a, T> {
        self.rows
    }

    /// The number of entries of `P` and `K` together.
    pub fn entries(self) -> usize {
        self.rows.values.len()
    }
}

impl<const PRUNED: bool> Empty for SparseFormat<PRUNED> {
    const EMPTY: Self =
        Self { layout: Layout::EMPTY, hessian_entries: 0, is_diagonal: false, panels: [0; 2] };
}

impl<const PRUNED: bool> SparseFormat<PRUNED> {
    /// The numbers and indices that it keeps, for this many entries in `P` and `K` together.
    pub const fn capacity(layout: Layout, entries: usize) -> [usize; 2] {
        [entries, 2 * layout.variables() + layout.rows() + 2 + entries]
    }

    #[inline]
    pub(super) fn view<'a, T>(self, memory: &'a Memory<'_, T>) -> SparseMatrices<'a, T> {
        let (n, values) = (self.layout.variables(), &*memory.reals);
        let (hessian_starts, rest) = memory.indices[n..].split_at(n + 1);
        let (row_starts, columns) = rest.split_at(self.layout.rows() + 1);
        let [hessian, rows] =
            [hessian_starts, row_starts].map(|starts| Csr { starts, columns, values });
        let (of_hessian, rest) = memory.indices.as_chunks().0.split_at(self.panels[0]);
        SparseMatrices {
            layout: self.layout,
            hessian,
            rows,
            is_diagonal: self.is_diagonal,
            panels: [of_hessian, &rest[..self.panels[1]]],
        }
    }

    fn find_panels<T: Real>(&mut self, memory: &mut Memory<'_, T>) {
        let (Indices { marks, hessian_starts, row_starts, columns }, values) = self.parts(memory);
        let mut rest = marks.as_chunks_mut().0;
        self.panels = [hessian_starts, row_starts].map(|starts| {
            let count = panels::find(Csr { starts, columns, values }, rest);
            rest = &mut core::mem::take(&mut rest)[count..];
            count
        });
    }

    fn parts<'a, T>(self, memory: &'a mut Memory<'_, T>) -> (Indices<'a>, &'a mut [T]) {
        let (marks, rest) = memory.indices.split_at_mut(self.layout.variables());
        let (hessian_starts, rest) = rest.split_at_mut(marks.len() + 1);
        let (row_starts, columns) = rest.split_at_mut(self.layout.rows() + 1);
        (Indices { marks, hessian_starts, row_starts, columns }, &mut memory.reals)
    }

    /// Sorts the entries of `P` into rows by counting.
    fn assemble_hessian<T: Real>(self, memory: &mut Memory<'_, T>, model: &dyn Model<T>) {
        let (Indices { marks: next, hessian_starts: starts, columns, .. }, values) =
            self.parts(memory);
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

    fn assemble_rows<T: Real>(self, memory: &mut Memory<'_, T>, model: &dyn Model<T>) {
        let first = self.hessian_entries;
        let (Indices { marks, row_starts: starts, columns, .. }, values) = self.parts(memory);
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

impl<T: Real> Rows<T> for Merger<'_> {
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

impl<T: Real, const PRUNED: bool> Format<T> for SparseFormat<PRUNED> {
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        model: &dyn Model<T>,
    ) -> Result<bool, OutOfMemory> {
        (self.layout, self.hessian_entries, self.is_diagonal) =
            (model.layout(), 0, model.is_diagonal());
        model.quadratic(&mut |_, _, _| self.hessian_entries += 1);
        memory.indices.allocate(self.layout.variables())?;
        let mut merger = Merger::new(&mut memory.indices, self.hessian_entries);
        model.rows(&mut merger);
        let [entries, indices] = Self::capacity(self.layout, merger.end);
        i32::try_from(entries).map_err(|_| OutOfMemory)?;
        memory.indices.allocate(indices)?;
        memory.reals.allocate(entries)?;
        self.assemble(memory, model, Stale::MATRICES);
        Ok(true)
    }

    fn assemble(&mut self, memory: &mut Memory<'_, T>, model: &dyn Model<T>, stale: Stale) {
        if stale.touches(Stale::HESSIAN) {
            self.assemble_hessian(memory, model);
        }
        if stale.touches(Stale::ROWS) {
            self.assemble_rows(memory, model);
        }
        if HAS_PANELS && stale.touches(Stale::HESSIAN | Stale::ROWS) {
            self.find_panels(memory);
        }
    }

    fn open(&self, memory: &Memory<'_, T>, _: &dyn Model<T>, visit: Visit<'_, T>) {
        visit(&self.view(memory));
    }
}

impl<T: Real> SparseMatrices<'_, T> {
    /// The entries of `P`, if it is diagonal and too short for threads.
    #[inline]
    fn diagonal(&self) -> Option<impl Iterator<Item = (usize, T)>> {
        let Csr { starts, columns, values } = self.hessian;
        let entries = columns[..starts[starts.len() - 1] as usize].iter().zip(values);
        (self.is_diagonal && !self.hessian.is_shared())
            .then(|| entries.map(|(&j, &value)| (j as usize, value)))
    }
}

fn has_use<T: Real>(matrix: Csr<'_, T>, panels: &[Panel]) -> bool {
    HAS_PANELS && !panels.is_empty() && !matrix.is_shared()
}

fn add_product_sized<T: Real>(
    matrix: Csr<'_, T>,
    panels: &[Panel],
    x: &[T],
    [out, size]: [&mut [T]; 2],
) {
    match has_use(matrix, panels) {
        true => panels::add_product_sized(matrix, panels, x, out, size),
        false => matrix.add_product_sized(x, out, size),
    }
}

impl<T: Real> Matrices<T> for SparseMatrices<'_, T> {
    fn stored(&self) -> Stored<'_, T> {
        Stored::Sparse(*self)
    }

    fn product_cost(&self) -> f64 {
        (2 * self.rows.values.len() - self.rows.starts[0] as usize + 2 * self.layout.total()) as f64
    }

    fn add_rows(&self, x: &[T], out: &mut [T]) {
        self.rows().add_product(x, out);
    }

    fn add_adjoint(&self, y: &[T], out: &mut [T]) {
        self.rows().add_adjoint(y, out);
    }

    fn add_hessian(&self, x: &[T], out: &mut [T]) {
        match self.diagonal() {
            Some(entries) => entries.for_each(|(j, value)| out[j] += value * x[j]),
            None => self.hessian().add_product(x, out),
        }
    }

    fn add_rows_sized(&self, x: &[T], out: &mut [T], size: &mut [T]) {
        add_product_sized(self.rows(), self.panels[1], x, [out, size]);
    }

    fn add_adjoint_sized(&self, y: &[T], y_size: &[T], out: &mut [T], size: &mut [T]) {
        match has_use(self.rows(), self.panels[1]) {
            true => panels::add_adjoint_sized(self.rows(), self.panels[1], [y, y_size], out, size),
            false => self.rows().add_adjoint_sized(y, y_size, out, size),
        }
    }

    fn add_hessian_sized(&self, x: &[T], out: &mut [T], size: &mut [T]) {
        let Some(entries) = self.diagonal() else {
            return add_product_sized(self.hessian(), self.panels[0], x, [out, size]);
        };
        for (j, value) in entries {
            (out[j], size[j]) = (out[j] + value * x[j], size[j] + (value * x[j]).abs());
        }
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

    fn for_each_entry(&self, visit: &mut dyn FnMut(usize, usize, T)) {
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
