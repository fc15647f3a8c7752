//! Helpers for handing the rows' multipliers to the labelled constraints.

use crate::math::Real;

/// Takes the multiplier of merged bounds if it pushes on a side that this constraint sets.
#[inline]
pub fn claim<T: Real>(multiplier: &mut T, sets_lower: bool, sets_upper: bool) -> T {
    let owns = if *multiplier < T::ZERO { sets_lower } else { sets_upper };
    if owns { core::mem::take(multiplier) } else { T::ZERO }
}

/// The last entry of one of the groups of `len` entries, or zero if they are empty.
#[inline]
pub fn last_of_group<T: Real>(values: &[T], len: usize, interleaved: bool, group: usize) -> T {
    match len.checked_sub(1) {
        None => T::ZERO,
        Some(last) if interleaved => values[last * (values.len() / len) + group],
        Some(last) => values[group * len + last],
    }
}
