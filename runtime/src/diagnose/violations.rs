//! The constraints that a point breaks, worst first, with no heap.
//!
//! They are found in batches that fit one of the engine's work vectors.

use super::constraint::{Constraint, Violation};
use super::listing::{Listing, Origin, Role, Source};
use super::point::Point;
use crate::math::Real;
use crate::solver::Core;

/// The amount in two words, the statement and the position. The order of arrays puts the worst first.
pub type Record = [u32; 4];

fn record<T: Real>(origin: Origin<T>, amount: T) -> Record {
    let bits = !amount.wide().to_bits();
    [(bits >> 32) as u32, bits as u32, origin.statement as u32, origin.position as u32]
}

pub(super) fn violation<T: Real>(
    listing: &dyn Listing<T>,
    [high, low, statement, position]: Record,
) -> Violation {
    let amount = f64::from_bits(!(u64::from(high) << 32 | u64::from(low)));
    Violation {
        constraint: Constraint::new(listing, statement as usize, position as usize),
        amount,
    }
}

/// Visits each piece that is broken by more than the tolerance of its own terms.
pub(super) fn for_each_broken<T: Real>(
    listing: &dyn Listing<T>,
    (point, tolerance): (&mut Point<'_, T>, T),
    visit: &mut dyn FnMut(Record),
) {
    let is_definition = |origin: Origin<T>| {
        matches!(listing.statements()[origin.statement].source(), Source::Definition { .. })
    };
    listing.bounds(&mut |origin, place, bounds| {
        let (z, size) = (point.z[place], point.size[place]);
        let excess = (bounds.lower - z).max(z - bounds.upper);
        if excess > tolerance * size && !is_definition(origin) {
            visit(record(origin, excess / origin.factor.abs()));
        }
    });
    listing.groups(&mut |origin, group, atom| {
        // A definition can be broken only by leaving the atom's domain.
        let ([excess, size], factor) = match is_definition(origin) {
            true if matches!(group.role, Role::Member) => return,
            true => (point.distance(group, atom), T::ONE),
            false => (point.excess(group, atom), origin.factor.abs()),
        };
        if excess > tolerance * size {
            visit(record(origin, excess / factor));
        }
    });
}

/// Keeps the worst record of each member, and puts the worst first. Returns how many there are.
fn merge(records: &mut [Record]) -> usize {
    records
        .sort_unstable_by_key(|&[high, low, statement, position]| [statement, position, high, low]);
    let mut len = 0;
    for k in 0..records.len() {
        if len == 0 || records[len - 1][2..] != records[k][2..] {
            (records[len], len) = (records[k], len + 1);
        }
    }
    records[..len].sort_unstable();
    len
}

/// A run of the violations in their order.
#[derive(Clone, Copy)]
pub struct Batch {
    /// The records, if the engine's vector has room for fewer.
    few: [Record; 4],
    pub(super) len: usize,
    /// The last record that the batches so far have covered, and whether any comes after it.
    last: Option<Record>,
    pub(super) has_more: bool,
}

impl Batch {
    /// What comes before the first batch.
    pub(super) fn new(has_more: bool) -> Self {
        Self { few: [[0; 4]; 4], len: 0, last: None, has_more }
    }

    pub(super) fn records<'a, T: Real>(&'a mut self, work: &'a mut [T]) -> &'a mut [Record] {
        let many = bytemuck::cast_slice_mut(work).as_chunks_mut().0;
        if many.len() > self.few.len() { many } else { &mut self.few }
    }
}

/// Replaces a batch by the next.
pub fn next_batch<T: Real>(core: &mut Core<'_, T>, listing: &dyn Listing<T>, batch: &mut Batch) {
    core.with_present_matrices(|problem, answer| {
        let (tolerance, work, done) =
            (problem.tolerance, core::mem::take(&mut problem.work[0]), batch.last);
        let (records, point) = (batch.records(work), &mut Point::new(listing, problem, answer.z));
        let (mut len, mut cut) = (0, None);
        for_each_broken(listing, (point, tolerance), &mut |record| {
            if Some(record) > done && cut.is_none_or(|cut| record < cut) {
                (records[len], len) = (record, len + 1);
            }
            if len == records.len() {
                len = merge(records);
                if 2 * len > records.len() {
                    len = records.len() / 2;
                    cut = Some(records[len]);
                }
            }
        });
        len = merge(&mut records[..len]);
        let (records, last) = (&mut records[..len], len.checked_sub(1));
        let last = last.map(|last| records[last]);
        if done.is_some() {
            // A member whose worst piece was in an earlier batch is not listed again.
            records.sort_unstable_by_key(|record| [record[2], record[3]]);
            for_each_broken(listing, (point, tolerance), &mut |record| {
                if let (true, Ok(k)) =
                    (Some(record) <= done, records.binary_search_by(|it| it[2..].cmp(&record[2..])))
                {
                    records[k][0] = u32::MAX;
                    records[k][1] = u32::MAX;
                }
            });
            records.sort_unstable();
            len = records.partition_point(|record| record[..2] != [u32::MAX; 2]);
        }
        (batch.len, batch.last, batch.has_more) = (len, last, cut.is_some());
    });
}
