//! The square.

use crate::math::Real;
use crate::prox::conic::{Affine, Conic};
use crate::prox::equations::cubic;
use crate::prox::{Interval, Scalar};

/// `z²`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Square;

impl<T: Real> Scalar<T> for Square {
    const VECTORISES: bool = true;

    fn slopes(&self) -> Interval<T> {
        Interval::all()
    }

    fn infimum(&self) -> T {
        T::ZERO
    }

    #[inline(always)]
    fn value(&self, z: T) -> T {
        z * z
    }

    fn curvature(&self, _: Interval<T>) -> Interval<T> {
        Interval::point(T::of(2.0))
    }

    fn subgradients(&self, z: T) -> Interval<T> {
        Interval::point(z + z)
    }

    fn derivatives(&self, z: T) -> [T; 3] {
        [z * z, z + z, T::of(2.0)]
    }

    #[inline(always)]
    fn prox(&self, v: T, step: T) -> T {
        v / (T::ONE + step + step)
    }

    /// `z + 2z(z² − t) = v`.
    fn project_epigraph(&self, v: T, t: T) -> (T, T) {
        if v * v <= t {
            return (v, t);
        }
        let z = T::of(cubic(0.5 - t.wide(), 0.5 * v.wide().abs()));
        (z.copysign(v), z * z)
    }

    fn conic_epigraph(&self, z: Affine, t: Affine, program: &mut dyn Conic) {
        program.square_at_most(z, &[t], Affine::ONE);
    }

    fn conic_cost(&self, z: Affine, weight: f64, program: &mut dyn Conic) {
        program.square_cost(z, weight);
    }
}
