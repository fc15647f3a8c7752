//! Where the entries of a design lie, and its products.

use splitgen_linalg::Panel;

use super::column::Column;
use crate::affine::Cost;
use crate::affine::matrices::Csr;
use crate::math::matrix::{self, Matrix};
use crate::math::vector::{assign, clear, update};
use crate::math::{Real, threads};

/// From this many responses on, one product of matrices beats a product for each.
const BLOCKED_RESPONSES: usize = 3;

#[derive(Clone, Copy)]
pub enum Data<'a, T> {
    Dense(Matrix<'a, T>),
    /// The transpose, whose rows are sorted.
    Sparse(Csr<'a, T>),
}

/// `K` as `diag(factors) · [A, intercept]` for each response, between rows that each copy a variable.
///
/// A *feature* is a column of that block. A vector *by response* has the samples of one response after
/// those of another, and the products here leave the factors out of it.
#[derive(Clone, Copy)]
pub struct Design<'a, T> {
    pub data: Data<'a, T>,
    pub samples: usize,
    pub responses: usize,
    /// Empty if all are one.
    pub factors: &'a [T],
    /// Where the coefficients of `A` start in `x`.
    pub coefficients: usize,
    /// Where the intercepts start, and their column.
    pub intercept: Option<(usize, &'a [T])>,
    pub first_row: usize,
    /// Whether `K` has the rows of one sample side by side.
    pub interleaved: bool,
    /// The variable of each row outside the block.
    pub copied: &'a [u32],
}

impl<'a, T: Real> Design<'a, T> {
    /// A matrix that is all of `K`.
    pub fn plain(data: Data<'a, T>, samples: usize) -> Self {
        Self {
            data,
            samples,
            responses: 1,
            factors: &[],
            coefficients: 0,
            intercept: None,
            first_row: 0,
            interleaved: false,
            copied: &[],
        }
    }

    /// The columns of `A`.
    #[inline]
    pub fn width(&self) -> usize {
        match self.data {
            Data::Dense(a) => a.cols,
            Data::Sparse(a) => a.starts.len() - 1,
        }
    }

    pub fn features(&self) -> usize {
        self.width() + usize::from(self.intercept.is_some())
    }

    /// The rows of the block, which is the length of a vector by response.
    pub fn height(&self) -> usize {
        self.samples * self.responses
    }

    /// The entries of `K`.
    pub fn entries(&self) -> usize {
        let own = match self.data {
            Data::Dense(a) => a.rows * a.cols,
            Data::Sparse(a) => a.values.len(),
        };
        let intercept = self.intercept.map_or(0, |_| self.samples);
        self.responses.saturating_mul(own + intercept).saturating_add(self.copied.len())
    }

    /// The work of one product, in the unit of [`Cost`].
    pub fn pass_cost(&self) -> f64 {
        let each = if matches!(self.data, Data::Dense(_)) { Cost::STREAMED } else { 1.0 };
        each * self.entries() as f64 + (self.responses * self.features() + self.height()) as f64
    }

    #[inline(always)]
    pub fn column(&self, feature: usize) -> Column<'a, T> {
        match (self.data, self.intercept) {
            (_, Some((_, column))) if feature == self.width() => Column::Dense(column),
            (Data::Dense(a), _) => Column::Dense(a.column(feature)),
            (Data::Sparse(a), _) => {
                Column::Sparse(&a.columns[a.span(feature)], &a.values[a.span(feature)])
            }
        }
    }

    #[inline]
    pub fn variable(&self, feature: usize, response: usize) -> usize {
        match self.intercept {
            Some((start, _)) if feature == self.width() => start + response,
            _ => self.coefficients + response * self.width() + feature,
        }
    }

    /// The feature and the response of a variable.
    #[inline]
    pub fn locate(&self, variable: usize) -> (usize, usize) {
        let (place, width) = (variable.wrapping_sub(self.coefficients), self.width());
        match self.intercept {
            _ if place < width => (place, 0),
            Some((start, _)) if place >= width * self.responses => (width, variable - start),
            _ => (place % width, place / width),
        }
    }

    #[inline]
    pub fn row(&self, sample: usize, response: usize) -> usize {
        let (apart, between) =
            if self.interleaved { (self.responses, 1) } else { (1, self.samples) };
        self.first_row + sample * apart + response * between
    }

    /// The row of `K` and the variable of each copy.
    pub fn copies(&self) -> impl Iterator<Item = (usize, usize)> + use<'a, T> {
        let (first, height) = (self.first_row, self.height());
        let row = move |k: usize| if k < first { k } else { k + height };
        self.copied.iter().enumerate().map(move |(k, &j)| (row(k), j as usize))
    }

    #[inline]
    pub fn of_response<'v>(&self, vector: &'v [T], response: usize) -> &'v [T] {
        &vector[response * self.samples..][..self.samples]
    }

    #[inline]
    pub fn of_response_mut<'v>(&self, vector: &'v mut [T], response: usize) -> &'v mut [T] {
        &mut vector[response * self.samples..][..self.samples]
    }

    #[inline]
    pub fn factor(&self, sample: usize) -> T {
        self.factors.get(sample).copied().unwrap_or(T::ONE)
    }

    /// Writes `map(factor, value)` by response, from a vector over the rows of `K`.
    #[inline]
    pub fn gather(&self, rows: &[T], out: &mut [T], map: impl Fn(T, T) -> T + Copy + Sync) {
        self.gather_block(&rows[self.first_row..], out, map);
    }

    /// The same from a vector that starts at the block.
    #[inline]
    pub fn gather_block(&self, block: &[T], out: &mut [T], map: impl Fn(T, T) -> T + Copy + Sync) {
        for response in 0..self.responses {
            let out = self.of_response_mut(out, response);
            if self.interleaved {
                for (i, out) in out.iter_mut().enumerate() {
                    *out = map(self.factor(i), block[i * self.responses + response]);
                }
            } else if self.factors.is_empty() {
                assign(out, [self.of_response(block, response)], move |[v]| map(T::ONE, v));
            } else {
                assign(out, [self.factors, self.of_response(block, response)], move |[f, v]| {
                    map(f, v)
                });
            }
        }
    }

    /// `row = join(row, factor · value)` over the rows of `K`, from a vector by response.
    #[inline]
    pub fn scatter(&self, values: &[T], rows: &mut [T], join: impl Fn(T, T) -> T + Copy + Sync) {
        let block = &mut rows[self.first_row..];
        for response in 0..self.responses {
            let values = self.of_response(values, response);
            if self.interleaved {
                for (i, &value) in values.iter().enumerate() {
                    let row = &mut block[i * self.responses + response];
                    *row = join(*row, self.factor(i) * value);
                }
            } else if self.factors.is_empty() {
                update(self.of_response_mut(block, response), [values], move |row, [v]| {
                    join(row, v)
                });
            } else {
                let rows = self.of_response_mut(block, response);
                update(rows, [self.factors, values], move |row, [f, v]| join(row, f * v));
            }
        }
    }

    /// Writes the product with `x`, by response. Columns where `x` is zero are not read.
    pub fn product(&self, x: &[T], out: &mut [T]) {
        clear(out);
        for response in 0..self.responses {
            let out = self.of_response_mut(out, response);
            let mut first = 0;
            if let Data::Dense(a) = self.data {
                matrix::add_product(out, T::ONE, a, &x[self.coefficients + response * a.cols..]);
                first = a.cols;
            }
            for feature in first..self.features() {
                let x = x[self.variable(feature, response)];
                if x != T::ZERO {
                    self.column(feature).add_to(out, x);
                }
            }
        }
    }

    /// Writes the product of the transpose with a vector by response.
    pub fn adjoint(&self, y: &[T], out: &mut [T]) {
        let Data::Dense(a) = self.data else {
            return self.for_each_variable(out, |column, c| column.dot(self.of_response(y, c)));
        };
        let own = &mut out[self.coefficients..][..a.cols * self.responses];
        if self.responses >= BLOCKED_RESPONSES {
            let Matrix { values, rows, cols, stride } = a;
            let right =
                Panel { values: y, rows, cols: self.responses, stride: rows, transposed: false };
            T::product(own, Panel { values, rows, cols, stride, transposed: true }, right);
        } else {
            clear(own);
            for (response, own) in own.chunks_exact_mut(a.cols.max(1)).enumerate() {
                matrix::add_adjoint(own, T::ONE, a, self.of_response(y, response));
            }
        }
        self.for_each_intercept(out, |column, c| column.dot(self.of_response(y, c)));
    }

    /// Writes the squared length of each variable's column, under weights by response.
    pub fn squares(&self, weights: &[T], out: &mut [T]) {
        let distinct = if self.is_shared(weights) { self.responses.min(1) } else { self.responses };
        Self { responses: distinct, ..*self }.for_each_variable(out, |column, response| {
            column.weighted_square(self.of_response(weights, response))
        });
        for response in distinct..self.responses {
            for feature in 0..self.features() {
                out[self.variable(feature, response)] = out[self.variable(feature, 0)];
            }
        }
    }

    /// Whether a vector by response is the same for all of them.
    pub fn is_shared(&self, vector: &[T]) -> bool {
        (1..self.responses).all(|c| self.of_response(vector, c) == self.of_response(vector, 0))
    }

    /// How many columns of `A` a thread takes at a time.
    pub fn columns_each(&self) -> usize {
        threads::piece_len(self.width(), self.entries() / self.responses.max(1), threads::ENTRIES)
    }

    /// Writes what `value` makes of each variable's column and response.
    #[inline]
    pub fn for_each_variable(
        &self,
        out: &mut [T],
        value: impl Fn(Column<'a, T>, usize) -> T + Sync,
    ) {
        for response in 0..self.responses {
            let own = &mut out[self.coefficients + response * self.width()..][..self.width()];
            threads::split(own, self.columns_each(), &|first, own| {
                (first..).zip(own).for_each(|(j, out)| *out = value(self.column(j), response));
            });
        }
        self.for_each_intercept(out, value);
    }

    fn for_each_intercept(&self, out: &mut [T], value: impl Fn(Column<'a, T>, usize) -> T) {
        if let Some((start, column)) = self.intercept {
            (0..self.responses).for_each(|c| out[start + c] = value(Column::Dense(column), c));
        }
    }

    /// Calls `visit(i, j, Kᵢⱼ)` for each entry.
    #[inline]
    pub fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, T)) {
        self.copies().for_each(|(i, j)| visit(i, j, T::ONE));
        for response in 0..self.responses {
            for feature in 0..self.features() {
                let j = self.variable(feature, response);
                self.column(feature)
                    .for_each(|i, a| visit(self.row(i, response), j, self.factor(i) * a));
            }
        }
    }
}
