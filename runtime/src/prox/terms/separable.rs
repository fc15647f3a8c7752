//! A sum of functions of single entries.

use crate::math::Real;
use crate::math::threads::{self, ENTRIES};
use crate::math::vector::vectorised;
use crate::prox::{Limit, Needs, Pieces, Scalar, Term, Work};

/// `Σ fᵢ(zᵢ)`, where the closure gives `fᵢ`.
#[derive(Clone, Copy)]
pub struct Separable<F>(pub F);

impl<T: Real, S: Scalar<T>, F: Fn(usize) -> S + Copy + Sync> Term<T> for Separable<F> {
    #[inline]
    fn prox(&self, v: &[T], step: &[T], z: &mut [T], _: &mut Work<'_, T>) {
        // A copy of the closure cannot alias `z`, so what it captured stays in registers.
        let atom = self.0;
        let pass = move |first: usize, z: &mut [T]| {
            vectorised(
                #[inline(always)]
                move || {
                    let (atom, inputs) = (atom, v[first..].iter().zip(&step[first..]));
                    for (i, (z, (&v, &step))) in z.iter_mut().zip(inputs).enumerate() {
                        *z = atom(first + i).prox(v, step);
                    }
                },
            );
        };
        if threads::is_large(z.len()) {
            return threads::split(z, threads::piece_len(z.len(), z.len(), ENTRIES), &pass);
        }
        pass(0, z);
    }

    #[inline]
    fn prox_part(&self, first: usize, v: &[T], step: T, z: &mut [T]) {
        let atom = self.0;
        vectorised(
            #[inline(always)]
            move || {
                let atom = atom;
                for (i, (z, &v)) in z.iter_mut().zip(v).enumerate() {
                    *z = atom(first + i).prox(v, step);
                }
            },
        );
    }

    fn value(&self, z: &[T], _: &mut Work<'_, T>) -> T {
        z.iter().enumerate().map(|(i, &z)| self.0(i).value(z)).sum()
    }

    fn support(&self, y: &mut [T], _: &[T], _: &mut Work<'_, T>) -> Limit<T> {
        let parts = y.iter_mut().enumerate().map(|(i, y)| self.0(i).domain().support(y));
        parts.fold(Limit::default(), Limit::plus)
    }

    fn recession(&self, d: &mut [T], _: &mut Work<'_, T>) -> Limit<T> {
        let parts = d.iter_mut().enumerate().map(|(i, d)| self.0(i).slopes().support(d));
        parts.fold(Limit::default(), Limit::plus)
    }

    fn extents(&self, z: &[T], out: &mut [T]) {
        for (i, (out, &z)) in out.iter_mut().zip(z).enumerate() {
            *out =
                self.0(i).pieces().map_or(z.abs() + self.0(i).length(), |pieces| pieces.extent());
        }
    }

    fn tie(&self, _: &mut [T]) {}

    #[inline]
    fn slope(&self, i: usize) -> T {
        self.0(i).weight()
    }

    #[inline]
    fn pieces(&self, i: usize) -> Option<Pieces<T>> {
        self.0(i).pieces()
    }

    fn empty_at(&self, len: usize, _: &mut Work<'_, T>) -> Option<usize> {
        (0..len).find(|&i| self.0(i).is_empty())
    }

    fn multipliers(&self, z: &[T], y: &mut [T], _: &mut Work<'_, T>) {
        for (i, (y, &z)) in y.iter_mut().zip(z).enumerate() {
            *y = self.0(i).box_multiplier(z, *y);
        }
    }

    fn certificate(&self, _: &[T], _: &mut [T], _: &mut Work<'_, T>) {}

    fn needs(&self, _: usize) -> Needs {
        Needs::default()
    }
}
