//! The `p`-norms, and their concave relatives for `p < 1`.
//!
//! The prox at a step `λ` is `N·u`, where `N` is its norm and each entry of `u` solves
//! `N·u ± λ·u^(p − 1) = v`. The prox and both projections each put `(N, λ)` on a line, and search
//! along it for `‖u‖ = 1`.

use crate::math::Real;
use crate::prox::conic::{Affine, Conic, Entries};
use crate::prox::equations::power_balance;
use crate::prox::root::crossing;
use crate::prox::slices::{map_into, max_of, sum_of, update};
use crate::prox::{Block, Work};

/// `(Σ |zᵢ|^p)^(1/p)`, with no overflow on the way.
pub(in crate::prox) fn norm<T: Real>(z: &[T], p: T) -> T {
    let scale =
        if p > T::ZERO { max_of(z, T::abs).at_least(T::ZERO) } else { -max_of(z, |z| -z.abs()) };
    if scale == T::ZERO || !scale.is_finite() {
        return scale;
    }
    scale * sum_of(z, |z| (z / scale).abs().powf(p)).powf(p.recip())
}

/// The entry of `u` for this entry of `v`, which is not negative if `p > 1`.
fn direction(v: f64, [length, step]: [f64; 2], p: f64) -> f64 {
    let pull = if p > 1.0 { v } else { -v };
    match () {
        () if length > 0.0 => power_balance(v / length, step / length, p - 1.0),
        () if pull > 0.0 => num_traits::Float::powf(pull / step, 1.0 / (p - 1.0)),
        () if p > 1.0 => 0.0,
        () => f64::INFINITY,
    }
}

/// Moves along `line`, from zero, until `sign·(‖u‖ − 1)` is not positive. Returns `[N, λ]`.
fn follow<T: Real>(p: T, v: &[T], out: &mut [T], sign: T, line: &dyn Fn(T) -> [T; 2]) -> [T; 2] {
    let is_convex = p > T::ONE;
    let mut excess = |at: T| {
        let pair = line(at).map(T::wide);
        map_into(v, out, |v| {
            T::of(direction(if is_convex { v.abs() } else { v }.wide(), pair, p.wide()))
        });
        let size = norm(out, p);
        sign * if size.is_finite() { (size - T::ONE) / (size + T::ONE) } else { T::ONE }
    };
    let (at_zero, guess) = (excess(T::ZERO), max_of(v, T::abs));
    let at = if at_zero > T::ZERO { crossing(at_zero, guess, &mut excess) } else { T::ZERO };
    let [length, step] = line(at);
    for (out, &v) in out.iter_mut().zip(v) {
        *out = match is_convex {
            true if length > T::ZERO => (length * *out).at_most(v.abs()).copysign(v),
            false if length > T::ZERO => length * *out,
            true => T::ZERO,
            false => v.at_least(T::ZERO),
        };
    }
    [length, step]
}

/// `‖z‖ₚ`, for `p > 1`.
#[derive(Clone, Copy, Debug)]
pub struct PNorm<T> {
    pub(in crate::prox) p: T,
}

impl<T> PNorm<T> {
    #[inline(always)]
    pub fn new(p: T) -> Self {
        Self { p }
    }
}

impl<T: Real> Block<T> for PNorm<T> {
    fn is_homogeneous(&self) -> bool {
        true
    }

    fn infimum(&self, _: usize, _: &mut Work<'_, T>) -> T {
        T::ZERO
    }

    fn dual_norm(&self, y: &[T]) -> Option<T> {
        Some(norm(y, self.p / (self.p - T::ONE)))
    }

    fn value(&self, z: &[T], _: &mut Work<'_, T>) -> T {
        norm(z, self.p)
    }

    fn prox(&self, v: &[T], step: T, out: &mut [T], _: &mut Work<'_, T>) {
        if step == T::ZERO {
            return out.copy_from_slice(v);
        }
        follow(self.p, v, out, T::ONE, &|length| [length, step]);
    }

    /// `N = t + λ`.
    fn project_epigraph(&self, v: &[T], t: T, out: &mut [T], _: &mut Work<'_, T>) -> T {
        if norm(v, self.p) <= t {
            out.copy_from_slice(v);
            return t;
        }
        let line = |at: T| [t, -t].map(|start| start.at_least(T::ZERO) + at);
        follow(self.p, v, out, T::ONE, &line)[0]
    }

    fn project_sublevel(&self, v: &[T], level: T, out: &mut [T], _: &mut Work<'_, T>) -> T {
        if norm(v, self.p) <= level.at_least(T::ZERO) {
            out.copy_from_slice(v);
            return T::ZERO;
        }
        follow(self.p, v, out, T::ONE, &|step| [level.at_least(T::ZERO), step])[1]
    }

    fn recession(&self, d: &mut [T], _: &mut Work<'_, T>) -> T {
        norm(d, self.p)
    }

    /// `|zᵢ|^p <= rᵢ·t^(p − 1)`, with `Σ rᵢ <= t`.
    fn conic_epigraph(&self, z: Entries, t: Affine, program: &mut dyn Conic) {
        let shares = program.variables(z.len);
        for (z, share) in z.iter().zip(shares.iter()) {
            let size = program.magnitude(&[z]);
            program.power(1.0 / self.p.wide(), share, t, size);
        }
        program.sum_at_most(shares, &[t]);
    }
}

/// `−(Σ zᵢ^p)^(1/p)` on `z >= 0`, for `p < 1` other than zero.
#[derive(Clone, Copy, Debug)]
pub struct NegPNorm<T> {
    pub(in crate::prox) p: T,
}

impl<T: Real> NegPNorm<T> {
    #[inline(always)]
    pub fn new(p: T) -> Self {
        Self { p }
    }

    /// Projects on the domain, and says whether the function is then at most the level.
    fn clips_below(&self, v: &[T], level: T, out: &mut [T]) -> bool {
        map_into(v, out, |v| v.at_least(T::ZERO));
        -norm(out, self.p) <= level
    }
}

impl<T: Real> Block<T> for NegPNorm<T> {
    fn is_homogeneous(&self) -> bool {
        true
    }

    fn value(&self, z: &[T], _: &mut Work<'_, T>) -> T {
        if z.iter().any(|&z| z < T::ZERO) { T::INFINITY } else { -norm(z, self.p) }
    }

    fn prox(&self, v: &[T], step: T, out: &mut [T], _: &mut Work<'_, T>) {
        if step == T::ZERO {
            return map_into(v, out, |v| v.at_least(T::ZERO));
        }
        follow(self.p, v, out, T::ONE, &|length| [length, step]);
    }

    /// `N + λ = −t`. The search is in their ratio, so that neither is a difference.
    fn project_epigraph(&self, v: &[T], t: T, out: &mut [T], _: &mut Work<'_, T>) -> T {
        if self.clips_below(v, t, out) {
            return t;
        }
        -follow(self.p, v, out, T::ONE, &|at| [at, -t].map(|part| -t * (part / (at - t))))[0]
    }

    fn project_sublevel(&self, v: &[T], level: T, out: &mut [T], _: &mut Work<'_, T>) -> T {
        if self.clips_below(v, level, out) {
            return T::ZERO;
        }
        follow(self.p, v, out, -T::ONE, &|step| [-level, step])[1]
    }

    fn support(&self, y: &mut [T], _: &[T], _: &mut Work<'_, T>) -> T {
        update(y, |y| y.at_most(T::ZERO));
        T::ZERO
    }

    fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> T {
        update(d, |d| d.at_least(T::ZERO));
        self.value(d, work)
    }

    /// For a number `g >= 0` below the norm, `rᵢ` stands for `zᵢ^p·g^(1 − p)`.
    fn conic_epigraph(&self, z: Entries, t: Affine, program: &mut dyn Conic) {
        let (p, least, shares) = (self.p.wide(), program.variable(), program.variables(z.len));
        for (z, share) in z.iter().zip(shares.iter()) {
            match p > 0.0 {
                true => program.power(p, z, least, -share),
                false => program.power(1.0 / (1.0 - p), share, z, least),
            }
        }
        program.sum_at_most(shares, &[least * -p.signum()]);
        program.nonnegative(&[t, least]);
    }
}
