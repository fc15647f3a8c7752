//! A sum of functions of single entries.

use super::coefficients::Coefficient;
use crate::math::Real;
use crate::math::threads::{self, ENTRIES};
use crate::prox::conic::{Conic, Entries};
use crate::prox::{Interval, Limit, Needs, Pieces, Scalar, Term, Work};

/// The entries whose values are taken at a time.
const SUMS: usize = if cfg!(target_os = "none") { 1 } else { 32 };

/// A function of one number for each entry.
pub trait Atoms<T: Real>: Sync {
    type Atom: Scalar<T>;

    fn at(&self, i: usize) -> Self::Atom;

    /// Takes the prox of as many of the entries from `first` on as vector instructions can, and returns
    /// how many that is. The steps count from the start of `v`.
    fn prox_in_lanes(
        &self,
        _first: usize,
        _v: &[T],
        _step: Coefficient<'_, T>,
        _z: &mut [T],
    ) -> usize {
        0
    }

    /// The same for `out = f(atom, z)`.
    fn map_in_lanes(
        &self,
        _first: usize,
        _z: &[T],
        _out: &mut [T],
        _f: impl Fn(Self::Atom, T) -> T,
    ) -> usize {
        0
    }

    /// The same for the slopes and curvatures of [`Summands::expand`](crate::prox::Summands::expand).
    /// Also returns the value of those entries.
    #[cfg(feature = "std")]
    fn expand_in_lanes(&self, _z: &[T], _damping: T, _out: [&mut [T]; 2]) -> (usize, f64) {
        (0, 0.0)
    }
}

/// `Σ fᵢ(zᵢ)`.
pub struct Separable<A>(pub A);

impl<A> Separable<A> {
    #[inline(never)]
    fn prox_from<T: Real>(&self, first: usize, v: &[T], step: Coefficient<'_, T>, z: &mut [T])
    where
        A: Atoms<T>,
    {
        for i in self.0.prox_in_lanes(first, v, step, z)..z.len() {
            z[i] = self.0.at(first + i).prox(v[i], step.at(i));
        }
    }
}

impl<T: Real, A: Atoms<T>> Term<T> for Separable<A> {
    fn prox(&self, v: &[T], step: &[T], z: &mut [T], _: &mut Work<'_, T>) {
        let pass = |first, z: &mut [T]| {
            self.prox_from(first, &v[first..], Coefficient::Each(&step[first..]), z)
        };
        if threads::is_large(z.len()) {
            return threads::split(z, threads::piece_len(z.len(), z.len(), ENTRIES), &pass);
        }
        pass(0, z);
    }

    fn prox_part(&self, first: usize, v: &[T], step: T, z: &mut [T]) {
        self.prox_from(first, v, Coefficient::Uniform(step), z);
    }

    fn value(&self, z: &[T], _: &mut Work<'_, T>) -> T {
        let (mut sums, mut done) = ([T::ZERO; SUMS], 0);
        while done < z.len() {
            let (mut values, len) = ([T::ZERO; SUMS], SUMS.min(z.len() - done));
            let (z, out) = (&z[done..done + len], &mut values[..len]);
            let mapped = self.0.map_in_lanes(
                done,
                z,
                out,
                #[inline(always)]
                |atom, z| atom.value(z),
            );
            (mapped..len).for_each(|i| out[i] = self.0.at(done + i).value(z[i]));
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
            done += len;
        }
        sums.into_iter().sum()
    }

    fn support(&self, y: &mut [T], _: &[T], _: &mut Work<'_, T>) -> Limit<T> {
        let parts = y.iter_mut().enumerate().map(|(i, y)| self.0.at(i).domain().support(y));
        parts.fold(Limit::default(), Limit::plus)
    }

    fn recession(&self, d: &mut [T], _: &mut Work<'_, T>) -> Limit<T> {
        let parts = d.iter_mut().enumerate().map(|(i, d)| self.0.at(i).slopes().support(d));
        parts.fold(Limit::default(), Limit::plus)
    }

    fn extents(&self, z: &[T], out: &mut [T]) {
        #[inline(always)]
        fn extent<T: Real>(atom: impl Scalar<T>, z: T) -> T {
            match atom.pieces() {
                Some(pieces) => pieces.extent(),
                None => z.abs() + atom.length(),
            }
        }
        let done = self.0.map_in_lanes(
            0,
            z,
            out,
            #[inline(always)]
            |atom, z| extent(atom, z),
        );
        (done..z.len()).for_each(|i| out[i] = extent(self.0.at(i), z[i]));
    }

    fn tie(&self, _: &mut [T]) {}

    fn slopes(&self, out: &mut [T]) {
        out.iter_mut().enumerate().for_each(|(i, out)| *out = self.0.at(i).weight());
    }

    fn pieces(&self, i: usize) -> Option<Pieces<T>> {
        self.0.at(i).pieces()
    }

    fn curvature(&self, i: usize) -> Interval<T> {
        self.0.at(i).curvature(Interval::all())
    }

    #[cfg(feature = "std")]
    fn summands(&self) -> Option<&dyn crate::prox::Summands<T>> {
        Some(self)
    }

    fn empty_at(&self, len: usize, _: &mut Work<'_, T>) -> Option<usize> {
        (0..len).find(|&i| self.0.at(i).is_empty())
    }

    fn multipliers(&self, z: &[T], y: &mut [T], _: &mut Work<'_, T>) {
        for (i, (y, &z)) in y.iter_mut().zip(z).enumerate() {
            *y = self.0.at(i).box_multiplier(z, *y);
        }
    }

    fn certificate(&self, _: &[T], _: &mut [T], _: &mut Work<'_, T>) {}

    fn needs(&self, _: usize) -> Needs {
        Needs::default()
    }

    fn conic(&self, z: Entries, weight: f64, program: &mut dyn Conic) {
        (0..z.len).for_each(|i| self.0.at(i).conic_cost(z.at(i), weight, program));
    }
}
