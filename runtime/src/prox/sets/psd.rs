//! The positive semidefinite cone.

use crate::math::Real;
use crate::prox::conic::{Conic, Entries};
use crate::prox::slices::{map_into, max_of, on_symmetric_part, symmetrise};
use crate::prox::spectral::spectrum::Spectrum;
use crate::prox::{Block, Interval, Needs, Work};

/// The square matrices whose symmetric part is positive semidefinite, with any skew part if `SKEW`.
#[derive(Clone, Copy, Debug)]
pub struct Psd<const SKEW: bool> {
    order: usize,
}

/// The symmetric positive semidefinite matrices.
pub type PsdCone = Psd<false>;

/// The matrices whose symmetric part is positive semidefinite.
pub type PsdPart = Psd<true>;

impl<const SKEW: bool> Psd<SKEW> {
    #[inline(always)]
    pub fn new(order: usize) -> Self {
        Self { order }
    }

    pub(in crate::prox) fn spectrum(self) -> Spectrum {
        Spectrum { rows: self.order, cols: self.order, symmetric: true }
    }

    /// Clips the eigenvalues of the symmetric part, and keeps or drops the skew part. If none is
    /// outside by more than `forgiven` of the largest, the entries stay as they are, zeros too.
    fn clip<T: Real>(
        self,
        matrix: &mut [T],
        (to, forgiven): (Interval<T>, T),
        skew: bool,
        work: &mut Work<'_, T>,
    ) {
        let (spare, mut work) = work.lend(matrix.len());
        let mut clip = |matrix: &mut [T]| {
            self.spectrum().map(matrix, &mut work, |values, out, _| {
                let outside =
                    max_of(values, |value| (value - value.clip(to.lower, to.upper)).abs());
                let within = outside <= forgiven * max_of(values, T::abs);
                let to = if within { Interval::all() } else { to };
                map_into(values, out, |value| value.clip(to.lower, to.upper));
            });
        };
        if skew { on_symmetric_part(matrix, self.order, spare, clip) } else { clip(matrix) }
    }
}

impl<T: Real, const SKEW: bool> Block<T> for Psd<SKEW> {
    fn is_homogeneous(&self) -> bool {
        true
    }

    fn weight(&self) -> T {
        T::ZERO
    }

    fn value(&self, _: &[T], _: &mut Work<'_, T>) -> T {
        T::ZERO
    }

    fn prox(&self, v: &[T], _: T, out: &mut [T], work: &mut Work<'_, T>) {
        out.copy_from_slice(v);
        self.clip(out, (Interval::nonnegative(), T::ZERO), SKEW, work);
    }

    fn support(&self, y: &mut [T], _: &[T], work: &mut Work<'_, T>) -> T {
        self.clip(y, (Interval::nonpositive(), T::of(4.0) * T::EPSILON), !SKEW, work);
        T::ZERO
    }

    fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> T {
        self.clip(d, (Interval::nonnegative(), T::of(4.0) * T::EPSILON), SKEW, work);
        T::ZERO
    }

    /// The skew part of `y` belongs to the symmetry, not to the inequality.
    fn multipliers(&self, _: &[T], y: &mut [T], _: &mut Work<'_, T>) {
        symmetrise(y, self.order);
    }

    fn needs(&self, len: usize) -> Needs {
        self.spectrum().needs::<T>().and_reals(len)
    }

    fn conic_cost(&self, z: Entries, _: f64, program: &mut dyn Conic) {
        let order = self.order;
        if !SKEW {
            program.symmetric(z, order);
        }
        program.semidefinite(order, &|program, i, j| {
            program.add(z.at(i + j * order) * 0.5);
            program.add(z.at(j + i * order) * 0.5);
        });
    }
}
