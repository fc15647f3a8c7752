//! A block with a weight.

use crate::math::Real;
use crate::prox::combinators::weigh;
use crate::prox::conic::{Conic, Entries};
use crate::prox::{Block, Needs, Work};

/// `weight · f`.
pub struct Weighted<'a, T> {
    pub inner: &'a dyn Block<T>,
    /// Not negative. Zero keeps the domain.
    pub weight: T,
}

impl<T: Real> Block<T> for Weighted<'_, T> {
    fn is_homogeneous(&self) -> bool {
        self.inner.is_homogeneous()
    }

    fn is_empty(&self, len: usize, work: &mut Work<'_, T>) -> bool {
        self.inner.is_empty(len, work)
    }

    fn infimum(&self, len: usize, work: &mut Work<'_, T>) -> T {
        weigh(self.weight, self.inner.infimum(len, work))
    }

    #[inline(always)]
    fn weight(&self) -> T {
        self.weight * self.inner.weight()
    }

    /// With a weight of zero this is zero everywhere, as for a set.
    #[inline]
    fn value(&self, z: &[T], work: &mut Work<'_, T>) -> T {
        weigh(self.weight, self.inner.value(z, work))
    }

    #[inline]
    fn prox(&self, v: &[T], step: T, out: &mut [T], work: &mut Work<'_, T>) {
        self.inner.prox(v, self.weight * step, out, work);
    }

    #[cfg(feature = "std")]
    fn expand(&self, z: &[T], out: &mut crate::prox::Expansion<'_, T>) -> Option<T> {
        let (value, root) = (self.inner.expand(z, out)?, self.weight.sqrt());
        for i in 0..z.len() {
            out.slope[i] *= self.weight;
            out.diagonal[i] *= self.weight;
            out.rank_one[i] *= root;
        }
        Some(weigh(self.weight, value))
    }

    fn project_sublevel(&self, v: &[T], level: T, out: &mut [T], work: &mut Work<'_, T>) -> T {
        if self.weight > T::ZERO {
            return self.inner.project_sublevel(v, level / self.weight, out, work) / self.weight;
        }
        self.inner.prox(v, T::ZERO, out, work);
        T::ZERO
    }

    fn support(&self, y: &mut [T], z: &[T], work: &mut Work<'_, T>) -> T {
        self.inner.support(y, z, work)
    }

    fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> T {
        weigh(self.weight, self.inner.recession(d, work))
    }

    fn needs(&self, len: usize) -> Needs {
        self.inner.needs(len)
    }

    fn conic_cost(&self, z: Entries, weight: f64, program: &mut dyn Conic) {
        self.inner.conic_cost(z, weight * self.weight.wide(), program);
    }
}
