//! Products with differences on a grid. A line of cells that are neighbours in memory vectorises.

use crate::math::Real;
use crate::math::vector::vectorised;
use crate::model::{Differences, Line};

/// Sets `out[row] = f(out[row], x[cell], x[next])`.
#[inline(always)]
pub fn gather<T: Real>(rows: &Differences, x: &[T], out: &mut [T], f: impl Fn(T, T, T) -> T) {
    vectorised(
        #[inline(always)]
        || {
            for Line { row, cell, stride, len } in rows.lines() {
                let (out, here, next) =
                    (&mut out[row..][..len], &x[cell..], &x[cell + rows.shift()..]);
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
}

/// Adds `factors[0] · y[row]` to `out[cell]`, and `factors[1] · y[row]` to `out[next]`.
pub fn scatter<T: Real>(rows: &Differences, y: &[T], out: &mut [T], factors: [T; 2]) {
    vectorised(
        #[inline(always)]
        || {
            for Line { row, cell, stride, len } in rows.lines() {
                let y = &y[row..][..len];
                for (first, factor) in [(cell, factors[0]), (cell + rows.shift(), factors[1])] {
                    let out = &mut out[first..];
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
}
