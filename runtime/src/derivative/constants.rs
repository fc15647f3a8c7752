//! The adjoints of the nonlinear expressions of parameters.

use super::sensitivity::Sensitivity;
use crate::math::{Real, Scratch};
#[cfg(feature = "alloc")]
use crate::operator::{Operator, apply_operator};
use crate::prox::Work;
use crate::prox::jacobian::Jacobian;

impl<T: Real> Sensitivity<'_, T> {
    /// Adds `seed` times the gradient of an atom at `z` to `out`, and returns that in its own argument.
    pub fn atom(&mut self, atom: &dyn Jacobian<T>, z: &[T], seed: T, out: &mut [T]) -> T {
        let ((gradient, reals), mut scratch) = (self.work.split_at_mut(z.len()), Scratch::EMPTY);
        self.is_degenerate |=
            !atom.gradient(z, gradient, &mut Work { reals, scratch: &mut scratch });
        for (out, &slope) in out.iter_mut().zip(&*gradient) {
            self.is_degenerate |= !slope.is_finite();
            *out += if slope.is_finite() { seed * slope } else { T::ZERO };
        }
        seed * atom.value_by_argument(z)
    }

    /// Adds `seed` times the gradient of an atom at `z` in its vector of weights to `out`.
    pub fn weights(&mut self, atom: &dyn Jacobian<T>, z: &[T], seed: T, out: &mut [T]) {
        let ((still, reals), mut scratch) = (self.work.split_at_mut(z.len()), Scratch::EMPTY);
        still.fill(T::ZERO);
        let work = &mut Work { reals, scratch: &mut scratch };
        self.is_degenerate |= !atom.by_weights([z, still], seed, &mut |i, by| out[i] += by, work);
    }

    /// Adds the operator or its transpose, applied to `input`, to `out`.
    #[cfg(feature = "alloc")]
    pub fn operator(
        &mut self,
        operator: Option<&mut impl Operator<T>>,
        transposed: bool,
        input: &[T],
        out: &mut [T],
    ) {
        let image = &mut self.work[..out.len()];
        apply_operator(operator, transposed, input, image);
        out.iter_mut().zip(image).for_each(|(out, image)| *out += *image);
    }

    /// Which of the arguments of `maximum` or `minimum` has given this value.
    pub fn winner(&mut self, arguments: &[T], value: T) -> usize {
        let mut winners = arguments.iter().enumerate().filter(|(_, argument)| **argument == value);
        let first = winners.next().map_or(0, |(k, _)| k);
        self.is_degenerate |= winners.next().is_some();
        first
    }

    /// Writes the gradient `G` in a matrix from that in its [root](crate::__private::psd_root) `R`.
    ///
    /// The loss depends on `RᵀR` alone, so `2RG` is given. Where `R` is singular that leaves `G` open
    /// on its null space.
    pub fn root(&mut self, root: &[T], by_root: &[T], out: &mut [T]) {
        let n = root.len().isqrt();
        // The pivot of a row is its largest entry.
        let pivot = |k: usize| {
            let larger = |a: usize, b: usize| {
                if root[b * n + k].abs() > root[a * n + k].abs() { b } else { a }
            };
            (0..n).reduce(larger).filter(|&j| root[j * n + k] != T::ZERO)
        };
        let substitute = |out: &mut [T]| {
            for (k, pivot) in (0..n).rev().filter_map(|k| Some((k, pivot(k)?))) {
                for (column, given) in out.chunks_exact_mut(n).zip(by_root.chunks_exact(n)) {
                    let known: T = (0..n).map(|j| root[j * n + k] * column[j]).sum();
                    column[pivot] += (T::of(0.5) * given[k] - known) / root[pivot * n + k];
                }
            }
        };
        substitute(out);
        if n > 0 && pivot(n - 1).is_none() {
            let is_pivot = &mut self.work[..n];
            is_pivot.fill(T::ZERO);
            (0..n).filter_map(pivot).for_each(|j| is_pivot[j] = T::ONE);
            for j in (0..n).filter(|&j| is_pivot[j] == T::ZERO) {
                (0..n).for_each(|i| out[j + i * n] = out[i + j * n]);
            }
            substitute(out);
            self.is_degenerate |= out.iter().any(|&entry| entry != T::ZERO);
        }
    }
}
