//! The memory of the active-set method. It is linear in the horizon.

use super::factor::triangle;
use crate::affine::fronts::Sizes;
use crate::math::small::OVERHANG;
use crate::math::{larger, padded, smaller};
use crate::model::Layout;

/// The factor of the working set may take this many numbers for each entry of `z`, or as many as the
/// fronts. With more members than that holds, a step costs as much as one along the central path.
const FACTOR_SHARE: usize = 18;

#[derive(Clone, Copy)]
pub struct Room {
    pub entries: usize,
    pub members: usize,
    /// The numbers for columns of the dual Hessian, or for a certificate.
    store: usize,
    /// That of a column.
    pub solve_work: usize,
    pub factor_work: usize,
}

impl Room {
    /// `independent` says that the equalities are so whatever the data.
    pub const fn new(layout: Layout, fronts: &Sizes, independent: bool) -> Self {
        let (entries, n) = (layout.owned + layout.cheap, layout.variables());
        let nullity = if independent { n.saturating_sub(layout.equalities) } else { n };
        let budget = larger(FACTOR_SHARE.saturating_mul(layout.total()), fronts.extent);
        let members = smaller(smaller(entries, nullity), budget.saturating_mul(2).isqrt());
        // Past about twice the fronts, a solve is quicker than the columns that it stands for. A
        // microcontroller is shorter of memory than of time.
        let kept = if cfg!(target_os = "none") { members / 2 } else { entries };
        let columns = smaller(entries.saturating_mul(kept), fronts.extent.saturating_mul(2));
        Self {
            entries,
            members,
            store: larger(columns, layout.total()) + OVERHANG,
            solve_work: fronts.solve_work + 2 * entries,
            factor_work: fronts.factor_work,
        }
    }

    /// Those of the store, the pieces, six vectors over the entries and an overhang, the members' data, the factor
    /// and two vectors over the members.
    pub const fn reals(self) -> [usize; 6] {
        let Self { entries, members, store, .. } = self;
        [
            store,
            6 * entries,
            6 * padded(entries) + OVERHANG,
            5 * members,
            triangle(members),
            2 * padded(members),
        ]
    }

    /// The numbers and the indices.
    pub const fn capacity(self) -> [usize; 2] {
        let [store, pieces, long, held, factor, short] = self.reals();
        [
            padded(store) + padded(pieces) + padded(long) + padded(held) + padded(factor) + short,
            3 * self.entries + self.members,
        ]
    }
}
