//! The threshold behind the ℓ₁ and ℓ∞ norms, the maximum and the simplex.

use crate::math::Real;
use crate::prox::slices::{max_of, sum_of};

/// A level `τ`, kept as a depth below the highest entry, so that what stands above it is accurate
/// however large the entries are.
#[derive(Clone, Copy)]
pub(in crate::prox) struct Threshold<T> {
    top: T,
    depth: T,
}

impl<T: Real> Threshold<T> {
    /// Solves `Σ (height(vᵢ) − τ)₊ = total + give·τ`, where `give` is zero or one.
    ///
    /// This is Michelot's method: Newton's on a convex piecewise-linear function. Each pass drops
    /// entries for good, a handful of passes is usual, and nothing is sorted or stored.
    #[inline]
    pub fn new(v: &[T], height: impl Fn(T) -> T + Copy, total: T, give: T) -> Self {
        if v.is_empty() {
            return Self { top: T::ZERO, depth: total };
        }
        let top = max_of(v, height);
        let total = total + give * top;
        let mut depth = total / (T::ONE + give);
        for _ in 0..=v.len() {
            let above = |x: T| top - height(x) < depth;
            let count = sum_of(v, |x| if above(x) { T::ONE } else { T::ZERO });
            if count == T::ZERO {
                depth = if give > T::ZERO { total } else { T::ZERO };
                break;
            }
            let gaps = sum_of(v, |x| if above(x) { top - height(x) } else { T::ZERO });
            let next = (total + gaps) / (count + give);
            if next >= depth {
                break;
            }
            depth = next;
        }
        Self { top, depth }
    }

    /// `τ`.
    #[inline(always)]
    pub fn level(self) -> T {
        self.top - self.depth
    }

    /// `(height − τ)₊`.
    #[inline(always)]
    pub fn above(self, height: T) -> T {
        (height - self.top + self.depth).at_least(T::ZERO)
    }
}
