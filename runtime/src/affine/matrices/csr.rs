//! A borrowed matrix in compressed rows.

use crate::math::Real;

/// Row `i` is `columns[starts[i]..starts[i + 1]]`, in no particular order.
#[derive(Clone, Copy)]
pub struct Csr<'a, T> {
    pub starts: &'a [u32],
    pub columns: &'a [u32],
    pub values: &'a [T],
}

impl<'a, T: Real> Csr<'a, T> {
    #[inline(always)]
    pub fn span(self, i: usize) -> core::ops::Range<usize> {
        self.starts[i] as usize..self.starts[i + 1] as usize
    }

    #[inline(always)]
    pub fn row(self, i: usize) -> impl ExactSizeIterator<Item = (usize, T)> + 'a {
        let span = self.span(i);
        self.columns[span.clone()].iter().zip(&self.values[span]).map(|(&j, &v)| (j as usize, v))
    }

    pub fn add_product(self, x: &[T], out: &mut [T]) {
        for (i, out) in out.iter_mut().enumerate() {
            *out = self.row(i).fold(*out, |sum, (j, value)| sum + value * x[j]);
        }
    }

    pub fn add_product_sized(self, x: &[T], out: &mut [T], size: &mut [T]) {
        for (i, (out, size)) in out.iter_mut().zip(size).enumerate() {
            (*out, *size) = self.row(i).fold((*out, *size), |(sum, size), (j, value)| {
                let term = value * x[j];
                (sum + term, size + term.abs())
            });
        }
    }

    pub fn add_adjoint(self, y: &[T], out: &mut [T]) {
        for (i, &y) in y.iter().enumerate().filter(|(_, y)| **y != T::ZERO) {
            self.row(i).for_each(|(j, value)| out[j] += value * y);
        }
    }

    pub fn add_adjoint_sized(self, y: &[T], y_size: &[T], out: &mut [T], size: &mut [T]) {
        let size = &mut size[..out.len()];
        for (i, (&y, &y_size)) in y.iter().zip(y_size).enumerate() {
            if y_size != T::ZERO {
                for (j, value) in self.row(i) {
                    out[j] += value * y;
                    size[j] += value.abs() * y_size;
                }
            }
        }
    }
}
