//! The Jacobians of the atoms of a matrix, by divided differences of their spectrum.
//!
//! Lewis and Sendov, "Twice differentiable spectral functions", and Candès, Sing-Long and Trzasko,
//! "Unbiased risk estimates for singular value thresholding and spectral estimators".

use super::atom::Jacobian;
use crate::math::Real;
use crate::math::matrix::{Matrix, add_adjoint, add_product};
use crate::math::vector::dot;
use crate::prox::sets::psd::Psd;
use crate::prox::slices::{map_into, max_of};
use crate::prox::spectral::atoms::Spectral;
use crate::prox::spectral::inequalities::OfSpectrum;
use crate::prox::spectral::spectrum::Spectrum;
use crate::prox::{Block, Work};

/// A map that keeps the vectors of a matrix and changes its values.
///
/// It keeps the left and right vectors, the values before and after, and `d` and `u` of their own
/// Jacobian. A wide matrix is handled as its transpose.
#[derive(Clone, Copy)]
struct SpectralMap {
    spectrum: Spectrum,
    /// Whether a skew part passes through a map of the symmetric part.
    keeps_skew: bool,
}

/// Changes the values, and writes `d` and `u`.
type Change<'a, T> = &'a dyn Fn(&[T], &mut [T], &mut [T], &mut Work<'_, T>);

impl SpectralMap {
    fn memory(self) -> usize {
        let (long, short) = self.spectrum.sides();
        short * (long + short + 4)
    }

    /// The place in the matrix of entry `(i, j)` of its tall form.
    fn place(self, i: usize, j: usize) -> usize {
        let Spectrum { rows, cols, .. } = self.spectrum;
        if rows >= cols { i + j * rows } else { j + i * rows }
    }

    fn linearise<T: Real>(
        self,
        v: &[T],
        [z, kept]: [&mut [T]; 2],
        work: &mut Work<'_, T>,
        change: Change<'_, T>,
    ) {
        let (long, short) = self.spectrum.sides();
        let (vectors, rest) = kept.split_at_mut(short * (long + short));
        let ((left, right), (before, rest)) =
            (vectors.split_at_mut(long * short), rest.split_at_mut(short));
        let (after, factors) = rest.split_at_mut(short);
        let (memory, mut work) = work.lend(self.spectrum.reals());
        let found = self.spectrum.factor(v, true, memory, &mut work);
        right.copy_from_slice(found.right);
        left.copy_from_slice(if self.spectrum.symmetric { found.right } else { found.left });
        before.copy_from_slice(found.values);
        change(before, after, factors, &mut work);
        self.spectrum.compose(found, after, z, false);
    }

    /// The vectors, and then the four short slices.
    fn parts<T>(self, kept: &[T]) -> ([&[T]; 2], [&[T]; 4]) {
        let (long, short) = self.spectrum.sides();
        let (vectors, rest) = kept.split_at(short * (long + short));
        (vectors.split_at(long * short).into(), [0, 1, 2, 3].map(|k| &rest[k * short..][..short]))
    }

    /// The factors on the symmetric and on the skew part of entry `(i, j)` in the basis of the vectors.
    fn weights<T: Real>(self, [before, after, d, _]: [&[T]; 4]) -> impl Fn(usize, usize) -> [T; 2] {
        let tie = T::by_precision(1e-11, 2e-5) * max_of(before, T::abs);
        move |i, j| {
            let quotient = |sign: T| {
                let (rise, run) = (after[i] + sign * after[j], before[i] + sign * before[j]);
                let quotient =
                    if run.abs() > tie { rise / run } else { T::of(0.5) * (d[i] + d[j]) };
                quotient.clip(T::ZERO, T::ONE)
            };
            let skew = match (self.spectrum.symmetric, self.keeps_skew) {
                (false, _) => quotient(T::ONE),
                (true, true) => T::ONE,
                (true, false) => T::ZERO,
            };
            [quotient(-T::ONE), skew]
        }
    }

    /// With `B = UᵀDV`, that is `U(Ω∘B)Vᵀ + (I − UUᵀ)DV·diag(after/before)·Vᵀ`.
    fn multiply<T: Real>(self, kept: &[T], direction: &[T], out: &mut [T], work: &mut Work<'_, T>) {
        let ((long, short), ([left, right], values)) = (self.spectrum.sides(), self.parts(kept));
        let (left, right) = (Matrix::new(left, long, short), Matrix::new(right, short, short));
        let (weights, u) = (self.weights(values), values[3]);
        let (memory, _) = work.lend(short * (2 * long + short + 1));
        let (tall, memory) = memory.split_at_mut(long * short);
        let (turned, memory) = memory.split_at_mut(long * short);
        let (core, column) = memory.split_at_mut(short * short);
        for (k, entry) in tall.iter_mut().enumerate() {
            *entry = direction[self.place(k % long, k / long)];
        }
        turned.fill(T::ZERO);
        core.fill(T::ZERO);
        for j in 0..short {
            let turned = &mut turned[j * long..][..long];
            add_product(turned, T::ONE, Matrix::new(tall, long, short), right.column(j));
            add_adjoint(&mut core[j * short..][..short], T::ONE, left, turned);
        }
        column.iter_mut().enumerate().for_each(|(i, entry)| *entry = core[i + i * short]);
        let along = dot(u, column);
        for j in 0..short {
            let outside = if self.spectrum.symmetric { T::ZERO } else { weights(j, j)[1] };
            for (i, entry) in column.iter_mut().enumerate() {
                let (own, mirror) = (core[i + j * short], core[j + i * short]);
                let [symmetric, skew] = weights(i, j);
                *entry = T::of(0.5) * (symmetric * (own + mirror) + skew * (own - mirror));
                *entry -= outside * own;
            }
            column[j] += along * u[j];
            let turned = &mut turned[j * long..][..long];
            turned.iter_mut().for_each(|entry| *entry *= outside);
            add_product(turned, T::ONE, left, column);
        }
        for j in 0..short {
            column.iter_mut().enumerate().for_each(|(k, entry)| *entry = right.column(k)[j]);
            tall[..long].fill(T::ZERO);
            add_product(&mut tall[..long], T::ONE, Matrix::new(turned, long, short), column);
            (0..long).for_each(|i| out[self.place(i, j)] = tall[i]);
        }
    }

    fn mean_diagonal<T: Real>(self, kept: &[T]) -> T {
        let ((long, short), (_, values)) = (self.spectrum.sides(), self.parts(kept));
        let (weights, mut trace) = (self.weights(values), dot(values[3], values[3]));
        for j in 0..short {
            let [own, outside] = weights(j, j);
            trace += own + outside * T::of((long - short) as f64);
            trace += (0..j).flat_map(|i| weights(i, j)).sum();
        }
        trace / T::of((long * short).max(1) as f64)
    }
}

/// The methods that only hand over to the [`SpectralMap`].
macro_rules! by_spectral_map {
    () => {
        fn memory(&self, _: usize) -> usize {
            self.spectral_map().memory()
        }

        fn multiply(&self, kept: &[T], direction: &[T], out: &mut [T], work: &mut Work<'_, T>) {
            self.spectral_map().multiply(kept, direction, out, work);
        }

        fn diagonal(&self, kept: &[T], out: &mut [T], _: &mut Work<'_, T>) {
            out.fill(self.spectral_map().mean_diagonal(kept));
        }
    };
}

impl<F, const SYMMETRIC: bool> Spectral<F, SYMMETRIC> {
    fn spectral_map(&self) -> SpectralMap {
        SpectralMap { spectrum: self.spectrum, keeps_skew: false }
    }
}

impl<T: Real, F: Jacobian<T> + OfSpectrum, const SYMMETRIC: bool> Jacobian<T>
    for Spectral<F, SYMMETRIC>
{
    by_spectral_map!();

    fn linearise(&self, v: &[T], step: T, z: &mut [T], kept: &mut [T], work: &mut Work<'_, T>) {
        self.spectral_map().linearise(v, [z, kept], work, &|before, after, factors, work| {
            self.of_values.linearise(before, step, after, factors, work);
        });
    }

    /// Values that differ by rounding count as a tie, and those that are rounding as zero.
    fn gradient(&self, z: &[T], out: &mut [T], work: &mut Work<'_, T>) -> bool {
        let (rounded, mut work) = work.lend(self.spectrum.count());
        out.copy_from_slice(z);
        self.spectrum.map(out, &mut work, |values, out, work| {
            let (top, noise) =
                (max_of(values, |x| x), T::of(64.0) * T::EPSILON * max_of(values, T::abs));
            map_into(values, rounded, |value| match value {
                _ if top - value <= noise => top,
                _ if !SYMMETRIC && value <= noise => T::ZERO,
                _ => value,
            });
            self.of_values.gradient(rounded, out, work)
        })
    }
}

impl<const SKEW: bool> Psd<SKEW> {
    fn spectral_map(&self) -> SpectralMap {
        SpectralMap { spectrum: self.spectrum(), keeps_skew: SKEW }
    }
}

impl<T: Real, const SKEW: bool> Jacobian<T> for Psd<SKEW> {
    by_spectral_map!();

    /// `z` lacks the skew part, which no caller reads from a set.
    fn linearise(&self, v: &[T], _: T, z: &mut [T], kept: &mut [T], work: &mut Work<'_, T>) {
        self.spectral_map().linearise(v, [z, kept], work, &|before, after, factors, _| {
            map_into(before, after, |value| value.at_least(T::ZERO));
            factors.fill(T::ZERO);
            map_into(before, factors, |value| if value > T::ZERO { T::ONE } else { T::ZERO });
        });
    }

    fn gradient(&self, z: &[T], out: &mut [T], work: &mut Work<'_, T>) -> bool {
        out.fill(self.value(z, work));
        true
    }
}
