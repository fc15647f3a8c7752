//! `P` and `K` that repeat one dense block for each column of the matrix variables.

use core::ops::Range;

use super::{DenseFormat, DenseMatrices, Format, Matrices, Stored, Visit};
use crate::math::matrix::{self, Matrix};
use crate::math::vector::{largest, update, weighted_square};
use crate::math::{Empty, Memory, OutOfMemory, Real};
use crate::model::{Columns, FirstColumn, Model, Stale};

/// Stores the block once.
#[derive(Clone)]
pub struct RepeatedFormat {
    columns: Columns,
    block: DenseFormat,
}

/// Up to the order of the entries, `I ⊗ P₁` and `I ⊗ K₁` for a diagonal `P₁`.
#[derive(Clone, Copy)]
pub struct RepeatedMatrices<'a, T> {
    pub columns: &'a Columns,
    pub block: DenseMatrices<'a, T>,
}

impl Empty for RepeatedFormat {
    const EMPTY: Self = Self { columns: Columns::EMPTY, block: DenseFormat::EMPTY };
}

impl<T: Real> Format<T> for RepeatedFormat {
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        model: &dyn Model<T>,
    ) -> Result<bool, OutOfMemory> {
        self.columns = Columns::of(model);
        self.block.analyse(memory, &FirstColumn(model, &self.columns))
    }

    fn assemble(&mut self, memory: &mut Memory<'_, T>, model: &dyn Model<T>, stale: Stale) {
        self.block.assemble(memory, &FirstColumn(model, &self.columns), stale);
    }

    fn open(&self, memory: &Memory<'_, T>, _: &dyn Model<T>, visit: Visit<'_, T>) {
        visit(&RepeatedMatrices {
            columns: &self.columns,
            block: self.block.view(&memory.reals, None),
        });
    }
}

impl<T: Real> RepeatedMatrices<'_, T> {
    /// Visits the blocks in these rows of `K`, each with its rows from the first of them, and its columns.
    #[inline]
    fn blocks(
        &self,
        rows: Range<usize>,
        mut visit: impl FnMut(Matrix<'_, T>, Range<usize>, Range<usize>),
    ) {
        let Columns { count, layout, .. } = *self.columns;
        let (k, n) = (self.block.rows(layout.rows()), count * layout.variables());
        for j in 0..count {
            let first = rows.start / count;
            for (down, rows) in self.columns.spans(n + rows.start..n + rows.end, j) {
                for (across, columns) in self.columns.spans(0..n, j) {
                    visit(
                        k.block(first + down.start..first + down.end, across),
                        rows.clone(),
                        columns,
                    );
                }
            }
        }
    }

    /// Visits the diagonal of `P` in parts, each with its place.
    fn diagonal(&self, mut visit: impl FnMut(&[T], Range<usize>)) {
        let (&Columns { count, layout, .. }, diagonal) =
            (self.columns, self.block.diagonal().unwrap_or_default());
        let spans = (0..count).flat_map(|j| self.columns.spans(0..count * layout.variables(), j));
        spans.for_each(|(one, all)| visit(&diagonal[one], all));
    }
}

impl<T: Real> Matrices<T> for RepeatedMatrices<'_, T> {
    fn stored(&self) -> Stored<'_, T> {
        Stored::Repeated(*self)
    }

    fn product_cost(&self) -> f64 {
        self.columns.count as f64 * self.block.product_cost()
    }

    fn add_rows(&self, x: &[T], out: &mut [T]) {
        self.blocks(0..out.len(), |k, i, j| matrix::add_product(&mut out[i], T::ONE, k, &x[j]));
    }

    fn add_adjoint(&self, y: &[T], out: &mut [T]) {
        self.blocks(0..y.len(), |k, i, j| matrix::add_adjoint(&mut out[j], T::ONE, k, &y[i]));
    }

    fn add_hessian(&self, x: &[T], out: &mut [T]) {
        self.diagonal(|p, j| update(&mut out[j.clone()], [p, &x[j]], |out, [p, x]| out + p * x));
    }

    fn add_rows_sized(&self, x: &[T], out: &mut [T], size: &mut [T]) {
        self.blocks(0..out.len(), |k, i, j| {
            matrix::add_product_sized(&mut out[i.clone()], &mut size[i], k, &x[j]);
        });
    }

    fn add_adjoint_sized(&self, y: &[T], y_size: &[T], out: &mut [T], size: &mut [T]) {
        self.blocks(0..y.len(), |k, i, j| {
            matrix::add_adjoint_sized(
                &mut out[j.clone()],
                &mut size[j],
                k,
                &y[i.clone()],
                &y_size[i],
            );
        });
    }

    fn add_hessian_sized(&self, x: &[T], out: &mut [T], size: &mut [T]) {
        self.add_hessian(x, out);
        self.diagonal(|p, j| {
            update(&mut size[j.clone()], [p, &x[j]], |size, [p, x]| size + (p * x).abs())
        });
    }

    fn curvature(&self, weights: &[T], out: &mut [T]) {
        self.diagonal(|p, j| out[j].copy_from_slice(p));
        let end = self.columns.count * self.columns.layout.rows();
        self.blocks(end - weights.len()..end, |k, i, j| {
            for (j, out) in out[j].iter_mut().enumerate() {
                *out += weighted_square(&weights[i.clone()], k.column(j));
            }
        });
    }

    fn for_each_entry(&self, visit: &mut dyn FnMut(usize, usize, T)) {
        self.blocks(0..self.columns.count * self.columns.layout.rows(), |k, rows, span| {
            for (j, at) in span.enumerate() {
                rows.clone().zip(k.column(j)).for_each(|(i, &k)| visit(i, at, k));
            }
        });
    }

    fn maxima(&self, row_scale: &[T], column_scale: &[T], rows: &mut [T], columns: &mut [T]) {
        self.blocks(0..rows.len(), |k, i, span| {
            for (j, at) in span.enumerate() {
                let (inputs, scale) = ([k.column(j), &row_scale[i.clone()]], column_scale[at]);
                columns[at] = columns[at].at_least(scale * largest(inputs, |[k, e]| k.abs() * e));
                update(&mut rows[i.clone()], inputs, |most, [k, e]| {
                    most.at_least(k.abs() * e * scale)
                });
            }
        });
    }
}
