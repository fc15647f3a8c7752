//! Dense products and substitutions cut into tiles, each of which faer does on one thread.

use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use faer::linalg::matmul::{matmul, triangular};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::traits::RealField;
use faer::{Accum, MatMut, MatRef, Par};

use crate::take_packing_buffer;
use crate::threads::{pieces, share_among};

/// The fewest multiplications that a thread is given.
const MIN_WORK: usize = 1 << 21;

/// Tiles end on multiples of this, which suits faer's register blocks.
const ALIGNMENT: usize = 8;

/// Runs `job` on blocks of columns, given the first of each. `end` maps a fraction of the `work` to
/// the fraction of the width that holds it. The caller has taken its packing buffer.
fn by_columns<T: Send>(
    out: MatMut<'_, T>,
    work: [usize; 3],
    end: fn(f64) -> f64,
    job: &(dyn Fn(usize, MatMut<'_, T>) + Sync),
) {
    let count = pieces(work.into_iter().fold(1, usize::saturating_mul), MIN_WORK);
    if count == 1 {
        return job(0, out);
    }
    let (width, mut rest) = (out.ncols(), Some(out));
    let blocks = (1..count + 1).map(|k| {
        let last = (end(k as f64 / count as f64) * width as f64) as usize;
        let last = last.next_multiple_of(ALIGNMENT).min(width);
        let left = rest.take().expect("each block puts the rest back");
        let first = width - left.ncols();
        let (block, after) = left.split_at_col_mut(last - first);
        rest = Some(after);
        (first, block)
    });
    share_among(|| take_packing_buffer().is_ok(), blocks, |(first, block)| job(first, block));
}

/// Adds `weight`·a·aᵀ to the lower triangle of `out`.
pub(crate) fn add_gram<T: RealField>(out: MatMut<'_, T>, a: MatRef<'_, T>, weight: T) {
    let work = [a.nrows(), a.nrows() / 2, a.ncols()];
    by_columns(out, work, |fraction| 1.0 - (1.0 - fraction).sqrt(), &|first, out| {
        let (width, lower, full) = (out.ncols(), TriangularLower, Rectangular);
        let (square, below) = out.split_at_row_mut(first).1.split_at_row_mut(width);
        let (top, bottom) = a.split_at_row(first).1.split_at_row(width);
        let (right, add) = (top.transpose(), Accum::Add);
        triangular::matmul(square, lower, add, top, full, right, full, weight.clone(), Par::Seq);
        matmul(below, add, bottom, right, weight.clone(), Par::Seq);
    });
}

/// Sets `out` to a·b.
pub(crate) fn product<T: RealField>(out: MatMut<'_, T>, a: MatRef<'_, T>, b: MatRef<'_, T>) {
    let (work, one) = ([a.nrows(), a.ncols(), b.ncols()], T::one_impl);
    if out.nrows() > out.ncols() {
        by_columns(out.transpose_mut(), work, |fraction| fraction, &|first, out| {
            let a = a.subrows(first, out.ncols());
            matmul(out.transpose_mut(), Accum::Replace, a, b, one(), Par::Seq);
        });
    } else {
        by_columns(out, work, |fraction| fraction, &|first, out| {
            let b = b.subcols(first, out.ncols());
            matmul(out, Accum::Replace, a, b, one(), Par::Seq);
        });
    }
}

/// Replaces `rhs` by L⁻¹·rhs.
pub(crate) fn solve_lower<T: RealField>(l: MatRef<'_, T>, rhs: MatMut<'_, T>) {
    let work = [l.nrows(), l.nrows(), rhs.ncols()];
    by_columns(rhs, work, |fraction| fraction, &|_, rhs| {
        solve_lower_triangular_in_place(l, rhs, Par::Seq);
    });
}
