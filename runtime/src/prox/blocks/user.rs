//! The user's own functions.

use crate::math::Real;
use crate::prox::{Block, Needs, Work};

/// A convex function of your own, for a model that declares `function f = path::Type;`.
///
/// `T` is the model's number type, `f64` or `f32`. The function must be convex and closed, and
/// finite somewhere. A matrix argument arrives in column-major order. Both methods run in the
/// solver's loop, so a solve allocates only if they do.
///
/// The solver knows nothing of the function's domain or growth. A problem that is infeasible or
/// unbounded because of them may therefore end at a limit, without a certificate.
///
/// # Example
///
/// The elastic net, `Σ |xᵢ| + ½·ridge·xᵢ²`:
///
/// ```
/// #[derive(Clone)]
/// struct ElasticNet {
///     ridge: f64,
/// }
///
/// impl splitgen::Function<f64> for ElasticNet {
///     fn value(&self, x: &[f64]) -> f64 {
///         x.iter().map(|x| x.abs() + 0.5 * self.ridge * x * x).sum()
///     }
///
///     fn prox(&self, v: &[f64], step: f64, out: &mut [f64]) {
///         for (out, v) in out.iter_mut().zip(v) {
///             *out = (v - v.clamp(-step, step)) / (1.0 + step * self.ridge);
///         }
///     }
/// }
/// ```
pub trait Function<T>: Clone + Send + 'static {
    /// The value at `x`, or infinity outside the domain.
    ///
    /// It must be finite at every point that [`prox`](Self::prox) returns. The indicator of a set
    /// should therefore forgive rounding.
    fn value(&self, x: &[T]) -> T;

    /// Sets `out` to the `x` that minimises `f(x) + ‖x − v‖² / (2·step)`.
    ///
    /// `out` is as long as `v`, and every entry must be written. `v` is finite. `step` is finite
    /// and positive, but may be very small or very large. The solver's answer is only as accurate
    /// as this one.
    fn prox(&self, v: &[T], step: T, out: &mut [T]);
}

/// A [`Function`] of any type.
pub trait AnyFunction<T> {
    fn value(&self, x: &[T]) -> T;
    fn prox(&self, v: &[T], step: T, out: &mut [T]);
}

impl<T, F: Function<T>> AnyFunction<T> for F {
    fn value(&self, x: &[T]) -> T {
        Function::value(self, x)
    }

    fn prox(&self, v: &[T], step: T, out: &mut [T]) {
        Function::prox(self, v, step, out);
    }
}

/// A [`Function`] as an atom.
pub struct User<'a, T>(pub &'a dyn AnyFunction<T>);

impl<T: Real> Block<T> for User<'_, T> {
    /// A point that the prox leaves where it is, at the longest step, is a minimiser.
    fn infimum(&self, len: usize, work: &mut Work<'_, T>) -> T {
        let (points, mut work) = work.lend(2 * len);
        let (first, second) = points.split_at_mut(len);
        second.fill(T::ZERO);
        self.prox(second, T::INFINITY, first, &mut work);
        self.prox(first, T::INFINITY, second, &mut work);
        let least = if first == second { self.0.value(first) } else { T::nan() };
        second.iter_mut().for_each(|entry| *entry *= T::of(0.999));
        let nearby = Some(self.0.value(second)).filter(|value| value.is_finite()).unwrap_or(least);
        // The user's arithmetic is not known, so half its digits are taken for rounding.
        let rounding = T::EPSILON.sqrt() * (least.abs() + nearby.abs());
        if least.is_finite() && rounding.is_finite() { least - rounding } else { -T::INFINITY }
    }

    fn needs(&self, len: usize) -> Needs {
        Needs::default().and_reals(len.saturating_mul(2))
    }

    fn value(&self, z: &[T], _: &mut Work<'_, T>) -> T {
        self.0.value(z)
    }

    fn prox(&self, v: &[T], step: T, out: &mut [T], _: &mut Work<'_, T>) {
        if step.is_nan() || v.iter().any(|v| !v.is_finite()) {
            return out.fill(T::nan());
        }
        self.0.prox(v, usable_step(step), out);
    }
}

/// The nearest step that is finite and positive, and whose square is too.
pub(in crate::prox) fn usable_step<T: Real>(step: T) -> T {
    let least = T::min_positive_value().sqrt();
    step.clip(least, least.recip())
}
