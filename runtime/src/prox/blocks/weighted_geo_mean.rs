//! The geometric mean with weights, negated.

use num_traits::Float;

use super::neg_geo_mean::{NegGeoMean, Shares, follow};
use crate::math::Real;
use crate::prox::conic::{Affine, Conic, Entries};
use crate::prox::{Block, Work};

/// `−Π zᵢ^wᵢ` on `z >= 0`, for weights that are not negative and add up to one.
#[derive(Clone, Copy, Debug)]
pub struct NegWeightedGeoMean<'a, T> {
    pub(in crate::prox) weights: &'a [T],
}

impl<'a, T> NegWeightedGeoMean<'a, T> {
    #[inline(always)]
    pub fn new(weights: &'a [T]) -> Self {
        Self { weights }
    }
}

impl<T: Real> Shares<T> for NegWeightedGeoMean<'_, T> {
    fn share(&self, i: usize) -> f64 {
        self.weights[i].wide() * self.weights.len() as f64
    }

    /// Dividing by the weights' own sum keeps the mean homogeneous after they are rounded.
    fn mean(&self, v: &[T], entry: impl Fn(f64, f64) -> f64) -> f64 {
        let counted = v
            .iter()
            .enumerate()
            .map(|(i, v)| (v.wide(), self.share(i)))
            .filter(|&(_, share)| share > 0.0);
        let add =
            |(logs, total), (v, share)| (logs + share * Float::ln(entry(v, share)), total + share);
        let (logs, total): (f64, f64) = counted.fold((0.0, 0.0), add);
        Float::exp(logs / total)
    }
}

impl<T: Real> Block<T> for NegWeightedGeoMean<'_, T> {
    fn is_homogeneous(&self) -> bool {
        true
    }

    fn value(&self, z: &[T], _: &mut Work<'_, T>) -> T {
        if z.iter().any(|&z| z < T::ZERO) { T::INFINITY } else { T::of(-self.mean(z, |z, _| z)) }
    }

    fn prox(&self, v: &[T], step: T, out: &mut [T], _: &mut Work<'_, T>) {
        follow(self, v, out, |lambda, _| step.wide() - lambda);
    }

    fn project_epigraph(&self, v: &[T], t: T, out: &mut [T], _: &mut Work<'_, T>) -> T {
        t.at_least(-follow(self, v, out, |lambda, mean| -mean - t.wide() - lambda).1)
    }

    fn project_sublevel(&self, v: &[T], level: T, out: &mut [T], _: &mut Work<'_, T>) -> T {
        let (lambda, _) = follow(self, v, out, |_, mean| -mean - level.wide());
        if level < T::ZERO { lambda } else { T::ZERO }
    }

    fn support(&self, y: &mut [T], z: &[T], work: &mut Work<'_, T>) -> T {
        NegGeoMean.support(y, z, work)
    }

    fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> T {
        NegGeoMean.recession(d, work);
        self.value(d, work)
    }

    /// A number `g >= 0` is at most the mean if `Σ wᵢ·g ln(g/zᵢ) <= 0`.
    fn conic_epigraph(&self, z: Entries, t: Affine, program: &mut dyn Conic) {
        let (mean, logs) = (program.variable(), program.variables(z.len));
        for (i, (z, log)) in z.iter().zip(logs.iter()).enumerate() {
            let share = Shares::<T>::share(self, i);
            if share > 0.0 {
                program.exponential(mean, z, &[log * -share.recip()]);
            } else {
                [z, log].into_iter().for_each(|part| program.nonnegative(&[part]));
            }
        }
        program.sum_at_most(logs, &[]);
        program.nonnegative(&[t, mean]);
    }
}
