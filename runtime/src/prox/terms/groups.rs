//! A sum of functions of disjoint groups of entries.

use super::spread::{Alone, Shared, Spread};
use super::{radial, shared_weight};
use crate::math::threads::{self, ENTRIES};
use crate::math::{Real, Scratch};
use crate::prox::{Block, Limit, Needs, Pieces, Term, Work};

/// `Σ fₖ(group k)`, where the closure gives `fₖ` and every group has the same length.
#[derive(Clone, Copy)]
pub struct Groups<F, const INTERLEAVED: bool, S = Alone> {
    len: usize,
    groups: usize,
    atom: F,
    spread: S,
}

impl<F> Groups<F, false> {
    /// Each group is `len` consecutive entries.
    #[inline(always)]
    pub fn new<B>(len: usize, atom: F) -> Self
    where
        F: Fn(usize) -> B,
    {
        Self { len, groups: 1, atom, spread: Alone }
    }
}

impl<F> Groups<F, true> {
    /// Each group is a row of a column-major matrix with `len` columns.
    #[inline(always)]
    pub fn interleaved<B>(len: usize, atom: F) -> Self
    where
        F: Fn(usize) -> B,
    {
        Self { len, groups: 1, atom, spread: Alone }
    }
}

impl<F: Copy, const INTERLEAVED: bool, S: Copy> Groups<F, INTERLEAVED, S> {
    /// Lets threads share the groups.
    #[inline(always)]
    pub fn shared(self) -> Groups<F, INTERLEAVED, Shared> {
        Groups { len: self.len, groups: self.groups, atom: self.atom, spread: Shared }
    }

    /// Says how many groups there are, for where no slice tells: at one entry, or if they are empty.
    #[inline(always)]
    pub fn counted(self, groups: usize) -> Self {
        Self { groups, ..self }
    }

    #[inline(always)]
    fn count(&self, total: usize) -> usize {
        total.checked_div(self.len).unwrap_or(self.groups)
    }

    /// Where group `k` starts.
    #[inline(always)]
    fn first(&self, k: usize) -> usize {
        if INTERLEAVED { k } else { k * self.len }
    }

    /// Sums `visit` over the groups, each as contiguous slices. Either slice may be left empty.
    #[inline(always)]
    fn sum<T: Real>(
        &self,
        input: &[T],
        output: &mut [T],
        work: &mut Work<'_, T>,
        mut visit: impl FnMut(usize, &[T], &mut [T], &mut Work<'_, T>) -> T,
    ) -> T {
        let (len, count) = (self.len, self.count(input.len().max(output.len())));
        let mut sum = T::ZERO;
        if !INTERLEAVED || count <= 1 {
            for k in 0..count {
                let input = input.get(k * len..(k + 1) * len).unwrap_or_default();
                let output = output.get_mut(k * len..(k + 1) * len).unwrap_or_default();
                sum += visit(k, input, output, work);
            }
            return sum;
        }
        let (rows, mut work) = work.lend(2 * len);
        let (row_in, row_out) = rows.split_at_mut(len);
        let (row_in, row_out) =
            (&mut row_in[..len.min(input.len())], &mut row_out[..len.min(output.len())]);
        for k in 0..count {
            for (row, matrix) in [(&mut *row_in, input), (&mut *row_out, &*output)] {
                row.iter_mut().enumerate().for_each(|(j, entry)| *entry = matrix[k + j * count]);
            }
            sum += visit(k, row_in, row_out, &mut work);
            row_out.iter().enumerate().for_each(|(j, &entry)| output[k + j * count] = entry);
        }
        sum
    }
}

impl<F: Copy, const INTERLEAVED: bool, S: Spread<F>> Groups<F, INTERLEAVED, S> {
    /// The prox of the groups from `first` on, which must be all of them if they are interleaved.
    #[inline]
    fn prox_from<T: Real, B: Block<T>>(
        self,
        first: usize,
        [v, step]: [&[T]; 2],
        z: &mut [T],
        work: &mut Work<'_, T>,
    ) where
        F: Fn(usize) -> B,
    {
        let atom = self.atom;
        let weight = move |k| atom(first + k).weight();
        match (B::RADIAL, INTERLEAVED, self.len) {
            (true, true, 2) => {
                let (count, len) = (v.len() / 2, threads::piece_len(v.len() / 2, v.len(), ENTRIES));
                let (za, zb) = z.split_at_mut(count);
                let parts = za.chunks_mut(len).zip(zb.chunks_mut(len)).enumerate();
                self.spread.each(atom, parts, |atom, (k, z)| {
                    let (first, v) = (k * len, [&v[k * len..], &v[count + k * len..]]);
                    radial::row_pairs(v, step[first..].iter().copied(), z.into(), move |k| {
                        atom(first + k).weight()
                    });
                });
            }
            (true, true, 3..) if v.len() > self.len => {
                radial::rows(v, step, z, work.lend(self.count(v.len())).0, weight);
            }
            (true, false, 2) => radial::runs::<T, 2>(v, step, z, weight),
            (true, false, 3) => radial::runs::<T, 3>(v, step, z, weight),
            _ => {
                self.sum(v, z, work, |k, v, z, work| {
                    atom(first + k).prox(v, step[self.first(k)], z, work);
                    T::ZERO
                });
            }
        }
    }
}

impl<T, B, F, const INTERLEAVED: bool, S> Term<T> for Groups<F, INTERLEAVED, S>
where
    T: Real,
    B: Block<T>,
    F: Fn(usize) -> B + Copy,
    S: Spread<F>,
{
    #[inline]
    fn prox(&self, v: &[T], step: &[T], z: &mut [T], work: &mut Work<'_, T>) {
        if v.is_empty() {
            return;
        }
        // There is only one `work`, so groups that need some stay on this thread.
        let needless = |needs: Needs| needs.reals == 0 && needs.scratch_bytes == 0;
        if INTERLEAVED || !threads::is_large(v.len()) || !needless(self.needs(v.len())) {
            return self.prox_from(0, [v, step], z, work);
        }
        let Self { len, groups, atom, spread } = *self;
        let count = threads::piece_len(v.len() / len, v.len(), ENTRIES);
        spread.each(atom, z.chunks_mut(count * len).enumerate(), |atom, (k, z)| {
            let inputs = [v, step].map(|input| &input[k * count * len..][..z.len()]);
            let (part, mut scratch) = (Self { len, groups, atom, spread }, Scratch::EMPTY);
            part.prox_from(
                k * count,
                inputs,
                z,
                &mut Work { reals: &mut [], scratch: &mut scratch },
            );
        });
    }

    #[inline]
    fn prox_part(&self, first: usize, v: &[T], step: T, z: &mut [T]) {
        let (atom, count) = (self.atom, v.len() / 2);
        let (v, z) = (v.split_at(count).into(), z.split_at_mut(count).into());
        radial::row_pairs(v, (0..count).map(move |_| step), z, move |k| atom(first + k).weight());
    }

    fn is_paired(&self) -> bool {
        B::RADIAL && INTERLEAVED && self.len == 2
    }

    fn value(&self, z: &[T], work: &mut Work<'_, T>) -> T {
        self.sum(z, &mut [], work, |k, z, _, work| (self.atom)(k).value(z, work))
    }

    fn support(&self, y: &mut [T], z: &[T], work: &mut Work<'_, T>) -> Limit<T> {
        let mut total = Limit::default();
        self.sum(z, y, work, |k, z, y, work| {
            total = total.plus((self.atom)(k).support(y, z, work));
            T::ZERO
        });
        total
    }

    fn recession(&self, d: &mut [T], work: &mut Work<'_, T>) -> Limit<T> {
        let mut total = Limit::default();
        self.sum(&[], d, work, |k, _, d, work| {
            total = total.plus((self.atom)(k).recession(d, work));
            T::ZERO
        });
        total
    }

    fn holds(&self, z: &[T], tolerance: T, work: &mut Work<'_, T>) -> bool {
        let broken = |k, z: &[T], _: &mut [T], work: &mut Work<'_, T>| {
            if (self.atom)(k).holds(z, tolerance, work) { T::ZERO } else { T::ONE }
        };
        !B::IS_SET || self.sum(z, &mut [], work, broken) == T::ZERO
    }

    fn extents(&self, z: &[T], out: &mut [T]) {
        if B::HOMOGENEOUS {
            return out.fill(T::ZERO);
        }
        let count = self.count(z.len());
        let stride = if INTERLEAVED { count } else { 1 };
        for k in 0..count {
            let entries = (0..self.len).map(|j| self.first(k) + j * stride);
            let most = entries.clone().fold(T::ZERO, |most, i| most.at_least(z[i].abs()));
            entries.for_each(|i| out[i] = most);
        }
    }

    fn tie(&self, weights: &mut [T]) {
        let count = self.count(weights.len());
        let stride = if INTERLEAVED { count } else { 1 };
        for k in 0..count {
            let entries = (0..self.len).map(|j| self.first(k) + j * stride);
            let shared = shared_weight(entries.clone().map(|i| weights[i]));
            entries.for_each(|i| weights[i] = shared);
        }
    }

    fn slope(&self, i: usize) -> T {
        (self.atom)(if INTERLEAVED { i % self.groups } else { i / self.len }).weight()
    }

    fn pieces(&self, _: usize) -> Option<Pieces<T>> {
        None
    }

    fn empty_at(&self, len: usize, work: &mut Work<'_, T>) -> Option<usize> {
        let empty = (0..self.count(len)).find(|&k| (self.atom)(k).is_empty(self.len, work));
        empty.map(|k| self.first(k))
    }

    fn multipliers(&self, z: &[T], y: &mut [T], work: &mut Work<'_, T>) {
        self.sum(z, y, work, |k, z, y, work| {
            (self.atom)(k).multipliers(z, y, work);
            T::ZERO
        });
    }

    /// Groups differ in their numbers only, so the first needs what any does.
    fn needs(&self, len: usize) -> Needs {
        let count = self.count(len);
        if count == 0 {
            return Needs::default();
        }
        let gathered = if INTERLEAVED && count > 1 { 2 * self.len } else { 0 };
        let lengths = if INTERLEAVED && B::RADIAL && self.len > 2 { count } else { 0 };
        (self.atom)(0).needs(self.len).and_reals(gathered.max(lengths))
    }
}
