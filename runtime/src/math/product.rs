//! The product of two matrices, a tile of registers at a time. It needs no memory of its own.

use pulp::Simd;

use super::Real;
use super::lanes::kernel;
use super::matrix::Matrix;

/// The columns of a tile. With three vectors of rows it fills sixteen registers.
const COLUMNS: usize = 4;

/// Which entries of a product are wanted. Others near the diagonal may be written too.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    All,
    LowerTriangle,
}

kernel! {
    /// `out += AB`, where the columns of `out` are `stride` apart.
    pub fn add_matrix_product<T>(
        simd; out: &'a mut [T], stride: usize, a: Matrix<'a, T>, b: Matrix<'a, T>, wanted: Wanted,
    ) -> () {
        if a.rows < lanes_of::<T, _>(simd) {
            add_tiles(pulp::Scalar, out, stride, [a, b], wanted);
        } else {
            add_tiles(simd, out, stride, [a, b], wanted);
        }
    }
}

#[inline(always)]
fn lanes_of<T: Real, S: Simd>(_: S) -> usize {
    size_of::<T::Vector<S>>() / size_of::<T>()
}

#[inline(always)]
fn add_tiles<T: Real, S: Simd>(
    simd: S,
    out: &mut [T],
    stride: usize,
    [a, b]: [Matrix<'_, T>; 2],
    wanted: Wanted,
) {
    let lanes = lanes_of::<T, S>(simd);
    for j in (0..if a.rows > 0 { b.cols } else { 0 }).step_by(COLUMNS) {
        let mut i = if wanted == Wanted::All { 0 } else { j.min(a.rows - lanes) };
        while i < a.rows {
            // No tile may be left with less than one vector.
            i += match (a.rows - i).div_ceil(lanes) {
                1 => add_tile::<T, S, 1>(simd, out, stride, [a, b], [i, j]),
                2 | 4 => add_tile::<T, S, 2>(simd, out, stride, [a, b], [i, j]),
                _ => add_tile::<T, S, 3>(simd, out, stride, [a, b], [i, j]),
            };
        }
    }
}

/// Returns the rows of the tile. At an edge its last vector and columns overlap those before them.
/// All are read before any is written, so both copies come out the same.
#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "one index runs over several arrays of one length")]
fn add_tile<T: Real, S: Simd, const VECTORS: usize>(
    simd: S,
    out: &mut [T],
    stride: usize,
    [a, b]: [Matrix<'_, T>; 2],
    [i, j]: [usize; 2],
) -> usize {
    let (lanes, zero) = (lanes_of::<T, S>(simd), T::splat(simd, T::ZERO));
    let height = (VECTORS * lanes).min(a.rows - i);
    let (mut offsets, mut corners, mut factors) = ([0; VECTORS], [0; COLUMNS], [b.values; COLUMNS]);
    for v in 0..VECTORS {
        offsets[v] = if v + 1 < VECTORS { v * lanes } else { height - lanes };
    }
    let mut sums = [[zero; VECTORS]; COLUMNS];
    for c in 0..COLUMNS {
        let column = (j + c).min(b.cols - 1);
        (corners[c], factors[c]) = (i + column * stride, &b.column(column)[..a.cols]);
        for v in 0..VECTORS {
            sums[c][v] = T::lanes::<S>(&out[corners[c] + offsets[v]..][..lanes]).0[0];
        }
    }
    for k in 0..a.cols {
        let (column, mut entries) = (&a.values[i + k * a.stride..][..height], [zero; VECTORS]);
        for v in 0..VECTORS {
            entries[v] = T::lanes::<S>(&column[offsets[v]..][..lanes]).0[0];
        }
        for c in 0..COLUMNS {
            let factor = T::splat(simd, factors[c][k]);
            for v in 0..VECTORS {
                sums[c][v] = T::fused(simd, entries[v], factor, sums[c][v]);
            }
        }
    }
    for c in 0..COLUMNS {
        for v in 0..VECTORS {
            T::lanes_mut::<S>(&mut out[corners[c] + offsets[v]..][..lanes]).0[0] = sums[c][v];
        }
    }
    height
}

#[cfg(test)]
mod tests {
    use std::prelude::rust_2024::*;

    use super::*;

    /// Small whole numbers, so that every sum is exact.
    #[test]
    fn every_edge_of_a_tile_is_added_once() {
        let numbers = |len: usize| Vec::from_iter((0..len).map(|k| (k * k % 7) as f64 - 3.0));
        for (rows, cols) in (0..60).flat_map(|rows| [1, 4, 7].map(|cols| (rows, cols))) {
            let (a, b, before) = (numbers(rows * 5), numbers(5 * cols), numbers(rows * cols));
            for wanted in [Wanted::All, Wanted::LowerTriangle] {
                let (left, right) = (Matrix::new(&a, rows, 5), Matrix::new(&b, 5, cols));
                let mut out = before.clone();
                add_matrix_product(&mut out, rows, left, right, wanted);
                for (i, j) in (0..rows).flat_map(|i| (0..cols).map(move |j| (i, j))) {
                    let sum: f64 = (0..5).map(|k| a[i + k * rows] * b[k + j * 5]).sum();
                    let at = i + j * rows;
                    assert!(out[at] == before[at] + sum || (wanted != Wanted::All && i < j));
                }
            }
        }
    }
}
