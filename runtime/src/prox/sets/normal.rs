//! Support bounds for a set of which only the projection is known.

use crate::math::Real;
use crate::prox::slices::{keep_unless_noise, length, update};
use crate::prox::{Block, Work};

/// Replaces `y` by what is left of it after projecting on `set`, which is a normal at the
/// projection `p`. Returns `yᵀp` and `‖p‖`, or `None` if rounding could be all that is left.
fn displace<T: Real>(set: &dyn Block<T>, y: &mut [T], work: &mut Work<'_, T>) -> Option<(T, T)> {
    let (p, mut work) = work.lend(y.len());
    set.prox(y, T::ONE, p, &mut work);
    let (size, mut product) = (length(p), T::ZERO);
    for (p, &y) in p.iter_mut().zip(&*y) {
        product += (y - *p) * *p;
        *p = y - *p;
    }
    keep_unless_noise(y, p).then_some((product, size))
}

/// [`Block::support`] of a cone: `y` moves to the polar cone by Moreau's decomposition.
pub(super) fn of_cone<T: Real>(cone: &dyn Block<T>, y: &mut [T], work: &mut Work<'_, T>) -> T {
    displace(cone, y, work);
    T::ZERO
}

/// [`Block::support`] of any set: the normal that is left of a point far out along `y`.
///
/// The farther out, the nearer that normal is to `y` and the more its projection is rounded. The
/// distance is a multiple of the size of `z` that moves `y` by less than a certificate allows, and
/// the bound allows for its own rounding.
pub(super) fn of_set<T: Real>(
    set: &dyn Block<T>,
    y: &mut [T],
    z: &[T],
    work: &mut Work<'_, T>,
) -> T {
    let size = length(y);
    let far =
        T::by_precision(1e10, 2e5) * Some(length(z)).filter(|z| z.is_normal()).unwrap_or(T::ONE);
    if size > T::ZERO {
        update(y, |y| y / size * far);
        if let Some((product, radius)) = displace(set, y, work) {
            update(y, |y| y / far * size);
            let bound = (product / far + T::of(4.0) * T::EPSILON * (far + radius)) * size;
            if bound.is_finite() {
                return bound;
            }
        }
    }
    y.fill(T::ZERO);
    T::ZERO
}
