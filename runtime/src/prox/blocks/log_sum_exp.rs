//! The soft maximum.

use num_traits::Float;

use crate::math::Real;
use crate::prox::conic::{Affine, Conic, Entries};
use crate::prox::equations::omega;
use crate::prox::slices::{map_into, max_of, sum_of, update};
use crate::prox::{Block, Work};

/// `ln Σ e^zᵢ`.
#[derive(Clone, Copy, Debug, Default)]
pub struct LogSumExp;

impl<T: Real> Block<T> for LogSumExp {
    fn value(&self, z: &[T], _: &mut Work<'_, T>) -> T {
        let top = max_of(z, |z| z);
        if top.is_finite() { top + sum_of(z, |z| (z - top).exp()).ln() } else { top }
    }

    /// `vᵢ − outᵢ = ω(vᵢ − top + shift)`, for the shift at which these add up to `step`.
    fn prox(&self, v: &[T], step: T, out: &mut [T], _: &mut Work<'_, T>) {
        if step == T::ZERO {
            return out.copy_from_slice(v);
        }
        let (top, step) = (max_of(v, |v| v), step.wide());
        let descent = |v: T, shift: f64| omega(v.wide() - top.wide() + shift);
        // The sum is convex and increasing in the shift, so Newton's method passes the root at
        // most once. It starts below, as ω(x) <= e^x, and the top entry alone sets the ceiling.
        let ceiling = step + Float::ln(step);
        let mut shift = Float::ln(step / sum_of(v, |v| (v - top).exp()).wide());
        for _ in 0..100 {
            let descents = v.iter().map(|&v| descent(v, shift));
            let (sum, slope) =
                descents.fold((0.0, 0.0), |(sum, slope), w| (sum + w, slope + w / (1.0 + w)));
            let change = (step - sum) / slope;
            shift = (shift + change).at_most(ceiling);
            // What is left after a step is at most its square.
            if change.abs() <= 1e-8 + 1e-14 * shift.abs() || change.is_nan() {
                break;
            }
        }
        map_into(v, out, |v| T::of(v.wide() - descent(v, shift)));
    }

    /// The gradient is the softmax `p`, and the Hessian `diag p − ppᵀ`.
    #[cfg(feature = "std")]
    fn expand(&self, z: &[T], out: &mut crate::prox::Expansion<'_, T>) -> Option<T> {
        let top = max_of(z, |z| z);
        map_into(z, out.slope, |z| (z - top).exp());
        let total = sum_of(out.slope, |e| e);
        update(out.slope, |e| e / total);
        out.diagonal.copy_from_slice(out.slope);
        out.rank_one.copy_from_slice(out.slope);
        Some(top + total.ln())
    }

    fn recession(&self, d: &mut [T], _: &mut Work<'_, T>) -> T {
        max_of(d, |d| d)
    }

    fn descent(&self, d: &mut [T], _: &mut [T], _: &mut Work<'_, T>) {
        update(d, |d| d.at_most(T::ZERO));
    }

    /// `Σ n·e^(zᵢ − t) <= n`, whose terms are near one as the first point of the path has them.
    fn conic_epigraph(&self, z: Entries, t: Affine, program: &mut dyn Conic) {
        let (shares, count) = (program.variables(z.len), z.len.max(1) as f64);
        for (z, share) in z.iter().zip(shares.iter()) {
            program.exponential(Affine::ONE, share, &[z + Float::ln(count), -t]);
        }
        program.sum_at_most(shares, &[Affine::constant(count)]);
    }
}
