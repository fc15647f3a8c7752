//! Relative entropy and the Kullback-Leibler divergence from a constant.

use super::neg_entr::NegEntr;
use crate::math::Real;
use crate::prox::conic::{Affine, Conic};
use crate::prox::{Interval, Scalar};

/// `z ln(z/q)`, and with `KL` also `q − z`. For `q = 0` it is finite only at zero.
#[derive(Clone, Copy, Debug)]
pub struct Divergence<T, const KL: bool> {
    pub(in crate::prox) q: T,
}

/// `rel_entr(z, q)`.
pub type RelEntrFrom<T> = Divergence<T, false>;

/// `kl_div(z, q)`.
pub type KlDivFrom<T> = Divergence<T, true>;

impl<T: Real, const KL: bool> Divergence<T, KL> {
    #[inline(always)]
    pub fn new(q: T) -> Self {
        Self { q }
    }

    /// The function is `z ln z − tilt·z`, up to a constant.
    fn tilt(self) -> T {
        self.q.ln() + if KL { T::ONE } else { T::ZERO }
    }
}

impl<T: Real, const KL: bool> Scalar<T> for Divergence<T, KL> {
    #[inline(always)]
    fn domain(&self) -> Interval<T> {
        Interval::point(T::ZERO).opened(false, self.q > T::ZERO)
    }

    fn is_empty(&self) -> bool {
        self.q < T::ZERO
    }

    fn slopes(&self) -> Interval<T> {
        Interval::all()
    }

    fn infimum(&self) -> T {
        if KL { T::ZERO } else { self.q * NegEntr.infimum() }
    }

    fn value(&self, z: T) -> T {
        let (q, excess) = (self.q, z - self.q);
        let entropy = match z {
            _ if z < T::ZERO => return T::INFINITY,
            _ if z == T::ZERO => T::ZERO,
            _ if excess.abs() < T::of(0.5) * q => z * (excess / q).ln_1p(),
            _ => z * (z.ln() - q.ln()),
        };
        if KL { (entropy - excess).at_least(T::ZERO) } else { entropy }
    }

    fn subgradients(&self, z: T) -> Interval<T> {
        if self.q > T::ZERO {
            Interval::point(z.ln() + T::ONE - self.tilt())
        } else {
            Interval::all()
        }
    }

    fn prox(&self, v: T, step: T) -> T {
        if self.q > T::ZERO { NegEntr.prox(v + step * self.tilt(), step) } else { T::ZERO }
    }

    fn conic_epigraph(&self, z: Affine, t: Affine, program: &mut dyn Conic) {
        let q = self.q.wide();
        if q > 0.0 {
            let tilt = if KL { -z + q } else { Affine::constant(0.0) };
            program.exponential(z, Affine::constant(q), &[-t, tilt]);
        } else {
            program.zero(&[z]);
            program.nonnegative(&[t]);
        }
    }
}
