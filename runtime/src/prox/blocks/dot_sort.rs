//! The inner product of two vectors that are both sorted.

use crate::math::Real;
use crate::prox::conic::{Affine, Conic, Entries};
use crate::prox::{Block, Needs, Work};

/// `max yᵀz` over the permutations `y` of the weights, after zeros have made them as long as `z`.
#[derive(Clone, Copy, Debug)]
pub struct DotSort<'a, T> {
    pub(in crate::prox) weights: &'a [T],
}

impl<'a, T: Real> DotSort<'a, T> {
    #[inline(always)]
    pub fn new(weights: &'a [T]) -> Self {
        Self { weights }
    }

    /// For each entry of `z` from the largest down: its value and place, and the weight that it meets.
    pub(in crate::prox) fn matched<'m>(
        &self,
        z: &[T],
        memory: &'m mut [T],
    ) -> (&'m mut [[T; 2]], &'m mut [T]) {
        let (pairs, weights) = memory.split_at_mut(2 * z.len());
        let pairs = pairs.as_chunks_mut().0;
        pairs
            .iter_mut()
            .zip(z)
            .enumerate()
            .for_each(|(i, (pair, &z))| *pair = [z, T::of(i as f64)]);
        weights.fill(T::ZERO);
        weights[..self.weights.len()].copy_from_slice(self.weights);
        pairs.sort_unstable_by(|a: &[T; 2], b| b[0].wide().total_cmp(&a[0].wide()));
        weights.sort_unstable_by(|a, b| b.wide().total_cmp(&a.wide()));
        (pairs, weights)
    }
}

impl<T: Real> Block<T> for DotSort<'_, T> {
    fn is_homogeneous(&self) -> bool {
        true
    }

    fn weight(&self) -> T {
        self.weights
            .iter()
            .fold(T::min_positive_value(), |most, weight| most.at_least(weight.abs()))
    }

    fn value(&self, z: &[T], work: &mut Work<'_, T>) -> T {
        let (pairs, weights) = self.matched(z, work.lend(3 * z.len()).0);
        pairs.iter().zip(weights).map(|(&[z, _], &mut weight)| z * weight).sum()
    }

    /// The order of `v` is kept, so this is the isotonic regression of `v − step·weights`, by pooling
    /// adjacent violators.
    fn prox(&self, v: &[T], step: T, out: &mut [T], work: &mut Work<'_, T>) {
        let (sorted, pools) = work.lend(5 * v.len()).0.split_at_mut(3 * v.len());
        let ((pairs, weights), pools) = (self.matched(v, sorted), pools.as_chunks_mut().0);
        let mut count: usize = 0;
        for (&[v, _], &mut weight) in pairs.iter().zip(weights) {
            let (mut mean, mut len) = (v - step * weight, T::ONE);
            while let Some(&[last, more]) = pools[..count].last().filter(|&&[last, _]| last < mean)
            {
                (len, count) = (len + more, count - 1);
                mean += (last - mean) * (more / len);
            }
            (pools[count], count) = ([mean, len], count + 1);
        }
        let means = pools[..count]
            .iter()
            .flat_map(|&[mean, len]| core::iter::repeat_n(mean, len.wide() as usize));
        pairs.iter().zip(means).for_each(|(&[_, place], mean)| out[place.wide() as usize] = mean);
    }

    fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> T {
        self.value(d, work)
    }

    fn needs(&self, len: usize) -> Needs {
        Needs::default().and_reals(len.saturating_mul(5))
    }

    /// The dual of the assignment problem: `wⱼzᵢ <= aᵢ + bⱼ` with `a >= 0`, at the price `Σa + Σb`.
    fn conic_epigraph(&self, z: Entries, t: Affine, program: &mut dyn Conic) {
        let prices = program.variables(z.len + self.weights.len());
        for (z, own) in z.iter().zip(prices.iter()) {
            program.nonnegative(&[own]);
            for (weight, other) in
                self.weights.iter().zip(prices.iter().skip(prices.len - self.weights.len()))
            {
                program.nonnegative(&[own, other, z * -weight.wide()]);
            }
        }
        program.sum_at_most(prices, &[t]);
    }
}
