//! Symmetric matrices as lower triangles, by columns.

use crate::math::matrix::Matrix;
use crate::math::product::{Wanted, add_matrix_product};

/// The shares of a packed entry off the diagonal that the matrix has.
pub const SLACK: f64 = 1.0;
pub const MULTIPLIER: f64 = 0.5;

pub fn triangle(order: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..order).flat_map(move |j| (j..order).map(move |i| (i, j)))
}

/// The place of `(i, j)` in the triangle.
pub fn place(order: usize, i: usize, j: usize) -> usize {
    j * order - j * (j + 1) / 2 + i
}

/// Writes the symmetric matrix.
pub fn expand(order: usize, share: f64, mut packed: impl Iterator<Item = f64>, out: &mut [f64]) {
    for j in 0..order {
        for (i, value) in (j..order).zip(&mut packed) {
            let value = if i == j { value } else { share * value };
            (out[i + j * order], out[j + i * order]) = (value, value);
        }
    }
}

/// Adds `factor` times the symmetric part of a matrix to a triangle.
pub fn add_packed(order: usize, share: f64, factor: f64, matrix: &[f64], out: &mut [f64]) {
    let (mut out, off_diagonal) = (out.iter_mut(), 0.5 * factor / share);
    for j in 0..order {
        for (i, out) in (j..order).zip(&mut out) {
            let factor = if i == j { 0.5 * factor } else { off_diagonal };
            *out += factor * (matrix[i + j * order] + matrix[j + i * order]);
        }
    }
}

/// `out = AB`, where `A` is all of `a` in `order` rows, and `B` has as many columns.
pub fn product(order: usize, a: &[f64], b: &[f64], out: &mut [f64]) {
    let (inner, out) = (a.len() / order, &mut out[..order * order]);
    out.fill(0.0);
    let (a, b) = (Matrix::new(a, order, inner), Matrix::new(b, inner, order));
    add_matrix_product(out, order, a, b, Wanted::All);
}
