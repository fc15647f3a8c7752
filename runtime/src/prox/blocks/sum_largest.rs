//! The sum of the largest entries.

use crate::math::Real;
use crate::prox::conic::{Affine, Conic, Entries};
use crate::prox::root::crossing;
use crate::prox::slices::{map_into, sum_of};
use crate::prox::{Block, Needs, Work};

/// `max yᵀz` over `0 <= y <= 1` with `Σ y = k`: for whole `k`, the sum of the `k` largest entries.
/// A `k` at or past the length gives the plain sum.
#[derive(Clone, Copy, Debug)]
pub struct SumLargest<T> {
    pub(in crate::prox) k: T,
}

impl<T: Real> SumLargest<T> {
    #[inline(always)]
    pub fn new(k: T) -> Self {
        Self { k: k.at_least(T::ZERO) }
    }

    /// The smallest entry that counts, or `None` if they all count in full.
    pub(in crate::prox) fn last_counted(&self, z: &[T], spare: &mut [T]) -> Option<T> {
        if z.is_empty() || self.k.wide() >= z.len() as f64 {
            return None;
        }
        spare.copy_from_slice(z);
        let rank = (self.k.ceil().wide() as usize).saturating_sub(1);
        Some(*spare.select_nth_unstable_by(rank, |a, b| b.wide().total_cmp(&a.wide())).1)
    }
}

impl<T: Real> Block<T> for SumLargest<T> {
    fn is_homogeneous(&self) -> bool {
        true
    }

    fn value(&self, z: &[T], work: &mut Work<'_, T>) -> T {
        match self.last_counted(z, work.lend(z.len()).0) {
            Some(last) => {
                let whole = sum_of(z, |z| if z > last { T::ONE } else { T::ZERO });
                sum_of(z, |z| if z <= last { T::ZERO } else { z }) + (self.k - whole) * last
            }
            None => sum_of(z, |z| z),
        }
    }

    /// By Moreau's identity `vᵢ − outᵢ = clip(vᵢ − τ, 0, step)`, and these add up to `k·step`.
    fn prox(&self, v: &[T], step: T, out: &mut [T], _: &mut Work<'_, T>) {
        let Some(last) = self.last_counted(v, out) else { return map_into(v, out, |v| v - step) };
        // τ is at most one step below the last entry that counts.
        let short =
            |depth: T| self.k * step - sum_of(v, |v| (v - last + depth).clip(T::ZERO, step));
        let at_zero = short(T::ZERO);
        let depth =
            if at_zero > T::ZERO { crossing(at_zero, at_zero, &mut { short }) } else { T::ZERO };
        let level = last - depth.at_most(step);
        map_into(v, out, |v| level.clip(v - step, v));
    }

    fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> T {
        self.value(d, work)
    }

    fn needs(&self, len: usize) -> Needs {
        Needs::default().and_reals(len)
    }

    /// It is the least of `k·τ + Σ (zᵢ − τ)₊` over `τ`.
    fn conic_epigraph(&self, z: Entries, t: Affine, program: &mut dyn Conic) {
        let k = self.k.wide();
        if k >= z.len as f64 {
            return program.sum_at_most(z, &[t]);
        }
        let (level, excesses) = (program.variable(), program.variables(z.len));
        for (z, excess) in z.iter().zip(excesses.iter()) {
            program.nonnegative(&[excess]);
            program.nonnegative(&[excess, -z, level]);
        }
        program.sum_at_most(excesses, &[t, level * -k]);
    }
}
