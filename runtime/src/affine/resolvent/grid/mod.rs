//! Systems on a grid. The cosine transform diagonalises `DᵀD`, where `D` is every difference of
//! neighbours along one axis, so a uniform penalty can change with nothing to factor.

mod cosine;
mod spectral;
mod sweep;
mod tridiagonal;

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

pub use cosine::Cosine;
pub use spectral::Spectral;
pub use sweep::{Action, ByKind, Records, Sums, Sweeper, Vectors};
use tridiagonal::Tridiagonals;

use crate::affine::Matrices;
use crate::math::Real;
use crate::math::vector::sum;
use crate::model::{Grid, Layout};

/// A grid with the rows that are its differences: their places in `z`, and whether they go down.
#[derive(Clone)]
struct Laplacian {
    grid: Grid,
    blocks: Vec<(Range<usize>, bool)>,
    /// The entries of `z` before the residual rows, whose penalties are ours to choose.
    chosen: usize,
}

impl Laplacian {
    /// One for each grid that has any cells.
    fn all<T: Real>(layout: Layout, matrices: &dyn Matrices<T>) -> Vec<Self> {
        let (mut all, n) = (Vec::<Self>::new(), layout.variables());
        matrices.for_each_difference(&mut |rows, differences| {
            let (grid, chosen) = (differences.grid, layout.residual_rows().start);
            let block = (n + rows.start..n + rows.end, differences.down);
            match all.iter_mut().find(|known| known.grid == grid) {
                Some(known) => known.blocks.push(block),
                None if grid.range().is_empty() => {}
                None => all.push(Self { grid, blocks: alloc::vec![block], chosen }),
            }
        });
        all
    }

    /// The mean penalty on a difference down a column, and on one along a row.
    fn weights<T: Real>(&self, penalty: &[T]) -> [T; 2] {
        let Grid { height, width, .. } = self.grid;
        [(true, (height - 1) * width), (false, height * (width - 1))].map(|(axis, count)| {
            let blocks = self.blocks.iter().filter(|(_, down)| *down == axis);
            let share = |rows: &Range<usize>| T::of(rows.len() as f64 / count.max(1) as f64);
            blocks.map(|(rows, _)| mean(&penalty[rows.clone()]) * share(rows)).sum()
        })
    }

    /// Gives all the differences one penalty.
    fn tie<T: Real>(&self, penalty: &mut [T]) {
        let blocks =
            self.blocks.iter().map(|(rows, _)| rows).filter(|rows| rows.end <= self.chosen);
        let count = T::of(blocks.clone().map(Range::len).sum::<usize>().max(1) as f64);
        let part = |rows: &Range<usize>| mean(&penalty[rows.clone()]) * T::of(rows.len() as f64);
        let shared = blocks.clone().map(part).sum::<T>() / count;
        blocks.for_each(|rows| penalty[rows.clone()].fill(shared));
    }
}

/// Exact if the values are all alike.
fn mean<T: Real>(values: &[T]) -> T {
    values.first().map_or(T::ZERO, |&first| {
        first + sum([values], |[value]| value - first) / T::of(values.len() as f64)
    })
}

/// The eigenvalues of `DᵀD` along an axis: `4 sin²(πk / 2 len)`.
fn eigenvalues<T: Real>(len: usize) -> Vec<T> {
    let angle = core::f64::consts::FRAC_PI_2 / len as f64;
    (0..len).map(|k| T::of((2.0 * (angle * k as f64).sin()).powi(2))).collect()
}

fn describe<'a>(
    f: &mut fmt::Formatter<'_>,
    grids: impl Iterator<Item = &'a Laplacian>,
) -> fmt::Result {
    f.write_str("a cosine transform")?;
    grids.enumerate().try_for_each(|(k, Laplacian { grid, .. })| {
        write!(f, " {} a {}×{} grid", if k == 0 { "on" } else { "and" }, grid.height, grid.width)
    })
}
