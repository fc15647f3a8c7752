//! The Jacobians of the user's own functions.

use super::atom::Jacobian;
use crate::math::Real;
use crate::math::plain::update;
use crate::math::random::Signs;
use crate::math::vector::dot;
use crate::prox::blocks::user::{self, AnyFunction};
use crate::prox::slices::max_of;
use crate::prox::{Block, Function, Needs, Work};

/// A [`Function`] that can stand in a model with `differentiate`.
///
/// # Example
///
/// ```
/// /// `Σ |xᵢ| + ½xᵢ²`.
/// #[derive(Clone)]
/// struct ElasticNet;
///
/// impl splitgen::Function<f64> for ElasticNet {
///     fn value(&self, x: &[f64]) -> f64 {
///         x.iter().map(|x| x.abs() + 0.5 * x * x).sum()
///     }
///
///     fn prox(&self, v: &[f64], step: f64, out: &mut [f64]) {
///         for (out, v) in out.iter_mut().zip(v) {
///             *out = (v - v.clamp(-step, step)) / (1.0 + step);
///         }
///     }
/// }
///
/// impl splitgen::Differentiable<f64> for ElasticNet {
///     fn prox_jacobian(&self, v: &[f64], step: f64, direction: &[f64], out: &mut [f64]) {
///         for ((out, v), direction) in out.iter_mut().zip(v).zip(direction) {
///             *out = if v.abs() > step { direction / (1.0 + step) } else { 0.0 };
///         }
///     }
/// }
/// ```
pub trait Differentiable<T>: Function<T> {
    /// Sets `out` to `J·direction`, where `J` is the Jacobian of [`prox`](Function::prox) in `v`.
    ///
    /// That matrix is symmetric. At a kink, give the Jacobian on either side.
    fn prox_jacobian(&self, v: &[T], step: T, direction: &[T], out: &mut [T]);
}

/// A [`Differentiable`] of any type.
#[diagnostic::on_unimplemented(
    message = "a model with `differentiate` needs the Jacobian of the prox of `{Self}`",
    label = "`{Self}` has no `prox_jacobian`",
    note = "add `impl splitgen::Differentiable for {Self}` at the model's float, or remove `differentiate`"
)]
pub trait AnyDifferentiable<T>: AnyFunction<T> {
    fn prox_jacobian(&self, v: &[T], step: T, direction: &[T], out: &mut [T]);
}

#[diagnostic::do_not_recommend]
impl<T, F: Differentiable<T>> AnyDifferentiable<T> for F {
    fn prox_jacobian(&self, v: &[T], step: T, direction: &[T], out: &mut [T]) {
        Differentiable::prox_jacobian(self, v, step, direction, out);
    }
}

/// A [`Differentiable`] as an atom. It keeps the step and then `v`.
pub struct User<'a, T>(pub &'a dyn AnyDifferentiable<T>);

impl<T: Real> Block<T> for User<'_, T> {
    fn value(&self, z: &[T], _: &mut Work<'_, T>) -> T {
        self.0.value(z)
    }

    fn prox(&self, v: &[T], step: T, out: &mut [T], work: &mut Work<'_, T>) {
        user::User(self.0).prox(v, step, out, work);
    }

    fn needs(&self, len: usize) -> Needs {
        user::User(self.0).needs(len)
    }
}

impl<T: Real> Jacobian<T> for User<'_, T> {
    fn memory(&self, len: usize) -> usize {
        len + 1
    }

    fn linearise(&self, v: &[T], step: T, z: &mut [T], kept: &mut [T], work: &mut Work<'_, T>) {
        self.prox(v, step, z, work);
        kept[0] = user::usable_step(step);
        kept[1..].copy_from_slice(v);
    }

    fn multiply(&self, kept: &[T], direction: &[T], out: &mut [T], _: &mut Work<'_, T>) {
        self.0.prox_jacobian(&kept[1..], kept[0], direction, out);
    }

    /// Hutchinson's estimate of the mean, from one probe. The probe may lie in the null space, so the
    /// estimate is never zero.
    fn diagonal(&self, kept: &[T], out: &mut [T], work: &mut Work<'_, T>) {
        let (probe, mut work) = work.lend(out.len());
        Signs::default().fill(probe);
        self.multiply(kept, probe, out, &mut work);
        let mean = dot(probe, out) / T::of(out.len().max(1) as f64);
        out.fill(mean.at_least(T::of(1e-4)));
    }

    /// `(z − prox(z)) / step` is a subgradient at the proximal point, which a short step keeps near `z`.
    fn gradient(&self, z: &[T], out: &mut [T], work: &mut Work<'_, T>) -> bool {
        let size = Some(max_of(z, T::abs)).filter(|size| size.is_normal()).unwrap_or(T::ONE);
        let (near, mut step) = (T::EPSILON.sqrt() * size, T::EPSILON.sqrt() * size);
        for is_last in [false, false, true] {
            self.prox(z, step, out, work);
            update(out, [z], |out, [z]| (z - out) / step);
            let slope = max_of(out, T::abs);
            if !is_last && slope.is_normal() {
                step = near / slope;
            }
        }
        let (probe, _) = work.lend(2 * z.len());
        let (probe, image) = probe.split_at_mut(z.len());
        Signs::default().fill(probe);
        self.0.prox_jacobian(z, user::usable_step(step), probe, image);
        dot(probe, image) > T::of(z.len() as f64 - 0.1)
    }
}
