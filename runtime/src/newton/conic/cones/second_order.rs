//! The second-order cone, with Nesterov and Todd's scaling `W = R²`.
//!
//! Vandenberghe, "The CVXOPT linear and quadratic cone program solvers". The sparse form of `W` is
//! after Domahidi, Chu and Boyd, "ECOS: an SOCP solver for embedded systems".

use num_traits::Float;

use super::Pair;

/// Up to this many rows, `W` is a dense block.
pub const MOST_DENSE: usize = 5;

/// `W = η²(2wwᵀ − J)`, where `J = diag(1, −1, ..)` and `wᵀJw = 1`.
#[derive(Clone, Copy)]
pub struct SecondOrder<'a> {
    eta: f64,
    w: &'a [f64],
}

#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `vᵀJv`.
#[inline(always)]
fn determinant(v: &[f64]) -> f64 {
    let radius = Float::sqrt(dot(&v[1..], &v[1..]));
    (v[0] - radius) * (v[0] + radius)
}

/// Writes `η` and then `w` to the state. Returns whether the pair is interior.
pub fn scale(Pair { s, dual }: Pair<'_>, state: &mut [f64]) -> bool {
    let [of_s, of_dual] = [s, dual].map(|v| Float::sqrt(determinant(v)));
    let norm = Float::sqrt(2.0 + 2.0 * dot(s, dual) / (of_s * of_dual));
    let (a, b, w) = ((norm * of_s).recip(), (norm * of_dual).recip(), &mut state[1..=s.len()]);
    w.iter_mut().zip(s).zip(dual).for_each(|((w, s), dual)| *w = a * s - b * dual);
    w[0] = Float::sqrt(1.0 + dot(&w[1..], &w[1..]));
    state[0] = Float::sqrt(of_s / of_dual);
    state[0].is_normal() && state[1].is_finite()
}

/// The inverse of the length at which `v + length · step` leaves the cone, if that is positive.
pub fn steepness(v: &[f64], step: &[f64]) -> f64 {
    let inverse = Float::sqrt(determinant(v)).recip();
    let along = inverse * (v[0] * step[0] - dot(&v[1..], &step[1..]));
    let share = inverse * (along + step[0]) / (inverse * v[0] + 1.0);
    let across = v[1..].iter().zip(&step[1..]).map(|(v, step)| step - share * v);
    inverse * (Float::sqrt(across.map(|entry| entry * entry).sum::<f64>()) - along)
}

/// `d = s + R(v \ (trust · R⁻¹Δs ∘ RΔλ − target · e))`, where `v = Rλ` and `∘` is Jordan's product.
pub fn aim(
    state: &mut [f64],
    at: Pair<'_>,
    predicted: Pair<'_>,
    [target, trust]: [f64; 2],
    d: &mut [f64],
) {
    let len = d.len();
    let (own, spare) = state.split_at_mut(len + 1);
    let (cone, (a, spare)) = (SecondOrder::new(own, len), spare.split_at_mut(len));
    let (b, v) = spare[..2 * len].split_at_mut(len);
    cone.root(-1.0, predicted.s, a);
    cone.root(1.0, predicted.dual, b);
    cone.root(1.0, at.dual, v);
    let (head, a0, b0) = (trust * dot(a, b) - target, a[0], b[0]);
    a.iter_mut().zip(&*b).for_each(|(a, b)| *a = trust * (a0 * b + b0 * *a));
    let first = (v[0] * head - dot(&v[1..], &a[1..])) / determinant(v);
    let inverse = v[0].recip();
    a.iter_mut().zip(&*v).for_each(|(a, v)| *a = inverse * (*a - first * v));
    a[0] = first;
    cone.root(1.0, a, d);
    d.iter_mut().zip(at.s).for_each(|(d, s)| *d += s);
}

impl<'a> SecondOrder<'a> {
    #[inline(always)]
    pub fn new(state: &'a [f64], len: usize) -> Self {
        Self { eta: state[0], w: &state[1..=len] }
    }

    /// `out = Rv` if `sign` is one, and `R⁻¹v` if it is minus one.
    #[inline(always)]
    fn root(self, sign: f64, v: &[f64], out: &mut [f64]) {
        let (w, eta) = (self.w, if sign > 0.0 { self.eta } else { self.eta.recip() });
        let inner = dot(&w[1..], &v[1..]);
        let share = sign * v[0] + inner / (1.0 + w[0]);
        out.iter_mut().zip(v).zip(w).for_each(|((out, v), w)| *out = eta * (v + share * w));
        out[0] = eta * (w[0] * v[0] + sign * inner);
    }

    /// `out = Wv`.
    #[inline(always)]
    pub fn multiply(self, v: &[f64], out: &mut [f64]) {
        let (square, twice) = (self.eta * self.eta, 2.0 * dot(self.w, v));
        out.iter_mut().zip(v).zip(self.w).for_each(|((out, v), w)| *out = square * (twice * w + v));
        out[0] = square * (twice * self.w[0] - v[0]);
    }

    /// Lists one triangle of `−W`. A large one is `η²I + uuᵀ − vvᵀ` for its two odd
    /// eigenvectors, with a node for `v` and for `u`.
    #[inline(always)]
    pub fn list(self, first: usize, extra: &mut usize, add: &mut impl FnMut(usize, usize, f64)) {
        let (Self { eta, w }, square) = (self, self.eta * self.eta);
        if w.len() <= MOST_DENSE {
            for i in 0..w.len() {
                (0..i).for_each(|j| add(first + i, first + j, -2.0 * square * w[i] * w[j]));
                let sign = if i == 0 { 1.0 } else { -1.0 };
                add(first + i, first + i, square * (sign - 2.0 * w[i] * w[i]));
            }
            return;
        }
        let (radius, [v, u]) = (Float::sqrt(dot(&w[1..], &w[1..])), [*extra, *extra + 1]);
        let stretch = w[0] + radius;
        let (u0, inverse) = (eta * Float::sqrt(radius * stretch), (radius + 1e-300).recip());
        let v0 = u0 / stretch;
        for (i, w) in (first..).zip(w) {
            let [along, against] = if i == first { [1.0; 2] } else { [w * inverse, -w * inverse] };
            add(i, i, -square);
            add(v, i, v0 * against);
            add(u, i, u0 * along);
        }
        add(v, v, -1.0);
        add(u, u, 1.0);
        *extra += 2;
    }
}
