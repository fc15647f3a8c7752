//! The equations in one unknown that the proximal maps come down to.
//!
//! They are solved in `f64` for both precisions, whose range holds every intermediate of `f32`.

use num_traits::Float;

/// Newton's method on a convex increasing function from above its root, where it only descends.
/// `correction` is the function over its derivative.
#[inline]
pub(super) fn descend(mut x: f64, correction: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..100 {
        let step = correction(x);
        if !step.is_finite() {
            break;
        }
        x -= step;
        if step <= 1e-15 * x.abs() {
            break;
        }
    }
    x
}

/// The largest root of `u³ + a·u = b`, for `b >= 0`.
pub(super) fn cubic(a: f64, b: f64) -> f64 {
    let above = Float::sqrt((-a).max(0.0)) + Float::cbrt(b).min(b / a.abs());
    descend(above, |u| ((u * u + a) * u - b) / (3.0 * u * u + a))
}

/// Wright's omega function: the root of `w + ln w = x`.
pub(super) fn omega(x: f64) -> f64 {
    if x < -37.0 {
        return Float::exp(x);
    }
    if x > 1e18 {
        return x;
    }
    let mut w = if x < 1.0 {
        let e = Float::exp(x);
        e / (1.0 + 0.65 * e)
    } else {
        x - Float::ln(x) * (1.0 - 1.0 / x)
    };
    // Fritsch, Shafer and Crowley's iteration, of order four, from within 10%.
    for _ in 0..2 {
        let r = x - w - Float::ln(w);
        let q = 2.0 * (1.0 + w) * (1.0 + w + r * (2.0 / 3.0));
        w += w * (r / (1.0 + w)) * ((q - r) / (q - 2.0 * r));
    }
    w
}

/// The `z >= 0` with `z + c·z^q = v` if `q > 0`, or `z − c·z^q = v` if `q < 0`, for `c >= 0`.
pub(super) fn power_balance(v: f64, c: f64, q: f64) -> f64 {
    if c == 0.0 || (q > 0.0 && v <= 0.0) {
        return v.max(0.0);
    }
    // In θ = ln z each case is ln(e^(αθ + a) + e^(βθ + b)) = 0: convex, monotone and nearly linear.
    let (log_v, log_c) = (Float::ln(v.abs()), Float::ln(c));
    let [(alpha, a), (beta, b)] = match (q > 0.0, v >= 0.0) {
        (true, _) => [(1.0, -log_v), (q, log_c - log_v)],
        (false, true) => [(-1.0, log_v), (q - 1.0, log_c)],
        (false, false) => [(1.0 - q, -log_c), (-q, log_v - log_c)],
    };
    let (first, second) = (-a / alpha, -b / beta);
    let mut theta = if alpha > 0.0 { first.min(second) } else { first.max(second) };
    for _ in 0..60 {
        let (first, second) = (Float::exp(alpha * theta + a), Float::exp(beta * theta + b));
        let sum = first + second;
        let step = Float::ln(sum) * sum / (alpha * first + beta * second);
        theta -= step;
        if step.abs() < 1e-6 || step.is_nan() {
            break;
        }
    }
    // One step in z itself wins back the digits that the logarithms lost.
    let z = Float::exp(theta);
    let descent = (c * Float::powf(z, q)).copysign(q);
    let step = (z - v + descent) / (1.0 + q * descent / z);
    if step.abs() < z { z - step } else { z }
}
