//! New functions of one number from old: an affine argument, a weight and a box.

use super::{Interval, Pieces, Scalar};
use crate::math::Real;
use crate::prox::conic::{Affine, Conic};

/// `z ↦ f(scale·z + shift)`.
#[derive(Clone, Copy, Debug)]
pub struct Of<F, T> {
    pub(super) inner: F,
    pub(super) scale: T,
    pub(super) shift: T,
}

impl<F, T: Real> Of<F, T> {
    #[inline(always)]
    fn argument(&self, z: T) -> T {
        self.scale * z + self.shift
    }

    #[inline(always)]
    fn preimage(&self, of: Interval<T>) -> Interval<T> {
        of.map(self.scale > T::ZERO, |end| (end - self.shift) / self.scale)
    }

    #[inline(always)]
    fn chain_rule(&self, slopes: Interval<T>) -> Interval<T> {
        slopes.map(self.scale > T::ZERO, |slope| slope * self.scale)
    }
}

impl<T: Real, F: Scalar<T>> Scalar<T> for Of<F, T> {
    #[inline(always)]
    fn domain(&self) -> Interval<T> {
        self.preimage(self.inner.domain())
    }

    #[inline(always)]
    fn is_empty(&self) -> bool {
        self.inner.is_empty()
    }

    #[inline(always)]
    fn slopes(&self) -> Interval<T> {
        self.chain_rule(self.inner.slopes())
    }

    #[inline(always)]
    fn infimum(&self) -> T {
        self.inner.infimum()
    }

    #[inline(always)]
    fn weight(&self) -> T {
        self.inner.weight() * self.scale.abs()
    }

    #[inline(always)]
    fn length(&self) -> T {
        (self.inner.length() + self.shift.abs()) / self.scale.abs()
    }

    fn curvature(&self, on: Interval<T>) -> Interval<T> {
        let inner = self.inner.curvature(on.map(self.scale > T::ZERO, |end| self.argument(end)));
        inner.map(true, |bound| self.scale * self.scale * bound)
    }

    #[inline(always)]
    fn pieces(&self) -> Option<Pieces<T>> {
        let inner = self.inner.pieces()?;
        let Interval { lower, upper } = self.domain();
        let flat = self.preimage(Interval::new(inner.left, inner.right));
        let slopes = self.chain_rule(Interval::new(-inner.fall, inner.rise));
        let (fall, rise) = (-slopes.lower, slopes.upper);
        Some(Pieces { lower, upper, left: flat.lower, right: flat.upper, fall, rise })
    }

    #[inline(always)]
    fn value(&self, z: T) -> T {
        self.inner.value(self.argument(z))
    }

    #[inline(always)]
    fn subgradients(&self, z: T) -> Interval<T> {
        match self.pieces() {
            Some(pieces) => pieces.subdifferential(z),
            None => self.chain_rule(self.inner.subgradients(self.argument(z))),
        }
    }

    #[inline(always)]
    fn derivatives(&self, z: T) -> [T; 3] {
        let [value, slope, curvature] = self.inner.derivatives(self.argument(z));
        [value, self.scale * slope, self.scale * self.scale * curvature]
    }

    #[inline(always)]
    fn prox(&self, v: T, step: T) -> T {
        if let Some(pieces) = self.pieces() {
            return pieces.nearest(v, step);
        }
        let inner = self.inner.prox(self.argument(v), self.scale * self.scale * step);
        let z = (inner - self.shift) / self.scale;
        // Undoing the shift rounds, which must not push the argument to where `f` is infinite.
        let (edge, argument) = (self.inner.domain().lower, self.argument(z));
        if edge.is_finite() && argument <= edge && argument < inner {
            let nudge = (T::EPSILON + T::EPSILON) * z.abs() + T::min_positive_value();
            return z + nudge.copysign(self.scale);
        }
        z
    }

    fn conic_cost(&self, z: Affine, weight: f64, program: &mut dyn Conic) {
        self.inner.conic_cost(z * self.scale.wide() + self.shift.wide(), weight, program);
    }
}

/// `weight · f`.
#[derive(Clone, Copy, Debug)]
pub struct Times<F, T> {
    pub(super) inner: F,
    pub(super) weight: T,
}

/// `weight · value`, where zero times infinity is zero.
#[inline(always)]
pub(super) fn weigh<T: Real>(weight: T, value: T) -> T {
    if weight == T::ZERO { T::ZERO } else { weight * value }
}

impl<T: Real, F: Scalar<T>> Scalar<T> for Times<F, T> {
    #[inline(always)]
    fn domain(&self) -> Interval<T> {
        self.inner.domain()
    }

    #[inline(always)]
    fn is_empty(&self) -> bool {
        self.inner.is_empty()
    }

    #[inline(always)]
    fn slopes(&self) -> Interval<T> {
        let Interval { lower, upper } = self.domain();
        let slopes = self.inner.slopes().map(true, |slope| weigh(self.weight, slope));
        slopes.opened(lower.is_finite(), upper.is_finite())
    }

    #[inline(always)]
    fn infimum(&self) -> T {
        weigh(self.weight, self.inner.infimum())
    }

    #[inline(always)]
    fn weight(&self) -> T {
        self.weight * self.inner.weight()
    }

    #[inline(always)]
    fn length(&self) -> T {
        self.inner.length()
    }

    fn curvature(&self, on: Interval<T>) -> Interval<T> {
        let inner = self.inner.curvature(on);
        inner.map(true, |bound| weigh(self.weight, bound)).opened(false, inner.upper.is_infinite())
    }

    #[inline(always)]
    fn pieces(&self) -> Option<Pieces<T>> {
        let inner = self.inner.pieces()?;
        Some(Pieces { fall: self.weight * inner.fall, rise: self.weight * inner.rise, ..inner })
    }

    #[inline(always)]
    fn value(&self, z: T) -> T {
        let value = self.inner.value(z);
        if self.weight == T::ZERO && self.domain().contains(z) {
            return T::ZERO;
        }
        if value.is_finite() { self.weight * value } else { value }
    }

    #[inline(always)]
    fn subgradients(&self, z: T) -> Interval<T> {
        let Interval { lower, upper } = self.domain();
        let slopes = self.inner.subgradients(z).map(true, |slope| weigh(self.weight, slope));
        slopes.opened(z <= lower, z >= upper)
    }

    #[inline(always)]
    fn derivatives(&self, z: T) -> [T; 3] {
        let [value, slope, curvature] = self.inner.derivatives(z);
        let value = if self.domain().contains(z) { weigh(self.weight, value) } else { T::INFINITY };
        [value, weigh(self.weight, slope), weigh(self.weight, curvature)]
    }

    #[inline(always)]
    fn prox(&self, v: T, step: T) -> T {
        self.inner.prox(v, self.weight * step)
    }

    fn conic_cost(&self, z: Affine, weight: f64, program: &mut dyn Conic) {
        self.inner.conic_cost(z, weight * self.weight.wide(), program);
    }
}

/// `f` on a box.
#[derive(Clone, Copy, Debug)]
pub struct Within<F, T> {
    pub(super) inner: F,
    pub(super) bounds: Interval<T>,
}

impl<T: Real, F: Scalar<T>> Scalar<T> for Within<F, T> {
    #[inline(always)]
    fn domain(&self) -> Interval<T> {
        self.inner.domain().meet(self.bounds)
    }

    #[inline(always)]
    fn is_empty(&self) -> bool {
        // The ends of the inner domain are rounded, so a miss by that little proves nothing.
        let Interval { lower, upper } = self.domain();
        let misses = lower - upper > T::of(4.0) * T::EPSILON * lower.abs();
        // Zero is not rounded: `−log z` on `z <= 0` is truly empty.
        let on_pole = lower == T::ZERO && upper == T::ZERO && {
            let inner = self.inner.domain();
            (inner.lower == T::ZERO || inner.upper == T::ZERO) && self.value(lower).is_infinite()
        };
        self.bounds.is_empty() || self.inner.is_empty() || misses || on_pole
    }

    #[inline(always)]
    fn slopes(&self) -> Interval<T> {
        self.inner.slopes().opened(self.bounds.lower.is_finite(), self.bounds.upper.is_finite())
    }

    #[inline(always)]
    fn infimum(&self) -> T {
        self.inner.infimum()
    }

    #[inline(always)]
    fn weight(&self) -> T {
        self.inner.weight()
    }

    #[inline(always)]
    fn length(&self) -> T {
        self.inner.length()
    }

    fn curvature(&self, on: Interval<T>) -> Interval<T> {
        self.inner.curvature(on.meet(self.bounds)).opened(false, self.bounds != Interval::all())
    }

    #[inline(always)]
    fn pieces(&self) -> Option<Pieces<T>> {
        let Interval { lower, upper } = self.domain();
        Some(Pieces { lower, upper, ..self.inner.pieces()? })
    }

    #[inline(always)]
    fn value(&self, z: T) -> T {
        if self.bounds.contains(z) { self.inner.value(z) } else { T::INFINITY }
    }

    #[inline(always)]
    fn subgradients(&self, z: T) -> Interval<T> {
        self.inner.subgradients(z).opened(z <= self.bounds.lower, z >= self.bounds.upper)
    }

    #[inline(always)]
    fn derivatives(&self, z: T) -> [T; 3] {
        let [value, slope, curvature] = self.inner.derivatives(z);
        let inside = (self.bounds.lower < z) & (z < self.bounds.upper);
        let value = if self.bounds.contains(z) { value } else { T::INFINITY };
        [value, if inside { slope } else { T::nan() }, curvature]
    }

    #[inline(always)]
    fn prox(&self, v: T, step: T) -> T {
        self.inner.prox(v, step).clip(self.bounds.lower, self.bounds.upper)
    }

    #[inline(always)]
    fn box_multiplier(&self, z: T, y: T) -> T {
        // A Newton candidate may rest just inside its bounds, and a box alone keeps all of `y`.
        if self.inner.weight() == T::ZERO && self.inner.pieces().is_some() {
            return y;
        }
        let own = self.inner.subgradients(z);
        let normals =
            Interval::point(T::ZERO).opened(z <= self.bounds.lower, z >= self.bounds.upper);
        (y - y.clip(own.lower, own.upper)).clip(normals.lower, normals.upper)
    }

    fn conic_cost(&self, z: Affine, weight: f64, program: &mut dyn Conic) {
        program.between(self.bounds.lower.wide(), z, self.bounds.upper.wide());
        self.inner.conic_cost(z, weight, program);
    }
}
