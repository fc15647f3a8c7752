//! A sum of functions of disjoint groups of entries.

use core::ops::Range;

use super::coefficients::Coefficient;
use super::roles::{Role, Visit};
use super::{radial, shared_weight};
use crate::math::threads::{self, ENTRIES};
use crate::math::{Real, Scratch};
use crate::prox::conic::{Conic, Entries};
use crate::prox::{Block, Limit, Needs, Pieces, Term, Work};

/// Shows an atom to a visitor.
pub type Show<'a, T> = &'a mut dyn FnMut(&dyn Block<T>);

/// Where the groups get their atom.
#[derive(Clone, Copy)]
pub enum Atom<'a, T> {
    /// All have the same, which threads may each ask for.
    Same(&'a (dyn Fn(Show<'_, T>) + Sync)),
    /// Its arguments depend on the group.
    Each(&'a (dyn Fn(usize, Show<'_, T>) + Sync)),
    /// The user's function, which need not be `Sync`.
    User(&'a dyn Block<T>),
}

/// `Σ fₖ(group k)` over `count` groups of `len` entries each.
#[derive(Clone, Copy)]
pub struct Groups<'a, T> {
    pub len: usize,
    pub count: usize,
    /// Whether each group is a row of a column-major matrix, rather than consecutive entries.
    pub interleaved: bool,
    pub role: &'a dyn Role<T>,
    pub atom: Atom<'a, T>,
}

/// Receives the number of a group, its function, and its entries of the input and of the output.
type Job<'a, T> = &'a mut dyn FnMut(usize, &dyn Block<T>, &[T], &mut [T], &mut Work<'_, T>);

impl<T: Real> Groups<'_, T> {
    pub(super) fn each(&self, groups: Range<usize>, visit: Visit<'_, T>) {
        match self.atom {
            Atom::Same(show) => show(&mut |atom| self.role.each(groups.clone(), atom, visit)),
            Atom::Each(show) => {
                groups.for_each(|k| show(k, &mut |atom| self.role.each(k..k + 1, atom, visit)))
            }
            Atom::User(atom) => self.role.each(groups, atom, visit),
        }
    }

    /// What `ask` says of the function of group `k`, if there is such a group.
    fn ask<R: Default>(&self, k: usize, ask: impl Fn(&dyn Block<T>) -> R) -> R {
        let mut answer = R::default();
        self.each(k..self.count.min(k + 1), &mut |_, f| answer = ask(f));
        answer
    }

    /// The weights, if each group is a weight times its length.
    pub(super) fn radial_weights(&self) -> Option<Coefficient<'_, T>> {
        let (Atom::Same(show), mut radial) = (self.atom, false) else { return None };
        show(&mut |atom| radial = atom.is_radial());
        self.role.weights().filter(|_| radial)
    }

    /// The places of the entries of group `k`.
    fn entries(&self, k: usize) -> impl Iterator<Item = usize> + Clone {
        let (first, stride) = if self.interleaved { (k, self.count) } else { (k * self.len, 1) };
        (0..self.len).map(move |j| first + j * stride)
    }

    /// Runs `job` on these groups, each as contiguous slices. The slices given start at the first of
    /// them, and either may be left empty.
    fn run(
        &self,
        groups: Range<usize>,
        input: &[T],
        output: &mut [T],
        work: &mut Work<'_, T>,
        job: Job<'_, T>,
    ) {
        let (len, first) = (self.len, groups.start);
        if !self.interleaved || self.count <= 1 {
            return self.each(groups, &mut |k, f| {
                let place = (k - first) * len..(k - first + 1) * len;
                let input = input.get(place.clone()).unwrap_or_default();
                job(k, f, input, output.get_mut(place).unwrap_or_default(), work);
            });
        }
        let (rows, mut work) = work.lend(2 * len);
        let (row_in, row_out) = rows.split_at_mut(len);
        let (row_in, row_out) =
            (&mut row_in[..len.min(input.len())], &mut row_out[..len.min(output.len())]);
        self.each(groups, &mut |k, f| {
            for (row, matrix) in [(&mut *row_in, input), (&mut *row_out, &*output)] {
                row.iter_mut().zip(self.entries(k)).for_each(|(entry, i)| *entry = matrix[i]);
            }
            job(k, f, row_in, row_out, &mut work);
            row_out.iter().zip(self.entries(k)).for_each(|(&entry, i)| output[i] = entry);
        });
    }

    /// The prox of these groups, which must be all of them if they are interleaved.
    fn prox_of(
        &self,
        groups: Range<usize>,
        [v, step]: [&[T]; 2],
        z: &mut [T],
        work: &mut Work<'_, T>,
    ) {
        let (first, apart) = (groups.start, if self.interleaved { 1 } else { self.len });
        match (self.radial_weights().map(|weights| weights.skip(first)), self.interleaved, self.len)
        {
            (Some(weights), true, 2) => {
                let (count, len) = (self.count, threads::piece_len(self.count, v.len(), ENTRIES));
                threads::split_both(z.split_at_mut(count).into(), len, &|k, z| {
                    radial::row_pairs(
                        [&v[k..], &v[count + k..]],
                        Coefficient::Each(&step[k..]),
                        z,
                        weights.skip(k),
                    );
                });
            }
            (Some(weights), true, 3..) if self.count > 1 => {
                radial::rows(v, step, z, work.lend(self.count).0, weights)
            }
            (Some(weights), false, 2) => radial::runs::<T, 2>(v, step, z, weights),
            (Some(weights), false, 3) => radial::runs::<T, 3>(v, step, z, weights),
            _ => self.run(groups, v, z, work, &mut |k, f, v, z, work| {
                f.prox(v, step[(k - first) * apart], z, work)
            }),
        }
    }
}

impl<T: Real> Term<T> for Groups<'_, T> {
    fn prox(&self, v: &[T], step: &[T], z: &mut [T], work: &mut Work<'_, T>) {
        // There is only one `work`, so groups that need some stay on this thread.
        let needless = |needs: Needs| needs.reals == 0 && needs.scratch_bytes == 0;
        let shared =
            !self.interleaved && threads::is_large(v.len()) && needless(self.needs(v.len()));
        let Self { len, count, interleaved, role, atom } = *self;
        let (same, each) = match atom {
            _ if v.is_empty() => return,
            Atom::Same(show) if shared => (Some(show), None),
            Atom::Each(show) if shared => (None, Some(show)),
            _ => return self.prox_of(0..count, [v, step], z, work),
        };
        threads::split(z, len * threads::piece_len(count, v.len(), ENTRIES), &|first, z| {
            let Some(atom) = same.map(Atom::Same).or(each.map(Atom::Each)) else { return };
            let (groups, mut scratch) = (first / len..(first + z.len()) / len, Scratch::EMPTY);
            let (inputs, work) = (
                [v, step].map(|input| &input[first..][..z.len()]),
                &mut Work { reals: &mut [], scratch: &mut scratch },
            );
            Groups { len, count, interleaved, role, atom }.prox_of(groups, inputs, z, work);
        });
    }

    fn prox_part(&self, first: usize, v: &[T], step: T, z: &mut [T]) {
        let (count, Some(weights)) = (v.len() / 2, self.role.weights()) else { return };
        let (v, z) = (v.split_at(count).into(), z.split_at_mut(count).into());
        radial::row_pairs(v, Coefficient::Uniform(step), z, weights.skip(first));
    }

    fn is_paired(&self) -> bool {
        self.interleaved && self.len == 2 && self.radial_weights().is_some()
    }

    fn value(&self, z: &[T], work: &mut Work<'_, T>) -> T {
        let mut total = T::ZERO;
        self.run(0..self.count, z, &mut [], work, &mut |_, f, z, _, work| {
            total += f.value(z, work)
        });
        total
    }

    fn support(&self, y: &mut [T], z: &[T], work: &mut Work<'_, T>) -> Limit<T> {
        let mut total = Limit::default();
        self.run(0..self.count, z, y, work, &mut |_, f, z, y, work| {
            total = total.plus(f.support(y, z, work))
        });
        total
    }

    fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> Limit<T> {
        let mut total = Limit::default();
        self.run(0..self.count, &[], d, work, &mut |_, f, _, d, work| {
            total = total.plus(f.recession(d, work))
        });
        total
    }

    fn holds(&self, z: &[T], tolerance: T, work: &mut Work<'_, T>) -> bool {
        let (mut all, count) = (true, if self.role.weights().is_some() { 0 } else { self.count });
        self.run(0..count, z, &mut [], work, &mut |_, f, z, _, work| {
            all &= f.holds(z, tolerance, work)
        });
        all
    }

    fn extents(&self, z: &[T], out: &mut [T]) {
        if self.ask(0, |f| f.is_homogeneous()) {
            return out.fill(T::ZERO);
        }
        for entries in (0..self.count).map(|k| self.entries(k)) {
            let most = entries.clone().fold(T::ZERO, |most, i| most.at_least(z[i].abs()));
            entries.for_each(|i| out[i] = most);
        }
    }

    fn tie(&self, weights: &mut [T]) {
        for entries in (0..self.count).map(|k| self.entries(k)) {
            let shared = shared_weight(entries.clone().map(|i| weights[i]));
            entries.for_each(|i| weights[i] = shared);
        }
    }

    fn slopes(&self, out: &mut [T]) {
        self.each(0..self.count, &mut |k, f| {
            let weight = f.weight();
            self.entries(k).for_each(|i| out[i] = weight);
        });
    }

    fn pieces(&self, _: usize) -> Option<Pieces<T>> {
        None
    }

    #[cfg(feature = "std")]
    fn summands(&self) -> Option<&dyn crate::prox::Summands<T>> {
        Some(self)
    }

    fn empty_at(&self, _: usize, work: &mut Work<'_, T>) -> Option<usize> {
        let mut first = None;
        self.each(0..self.count, &mut |k, f| {
            first = first.or_else(|| f.is_empty(self.len, work).then_some(k))
        });
        first.map(|k| self.entries(k).next().unwrap_or(0))
    }

    fn multipliers(&self, z: &[T], y: &mut [T], work: &mut Work<'_, T>) {
        self.run(0..self.count, z, y, work, &mut |_, f, z, y, work| f.multipliers(z, y, work));
    }

    fn certificate(&self, z: &[T], y: &mut [T], work: &mut Work<'_, T>) {
        self.run(0..self.count, z, y, work, &mut |_, f, z, y, work| f.certificate(z, y, work));
    }

    /// Groups differ in their numbers only, so the first needs what any does.
    fn needs(&self, _: usize) -> Needs {
        let gathered = if self.interleaved && self.count > 1 { 2 * self.len } else { 0 };
        let radial = self.interleaved && self.len > 2 && self.radial_weights().is_some();
        self.ask(0, |f| {
            f.needs(self.len).and_reals(gathered.max(if radial { self.count } else { 0 }))
        })
    }

    fn conic(&self, z: Entries, weight: f64, program: &mut dyn Conic) {
        let (apart, stride) = if self.interleaved { (1, self.count) } else { (self.len, 1) };
        self.each(0..self.count, &mut |k, f| {
            let group = Entries { first: z.first + k * apart, stride, len: self.len };
            f.conic_cost(group, weight, program);
        });
    }
}
