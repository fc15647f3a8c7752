//! The exponential and power cones: `c <= γ(a, b)`, for `γ = a ln(b/a)` or `a^α b^β`.
//!
//! Both have the barrier `F = −ln(γ − c) − ln a − ln b`, and `∇²γ = −κeeᵀ` for `e = (1/a, −1/b)`.
//! The scaling and the corrector are those of Dahl and Andersen, "A primal-dual interior-point
//! algorithm for nonsymmetric exponential-cone optimization".

use core::array::from_fn;

use num_traits::Float;

use super::Pair;
use crate::math::Real;
use crate::prox::conic::Cone;

type Vector = [f64; 3];

/// A cone is far from the path if its least product of slack and multiplier is below this share of `μ`.
const NEIGHBOURHOOD: f64 = 0.02;

/// `α`, which is one for the exponential cone.
#[derive(Clone, Copy)]
pub struct Hypograph(f64);

/// The slack `ψ = γ − c` at a point, its gradient, and `κ`.
struct Local {
    slack: f64,
    gradient: Vector,
    bend: f64,
}

#[inline(always)]
fn vector(v: &[f64]) -> Vector {
    [v[0], v[1], v[2]]
}

#[inline(always)]
fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[inline(always)]
fn moved(v: &[f64], step: &[f64], length: f64) -> Vector {
    from_fn(|i| v[i] + length * step[i])
}

/// `out = Wv`. The state begins with three vectors whose squares add up to `W`. Its entries would
/// lose the least eigenvalue.
#[inline(always)]
pub fn multiply(state: &[f64], v: &[f64], out: &mut [f64]) {
    let shares: Vector = from_fn(|k| dot(vector(&state[3 * k..]), vector(v)));
    (0..3).for_each(|i| out[i] = dot(shares, column(state, i)));
}

#[inline(always)]
fn column(state: &[f64], i: usize) -> Vector {
    [state[i], state[3 + i], state[6 + i]]
}

/// Lists one triangle of `−W`.
#[inline(always)]
pub fn list(state: &[f64], first: usize, add: &mut impl FnMut(usize, usize, f64)) {
    for (i, j) in [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2)] {
        add(first + i, first + j, -dot(column(state, i), column(state, j)));
    }
}

impl Local {
    /// `∇²F⁻¹` as a sum of squares, which does not cancel near the boundary.
    #[inline(always)]
    fn inverse_hessian(&self, [a, b, _]: Vector) -> [(f64, Vector); 3] {
        let Self { slack, gradient: [ga, gb, _], bend } = *self;
        let across = 0.5 * slack / (slack + 2.0 * bend);
        [
            (0.5, [a, b, ga * a + gb * b]),
            (across, [a, -b, ga * a - gb * b]),
            (slack * slack, [0.0, 0.0, 1.0]),
        ]
    }
}

impl Hypograph {
    #[inline(always)]
    pub fn of(cone: Cone) -> Option<Self> {
        match cone {
            Cone::Exponential => Some(Self(1.0)),
            Cone::Power(alpha) => Some(Self(alpha)),
            _ => None,
        }
    }

    fn is_exponential(self) -> bool {
        self.0 == 1.0
    }

    #[inline(always)]
    fn local(self, [a, b, c]: Vector) -> Local {
        let (alpha, beta, log) = (self.0, 1.0 - self.0, Float::ln(b / a));
        if self.is_exponential() {
            return Local { slack: a * log - c, gradient: [log - 1.0, a / b, -1.0], bend: a };
        }
        let mean = a * Float::exp(beta * log);
        let gradient = [alpha * mean / a, beta * mean / b, -1.0];
        Local { slack: mean - c, gradient, bend: alpha * beta * mean }
    }

    /// It is positive exactly inside the dual cone, given the signs `(.., +, −)`.
    #[inline(always)]
    fn dual_margin(self, [u, v, w]: Vector) -> f64 {
        if self.is_exponential() {
            return 1.0 - u / w + Float::ln(-v / w);
        }
        let (alpha, beta) = (self.0, 1.0 - self.0);
        alpha * Float::ln(-u / (alpha * w)) + beta * Float::ln(-v / (beta * w))
    }

    /// The `s` with `−∇F(s) = λ`. It comes down to a concave and increasing equation in one unknown.
    #[inline(always)]
    fn shadow(self, dual: Vector) -> Vector {
        let ([u, v, w], margin) = (dual, self.dual_margin(dual));
        let (alpha, beta) = (self.0, 1.0 - self.0);
        let (mut p, exponential) = (0.5 * margin, self.is_exponential());
        if exponential {
            p = margin * (4.0 + margin) / (8.0 + margin);
        } else {
            p = p.at_least(alpha.min(beta) * Float::exp_m1(margin));
        }
        let log =
            |x: f64| if x < 1e-4 { x * (1.0 - x * (0.5 - x / 3.0)) } else { Float::ln(1.0 + x) };
        for _ in 0..40 {
            // Halley's method, from the value and two derivatives.
            let (value, slope, bend) = if exponential {
                let share = (1.0 + p).recip();
                (p + log(p), 1.0 + share, share * share)
            } else {
                let (x, y) = (alpha / (alpha + p), beta / (beta + p));
                (alpha * log(p / alpha) + beta * log(p / beta), x + y, x * x / alpha + y * y / beta)
            };
            let newton = (margin - value) / slope;
            let change = newton / (1.0 - 0.5 * newton * bend / slope).at_least(0.5);
            p += change;
            if change.abs() <= 1e-4 * p || change.is_nan() {
                break;
            }
        }
        if exponential {
            let a = -(p * w).recip();
            // `ln(b/a) = 1 − p − u/w` by the equation.
            return [a, (1.0 + p) / (p * v), a * (1.0 - p - u / w) + w.recip()];
        }
        [(alpha / p + 1.0) / u, (beta / p + 1.0) / v, (1.0 - p.recip()) / w]
    }

    /// The point that is its own shadow.
    pub fn centre(self) -> Vector {
        if self.is_exponential() {
            return [0.805_102_001_584_795, 1.290_927_709_856_958, -0.827_838_399_065_679];
        }
        let mut s = [1.0, 1.0, -0.5];
        for _ in 0..8 {
            let Local { slack, gradient, .. } = self.local(s);
            let dual =
                [gradient[0] / slack + 1.0 / s[0], gradient[1] / slack + 1.0 / s[1], -1.0 / slack];
            s = from_fn(|i| 0.5 * (s[i] + dual[i]));
        }
        s
    }

    /// Writes `W`, the shadow of `λ` and the [`Local`] to the state. Returns whether they are finite.
    pub fn scale(self, at: Pair<'_>, state: &mut [f64]) -> bool {
        let (s, dual) = (vector(at.s), vector(at.dual));
        let (local, shadow, mu) = (self.local(s), self.shadow(dual), dot(s, dual) / 3.0);
        let (g, inverse) = (local.gradient, local.slack.recip());
        let dual_shadow = [g[0] * inverse + 1.0 / s[0], g[1] * inverse + 1.0 / s[1], -inverse];
        let ds: Vector = from_fn(|i| s[i] - mu * shadow[i]);
        let offset = dot(ds, from_fn(|i| dual[i] - mu * dual_shadow[i]));
        let hessian = local.inverse_hessian(s);
        // `W` takes `λ` to `s`, and the shadow of `s` to that of `λ`. On the path those are one condition.
        let w = if offset > 1e-5 * mu {
            let (normal, dual_normal) = (cross(s, ds), cross(dual, dual_shadow));
            let size: f64 =
                hessian.iter().map(|&(weight, v)| weight * dot(v, normal).powi(2)).sum();
            let weight = size / (mu * dot(normal, dual_normal).powi(2));
            [(1.0 / (3.0 * mu), s), (offset.recip(), ds), (weight, dual_normal)]
        } else {
            hessian.map(|(weight, v)| (weight / mu, v))
        };
        let w: [Vector; 3] = from_fn(|k| {
            let (root, v) = (Float::sqrt(w[k].0), w[k].1);
            [root * v[0], root * v[1], root * v[2]]
        });
        state[..9].copy_from_slice(w.as_flattened());
        state[9..16].copy_from_slice(&[
            shadow[0],
            shadow[1],
            shadow[2],
            local.slack,
            g[0],
            g[1],
            local.bend,
        ]);
        local.slack > 0.0 && (w[0][0] + w[1][1] + w[2][2] + shadow[2]).is_finite()
    }

    /// `d = s − target · shadow − ½ trust · W ∇³F[Δs, ∇²F⁻¹Δλ]`.
    pub fn aim(
        self,
        state: &[f64],
        at: Pair<'_>,
        predicted: Pair<'_>,
        [target, trust]: [f64; 2],
        d: &mut [f64],
    ) {
        let (s, p, dual_step) = (vector(at.s), vector(predicted.s), vector(predicted.dual));
        let local =
            Local { slack: state[12], gradient: [state[13], state[14], -1.0], bend: state[15] };
        let terms = local.inverse_hessian(s).map(|(weight, v)| (weight * dot(v, dual_step), v));
        let q: Vector = from_fn(|i| terms.iter().map(|(weight, v)| weight * v[i]).sum());

        let (g, inverse, [a, b]) = (local.gradient, local.slack.recip(), [1.0 / s[0], 1.0 / s[1]]);
        let (e, turn, bend) =
            ([a, -b, 0.0], [-q[0] * a * a, q[1] * b * b, 0.0], local.bend * inverse);
        let (gp, gq, ep, eq) = (inverse * dot(g, p), inverse * dot(g, q), dot(e, p), dot(e, q));
        let growth = self.0 * q[0] * a + (1.0 - self.0) * q[1] * b;
        let along_g = -inverse * (bend * ep * eq + 2.0 * gp * gq);
        let along_e = bend * (growth * ep + dot(turn, p) - eq * gp - ep * gq);
        let mut third: Vector = from_fn(|i| along_g * g[i] + along_e * e[i] + bend * ep * turn[i]);
        third[0] -= 2.0 * p[0] * q[0] * a * a * a;
        third[1] -= 2.0 * p[1] * q[1] * b * b * b;
        multiply(state, &third, d);
        (0..3).for_each(|i| d[i] = s[i] - target * state[9 + i] - 0.5 * trust * d[i]);
    }

    /// Whether both sides are interior after a step.
    #[inline(always)]
    pub fn contains(self, at: Pair<'_>, step: Pair<'_>, length: f64) -> bool {
        let (s, dual) = (moved(at.s, step.s, length), moved(at.dual, step.dual, length));
        s[0].min(s[1]).min(dual[1]).min(-dual[2]) > 0.0
            && self.local(s).slack > 0.0
            && self.dual_margin(dual) > 0.0
    }

    /// Whether the harmonic mean of the products of slack and multiplier is near `mu` after a step.
    #[inline(always)]
    pub fn is_central(self, at: Pair<'_>, step: Pair<'_>, length: f64, mu: f64) -> bool {
        let (s, dual) = (moved(at.s, step.s, length), moved(at.dual, step.dual, length));
        let (local, shadow) = (self.local(s), self.shadow(dual));
        let inverses =
            dot(local.gradient, shadow) / local.slack + shadow[0] / s[0] + shadow[1] / s[1];
        NEIGHBOURHOOD * mu * inverses <= 3.0
    }
}
