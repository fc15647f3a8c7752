//! Relative entropy and the Kullback-Leibler divergence. Their epigraphs are exponential cones.

use num_traits::Float;

use crate::math::Real;
use crate::prox::conic::{Affine, Conic, Entries};
use crate::prox::slices::update;
use crate::prox::{Block, Work};

/// `x ln(x/y)` on the block `[x, y] >= 0`.
#[derive(Clone, Copy, Debug, Default)]
pub struct RelEntr;

/// `x ln(x/y) − x + y` on the block `[x, y] >= 0`.
#[derive(Clone, Copy, Debug, Default)]
pub struct KlDiv;

fn value(x: f64, y: f64, divergence: bool) -> f64 {
    if x < 0.0 || y < 0.0 {
        return f64::INFINITY;
    }
    let entropy = match x / y.abs() {
        _ if x == 0.0 => 0.0 * y,
        ratio if (0.5..2.0).contains(&ratio) => x * Float::ln_1p((x - y) / y),
        ratio if ratio.is_normal() => x * Float::ln(ratio),
        _ => x * (Float::ln(x) - Float::ln(y)),
    };
    if divergence { (entropy - (x - y)).at_least(0.0) } else { entropy }
}

/// The prox at `(u, w)`. With `θ = ln(x/y)` and `c` one for the entropy, zero for the divergence,
/// `x = u − step·(θ + c)` and `y = w + step·(e^θ − 1 + c)`.
///
/// So `e^θ·y₊ − x = 0`, which is convex and increasing in `θ`: Newton's method descends to it.
fn prox(u: f64, w: f64, step: f64, divergence: bool) -> (f64, f64) {
    if step == 0.0 {
        return (u.at_least(0.0), w.at_least(0.0));
    }
    let c = if divergence { 0.0 } else { 1.0 };
    let x_at = |theta: f64| u - step * (theta + c);
    let y_at =
        |theta: f64, ratio: f64| w + step * if divergence { Float::exp_m1(theta) } else { ratio };
    // At this θ, x reaches zero. If y is not yet positive, the prox is the origin.
    let last = u / step - c;
    if y_at(last, Float::exp(last)) <= 0.0 {
        return (0.0, 0.0);
    }
    if last < -700.0 {
        return (0.0, y_at(last, 0.0));
    }
    // A root above `low` has e^θ·y <= x(low), a quadratic in e^θ.
    let low = -40.0;
    let (half, most) = (0.5 * y_at(f64::NEG_INFINITY, 0.0), x_at(low).at_least(0.0));
    let larger = half.abs() + Float::hypot(half, Float::sqrt(step) * Float::sqrt(most));
    let ratio = if half > 0.0 { most / larger } else { larger / step };
    let mut theta = (Float::ln(ratio) + 1e-9).max(low).min(last);
    for _ in 0..100 {
        let ratio = Float::exp(theta);
        let y = y_at(theta, ratio);
        let change = (ratio * y - x_at(theta)) / (ratio * (y + step * ratio) + step);
        theta -= change;
        // What is left after a step is about its square.
        if change * change <= 1e-17 * theta.abs() || change.is_nan() {
            break;
        }
    }
    // The larger of the two comes from its own equation, where it cancels least.
    let ratio = Float::exp(theta);
    if ratio > 1.0 {
        let x = x_at(theta).at_least(0.0);
        (x, x / ratio)
    } else {
        let y = y_at(theta, ratio).at_least(0.0);
        (ratio * y, y)
    }
}

macro_rules! entropy {
    ($atom:ty, divergence: $divergence:literal) => {
        impl<T: Real> Block<T> for $atom {
            fn is_homogeneous(&self) -> bool {
                true
            }

            fn infimum(&self, _: usize, _: &mut Work<'_, T>) -> T {
                if $divergence { T::ZERO } else { -T::INFINITY }
            }

            fn value(&self, z: &[T], _: &mut Work<'_, T>) -> T {
                T::of(value(z[0].wide(), z[1].wide(), $divergence))
            }

            fn prox(&self, v: &[T], step: T, out: &mut [T], _: &mut Work<'_, T>) {
                let (x, y) = prox(v[0].wide(), v[1].wide(), step.wide(), $divergence);
                // A `y` too small for `T` would make the value infinite.
                let least =
                    if x > 0.0 && step > T::ZERO { T::min_positive_value() } else { T::ZERO };
                (out[0], out[1]) = (T::of(x), T::of(y).at_least(least));
            }

            fn support(&self, y: &mut [T], _: &[T], _: &mut Work<'_, T>) -> T {
                update(y, |y| y.at_most(T::ZERO));
                T::ZERO
            }

            fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> T {
                update(d, |d| d.at_least(T::ZERO));
                if d[1] == T::ZERO {
                    d[0] = T::ZERO;
                }
                self.value(d, work)
            }

            fn conic_epigraph(&self, z: Entries, t: Affine, program: &mut dyn Conic) {
                let (x, y) = (z.at(0), z.at(1));
                program.exponential(x, y, &[-t, -x, y][..if $divergence { 3 } else { 1 }]);
            }
        }
    };
}

entropy!(RelEntr, divergence: false);
entropy!(KlDiv, divergence: true);
