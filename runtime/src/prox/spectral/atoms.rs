//! Functions of a matrix through its spectrum.
//!
//! The prox of such a function keeps the vectors and applies the prox of the vector function to
//! the values (Lewis). So do both projections, at the price of one decomposition.

use super::inequalities::OfSpectrum;
use super::spectrum::Spectrum;
use crate::math::Real;
use crate::prox::conic::{Affine, Conic, Entries};
use crate::prox::slices::{map_into, max_of, on_symmetric_part};
use crate::prox::{
    Block, InvPos, Max, Needs, NegEntr, NegLog, Norm1, NormInf, SumLargest, Total, Work,
};

/// `F` of the eigenvalues of a column-major matrix if `SYMMETRIC`, else of its singular values.
#[derive(Clone, Copy, Debug)]
pub struct Spectral<F, const SYMMETRIC: bool> {
    pub(in crate::prox) of_values: F,
    pub(in crate::prox) spectrum: Spectrum,
}

/// The sum of the singular values.
pub type NormNuc = Spectral<Norm1, false>;

/// The largest singular value.
pub type SigmaMax = Spectral<NormInf, false>;

/// The largest eigenvalue, on the symmetric matrices.
pub type LambdaMax = Spectral<Max, true>;

/// `−ln det`, on the symmetric positive definite matrices.
pub type NegLogDet = Spectral<Total<NegLog>, true>;

/// The trace of the inverse, on the symmetric positive definite matrices.
pub type TrInv = Spectral<Total<InvPos>, true>;

/// `trace(Z ln Z)`, on the symmetric positive semidefinite matrices.
pub type NegVonNeumannEntr = Spectral<Total<NegEntr>, true>;

/// The sum of the `k` largest eigenvalues, on the symmetric matrices.
pub type LambdaSumLargest<T> = Spectral<SumLargest<T>, true>;

impl<T: Real> LambdaSumLargest<T> {
    #[inline(always)]
    pub fn new(rows: usize, cols: usize, k: usize) -> Self {
        Self {
            of_values: SumLargest::new(T::of(k as f64)),
            spectrum: Spectrum { rows, cols, symmetric: true },
        }
    }
}

impl<F: Default, const SYMMETRIC: bool> Spectral<F, SYMMETRIC> {
    #[inline(always)]
    pub fn new(rows: usize, cols: usize) -> Self {
        Self { of_values: F::default(), spectrum: Spectrum { rows, cols, symmetric: SYMMETRIC } }
    }
}

/// Whether the two triangles differ by more than rounding.
fn is_lopsided<T: Real>(matrix: &[T], order: usize) -> bool {
    let slack = T::EPSILON.sqrt() * max_of(matrix, T::abs);
    let differs =
        |i: usize, j: usize| (matrix[i + j * order] - matrix[j + i * order]).abs() > slack;
    (0..order).any(|j| (0..j).any(|i| differs(i, j)))
}

impl<T: Real, F: Block<T> + OfSpectrum, const SYMMETRIC: bool> Block<T> for Spectral<F, SYMMETRIC> {
    fn is_homogeneous(&self) -> bool {
        self.of_values.is_homogeneous()
    }

    fn infimum(&self, _: usize, work: &mut Work<'_, T>) -> T {
        self.of_values.infimum(self.spectrum.count(), work)
    }

    fn value(&self, z: &[T], work: &mut Work<'_, T>) -> T {
        if SYMMETRIC && is_lopsided(z, self.spectrum.count()) {
            return T::INFINITY;
        }
        self.spectrum.read(z, work, |values, work| {
            // A zero eigenvalue may come back just below zero, and so outside a domain.
            let noise = T::of(4.0 * values.len() as f64) * T::EPSILON * max_of(values, T::abs);
            let (rounded, mut work) = work.lend(values.len());
            map_into(values, rounded, |value| {
                if (-noise..T::ZERO).contains(&value) { T::ZERO } else { value }
            });
            self.of_values.value(rounded, &mut work)
        })
    }

    fn prox(&self, v: &[T], step: T, out: &mut [T], work: &mut Work<'_, T>) {
        out.copy_from_slice(v);
        self.spectrum.map(out, work, |v, out, work| self.of_values.prox(v, step, out, work));
    }

    fn project_epigraph(&self, v: &[T], t: T, out: &mut [T], work: &mut Work<'_, T>) -> T {
        out.copy_from_slice(v);
        self.spectrum
            .map(out, work, |v, out, work| self.of_values.project_epigraph(v, t, out, work))
    }

    fn project_sublevel(&self, v: &[T], level: T, out: &mut [T], work: &mut Work<'_, T>) -> T {
        out.copy_from_slice(v);
        self.spectrum
            .map(out, work, |v, out, work| self.of_values.project_sublevel(v, level, out, work))
    }

    /// A skew matrix is orthogonal to every symmetric one, so that part of `y` is free.
    fn support(&self, y: &mut [T], _: &[T], work: &mut Work<'_, T>) -> T {
        if !SYMMETRIC {
            y.fill(T::ZERO);
            return T::ZERO;
        }
        let (skew, mut work) = work.lend(y.len());
        on_symmetric_part(y, self.spectrum.count(), skew, |y| {
            self.spectrum.map(y, &mut work, |values, out, work| {
                out.copy_from_slice(values);
                self.of_values.support(out, values, work)
            })
        })
    }

    fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> T {
        self.spectrum.map(d, work, |values, out, work| {
            out.copy_from_slice(values);
            self.of_values.recession(out, work)
        })
    }

    fn needs(&self, len: usize) -> Needs {
        let of_values = self.of_values.needs(self.spectrum.count()).reals;
        self.spectrum.needs::<T>().and_reals(len).and_reals(of_values)
    }

    fn conic_epigraph(&self, z: Entries, t: Affine, program: &mut dyn Conic) {
        self.of_values.matrix_epigraph(z, [self.spectrum.rows, self.spectrum.cols], t, program);
    }
}
