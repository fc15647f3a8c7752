//! The split vector at the user's variables, with each auxiliary variable at the value that it stands for.

use super::listing::{Group, Listing, Origin, Role, Source, Tie};
use crate::affine::Matrices;
use crate::math::Real;
use crate::math::vector::{assign, clear, sum};
use crate::model::{Rows, Run};
use crate::problem::Problem;
use crate::prox::{Block, Work};

/// Each pass settles one more level of nesting.
const MOST_PASSES: usize = 64;

pub(super) struct Point<'a, T> {
    listing: &'a dyn Listing<T>,
    matrices: &'a dyn Matrices<T>,
    /// `(x, Kx + c)`, and the sum of the magnitudes of each entry's terms.
    pub z: &'a mut [T],
    pub size: &'a mut [T],
    /// The entries of one group, and their projection.
    group: [&'a mut [T]; 2],
    work: Work<'a, T>,
}

/// The place of the auxiliary variable that a statement defines, and how it does.
pub(super) fn definition<T: Real>(
    listing: &dyn Listing<T>,
    statement: usize,
) -> Option<(Run, Tie)> {
    let Source::Definition { variable, entry, tie } = listing.statements()[statement].source()
    else {
        return None;
    };
    let whole = listing.auxiliary(variable);
    Some((entry.map_or(whole, |entry| Run { start: whole.start + entry, len: 1 }), tie))
}

/// For each entry of `z` in a definition, writes the column that it defines: the last of the
/// auxiliary variable's in its row. `ends` is as long as `z` too.
pub(super) fn find_defined<T: Real>(
    listing: &dyn Listing<T>,
    columns: &mut [u32],
    ends: &mut [u32],
) {
    struct Listener<'a> {
        columns: &'a mut [u32],
        ends: &'a [u32],
        place: usize,
    }

    impl<T: Real> Rows<T> for Listener<'_> {
        fn add(&mut self, column: usize, _: T) {
            if self.ends.get(self.place).is_some_and(|&end| column < end as usize) {
                self.columns[self.place] = self.columns[self.place].max(column as u32);
            }
        }

        fn next_row(&mut self) {
            self.place += 1;
        }
    }

    let (n, mut any) = (listing.layout().variables(), false);
    ends.fill(0);
    let mut mark = |origin: Origin<T>, place: usize| {
        if let Some((run, _)) = definition(listing, origin.statement) {
            columns[place] = if place < n { place } else { run.start } as u32;
            (ends[place], any) = (run.range().end as u32, true);
        }
    };
    listing.bounds(&mut |origin, place, _| mark(origin, place));
    listing.groups(&mut |origin, group, _| {
        group.places().last().into_iter().for_each(|last| mark(origin, last))
    });
    if any {
        listing.rows(&mut Listener { columns, ends, place: n });
    }
}

impl<'a, T: Real> Point<'a, T> {
    /// Leaves `problem` its first work vector alone.
    pub fn new(listing: &'a dyn Listing<T>, problem: &'a mut Problem<'_, T>, x: &[T]) -> Self {
        let Problem {
            spare: [z, size, first, second], work: [_, columns, moves], prox_work, ..
        } = problem;
        let work = Work { reals: prox_work.reals, scratch: prox_work.scratch };
        let mut point =
            Self { listing, matrices: problem.matrices, z, size, group: [first, second], work };
        let (n, columns) = (listing.layout().variables(), bytemuck::cast_slice_mut(columns));
        find_defined(listing, columns, bytemuck::cast_slice_mut(moves));
        point.z[..n].copy_from_slice(&x[..n]);
        point.complete();
        for _ in 0..MOST_PASSES {
            if !point.tighten(columns, &mut moves[..n]) {
                break;
            }
            point.complete();
        }
        point
    }

    fn complete(&mut self) {
        let n = self.listing.layout().variables();
        clear(&mut self.z[n..]);
        self.listing.offsets(self.z);
        assign(self.size, [self.z], |[z]| z.abs());
        let (x, rows) = self.z.split_at_mut(n);
        self.matrices.add_rows_sized(x, rows, &mut self.size[n..]);
    }

    /// Moves each auxiliary variable to the value of its expression. Returns whether any move was
    /// more than rounding.
    fn tighten(&mut self, columns: &[u32], moves: &mut [T]) -> bool {
        let (listing, mut has_moved) = (self.listing, false);
        moves.fill(T::nan());
        let mut ask = |origin: Origin<T>, place: usize, [excess, size]: [T; 2]| {
            let Some((_, tie)) = definition(listing, origin.statement) else { return };
            let (column, amount) = (columns[place] as usize, excess / origin.factor.abs());
            let rounding = T::of(16.0) * T::EPSILON * size / origin.factor.abs();
            let amount = if amount.abs() <= rounding { T::ZERO } else { amount };
            moves[column] = match tie {
                _ if !amount.is_finite() => return,
                Tie::Implicit => return,
                Tie::Above => amount.max(moves[column]),
                Tie::Below => (-amount).min(moves[column]),
                Tie::Equal => amount * origin.factor.signum(),
                Tie::Cumulative if moves[column - 1].is_nan() => -amount,
                Tie::Cumulative => moves[column - 1] - amount,
            };
        };
        listing.bounds(&mut |origin, place, bounds| {
            let z = self.z[place];
            let is_equality = place >= listing.layout().equality_rows().start;
            let excess = if is_equality { z } else { (bounds.lower - z).max(z - bounds.upper) };
            ask(origin, place, [excess, self.size[place]]);
        });
        listing.groups(&mut |origin, group, atom| {
            if let (Role::Epigraph, Some(last)) = (group.role, group.places().last()) {
                ask(origin, last, self.excess(group, atom));
            }
        });
        for (x, &change) in
            self.z.iter_mut().zip(&*moves).filter(|(_, change)| change.abs() > T::ZERO)
        {
            (*x, has_moved) = (*x + change, true);
        }
        has_moved
    }

    /// How far a group's atom is above its level, and the size of the two. Outside its domain that is infinite.
    pub fn excess(&mut self, group: Group<T>, atom: &dyn Block<T>) -> [T; 2] {
        let (len, level, size) = match (group.role, group.places().last()) {
            (Role::Sublevel(level), _) => (group.len, level, level.abs()),
            (Role::Epigraph, Some(last)) => (group.len - 1, self.z[last], self.size[last]),
            _ => return self.distance(group, atom),
        };
        self.gather(group);
        let value = atom.value(&self.group[0][..len], &mut self.work);
        if value < T::INFINITY {
            [value - level, value.abs() + size]
        } else {
            [T::INFINITY, T::ZERO]
        }
    }

    /// How far a group's arguments are from the atom's domain, and their length.
    pub fn distance(&mut self, group: Group<T>, atom: &dyn Block<T>) -> [T; 2] {
        self.gather(group);
        let len = group.len.saturating_sub(usize::from(matches!(group.role, Role::Epigraph)));
        let [given, nearest] = self.group.each_mut().map(|entries| &mut entries[..len]);
        atom.prox(given, T::ZERO, nearest, &mut self.work);
        let size = group.places().take(len).map(|place| self.size[place].powi(2)).sum::<T>();
        [sum([given, nearest], |[a, b]| (a - b).powi(2)), size].map(T::sqrt)
    }

    fn gather(&mut self, group: Group<T>) {
        self.group[0].iter_mut().zip(group.places()).for_each(|(out, place)| *out = self.z[place]);
    }
}

/// Gives the auxiliary variables in `z` the values that they stand for.
pub fn tighten<T: Real>(listing: &dyn Listing<T>, problem: &mut Problem<'_, T>, z: &mut [T]) {
    let (n, point) = (problem.layout.variables(), Point::new(listing, problem, z));
    z[..n].copy_from_slice(&point.z[..n]);
}
