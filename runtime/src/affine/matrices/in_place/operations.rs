//! The products and measures of [`Matrices`], on a design.

use core::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::copy::LazyCopy;
use crate::affine::Matrices;
use crate::affine::matrices::Stored;
use crate::affine::matrices::design::{Column, Data, Design};
use crate::math::vector::{clear, copy, largest, update};
use crate::math::{Heap, Real, matrix, threads};

/// This many entries of a matrix fit in a cache of the second level.
const CACHED: usize = 1 << 15;

pub struct InPlace<'a, T: Real> {
    pub design: Design<'a, T>,
    pub diagonal: &'a [T],
    pub work: &'a Mutex<Heap<T>>,
    pub copy: &'a LazyCopy<T>,
}

impl<T: Real> InPlace<'_, T> {
    /// Lends two vectors by response and one over the variables, if this many rows reach the block.
    fn with_work(&self, rows: usize, body: impl FnOnce([&mut [T]; 3])) {
        if rows > self.design.first_row {
            let mut work = self.work.lock().unwrap_or_else(PoisonError::into_inner);
            let (first, rest) = work.split_at_mut(self.design.height());
            let (second, third) = rest.split_at_mut(first.len());
            body([first, second, third]);
        }
    }

    /// The copies among this many rows.
    fn copies(&self, rows: usize) -> impl Iterator<Item = (usize, usize)> {
        self.design.copies().take_while(move |&(i, _)| i < rows)
    }
}

impl<T: Real> Matrices<T> for InPlace<'_, T> {
    fn stored(&self) -> Stored<'_, T> {
        self.copy.get(self.design, self.diagonal)
    }

    fn design(&self) -> Option<Design<'_, T>> {
        Some(self.design)
    }

    fn is_in_place(&self) -> bool {
        true
    }

    fn entries(&self) -> Option<usize> {
        self.copy.has_rows().then(|| self.design.entries() + self.diagonal.len())
    }

    fn product_cost(&self) -> f64 {
        2.0 * self.design.pass_cost()
    }

    fn add_rows(&self, x: &[T], out: &mut [T]) {
        self.copies(out.len()).for_each(|(i, j)| out[i] += x[j]);
        self.with_work(out.len(), |[rows, ..]| {
            self.design.product(x, rows);
            self.design.scatter(rows, out, T::add);
        });
    }

    fn add_adjoint(&self, y: &[T], out: &mut [T]) {
        self.copies(y.len()).for_each(|(i, j)| out[j] += y[i]);
        self.with_work(y.len(), |[rows, _, columns]| {
            self.design.gather(y, rows, T::mul);
            self.design.adjoint(rows, columns);
            update(&mut out[..columns.len()], [columns], |out, [sum]| out + sum);
        });
    }

    fn add_hessian(&self, x: &[T], out: &mut [T]) {
        update(&mut out[..self.diagonal.len()], [self.diagonal, x], |out, [p, x]| out + p * x);
    }

    fn add_rows_sized(&self, x: &[T], out: &mut [T], size: &mut [T]) {
        for (i, j) in self.copies(out.len()) {
            (out[i], size[i]) = (out[i] + x[j], size[i] + x[j].abs());
        }
        let design = &self.design;
        self.with_work(out.len(), |[rows, sizes, _]| {
            [&mut *rows, sizes].into_iter().for_each(clear);
            for response in 0..design.responses {
                let [rows, sizes] =
                    [&mut *rows, sizes].map(|v| design.of_response_mut(v, response));
                let mut first = 0;
                if let Data::Dense(a) = design.data {
                    let x = &x[design.coefficients + response * a.cols..];
                    matrix::add_product_sized(rows, sizes, a, x);
                    first = a.cols;
                }
                for feature in first..design.features() {
                    let x = x[design.variable(feature, response)];
                    if x != T::ZERO {
                        design.column(feature).for_each(|i, a| {
                            (rows[i], sizes[i]) = (rows[i] + a * x, sizes[i] + (a * x).abs());
                        });
                    }
                }
            }
            design.scatter(rows, out, T::add);
            design.scatter(sizes, size, |size, term| size + term.abs());
        });
    }

    fn add_adjoint_sized(&self, y: &[T], y_size: &[T], out: &mut [T], size: &mut [T]) {
        let (design, len) = (&self.design, y.len().min(y_size.len()));
        self.copies(len)
            .for_each(|(i, j)| (out[j], size[j]) = (out[j] + y[i], size[j] + y_size[i]));
        self.with_work(len, |[rows, sizes, _]| {
            design.gather(y, rows, T::mul);
            design.gather(y_size, sizes, |factor, size| factor.abs() * size);
            let inputs = |response| [&*rows, sizes].map(|v| design.of_response(v, response));
            let add = |feature: usize, response: usize, out: &mut T, size: &mut T| {
                let (column, [y, y_size]) = (design.column(feature), inputs(response));
                let [sum, bound] =
                    column.sums([y, y_size, y], |a, [y, size, _]| [a * y, a.abs() * size]);
                (*out, *size) = (*out + sum, *size + bound);
            };
            for part in cached_parts(design) {
                for response in 0..design.responses {
                    let first = design.variable(part.start, response);
                    let [out, size] = [&mut *out, size].map(|v| &mut v[first..][..part.len()]);
                    if let (Data::Dense(a), [y, y_size]) = (design.data, inputs(response)) {
                        matrix::add_adjoint_sized(
                            out,
                            size,
                            a.block(0..a.rows, part.clone()),
                            y,
                            y_size,
                        );
                        continue;
                    }
                    threads::split_both([out, size], design.columns_each(), &|j, [out, size]| {
                        let columns = (part.start + j..).zip(out).zip(size);
                        columns.for_each(|((j, out), size)| add(j, response, out, size));
                    });
                }
            }
            for response in (0..design.responses).filter(|_| design.intercept.is_some()) {
                let j = design.variable(design.width(), response);
                add(design.width(), response, &mut out[j], &mut size[j]);
            }
        });
    }

    fn add_hessian_sized(&self, x: &[T], out: &mut [T], size: &mut [T]) {
        self.add_hessian(x, out);
        let size = &mut size[..self.diagonal.len()];
        update(size, [self.diagonal, x], |size, [p, x]| size + (p * x).abs());
    }

    fn curvature(&self, weights: &[T], out: &mut [T]) {
        let (design, out) = (&self.design, &mut out[..self.diagonal.len()]);
        let skipped = design.height() + design.copied.len() - weights.len();
        copy(out, self.diagonal);
        design
            .copies()
            .filter(|&(i, _)| i >= skipped)
            .for_each(|(i, j)| out[j] += weights[i - skipped]);
        let Some(first) = design.first_row.checked_sub(skipped) else { return };
        self.with_work(usize::MAX, |[rows, _, columns]| {
            design.gather_block(&weights[first..], rows, |factor, weight| factor * factor * weight);
            design.squares(rows, columns);
            update(out, [columns], |own, [sum]| own + sum);
        });
    }

    fn maxima(&self, row_scale: &[T], column_scale: &[T], rows: &mut [T], columns: &mut [T]) {
        for (i, j) in self.copies(rows.len()) {
            let size = row_scale[i] * column_scale[j];
            (rows[i], columns[j]) = (rows[i].at_least(size), columns[j].at_least(size));
        }
        let design = &self.design;
        self.with_work(rows.len(), |[scales, most, _]| {
            design.gather(row_scale, scales, |factor, scale| factor.abs() * scale);
            clear(most);
            for response in 0..design.responses {
                let scales = design.of_response(scales, response);
                let most = design.of_response_mut(most, response);
                for feature in 0..design.features() {
                    let j = design.variable(feature, response);
                    let own = raise_maxima(design.column(feature), scales, column_scale[j], most);
                    columns[j] = columns[j].at_least(own);
                }
            }
            // The factors are in the maxima already.
            Design { factors: &[], ..*design }.scatter(most, rows, T::at_least);
        });
    }

    fn for_each_entry(&self, visit: &mut dyn FnMut(usize, usize, T)) {
        self.design.for_each_entry(visit);
    }
}

/// The columns of `A` in runs that stay in the cache from one response to the next, unless threads share
/// them.
fn cached_parts<T: Real>(design: &Design<'_, T>) -> impl Iterator<Item = Range<usize>> {
    let (width, entries) = (design.width(), design.entries() / design.responses.max(1));
    let is_whole = design.responses == 1 || threads::pieces(entries, threads::ENTRIES) > 1;
    let each = if is_whole { width } else { width / entries.div_ceil(CACHED).max(1) }.max(1);
    (0..width).step_by(each).map(move |first| first..width.min(first + each))
}

/// Raises the maximum of each row to its entry of the scaled column. Returns the largest of those.
#[inline]
fn raise_maxima<T: Real>(column: Column<'_, T>, row_scale: &[T], scale: T, rows: &mut [T]) -> T {
    if let Column::Dense(values) = column {
        update(rows, [values, row_scale], |most, [a, e]| most.at_least(a.abs() * e * scale));
        return scale * largest([values, row_scale], |[a, e]| a.abs() * e);
    }
    let mut most = T::ZERO;
    column.for_each(|i, a| {
        let size = a.abs() * row_scale[i] * scale;
        (rows[i], most) = (rows[i].at_least(size), most.at_least(size));
    });
    most
}
