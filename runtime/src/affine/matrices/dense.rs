//! `P` and `K` as dense matrices.

use super::Matrices;
use crate::affine::Cost;
use crate::data::Dense;
use crate::math::matrix::{self, Matrix};
use crate::math::vector::{largest, update, weighted_square};
use crate::math::{Buffer, OutOfMemory, Real, threads};
use crate::model::{Layout, Model, Rows, Stale};

/// `K` in `R`, and in `H` either `P` or its diagonal.
///
/// With `GIVEN`, `K` is a parameter whose setter writes to [`DenseMatrices::given`], so that it is
/// stored only once.
#[derive(Clone)]
pub struct DenseMatrices<R: Buffer, H, const GIVEN: bool = false> {
    layout: Layout,
    diagonal: bool,
    rows: Dense<R>,
    hessian: H,
}

impl<T: Real, R: Buffer<Item = T>, H: Buffer<Item = T>, const GIVEN: bool>
    DenseMatrices<R, H, GIVEN>
{
    pub fn given(&mut self) -> &mut Dense<R> {
        &mut self.rows
    }

    /// The first `count` rows of `K`.
    #[inline]
    pub fn rows(&self, count: usize) -> Matrix<'_, T> {
        let n = self.layout.variables();
        Matrix::new(&self.rows, self.layout.rows(), n).block(0..count, 0..n)
    }

    /// The diagonal of `P`, if the rest is zero.
    #[inline]
    pub fn diagonal(&self) -> Option<&[T]> {
        self.diagonal.then_some(&self.hessian)
    }

    /// Writes `P` to a square matrix.
    pub fn write_hessian(&self, out: &mut [T]) {
        let Some(diagonal) = self.diagonal() else { return out.copy_from_slice(&self.hessian) };
        out.fill(T::ZERO);
        out.iter_mut().step_by(diagonal.len() + 1).zip(diagonal).for_each(|(out, &p)| *out = p);
    }

    fn square(&self) -> Matrix<'_, T> {
        Matrix::new(&self.hessian, self.layout.variables(), self.layout.variables())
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

impl<T: Real, R: Buffer<Item = T>, H: Buffer<Item = T>, const GIVEN: bool> Matrices<T>
    for DenseMatrices<R, H, GIVEN>
{
    const EMPTY: Self =
        Self { layout: Layout::EMPTY, diagonal: true, rows: Dense::EMPTY, hessian: H::EMPTY };

    const LISTS_ENTRIES: bool = true;

    fn analyse(&mut self, model: &impl Model<T>) -> Result<(), OutOfMemory> {
        (self.layout, self.diagonal) = (model.layout(), is_diagonal(model));
        let n = self.layout.variables();
        if !GIVEN {
            self.rows.allocate(self.layout.rows(), n)?;
        }
        self.hessian.allocate(if self.diagonal { n } else { n.saturating_mul(n) })?;
        self.assemble(model, Stale::MATRICES);
        Ok(())
    }

    fn assemble(&mut self, model: &impl Model<T>, stale: Stale) {
        if stale.touches(Stale::HESSIAN) {
            let stride = if self.diagonal { 0 } else { self.layout.variables() };
            let hessian = &mut *self.hessian;
            hessian.fill(T::ZERO);
            model.quadratic(&mut |weight, a, b| {
                hessian[a.column * stride + b.column] += (weight + weight) * a.factor * b.factor;
            });
        }
        if stale.touches(Stale::ROWS) && !GIVEN {
            self.rows.fill(T::ZERO);
            model.rows(&mut Writer { values: &mut self.rows, stride: self.layout.rows(), row: 0 });
        }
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
        let hessian = &*self.hessian;
        threads::split(out, rows.columns_each(), &|start, out| {
            for (j, out) in (start..).zip(out) {
                *out = hessian[j * step] + weighted_square(weights, &rows.column(j)[first..]);
            }
        });
    }

    fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, T)) {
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

fn is_diagonal<T: Real, M: Model<T>>(_: &M) -> bool {
    M::DIAGONAL
}
