//! The Jacobian of a sum of functions of disjoint groups, which is block diagonal.

use super::atom::Jacobian;
use super::roles::{Group, Role};
use super::term::{Gradients, JUMP, Linearised, Side};
use crate::math::Real;
use crate::math::plain::{assign, sum};
use crate::prox::Work;

type Show<'a, T> = &'a mut dyn FnMut(&dyn Jacobian<T>);

/// As [`crate::prox::Atom`].
#[derive(Clone, Copy)]
pub enum Atom<'a, T> {
    Same(&'a dyn Fn(Show<'_, T>)),
    Each(&'a dyn Fn(usize, Show<'_, T>)),
    User(&'a dyn Jacobian<T>),
}

/// As [`crate::prox::Groups`].
pub struct Groups<'a, T> {
    pub len: usize,
    pub count: usize,
    pub interleaved: bool,
    pub role: Role<'a, T>,
    pub atom: Atom<'a, T>,
}

impl<T: Real> Groups<'_, T> {
    /// Visits the first `count` groups, unless they are empty.
    fn each(&self, count: usize, visit: &mut dyn FnMut(usize, &Group<'_, T>)) {
        for k in 0..if self.len == 0 { 0 } else { count } {
            let mut show =
                |atom: &dyn Jacobian<T>| visit(k, &Group::new(self.role, atom, k, self.len));
            match self.atom {
                Atom::Same(atom) => atom(&mut show),
                Atom::Each(atom) => atom(k, &mut show),
                Atom::User(atom) => show(atom),
            }
        }
    }

    /// The place of entry `j` of group `k`.
    fn place(&self, k: usize, j: usize) -> usize {
        if self.interleaved { k + j * self.count } else { k * self.len + j }
    }

    fn gather(&self, k: usize, all: &[T], out: &mut [T]) {
        out.iter_mut().enumerate().for_each(|(j, out)| *out = all[self.place(k, j)]);
    }

    fn scatter(&self, k: usize, own: &[T], all: &mut [T]) {
        own.iter().enumerate().for_each(|(j, &own)| all[self.place(k, j)] = own);
    }

    /// `N` vectors as long as a group, and the rest of the work.
    fn vectors<'w, const N: usize>(
        &self,
        work: &'w mut Work<'_, T>,
    ) -> ([&'w mut [T]; N], Work<'w, T>) {
        let (mut front, rest) = work.lend(N * self.len);
        ([(); N].map(|()| front.split_off_mut(..self.len).unwrap_or_default()), rest)
    }
}

impl<T: Real> Linearised<T> for Groups<'_, T> {
    fn memory(&self, _: usize) -> [usize; 2] {
        let mut memory = [0; 2];
        self.each(self.count.min(1), &mut |_, group| memory = group.memory());
        [memory[0].saturating_mul(self.count), memory[1] + 5 * self.len * self.count.min(1)]
    }

    fn linearise(
        &self,
        side: Side<'_, T>,
        kept: &mut [T],
        diagonals: &mut [T],
        work: &mut Work<'_, T>,
    ) {
        let (Side { v: points, step, window: windows }, each) =
            (side, kept.len() / self.count.max(1));
        self.each(self.count, &mut |k, group| {
            let ([centre, window, v, diagonal, last], mut work) = self.vectors(work);
            let (kept, step) = (&mut kept[k * each..][..each], step[self.place(k, 0)]);
            self.gather(k, points, centre);
            self.gather(k, windows, window);
            let mut at = |side: T, diagonal: &mut [T]| {
                assign(v, [centre, window], |[centre, window]| centre + side * window);
                group.linearise(v, step, [kept, diagonal], &mut work);
                (sum([diagonal], |[entry]| entry), side)
            };
            let ([mut least, mut most], mut jump) =
                ([(T::INFINITY, T::ZERO), (-T::ONE, T::ZERO)], T::ZERO);
            let has_window = window.iter().any(|&window| window != T::ZERO);
            for (turn, &side) in
                [-1.0, 1.0, 0.0][if has_window { 0 } else { 2 }..].iter().enumerate()
            {
                last.copy_from_slice(diagonal);
                let found = at(T::of(side), diagonal);
                if found.0 < least.0 + if side == 0.0 { T::of(JUMP) } else { T::ZERO } {
                    least = found;
                }
                if found.0 > most.0 {
                    most = found;
                }
                if turn > 0 {
                    jump = jump.at_least(sum([diagonal, last], |[a, b]| (a - b).abs()));
                }
            }
            if least.1 != T::ZERO {
                at(least.1, diagonal);
            }
            let across = if jump > T::of(JUMP) { most.1 - least.1 } else { T::ZERO };
            window.iter_mut().for_each(|window| *window *= across);
            self.scatter(k, v, points);
            self.scatter(k, window, windows);
            self.scatter(k, diagonal, diagonals);
        });
    }

    fn multiply(
        &self,
        [kept, _]: [&[T]; 2],
        direction: &[T],
        out: &mut [T],
        work: &mut Work<'_, T>,
    ) {
        let each = kept.len() / self.count.max(1);
        self.each(self.count, &mut |k, group| {
            let ([own, image], mut work) = self.vectors(work);
            self.gather(k, direction, own);
            group.multiply(&kept[k * each..][..each], own, image, &mut work);
            self.scatter(k, image, out);
        });
    }

    fn pull_back(
        &self,
        [points, step, kept]: [&[T]; 3],
        cotangents: &[T],
        out: &mut [Gradients<T>],
        work: &mut Work<'_, T>,
    ) {
        let each = kept.len() / self.count.max(1);
        self.each(self.count, &mut |k, group| {
            let ([v, cotangent], mut work) = self.vectors(work);
            self.gather(k, points, v);
            self.gather(k, cotangents, cotangent);
            let (kept, step) = (&kept[k * each..][..each], step[self.place(k, 0)]);
            group.pull_back([v, kept, cotangent], step, &mut out[k..], &mut work);
        });
    }
}
