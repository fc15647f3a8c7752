//! Support bounds for a set of which only the projection is known.

use crate::math::Real;
use crate::math::vector::{assign, dot};
use crate::prox::slices::{keep_unless_noise, length, update};
use crate::prox::{Block, Work};

/// The error of a projection, in units of `ε` times the size of the point. A root search loses that
/// much, and the tests hold every atom to it.
const PROJECTION_ROUNDING: f64 = 100.0;

/// Replaces `y` by what is left of it after projecting on `set`, which is a normal at the
/// projection `p`. Returns false if rounding could be all that is left.
fn displace<T: Real>(set: &dyn Block<T>, y: &mut [T], p: &mut [T], work: &mut Work<'_, T>) -> bool {
    set.prox(y, T::ONE, p, work);
    let (normal, _) = work.lend(y.len());
    assign(normal, [y, p], |[y, p]| y - p);
    keep_unless_noise(y, normal)
}

/// [`Block::support`] of a cone: `y` moves to the polar cone by Moreau's decomposition.
pub(super) fn of_cone<T: Real>(cone: &dyn Block<T>, y: &mut [T], work: &mut Work<'_, T>) -> T {
    let (p, mut work) = work.lend(y.len());
    displace(cone, y, p, &mut work);
    T::ZERO
}

/// [`Block::support`] of any set: the normal that is left of a point far out along `y`.
///
/// The farther out, the nearer that normal is to `y` and the more its projection is rounded. The
/// distance is a multiple of the size of `z` that moves `y` by less than a certificate allows. A second
/// projection, from a `height` above the first, leaves of that one's `error` only `error²/(4·height)`.
///
/// `unit` is the function's own length, which is rounded however small the point is: `exp(z)` cannot
/// tell 1e-20 from zero.
pub(super) fn of_set<T: Real>(
    set: &dyn Block<T>,
    unit: T,
    y: &mut [T],
    z: &[T],
    work: &mut Work<'_, T>,
) -> T {
    let (size, rounding) = (length(y), T::of(PROJECTION_ROUNDING) * T::EPSILON);
    let near = Some(length(z)).filter(|z| z.is_normal()).unwrap_or(T::ONE);
    let far = (T::by_precision(1e10, 2e5) * near).at_least(T::of(PROJECTION_ROUNDING) * unit);
    if size > T::ZERO {
        update(y, |y| y / size * far);
        let (p, mut work) = work.lend(y.len());
        if displace(set, y, p, &mut work) {
            let (radius, reach) = (length(p) + unit, length(y));
            let error = rounding * (far + radius);
            let height = T::of(0.5) * error / rounding.sqrt();
            let (above, mut work) = work.lend(y.len());
            assign(above, [p, y], |[p, y]| p + y / reach * height);
            set.prox(above, T::ONE, p, &mut work);
            update(y, |y| y / far * size);
            // The error also tilts the normal, which counts over the distance to `p`.
            let tilt = error / reach * radius;
            let slack =
                T::of(0.25) * error * (error / height) + rounding * (height + radius) + tilt;
            let bound = dot(y, p) + slack * length(y);
            if bound.is_finite() {
                return bound;
            }
        }
    }
    y.fill(T::ZERO);
    T::ZERO
}
