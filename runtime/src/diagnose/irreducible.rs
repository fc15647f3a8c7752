//! A proof that no row of an infeasible linear system can be dropped, which needs no solve.
//!
//! That is so if the rows have just one combination that cancels, and it uses them all (van Loon,
//! "Irreducibly inconsistent systems of linear inequalities"). Where the rows form a chain or a
//! budget, as the large sets do, substitution finds it.

use alloc::vec;
use alloc::vec::Vec;

use super::system::{Shape, System};
use crate::math::Real;

/// Whether the infeasible set of these members is seen to be irreducible.
pub(super) fn is_irreducible<T: Real>(system: &System<'_, T>, members: &[usize]) -> bool {
    let place = |&piece: &usize| match system.pieces[piece].shape {
        Shape::Linear(place, _) => Some(system.matrix.row(place)),
        Shape::Group(..) => None,
    };
    let rows: Option<Vec<_>> = system.pieces_of(members).iter().map(place).collect();
    let Some(rows) = rows.filter(|rows| rows.len() == members.len() && rows.len() > 1) else {
        return false;
    };
    let mut columns = vec![Column::default(); system.twins.len()];
    for (i, row) in rows.iter().enumerate() {
        row.iter().for_each(|&(j, entry)| columns[j].count(i, entry.wide(), 1));
    }
    // A row that has a column to itself is in no combination.
    if columns.iter().any(|column| column.unknowns == 1) {
        return false;
    }
    let longest = (0..rows.len()).max_by_key(|&i| rows[i].len()).unwrap_or(0);
    let (mut is_known, mut pending) = (vec![false; rows.len()], vec![(longest, 1.0)]);
    is_known[longest] = true;
    let doubt = T::by_precision(1e-7, 1e-4).wide();
    while let Some((i, multiplier)) = pending.pop() {
        for &(j, entry) in rows[i] {
            let (column, term) = (&mut columns[j], multiplier * entry.wide());
            column.count(i, -entry.wide(), -1);
            (column.sum, column.size) = (column.sum + term, column.size + term.abs());
        }
        for column in rows[i].iter().map(|&(j, _)| &columns[j]) {
            if column.unknowns == 1 && !core::mem::replace(&mut is_known[column.rows], true) {
                let multiplier = -column.sum / column.entries;
                if !(multiplier.is_normal() && column.sum.abs() > doubt * column.size) {
                    return false;
                }
                pending.push((column.rows, multiplier));
            }
        }
    }
    is_known.iter().all(|&known| known)
}

#[derive(Clone, Default)]
struct Column {
    /// Its entries in rows whose multiplier is unknown. Of the last one left, the next two are the row and the value.
    unknowns: isize,
    rows: usize,
    entries: f64,
    /// The sum of the other rows' terms, and of their magnitudes.
    sum: f64,
    size: f64,
}

impl Column {
    fn count(&mut self, row: usize, entry: f64, change: isize) {
        (self.unknowns, self.rows, self.entries) =
            (self.unknowns + change, self.rows ^ row, self.entries + entry);
    }
}
