//! Takes a matrix apart into its spectrum and vectors, and puts it together with a new spectrum.

#[cfg(feature = "std")]
use splitgen_linalg::Panel;

use super::jacobi;
use crate::math::Real;
use crate::prox::slices::{map_into, max_of, symmetrise, update};
use crate::prox::{Needs, Work};

/// Up to this many eigenvalues or singular values, Jacobi's method is faster than faer.
#[cfg(feature = "std")]
const TINY: usize = 4;

/// The eigenvalues of the symmetric part of a column-major matrix, or its singular values.
#[derive(Clone, Copy, Debug)]
pub(in crate::prox) struct Spectrum {
    pub rows: usize,
    pub cols: usize,
    pub symmetric: bool,
}

/// `left · diag(values) · rightᵀ` is the matrix, or its transpose if that is the taller.
pub(in crate::prox) struct Factors<'a, T> {
    pub left: &'a mut [T],
    pub values: &'a mut [T],
    pub right: &'a mut [T],
    spare: &'a mut [T],
}

impl Spectrum {
    /// The longer and the shorter side.
    pub fn sides(self) -> (usize, usize) {
        (self.rows.max(self.cols), self.count())
    }

    /// How many values there are.
    pub fn count(self) -> usize {
        self.rows.min(self.cols)
    }

    pub fn reals(self) -> usize {
        let (long, short) = self.sides();
        short.saturating_mul(long.saturating_mul(2).saturating_add(short).saturating_add(1))
    }

    pub fn needs<T: Real>(self) -> Needs {
        Needs { reals: self.reals(), scratch_bytes: self.scratch_bytes::<T>() }
            .and_reals(self.count())
    }

    /// What `read` makes of the values.
    pub fn read<T: Real, R>(
        self,
        matrix: &[T],
        work: &mut Work<'_, T>,
        read: impl FnOnce(&[T], &mut Work<'_, T>) -> R,
    ) -> R {
        let (memory, mut work) = work.lend(self.reals());
        read(self.factor(matrix, false, memory, &mut work).values, &mut work)
    }

    /// Gives `matrix` the values that `change` writes. A symmetric one comes back exactly so.
    pub fn map<T: Real, R>(
        self,
        matrix: &mut [T],
        work: &mut Work<'_, T>,
        change: impl FnOnce(&[T], &mut [T], &mut Work<'_, T>) -> R,
    ) -> R {
        let (memory, mut work) = work.lend(self.reals());
        let factors = self.factor(matrix, true, memory, &mut work);
        let (changed, mut work) = work.lend(self.count());
        let result = change(factors.values, changed, &mut work);
        if factors.values.iter().any(|value| value.is_nan()) {
            matrix.fill(T::nan());
        } else if changed != factors.values {
            self.compose(factors, changed, matrix, !work.scratch.is_empty());
        }
        if self.symmetric {
            symmetrise(matrix, self.count());
        }
        result
    }

    /// The values are NaN if the matrix is not finite.
    pub fn factor<'a, T: Real>(
        self,
        matrix: &[T],
        vectors: bool,
        memory: &'a mut [T],
        work: &mut Work<'_, T>,
    ) -> Factors<'a, T> {
        let (long, short) = self.sides();
        let (left, memory) = memory.split_at_mut(long * short);
        let (spare, memory) = memory.split_at_mut(long * short);
        let (values, right) = memory.split_at_mut(short);
        let mut factors = Factors { left, values, right, spare };
        if self.rows >= self.cols {
            factors.spare.copy_from_slice(matrix);
        } else {
            for (j, column) in matrix.chunks_exact(short.max(1)).enumerate() {
                column
                    .iter()
                    .enumerate()
                    .for_each(|(i, &entry)| factors.spare[j + i * long] = entry);
            }
        }
        if self.symmetric {
            symmetrise(factors.spare, short);
        }
        let scale = max_of(factors.spare, T::abs).at_least(T::min_positive_value());
        if !scale.is_finite() || (self.symmetric && long != short) {
            factors.values.fill(T::nan());
            return factors;
        }
        update(factors.spare, |entry| entry / scale);
        if !self.factor_by_faer(&mut factors, vectors, work) {
            if self.symmetric {
                jacobi::eigen(factors.spare, factors.values, factors.right);
            } else {
                jacobi::svd(factors.spare, long, factors.values, factors.right);
                core::mem::swap(&mut factors.left, &mut factors.spare);
            }
        }
        update(factors.values, |value| value * scale);
        factors
    }

    /// Only the vectors whose value is not zero take part, so a low rank is cheap.
    pub fn compose<T: Real>(
        self,
        factors: Factors<'_, T>,
        values: &[T],
        out: &mut [T],
        faer: bool,
    ) {
        let (long, short) = self.sides();
        let Factors { left, right, spare: scaled, .. } = factors;
        let mut rank = 0;
        for (j, &value) in values.iter().enumerate().filter(|(_, value)| **value != T::ZERO) {
            let vector = &(if self.symmetric { &*right } else { &*left })[j * long..][..long];
            map_into(vector, &mut scaled[rank * long..], |entry| value * entry);
            right.copy_within(j * short..(j + 1) * short, rank * short);
            rank += 1;
        }
        let (a, b) = if self.rows >= self.cols { (&*scaled, &*right) } else { (&*right, &*scaled) };
        #[cfg(feature = "std")]
        if faer && short > TINY && rank > 0 {
            let panel = |values, rows, transposed| Panel {
                values,
                rows,
                cols: rank,
                stride: rows,
                transposed,
            };
            return T::product(out, panel(a, self.rows, false), panel(b, self.cols, true));
        }
        let _ = faer;
        out.fill(T::ZERO);
        for (a, b) in a.chunks_exact(self.rows).zip(b.chunks_exact(self.cols)).take(rank) {
            for (column, &b) in out.chunks_exact_mut(self.rows).zip(b) {
                column.iter_mut().zip(a).for_each(|(out, &a)| *out += a * b);
            }
        }
    }
}

#[cfg(feature = "std")]
impl Spectrum {
    fn scratch_bytes<T: Real>(self) -> usize {
        match self.sides() {
            (_, ..=TINY) => 0,
            (_, order) if self.symmetric => T::eigen_bytes(order),
            (long, short) => T::svd_bytes(long, short),
        }
    }

    /// Factors `spare`, unless it is tiny, the solver has no heap, or faer fails.
    fn factor_by_faer<T: Real>(
        self,
        factors: &mut Factors<'_, T>,
        vectors: bool,
        work: &mut Work<'_, T>,
    ) -> bool {
        let Factors { left, values, right, spare } = factors;
        let converged = match self.sides() {
            (_, ..=TINY) => false,
            _ if work.scratch.is_empty() => false,
            _ if self.symmetric => {
                T::eigen(spare, values, vectors.then_some(right), work.scratch).is_ok()
            }
            sides => {
                T::svd(spare, sides, values, vectors.then_some((left, right)), work.scratch).is_ok()
            }
        };
        converged && values.iter().all(|value| value.is_finite())
    }
}

#[cfg(not(feature = "std"))]
impl Spectrum {
    #[allow(clippy::extra_unused_type_parameters)]
    fn scratch_bytes<T>(self) -> usize {
        0
    }

    fn factor_by_faer<T>(self, _: &mut Factors<'_, T>, _: bool, _: &mut Work<'_, T>) -> bool {
        false
    }
}
