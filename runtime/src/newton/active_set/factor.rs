//! `LDLᵀ` of a matrix that gains and loses a row and column at a time.
//!
//! Gill, Golub, Murray and Saunders, "Methods for modifying matrix factorizations", method C1.

use crate::math::Real;

/// The rows of `L` one after another, each with `1/d` on its diagonal.
pub struct Factor<'a, T>(pub &'a mut [T]);

/// The entries before row `i`.
#[inline(always)]
pub const fn triangle(i: usize) -> usize {
    i * (i + 1) / 2
}

impl<T: Real> Factor<'_, T> {
    /// `x = D⁻¹L⁻¹x`, in the order of `x`. Returns `xᵀ(LDLᵀ)⁻¹x` of the old `x`.
    #[inline]
    pub fn forward(&self, x: &mut [T]) -> T {
        for i in 1..x.len() {
            let (known, row) = (&x[..i], &self.0[triangle(i)..][..i]);
            x[i] = known.iter().zip(row).fold(x[i], |rest, (&x, &l)| rest - l * x);
        }
        let mut square = T::ZERO;
        for (i, x) in x.iter_mut().enumerate() {
            let scaled = *x * self.0[triangle(i) + i];
            (square, *x) = (square + *x * scaled, scaled);
        }
        square
    }

    /// `x = L⁻ᵀx`.
    #[inline]
    pub fn backward(&self, x: &mut [T]) {
        // Each entry is gathered down its column, so that no store waits on the one before.
        for j in (0..x.len().saturating_sub(1)).rev() {
            let (mut rest, mut at) = (x[j], triangle(x.len()) + j);
            for i in (j + 1..x.len()).rev() {
                at -= i + 1;
                rest -= self.0[at] * x[i];
            }
            x[j] = rest;
        }
    }

    /// Appends what [`Factor::forward`] made of a new column.
    #[inline]
    pub fn push(&mut self, row: &[T], pivot: T) {
        let out = &mut self.0[triangle(row.len())..][..=row.len()];
        out[..row.len()].copy_from_slice(row);
        out[row.len()] = pivot.recip();
    }

    /// Drops row and column `gone` of `order`, which adds a matrix of rank one to those after it.
    pub fn remove(&mut self, gone: usize, order: usize, [p, beta]: [&mut [T]; 2]) {
        let mut alpha = self.0[triangle(gone) + gone].recip();
        for i in gone + 1..order {
            let (new, old) = self.0[triangle(i - 1)..triangle(i + 1)].split_at_mut(i);
            new[..gone].copy_from_slice(&old[..gone]);
            let mut w = old[gone];
            for j in gone + 1..i {
                w -= p[j] * old[j];
                new[j - 1] = old[j] + beta[j] * w;
            }
            let growth = (T::ONE + alpha * w * w * old[i]).recip();
            new[i - 1] = old[i] * growth;
            (p[i], beta[i]) = (w, alpha * w * new[i - 1]);
            alpha *= growth;
        }
    }
}
