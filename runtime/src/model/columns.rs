//! Models whose affine block treats every column of the matrix variables alike.

use alloc::vec::Vec;
use core::ops::Range;

use super::{Entry, Layout, Model, Products, Rows, Run};
use crate::math::Real;

/// `z` as column-major matrices with equally many columns.
#[derive(Clone)]
pub struct Columns {
    pub count: usize,
    /// The layout of one column, whose entries are those of each matrix in turn.
    pub layout: Layout,
    /// Where each matrix lies within one column.
    runs: Vec<Run>,
}

impl Columns {
    pub const EMPTY: Self = Self { count: 0, layout: Layout::EMPTY, runs: Vec::new() };

    pub fn of<T: Real>(model: &dyn Model<T>) -> Self {
        let mut runs = Vec::new();
        let count = model.columns(&mut |run| runs.push(run));
        let one = |len: usize| len.checked_div(count).unwrap_or(0);
        let Layout { free, owned, cheap, equalities, residuals } = model.layout();
        let [free, owned, cheap, equalities, residuals] =
            [free, owned, cheap, equalities, residuals].map(one);
        runs.iter_mut().for_each(|run| *run = Run { start: one(run.start), len: one(run.len) });
        Self { count, layout: Layout { free, owned, cheap, equalities, residuals }, runs }
    }

    /// For each matrix within a part of `z`: where its column `j` lies in one column and in `z`,
    /// both counted from the start of that part.
    #[inline]
    pub fn spans(
        &self,
        part: Range<usize>,
        j: usize,
    ) -> impl Iterator<Item = (Range<usize>, Range<usize>)> {
        self.runs.iter().filter(|run| run.len > 0).filter_map(move |run| {
            let start = run.start * self.count;
            part.contains(&start).then(|| {
                let (one, all) =
                    (run.start - part.start / self.count, start - part.start + j * run.len);
                (one..one + run.len, all..all + run.len)
            })
        })
    }

    /// Copies column `j` of a vector over the start of `z`.
    pub fn gather<T: Real>(&self, all: &[T], j: usize, one: &mut [T]) {
        self.spans(0..all.len(), j).for_each(|(to, from)| one[to].copy_from_slice(&all[from]));
    }

    /// Undoes [`Columns::gather`].
    pub fn scatter<T: Real>(&self, one: &[T], j: usize, all: &mut [T]) {
        self.spans(0..all.len(), j).for_each(|(from, to)| all[to].copy_from_slice(&one[from]));
    }

    /// Where an entry of `z` lies in one column, if it is in the first.
    fn in_first(&self, entry: usize) -> Option<usize> {
        self.runs.iter().find_map(|run| {
            let row = entry.checked_sub(run.start * self.count)?;
            (row < run.len).then_some(run.start + row)
        })
    }
}

/// The matrices of a model's first column.
pub struct FirstColumn<'a, T>(pub &'a dyn Model<T>, pub &'a Columns);

impl<T: Real> Model<T> for FirstColumn<'_, T> {
    fn layout(&self) -> Layout {
        self.1.layout
    }

    fn quadratic(&self, add: Products<'_, T>) {
        self.0.quadratic(&mut |weight, a, _| {
            if let Some(column) = self.1.in_first(a.column) {
                add(weight, Entry { column, ..a }, Entry { column, ..a });
            }
        });
    }

    fn rows(&self, rows: &mut dyn Rows<T>) {
        let (columns, row) = (self.1, self.0.layout().variables());
        self.0.rows(&mut FirstRows { columns, rows, row, wanted: columns.in_first(row).is_some() });
    }
}

struct FirstRows<'a, T> {
    columns: &'a Columns,
    rows: &'a mut dyn Rows<T>,
    /// The open row's place in `z`, and whether it is in the first column.
    row: usize,
    wanted: bool,
}

impl<T: Real> Rows<T> for FirstRows<'_, T> {
    fn add(&mut self, column: usize, value: T) {
        if self.wanted
            && let Some(column) = self.columns.in_first(column)
        {
            self.rows.add(column, value);
        }
    }

    fn next_row(&mut self) {
        if self.wanted {
            self.rows.next_row();
        }
        self.row += 1;
        self.wanted = self.columns.in_first(self.row).is_some();
    }
}
