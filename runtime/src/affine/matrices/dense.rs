//! `P` and `K` as dense matrices.

use core::ops::Range;

use super::{Format, Matrices, Stored, Visit};
use crate::affine::Cost;
use crate::math::matrix::{self, Matrix};
use crate::math::vector::{largest, update, weighted_square};
use crate::math::{Empty, Memory, OutOfMemory, Real, carve, padded, threads};
use crate::model::{Layout, Model, Rows, Stale};

/// Keeps `P` or its diagonal, and then `K`, unless that is a parameter of the model as it stands.
#[derive(Clone, Copy)]
pub struct DenseFormat {
    layout: Layout,
    diagonal: bool,
}

/// A block of `P` and one of `K`, and where they lie in the whole.
#[derive(Clone, Copy)]
pub struct DenseMatrices<'a, T, C = Once> {
    pub copies: C,
    /// That of one copy.
    layout: Layout,
    diagonal: bool,
    rows: &'a [T],
    hessian: &'a [T],
}

/// Up to the order of their entries the matrices are `I ⊗ P₁` and `I ⊗ K₁`. With more than one copy, `P₁`
/// is diagonal.
pub trait Copies: Copy {
    fn count(self) -> usize;

    /// The runs of copy `j` in a part of `z`: where each lies in the block and in the whole, both
    /// counted from the start of that part.
    fn spans(self, part: Range<usize>, j: usize) -> impl Iterator<Item = Span>;

    fn stored<'a, T>(matrices: DenseMatrices<'a, T, Self>) -> Stored<'a, T>
    where
        Self: 'a;
}

pub type Span = (Range<usize>, Range<usize>);

/// The block is the whole.
#[derive(Clone, Copy)]
pub struct Once;

impl Copies for Once {
    fn count(self) -> usize {
        1
    }

    #[inline]
    fn spans(self, part: Range<usize>, _: usize) -> impl Iterator<Item = Span> {
        core::iter::once((0..part.len(), 0..part.len()))
    }

    fn stored<'a, T>(matrices: DenseMatrices<'a, T>) -> Stored<'a, T>
    where
        Self: 'a,
    {
        Stored::Dense(matrices)
    }
}

impl Empty for DenseFormat {
    const EMPTY: Self = Self { layout: Layout::EMPTY, diagonal: true };
}

impl DenseFormat {
    /// The numbers that it keeps, given whether `P` is diagonal and whether `K` is a parameter.
    pub const fn capacity(layout: Layout, diagonal: bool, given: bool) -> usize {
        let rows = if given { 0 } else { layout.rows().saturating_mul(layout.variables()) };
        padded(Self { layout, diagonal }.hessian_len()).saturating_add(rows)
    }

    /// The format of a block whose `P` is diagonal.
    #[cfg(feature = "std")]
    pub(super) fn diagonal(layout: Layout) -> Self {
        Self { layout, diagonal: true }
    }

    const fn hessian_len(self) -> usize {
        let n = self.layout.variables();
        if self.diagonal { n } else { n.saturating_mul(n) }
    }

    #[inline]
    pub(super) fn view<'a, T>(
        self,
        reals: &'a [T],
        given: Option<&'a [T]>,
    ) -> DenseMatrices<'a, T> {
        let (Self { layout, diagonal }, len) = (self, self.hessian_len());
        let rows = given.unwrap_or(&reals[padded(len)..]);
        DenseMatrices { copies: Once, layout, diagonal, rows, hessian: &reals[..len] }
    }
}

impl<T: Real> Format<T> for DenseFormat {
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        model: &dyn Model<T>,
    ) -> Result<bool, OutOfMemory> {
        (self.layout, self.diagonal) = (model.layout(), model.is_diagonal());
        let given = model.given_rows().is_some();
        memory.reals.allocate(Self::capacity(self.layout, self.diagonal, given))?;
        self.assemble(memory, model, Stale::MATRICES);
        Ok(true)
    }

    fn assemble(&mut self, memory: &mut Memory<'_, T>, model: &dyn Model<T>, stale: Stale) {
        let mut values = &mut *memory.reals;
        let hessian = carve(&mut values, self.hessian_len());
        if stale.touches(Stale::HESSIAN) {
            let stride = if self.diagonal { 0 } else { self.layout.variables() };
            hessian.fill(T::ZERO);
            model.quadratic(&mut |weight, a, b| {
                hessian[a.column * stride + b.column] += (weight + weight) * a.factor * b.factor;
            });
        }
        if stale.touches(Stale::ROWS) {
            values.fill(T::ZERO);
            model.rows(&mut Writer { values, stride: self.layout.rows(), row: 0 });
        }
    }

    fn open(&self, memory: &Memory<'_, T>, model: &dyn Model<T>, visit: Visit<'_, T>) {
        visit(&self.view(&memory.reals, model.given_rows()));
    }
}

impl<'a, T: Real, C: Copies> DenseMatrices<'a, T, C> {
    /// One copy alone.
    pub fn block(self) -> DenseMatrices<'a, T> {
        self.copied(Once)
    }

    /// The same block, in other places.
    pub fn copied<D>(self, copies: D) -> DenseMatrices<'a, T, D> {
        let Self { layout, diagonal, rows, hessian, .. } = self;
        DenseMatrices { copies, layout, diagonal, rows, hessian }
    }

    /// The first `count` rows of the block of `K`.
    #[inline]
    pub fn rows(&self, count: usize) -> Matrix<'a, T> {
        let n = self.layout.variables();
        Matrix::new(self.rows, self.layout.rows(), n).block(0..count, 0..n)
    }

    /// The diagonal of `P`, if the rest is zero.
    #[inline]
    pub fn diagonal(&self) -> Option<&'a [T]> {
        self.diagonal.then_some(self.hessian)
    }

    /// Writes `P` to a square matrix.
    pub fn write_hessian(&self, out: &mut [T]) {
        let Some(diagonal) = self.diagonal() else { return out.copy_from_slice(self.hessian) };
        out.fill(T::ZERO);
        out.iter_mut().step_by(diagonal.len() + 1).zip(diagonal).for_each(|(out, &p)| *out = p);
    }

    /// `P`, unless it is diagonal.
    pub fn square(&self) -> Matrix<'_, T> {
        Matrix::new(self.hessian, self.layout.variables(), self.layout.variables())
    }

    /// Visits the blocks in these rows of `K`, each with its rows from the first of them, and its columns.
    #[inline]
    fn blocks(&self, rows: Range<usize>, mut visit: impl FnMut(Matrix<'_, T>, Span)) {
        let (k, count) = (self.rows(self.layout.rows()), self.copies.count());
        let n = count * k.cols;
        for j in 0..count {
            let first = rows.start / count;
            for (down, rows) in self.copies.spans(n + rows.start..n + rows.end, j) {
                for (across, columns) in self.copies.spans(0..n, j) {
                    let block = k.block(first + down.start..first + down.end, across);
                    visit(block, (rows.clone(), columns));
                }
            }
        }
    }

    /// Visits a diagonal `P` in parts, each with its place.
    #[inline]
    fn diagonals(&self, mut visit: impl FnMut(&[T], Range<usize>)) {
        let (count, n) = (self.copies.count(), self.layout.variables());
        for j in 0..count {
            self.copies
                .spans(0..count * n, j)
                .for_each(|(one, all)| visit(&self.hessian[one], all));
        }
    }
}

struct Writer<'a, T> {
    values: &'a mut [T],
    stride: usize,
    row: usize,
}

impl<T: Real> Rows<T> for Writer<'_, T> {
    fn add(&mut self, column: usize, value: T) {
        self.values[column * self.stride + self.row] += value;
    }

    fn next_row(&mut self) {
        self.row += 1;
    }
}

impl<T: Real, C: Copies> Matrices<T> for DenseMatrices<'_, T, C> {
    fn stored(&self) -> Stored<'_, T> {
        C::stored(*self)
    }

    fn product_cost(&self) -> f64 {
        let one = (2 * self.rows.len() + self.hessian.len()) as f64 * Cost::STREAMED;
        self.copies.count() as f64 * one
    }

    fn add_rows(&self, x: &[T], out: &mut [T]) {
        self.blocks(0..out.len(), |k, (i, j)| matrix::add_product(&mut out[i], T::ONE, k, &x[j]));
    }

    fn add_adjoint(&self, y: &[T], out: &mut [T]) {
        self.blocks(0..y.len(), |k, (i, j)| matrix::add_adjoint(&mut out[j], T::ONE, k, &y[i]));
    }

    fn add_hessian(&self, x: &[T], out: &mut [T]) {
        if !self.diagonal {
            return matrix::add_product(out, T::ONE, self.square(), x);
        }
        self.diagonals(|p, j| update(&mut out[j.clone()], [p, &x[j]], |out, [p, x]| out + p * x));
    }

    fn add_rows_sized(&self, x: &[T], out: &mut [T], size: &mut [T]) {
        self.blocks(0..out.len(), |k, (i, j)| {
            matrix::add_product_sized(&mut out[i.clone()], &mut size[i], k, &x[j]);
        });
    }

    fn add_adjoint_sized(&self, y: &[T], y_size: &[T], out: &mut [T], size: &mut [T]) {
        self.blocks(0..y.len(), |k, (i, j)| {
            let (out, size) = (&mut out[j.clone()], &mut size[j]);
            matrix::add_adjoint_sized(out, size, k, &y[i.clone()], &y_size[i]);
        });
    }

    fn add_hessian_sized(&self, x: &[T], out: &mut [T], size: &mut [T]) {
        if !self.diagonal {
            return matrix::add_product_sized(out, size, self.square(), x);
        }
        self.add_hessian(x, out);
        self.diagonals(|p, j| {
            update(&mut size[j.clone()], [p, &x[j]], |size, [p, x]| size + (p * x).abs());
        });
    }

    fn curvature(&self, weights: &[T], out: &mut [T]) {
        if self.diagonal {
            self.diagonals(|p, j| out[j].copy_from_slice(p));
        } else {
            out.iter_mut().enumerate().for_each(|(j, out)| *out = self.square().column(j)[j]);
        }
        let end = self.copies.count() * self.layout.rows();
        self.blocks(end - weights.len()..end, |k, (i, j)| {
            threads::split(&mut out[j], k.columns_each(), &|start, out| {
                for (j, out) in (start..).zip(out) {
                    *out += weighted_square(&weights[i.clone()], k.column(j));
                }
            });
        });
    }

    fn for_each_entry(&self, visit: &mut dyn FnMut(usize, usize, T)) {
        self.blocks(0..self.copies.count() * self.layout.rows(), |k, (rows, span)| {
            for (j, at) in span.enumerate() {
                rows.clone().zip(k.column(j)).for_each(|(i, &k)| visit(i, at, k));
            }
        });
    }

    fn maxima(&self, row_scale: &[T], column_scale: &[T], rows: &mut [T], columns: &mut [T]) {
        self.blocks(0..rows.len(), |k, (i, span)| {
            let (rows, row_scale) = (&mut rows[i.clone()], &row_scale[i]);
            for (j, at) in span.enumerate() {
                let (inputs, scale) = ([k.column(j), row_scale], column_scale[at]);
                columns[at] = columns[at].at_least(scale * largest(inputs, |[k, e]| k.abs() * e));
                update(rows, inputs, |most, [k, e]| most.at_least(k.abs() * e * scale));
            }
        });
    }
}
