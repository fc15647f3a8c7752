//! A sum of squares over a positive number. Its epigraph is a rotated second-order cone.

use num_traits::Float;

use crate::math::Real;
use crate::prox::conic::{Affine, Conic, Entries};
use crate::prox::equations::descend;
use crate::prox::root::multiplier;
use crate::prox::slices::{length, map_into};
use crate::prox::{Block, Work};

/// `‖x‖² / y` on `y >= 0`, where the block is `x` and then `y`. It is zero at the origin.
#[derive(Clone, Copy, Debug, Default)]
pub struct QuadOverLin;

/// The prox at `(x, w)` with `‖x‖ = r`: the factor on `x`, and the new `y`.
///
/// The factor is `y / (y + 2·step)`, and `(y − w)(y + 2·step)² = step·r²`.
fn radial_prox(r: f64, w: f64, step: f64) -> (f64, f64) {
    if step == 0.0 {
        return (1.0, w.at_least(0.0));
    }
    let floor = w.at_least(0.0);
    let shift_of = |y: f64| step * (r / (y + 2.0 * step)) * (r / (y + 2.0 * step));
    if w + shift_of(0.0) <= 0.0 {
        return (0.0, 0.0);
    }
    let above = shift_of(floor).min(Float::cbrt(step * r) * Float::cbrt(r));
    let above = floor + above.min(r * Float::sqrt(step / w.abs()));
    let y = descend(above, |y| (y - w - shift_of(y)) / (1.0 + 2.0 * (y - w) / (y + 2.0 * step)));
    let y = y.at_least(floor);
    (y / (y + 2.0 * step), y)
}

fn ratio<T: Real>(r: T, y: T) -> T {
    match y {
        _ if y < T::ZERO => T::INFINITY,
        _ if r == T::ZERO => r * y,
        _ => r * (r / y.abs()),
    }
}

/// Lets `solve` act on `(‖x‖, y)` and give the factor on `x`, the new `y` and a result.
fn reduced<T: Real>(
    v: &[T],
    out: &mut [T],
    solve: impl FnOnce(f64, f64) -> ((f64, f64), f64),
) -> T {
    let Some((w, x)) = v.split_last() else { return T::ZERO };
    let ((factor, y), result) = solve(length(x).wide(), w.wide());
    // Where `y` is too small for `T`, `x` must vanish with it.
    let factor = if y > 0.0 && T::of(y) == T::ZERO { 0.0 } else { factor };
    map_into(x, out, |x| T::of(factor * x.wide()));
    out[x.len()] = T::of(y);
    T::of(result)
}

/// The point on the prox's path with `f <= level + give·λ`, then `λ` and the right side.
fn follow(r: f64, w: f64, level: f64, give: f64) -> ((f64, f64), (f64, f64)) {
    let mut point = (1.0, w);
    let found = multiplier(level, give, |step| {
        point = radial_prox(r, w, step);
        ratio(point.0 * r, point.1)
    });
    (point, found)
}

impl<T: Real> Block<T> for QuadOverLin {
    fn is_homogeneous(&self) -> bool {
        true
    }

    fn infimum(&self, _: usize, _: &mut Work<'_, T>) -> T {
        T::ZERO
    }

    fn value(&self, z: &[T], _: &mut Work<'_, T>) -> T {
        z.split_last().map_or(T::ZERO, |(&y, x)| ratio(length(x), y))
    }

    fn prox(&self, v: &[T], step: T, out: &mut [T], _: &mut Work<'_, T>) {
        reduced(v, out, |r, w| (radial_prox(r, w, step.wide()), 0.0));
    }

    fn project_epigraph(&self, v: &[T], t: T, out: &mut [T], _: &mut Work<'_, T>) -> T {
        reduced(v, out, |r, w| {
            let (point, (_, height)) = follow(r, w, t.wide(), 1.0);
            (point, height)
        })
    }

    fn project_sublevel(&self, v: &[T], level: T, out: &mut [T], _: &mut Work<'_, T>) -> T {
        reduced(v, out, |r, w| {
            if level <= T::ZERO && r > 0.0 && w >= 0.0 {
                // The set is a ray, on which no finite multiplier holds `x` at zero.
                return ((0.0, w), f64::INFINITY);
            }
            let (point, (lambda, _)) = follow(r, w, level.wide(), 0.0);
            (point, lambda)
        })
    }

    fn support(&self, y: &mut [T], _: &[T], _: &mut Work<'_, T>) -> T {
        if let Some((last, x)) = y.split_last_mut() {
            x.fill(T::ZERO);
            *last = last.at_most(T::ZERO);
        }
        T::ZERO
    }

    fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> T {
        if !self.value(d, work).is_finite() {
            d.fill(T::ZERO);
        }
        self.value(d, work)
    }

    fn conic_epigraph(&self, z: Entries, t: Affine, program: &mut dyn Conic) {
        let (y, x) = z.split_last();
        program.product_at_least(&[t], y, x.len);
        x.iter().for_each(|x| program.row(&[x]));
    }
}
