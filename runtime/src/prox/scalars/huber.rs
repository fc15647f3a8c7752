//! Huber's loss.

use crate::math::Real;
use crate::prox::conic::{Affine, Conic};
use crate::prox::{Interval, Scalar};

/// `z²` for `|z| <= m`, and `2m|z| − m²` beyond.
#[derive(Clone, Copy, Debug)]
pub struct Huber<T> {
    pub(in crate::prox) m: T,
}

impl<T> Huber<T> {
    #[inline(always)]
    pub fn new(m: T) -> Self {
        Self { m }
    }
}

impl<T: Real> Scalar<T> for Huber<T> {
    const VECTORISES: bool = true;
    const DERIVATIVES_VECTORISE: bool = true;

    fn slopes(&self) -> Interval<T> {
        Interval::new(-(self.m + self.m), self.m + self.m)
    }

    fn infimum(&self) -> T {
        T::ZERO
    }

    #[inline(always)]
    fn value(&self, z: T) -> T {
        let near = z.abs().at_most(self.m);
        near * (z.abs() + (z.abs() - near))
    }

    fn curvature(&self, _: Interval<T>) -> Interval<T> {
        Interval::new(T::ZERO, T::of(2.0))
    }

    fn subgradients(&self, z: T) -> Interval<T> {
        Interval::point(T::of(2.0) * z.clip(-self.m, self.m))
    }

    #[inline(always)]
    fn derivatives(&self, z: T) -> [T; 3] {
        let curvature = if z.abs() <= self.m { T::of(2.0) } else { T::ZERO };
        [self.value(z), T::of(2.0) * z.clip(-self.m, self.m), curvature]
    }

    #[inline(always)]
    fn prox(&self, v: T, step: T) -> T {
        let most = (step + step) * self.m;
        (v / (T::ONE + step + step)).clip(v - most, v + most)
    }

    /// It is the least of `u² + 2m|z − u|` over `u`.
    fn conic_epigraph(&self, z: Affine, t: Affine, program: &mut dyn Conic) {
        let near = program.variable();
        let far = program.magnitude(&[z, -near]);
        program.square_at_most(near, &[t, far * (-2.0 * self.m.wide())], Affine::ONE);
    }

    fn conic_cost(&self, z: Affine, weight: f64, program: &mut dyn Conic) {
        if weight > 0.0 {
            let near = program.variable();
            let far = program.magnitude(&[z, -near]);
            program.cost(near, 0.0, weight);
            program.cost(far, 2.0 * self.m.wide() * weight, 0.0);
        }
    }
}
