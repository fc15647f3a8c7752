//! `P` and `K` as dense matrices.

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

#[derive(Clone, Copy)]
pub struct DenseMatrices<'a, T> {
    layout: Layout,
    diagonal: bool,
    rows: &'a [T],
    hessian: &'a [T],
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
        DenseMatrices { layout, diagonal, rows, hessian: &reals[..len] }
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

impl<'a, T: Real> DenseMatrices<'a, T> {
    /// The first `count` rows of `K`.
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

    fn square(&self) -> Matrix<'_, T> {
        Matrix::new(self.hessian, self.layout.variables(), self.layout.variables())
    }
}

struct Writer<'a, T> {
    values: &'a mut [T],
    stride: usize,
    row: usize,
}

impl<T: Real> Rows<T> for Writer<'_, T> {
    #[inline]
    fn add(&mut self, column: usize, value: T) {
        self.values[column * self.stride + self.row] += value;
    }

    #[inline]
    fn next_row(&mut self) {
        self.row += 1;
    }
}

impl<T: Real> Matrices<T> for DenseMatrices<'_, T> {
    fn stored(&self) -> Stored<'_, T> {
        Stored::Dense(*self)
    }

    fn product_cost(&self) -> f64 {
        (2 * self.rows.len() + self.hessian.len()) as f64 * Cost::STREAMED
    }

    fn add_rows(&self, x: &[T], out: &mut [T]) {
        matrix::add_product(out, T::ONE, self.rows(out.len()), x);
    }

    fn add_adjoint(&self, y: &[T], out: &mut [T]) {
        matrix::add_adjoint(out, T::ONE, self.rows(y.len()), y);
    }

    fn add_hessian(&self, x: &[T], out: &mut [T]) {
        match self.diagonal() {
            Some(diagonal) => update(out, [diagonal, x], |out, [p, x]| out + p * x),
            None => matrix::add_product(out, T::ONE, self.square(), x),
        }
    }

    fn add_rows_sized(&self, x: &[T], out: &mut [T], size: &mut [T]) {
        matrix::add_product_sized(out, size, self.rows(out.len()), x);
    }

    fn add_adjoint_sized(&self, y: &[T], y_size: &[T], out: &mut [T], size: &mut [T]) {
        matrix::add_adjoint_sized(out, size, self.rows(y.len()), y, y_size);
    }

    fn add_hessian_sized(&self, x: &[T], out: &mut [T], size: &mut [T]) {
        let Some(diagonal) = self.diagonal() else {
            return matrix::add_product_sized(out, size, self.square(), x);
        };
        self.add_hessian(x, out);
        update(size, [diagonal, x], |size, [p, x]| size + (p * x).abs());
    }

    fn curvature(&self, weights: &[T], out: &mut [T]) {
        let (rows, first) = (self.rows(self.layout.rows()), self.layout.rows() - weights.len());
        let step = if self.diagonal { 1 } else { out.len() + 1 };
        let hessian = self.hessian;
        threads::split(out, rows.columns_each(), &|start, out| {
            for (j, out) in (start..).zip(out) {
                *out = hessian[j * step] + weighted_square(weights, &rows.column(j)[first..]);
            }
        });
    }

    fn for_each_entry(&self, visit: &mut dyn FnMut(usize, usize, T)) {
        let matrix = self.rows(self.layout.rows());
        for j in 0..matrix.cols {
            matrix.column(j).iter().enumerate().for_each(|(i, &k)| visit(i, j, k));
        }
    }

    fn maxima(&self, row_scale: &[T], column_scale: &[T], rows: &mut [T], columns: &mut [T]) {
        let matrix = self.rows(rows.len());
        for (j, (most, &scale)) in columns.iter_mut().zip(column_scale).enumerate() {
            let inputs = [matrix.column(j), row_scale];
            *most = most.at_least(scale * largest(inputs, |[k, e]| k.abs() * e));
            update(rows, inputs, |most, [k, e]| most.at_least(k.abs() * e * scale));
        }
    }
}
