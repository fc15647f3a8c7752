//! Adapters that make a [`Term`](super::Term) of atoms.

pub(super) mod coefficients;
pub(super) mod groups;
mod radial;
pub(super) mod roles;
pub(super) mod separable;
#[cfg(feature = "std")]
mod summands;
pub(super) mod symmetric;

use num_traits::Float;

use crate::math::Real;

/// The geometric mean of the positive weights, or zero. Equal weights come back bit for bit.
fn shared_weight<T: Real>(weights: impl Iterator<Item = T>) -> T {
    let mut positive = weights.filter(|&weight| weight > T::ZERO);
    let Some(first) = positive.next() else { return T::ZERO };
    let (mut logs, mut count) = (0.0, 1.0);
    for weight in positive {
        if weight != first {
            logs += Float::ln(weight.wide() / first.wide());
        }
        count += 1.0;
    }
    if logs == 0.0 { first } else { T::of(first.wide() * Float::exp(logs / count)) }
}
