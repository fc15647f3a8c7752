//! Convex functions of one number.

use super::combinators::{Of, Times, Within};
use super::root::multiplier;
use super::{Interval, Pieces};
use crate::math::Real;
use crate::prox::conic::{Affine, Conic};

/// A closed convex function `f` of one number.
pub trait Scalar<T: Real>: Copy {
    /// Whether the prox is a few instructions with no branch, and so worth a loop of vector instructions.
    const VECTORISES: bool = false;

    /// The same for [`Scalar::derivatives`].
    const DERIVATIVES_VECTORISE: bool = false;

    /// The closure of the set on which `f` is finite.
    #[inline(always)]
    fn domain(&self) -> Interval<T> {
        Interval::all()
    }

    /// Whether the data leave `f` finite nowhere.
    #[inline(always)]
    fn is_empty(&self) -> bool {
        false
    }

    /// The slopes far to the left and far to the right: infinite where the domain ends.
    fn slopes(&self) -> Interval<T>;

    /// A lower bound on `f`, the greatest where that is known.
    #[inline(always)]
    fn infimum(&self) -> T {
        -T::INFINITY
    }

    /// The typical size of a subgradient.
    #[inline(always)]
    fn weight(&self) -> T {
        T::ONE
    }

    /// The size of the constants that `f` adds to `z` or compares it with, if it is not piecewise linear.
    #[inline(always)]
    fn length(&self) -> T {
        T::ZERO
    }

    /// Bounds on `f″` over `on`. A lower one above zero makes `f` strongly convex there, and a finite
    /// upper one makes it smooth everywhere.
    fn curvature(&self, _on: Interval<T>) -> Interval<T> {
        Interval::nonnegative()
    }

    /// `f` itself, if it is piecewise linear.
    #[inline(always)]
    fn pieces(&self) -> Option<Pieces<T>> {
        None
    }

    /// `f(z)`: infinite or NaN outside the domain.
    fn value(&self, z: T) -> T;

    /// `∂f(z)`, for `z` in the domain.
    fn subgradients(&self, z: T) -> Interval<T>;

    /// `f(z)`, `f′(z)` and `f″(z)`. One of them is not finite where `f` has a kink or no value. The last
    /// only steers Newton steps, so a difference of slopes will do.
    fn derivatives(&self, z: T) -> [T; 3] {
        let Interval { lower, upper } = self.subgradients(z);
        let step = T::EPSILON.sqrt() * (z.abs() + self.length()) + T::min_positive_value().sqrt();
        let slope = if lower == upper { lower } else { T::nan() };
        [self.value(z), slope, (self.subgradients(z + step).lower - slope) / step]
    }

    /// `argmin f(z) + (z − v)² / (2 step)`. A step of zero projects on the domain.
    fn prox(&self, v: T, step: T) -> T;

    /// The part of `y ∈ ∂f(z)` that the box of [`Scalar::within`] carries.
    #[inline(always)]
    fn box_multiplier(&self, _z: T, _y: T) -> T {
        T::ZERO
    }

    /// The point of `{(z, t): f(z) <= t}` nearest to `(v, t)`.
    fn project_epigraph(&self, v: T, t: T) -> (T, T) {
        let mut z = v;
        let (_, height) = multiplier(t, T::ONE, |step| {
            z = self.prox(v, step);
            self.value(z)
        });
        (z, height)
    }

    /// `z ↦ f(scale·z + shift)`, for `scale != 0`.
    #[inline(always)]
    fn of(self, scale: T, shift: T) -> Of<Self, T> {
        Of { inner: self, scale, shift }
    }

    /// `weight · f`, for `weight >= 0`. A weight of zero keeps the domain.
    #[inline(always)]
    fn times(self, weight: T) -> Times<Self, T> {
        Times { inner: self, weight }
    }

    /// `f` on `lower <= z <= upper`. The bounds may be infinite.
    #[inline(always)]
    fn within(self, lower: T, upper: T) -> Within<Self, T> {
        Within { inner: self, bounds: Interval::new(lower, upper) }
    }

    /// States `f(z) <= t` as cones, for Newton steps. A piecewise-linear function need not.
    fn conic_epigraph(&self, z: Affine, t: Affine, program: &mut dyn Conic) {
        match self.pieces() {
            Some(pieces) => program.above_pieces(pieces, self.value(pieces.left), z, t),
            None => program.refuse(),
        }
    }

    /// Adds `weight · f(z)` to the objective. A weight of zero keeps the domain.
    fn conic_cost(&self, z: Affine, weight: f64, program: &mut dyn Conic) {
        if weight > 0.0 && self.weight() > T::ZERO {
            self.conic_epigraph(z, program.priced(weight), program);
        } else {
            let Interval { lower, upper } = self.domain();
            program.between(lower.wide(), z, upper.wide());
        }
    }
}
