//! Roots of monotone functions of one number, to rounding and in a bounded number of steps.

use crate::math::Real;

/// Enough to bisect the whole range of exponents and then every digit, with time to spare.
const MAX_STEPS: usize = 300;

/// The multiplier `λ >= 0` of `f(z) <= level + give·λ`, and the right side at that `λ`.
///
/// `value_at(λ)` is `f(prox_{λf}(v))`, which never increases. Its last call is at the `λ` returned.
/// With `give = 1` this projects on the epigraph and with `give = 0` on a sublevel set.
pub(super) fn multiplier<T: Real>(level: T, give: T, mut value_at: impl FnMut(T) -> T) -> (T, T) {
    let mut value = value_at(T::ZERO);
    let excess = value - level;
    if excess <= T::ZERO || excess.is_nan() {
        return (T::ZERO, level);
    }
    let guess = if give > T::ZERO && excess.is_finite() { excess } else { T::ONE };
    let lambda = crossing(excess, guess, &mut |lambda| {
        value = value_at(lambda);
        let excess = value - (level + give * lambda);
        if excess.abs() <= T::EPSILON * (level.abs() + give * lambda) { T::ZERO } else { excess }
    });
    (lambda, (level + give * lambda).at_least(value))
}

/// Where `f`, which never increases and starts from `at_zero > 0`, stops being positive.
///
/// The last call of `f` is at the point returned, which is huge if there is no crossing. Steps
/// interpolate inside a bracket, and bisect its exponent whenever `|f|` fails to halve.
pub(crate) fn crossing<T: Real>(at_zero: T, guess: T, f: &mut dyn FnMut(T) -> T) -> T {
    let (least, most) = (T::min_positive_value(), T::max_value() * T::EPSILON);
    let (mut low, mut high) = (T::ZERO, T::INFINITY);
    let mut points = [(T::ZERO, at_zero); 3];
    let (mut best, mut stalls) = (at_zero, 0);
    let mut growth = T::of(4.0);
    let mut x = if guess > least { guess.at_most(most) } else { least };
    for _ in 0..MAX_STEPS {
        let value = f(x);
        if value == T::ZERO {
            return x;
        }
        *(if value > T::ZERO { &mut low } else { &mut high }) = x;
        if low >= most || high <= least || low >= high * (T::ONE - T::of(4.0) * T::EPSILON) {
            break;
        }
        stalls = if value.abs() < T::of(0.5) * best { 0 } else { stalls + 1 };
        best = best.min(value.abs());
        points = [(x, value), points[0], points[1]];

        let stride = (x - points[1].0).abs();
        let proposal = if stalls > 0 && stride < T::EPSILON.sqrt() * x {
            // What is left of `f` is rounding. Ever longer strides cross it and close the bracket.
            Some(x + (T::of(4.0) * stride).copysign(value))
        } else if stalls < 2 {
            let shortest = T::of(2.0) * T::EPSILON * x;
            let next = interpolants(points).into_iter().find(|&next| low <= next && next <= high);
            next.map(
                |next| {
                    if (next - x).abs() < shortest { x + shortest.copysign(value) } else { next }
                },
            )
        } else {
            stalls = 1;
            None
        };
        let inside = proposal.filter(|&next| low < next && next < high);
        let next = inside.unwrap_or_else(|| split(low, high, &mut growth));
        x = next.clip(least, most);
    }
    if high.is_finite() && x != high {
        x = high;
        f(x);
    }
    x
}

/// The roots of the hyperbola through three points and of the line through the first two.
fn interpolants<T: Real>([(x0, f0), (x1, f1), (x2, f2)]: [(T, T); 3]) -> [T; 2] {
    let (near, far) = ((f1 - f0) / (x1 - x0), (f2 - f0) / (x2 - x0));
    // Along a hyperbola, the slope of a chord from the first point is affine in `f`.
    let slope = near + (near - far) * (f1 / (f2 - f1));
    [slope, near].map(|slope| if slope.is_finite() { x0 - f0 / slope } else { T::nan() })
}

/// The middle of a bracket by exponent. An open end is approached by ever larger factors.
fn split<T: Real>(low: T, high: T, growth: &mut T) -> T {
    if low > T::ZERO && high.is_finite() {
        let wide = high > low + low;
        return if wide { low.sqrt() * high.sqrt() } else { low + T::of(0.5) * (high - low) };
    }
    let factor = *growth;
    *growth = (factor * factor).at_most(T::by_precision(1e32, 1e8));
    if low > T::ZERO { low * factor } else { high / factor }
}
