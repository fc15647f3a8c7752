//! The geometric mean, negated. Its epigraph is the power cone.

use num_traits::Float;

use crate::math::Real;
use crate::prox::conic::{Affine, Conic, Entries};
use crate::prox::root::crossing;
use crate::prox::slices::update;
use crate::prox::{Block, NegLog, Scalar, Work};

/// `−(Π zᵢ)^(1/n)` on `z >= 0`.
#[derive(Clone, Copy, Debug, Default)]
pub struct NegGeoMean;

/// The geometric mean of `entry(vᵢ)`. One logarithm serves as many factors as the range allows.
fn geo_mean<T: Real>(v: &[T], entry: impl Fn(f64) -> f64) -> f64 {
    let (mut logs, mut product) = (0.0, 1.0);
    for v in v {
        let factor = entry(v.wide());
        if (1e-200..1e200).contains(&(product * factor)) {
            product *= factor;
        } else {
            logs += Float::ln(factor);
        }
        if !(1e-100..1e100).contains(&product) {
            (logs, product) = (logs + Float::ln(product), 1.0);
        }
    }
    let share = 1.0 / v.len() as f64;
    Float::exp(logs * share) * Float::powf(product, share)
}

/// How much each entry counts in a geometric mean.
pub(in crate::prox) trait Shares<T> {
    /// That of entry `i`. Their mean is one.
    fn share(&self, i: usize) -> f64;

    /// The mean of `entry(vᵢ, shareᵢ)`.
    fn mean(&self, v: &[T], entry: impl Fn(f64, f64) -> f64) -> f64;
}

impl<T: Real> Shares<T> for NegGeoMean {
    fn share(&self, _: usize) -> f64 {
        1.0
    }

    fn mean(&self, v: &[T], entry: impl Fn(f64, f64) -> f64) -> f64 {
        geo_mean(v, |v| entry(v, 1.0))
    }
}

/// Follows the prox until `excess(λ, G)`, which never increases, is not positive. Returns both.
///
/// The prox at step `λ` is that of `−Σ shareᵢ·ln zᵢ` at step `μ = λG/n`, where `G` is the mean of the
/// result. `λ` and `G` grow with `μ`, so one search in `μ` serves the prox and both projections.
pub(super) fn follow<T: Real>(
    shares: &impl Shares<T>,
    v: &[T],
    out: &mut [T],
    excess: impl Fn(f64, f64) -> f64,
) -> (T, T) {
    let n = v.len() as f64;
    let mean = shares.mean(v, |v, _| v.at_least(0.0));
    // From the negative orthant the prox stays at zero until λ reaches this.
    let lambda =
        if mean > 0.0 { 0.0 } else { n * shares.mean(v, |v, share| (-v / share).at_least(0.0)) };
    let (mut found, mut mu) = ((lambda, mean), 0.0);
    let at_zero = excess(lambda, mean);
    if at_zero > 0.0 {
        let guess = at_zero * shares.mean(v, |v, _| v.abs() + at_zero) / n;
        mu = crossing(at_zero, guess, &mut |mu| {
            let mean = shares.mean(v, |v, share| NegLog.prox(v, mu * share));
            found = (n * mu / mean, mean);
            excess(found.0, found.1)
        });
    }
    for (i, (out, v)) in out.iter_mut().zip(v).enumerate() {
        *out = T::of(NegLog.prox(v.wide(), mu * shares.share(i)));
    }
    (T::of(found.0), T::of(found.1))
}

impl<T: Real> Block<T> for NegGeoMean {
    fn is_homogeneous(&self) -> bool {
        true
    }

    fn value(&self, z: &[T], _: &mut Work<'_, T>) -> T {
        if z.iter().any(|&z| z < T::ZERO) { T::INFINITY } else { T::of(-geo_mean(z, |z| z)) }
    }

    fn prox(&self, v: &[T], step: T, out: &mut [T], _: &mut Work<'_, T>) {
        follow(self, v, out, |lambda, _| step.wide() - lambda);
    }

    fn project_epigraph(&self, v: &[T], t: T, out: &mut [T], _: &mut Work<'_, T>) -> T {
        let (_, mean) = follow(self, v, out, |lambda, mean| -mean - t.wide() - lambda);
        t.at_least(-mean)
    }

    fn project_sublevel(&self, v: &[T], level: T, out: &mut [T], _: &mut Work<'_, T>) -> T {
        let (lambda, _) = follow(self, v, out, |_, mean| -mean - level.wide());
        if level < T::ZERO { lambda } else { T::ZERO }
    }

    fn support(&self, y: &mut [T], _: &[T], _: &mut Work<'_, T>) -> T {
        update(y, |y| y.at_most(T::ZERO));
        T::ZERO
    }

    fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> T {
        update(d, |d| d.at_least(T::ZERO));
        self.value(d, work)
    }

    /// A number `g >= 0` is at most the mean if `Σ g ln(g/zᵢ) <= 0`.
    fn conic_epigraph(&self, z: Entries, t: Affine, program: &mut dyn Conic) {
        let mean = program.variable();
        let logs = program.variables(z.len);
        for (z, log) in z.iter().zip(logs.iter()) {
            program.exponential(mean, z, &[-log]);
        }
        program.sum_at_most(logs, &[]);
        program.nonnegative(&[t, mean]);
    }
}
