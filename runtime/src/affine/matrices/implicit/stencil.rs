//! Products with differences on a grid. A line of cells that are neighbours in memory vectorises.

use crate::math::Real;
use crate::math::threads::{self, ENTRIES};
use crate::math::vector::vectorised;
use crate::model::{Differences, Line};

/// Sets `out[row] = f(out[row], x[cell], x[next])`. Threads take whole lines.
#[inline(always)]
pub fn gather<T: Real>(
    rows: &Differences,
    x: &[T],
    out: &mut [T],
    f: impl Fn(T, T, T) -> T + Sync,
) {
    let Some(Line { len, .. }) = rows.lines().next() else { return };
    let lines = (rows.rows() / len).div_ceil(threads::tasks(rows.rows(), ENTRIES));
    threads::split(&mut out[..rows.rows()], lines * len, &|first, out| {
        vectorised(
            #[inline(always)]
            || {
                let lines = out.chunks_exact_mut(len).zip(rows.lines().skip(first / len));
                for (out, Line { cell, stride, .. }) in lines {
                    let (here, next) = (&x[cell..], &x[cell + rows.shift()..]);
                    if stride == 1 {
                        for ((out, &here), &next) in out.iter_mut().zip(here).zip(next) {
                            *out = f(*out, here, next);
                        }
                    } else {
                        for (k, out) in out.iter_mut().enumerate() {
                            *out = f(*out, here[k * stride], next[k * stride]);
                        }
                    }
                }
            },
        );
    });
}

/// Adds `factors[0] · y[row]` to `out[cell]`, and `factors[1] · y[row]` to `out[next]`.
///
/// Threads take whole columns of the grid, so they share only lines that run down a column.
pub fn scatter<T: Real>(rows: &Differences, y: &[T], out: &mut [T], factors: [T; 2]) {
    let (grid, pieces) =
        (rows.grid, if rows.transposed { 1 } else { threads::tasks(rows.rows(), ENTRIES) });
    threads::split(
        &mut out[grid.range()],
        grid.width.div_ceil(pieces) * grid.height,
        &|first, out| {
            vectorised(
                #[inline(always)]
                || {
                    for Line { row, cell, stride, len } in rows.lines() {
                        let y = &y[row..][..len];
                        for (at, factor) in [(cell, factors[0]), (cell + rows.shift(), factors[1])]
                        {
                            // A line that starts outside this piece lies wholly outside it.
                            let at = at.checked_sub(grid.start + first);
                            let Some(out) = at.and_then(|at| out.get_mut(at..)) else { continue };
                            if stride == 1 {
                                for (out, &y) in out.iter_mut().zip(y) {
                                    *out += factor * y;
                                }
                            } else {
                                for (k, &y) in y.iter().enumerate() {
                                    out[k * stride] += factor * y;
                                }
                            }
                        }
                    }
                },
            );
        },
    );
}
