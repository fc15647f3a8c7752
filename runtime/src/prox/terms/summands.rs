//! [`Summands`] for the separable terms and the sums over groups.

use super::groups::Groups;
use super::separable::{Atoms, Separable};
use crate::math::Real;
use crate::prox::conic::Entries;
use crate::prox::{Expansion, Scalar, Summands, Work};

/// The value, slope and damped curvature of [`Summands::expand`].
#[inline(always)]
pub(super) fn damped<T: Real>(atom: impl Scalar<T>, z: T, damping: T) -> [T; 3] {
    let [value, slope, curvature] = atom.derivatives(z);
    let height = value - atom.infimum();
    let parabola = if height > T::ZERO { slope * (slope / (height + height)) } else { T::ZERO };
    [value, slope, curvature.at_least(damping * parabola)]
}

impl<T: Real, A: Atoms<T>> Summands<T> for Separable<A> {
    fn is_separable(&self) -> bool {
        true
    }

    fn for_each_group(&self, len: usize, visit: &mut dyn FnMut(Entries)) {
        (0..len).for_each(|i| visit(Entries::run(i, 1)));
    }

    fn prox_group(&self, k: usize, v: &[T], step: T, out: &mut [T], _: &mut Work<'_, T>) {
        crate::prox::Term::prox_part(self, k, v, step, out);
    }

    fn group_value(&self, k: usize, z: &[T], _: &mut Work<'_, T>) -> T {
        self.derivatives(k, z[0], T::ZERO)[0]
    }

    fn expand_group(&self, k: usize, z: &[T], out: Expansion<'_, T>) -> bool {
        let [value, slope, curvature] = self.derivatives(k, z[0], T::ZERO);
        (out.slope[0], out.diagonal[0], out.rank_one[0]) = (slope, curvature, T::ZERO);
        (value + slope + curvature).is_finite()
    }

    fn expand(&self, z: &[T], damping: T, out: Expansion<'_, T>, _: &mut Work<'_, T>) -> f64 {
        let (done, mut total) = self.0.expand_in_lanes(z, damping, [out.slope, out.diagonal]);
        for (i, &z) in z.iter().enumerate().skip(done) {
            let value;
            [value, out.slope[i], out.diagonal[i]] = self.derivatives(i, z, damping);
            total += value.wide();
        }
        total
    }
}

impl<A> Separable<A> {
    #[inline(never)]
    fn derivatives<T: Real>(&self, i: usize, z: T, damping: T) -> [T; 3]
    where
        A: Atoms<T>,
    {
        damped(self.0.at(i), z, damping)
    }
}

impl<T: Real> Summands<T> for Groups<'_, T> {
    fn is_separable(&self) -> bool {
        false
    }

    fn for_each_group(&self, _: usize, visit: &mut dyn FnMut(Entries)) {
        let (apart, stride) = if self.interleaved { (1, self.count) } else { (self.len, 1) };
        (0..self.count).for_each(|k| visit(Entries { first: k * apart, stride, len: self.len }));
    }

    fn prox_group(&self, k: usize, v: &[T], step: T, out: &mut [T], work: &mut Work<'_, T>) {
        self.each(k..k + 1, &mut |_, f| f.prox(v, step, out, work));
    }

    fn radial_weight(&self, k: usize) -> Option<T> {
        self.radial_weights().map(|weights| weights.at(k))
    }

    fn group_value(&self, k: usize, z: &[T], work: &mut Work<'_, T>) -> T {
        let mut value = T::ZERO;
        self.each(k..k + 1, &mut |_, f| value = f.value(z, work));
        value
    }

    fn expand_group(&self, k: usize, z: &[T], mut out: Expansion<'_, T>) -> bool {
        let mut smooth = false;
        self.each(k..k + 1, &mut |_, f| smooth = f.expand(z, &mut out).is_some());
        smooth
    }

    fn expand(&self, z: &[T], _: T, out: Expansion<'_, T>, _: &mut Work<'_, T>) -> f64 {
        let (Expansion { slope, diagonal, rank_one }, mut total) = (out, 0.0);
        self.each(0..self.count, &mut |k, f| {
            let place = k * self.len..(k + 1) * self.len;
            let [slope, diagonal, rank_one] =
                [&mut *slope, diagonal, rank_one].map(|out| &mut out[place.clone()]);
            let value = f.expand(&z[place], &mut Expansion { slope, diagonal, rank_one });
            total += value.map_or(f64::NAN, T::wide);
        });
        total
    }
}
