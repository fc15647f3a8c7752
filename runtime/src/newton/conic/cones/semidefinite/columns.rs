//! The nodes of the Newton system that each semidefinite cone joins, each with its sparse matrix.
//!
//! By variables, those are the columns of `A`. By constraints, a row of the cone is solved for its
//! *pivot*: a variable that is in no other semidefinite row, and has no curvature. Stationarity in
//! that variable gives the row's multiplier from those of the vector rows that hold the variable. So the
//! nodes are these vector rows, and a new one for the multiplier of each row that has no pivot.

use core::ops::Range;

use super::MatrixCone;
use super::packed::triangle;
use crate::math::{Arena, OutOfMemory};
use crate::newton::conic::cones::unpack;
use crate::newton::conic::program::Program;
use crate::prox::conic::Cone;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Columns<'a> {
    program: &'a Program<'a>,
    /// Cone `k` has the columns in `lists[k]..lists[k + 1]`.
    lists: &'a [u32],
    by_constraints: &'a [u8],
    pub(super) nodes: &'a [u32],
    /// Column `a` is the sum of `value · (Eᵢⱼ + Eⱼᵢ)` over its entries `(i, j)`.
    pub(super) starts: &'a [u32],
    entries: &'a [[u32; 2]],
    values: &'a [f64],
    /// For each semidefinite row, the place of its pivot among the entries of `A`.
    pivots: &'a [u32],
    /// For each variable, the semidefinite row whose pivot it is. It is empty if there are none.
    owners: &'a [u32],
    /// The nodes for the rows without a pivot.
    pub extra_nodes: usize,
}

/// The pivots that could be used, and the entries that they have in the vector rows.
struct Pivots<'a> {
    places: &'a mut [u32],
    owners: &'a mut [u32],
    /// For each semidefinite row: the vector rows that hold its pivot, with the place in `A`.
    starts: &'a mut [u32],
    uses: &'a mut [[u32; 2]],
}

impl<'a> Pivots<'a> {
    fn new(program: &Program<'_>, arena: &mut Arena<'a>) -> Result<Self, OutOfMemory> {
        let (first, count) = (program.vector, program.b.len() - program.vector);
        let (places, starts) = (arena.take(count)?, arena.take::<u32>(count + 2)?);
        let owners = arena.take::<u32>(if count > 0 { program.q.len() } else { 0 })?;
        starts.fill(0);
        if count == 0 {
            return Ok(Self { places, owners, starts, uses: &mut [] });
        }
        // At first `owners` counts what stands in a variable's way.
        owners.fill(0);
        let (vectors, matrices) = program.columns.split_at(program.starts[first] as usize);
        matrices.iter().for_each(|&j| owners[j as usize] += 1);
        program.pairs.as_flattened().iter().for_each(|&j| owners[j as usize] = 0);
        for (i, place) in (first..).zip(&mut *places) {
            let fits = |&at: &usize| {
                owners[program.columns[at] as usize] == 1 && program.values[at] != 0.0
            };
            *place = program.span(i).find(fits).map_or(NONE, |at| at as u32);
        }
        owners.fill(NONE);
        for (row, &at) in (0..).zip(&*places).filter(|(_, at)| **at != NONE) {
            owners[program.columns[at as usize] as usize] = row;
        }
        let owner = |j: u32| Some(owners[j as usize] as usize).filter(|&row| row < count);
        vectors.iter().filter_map(|&j| owner(j)).for_each(|row| starts[row + 2] += 1);
        (1..=count).for_each(|row| starts[row + 1] += starts[row]);
        let uses = arena.take(starts[count + 1] as usize)?;
        for (i, at) in (0..first).flat_map(|i| program.span(i).map(move |at| (i, at))) {
            if let Some(row) = owner(program.columns[at]) {
                uses[starts[row + 1] as usize] = [i as u32, at as u32];
                starts[row + 1] += 1;
            }
        }
        Ok(Self { places, owners, starts, uses })
    }

    /// Visits the node, the place in the matrix and the value of each entry of a cone's columns.
    /// New nodes are numbered from `node`. Returns the next free one.
    fn entries(
        &self,
        program: &Program<'_>,
        (order, rows): (usize, Range<usize>),
        (by_constraints, mut node): (bool, usize),
        mut visit: impl FnMut(usize, [u32; 2], f64),
    ) -> usize {
        for (row, (i, j)) in rows.zip(triangle(order)) {
            let (at, own) = ([i as u32, j as u32], row - program.vector);
            if !by_constraints {
                let share = if i == j { 0.5 } else { 1.0 };
                program.row(row).for_each(|(variable, value)| visit(variable, at, share * value));
            } else if let Some(pivot) = program.values.get(self.places[own] as usize) {
                let uses = &self.uses[self.starts[own] as usize..self.starts[own + 1] as usize];
                for [user, place] in uses.iter().map(|entry| entry.map(|it| it as usize)) {
                    visit(program.q.len() + user, at, -0.5 * program.values[place] / pivot);
                }
            } else {
                visit(node, at, 0.5);
                node += 1;
            }
        }
        node
    }
}

fn shapes(program: &Program<'_>) -> impl Iterator<Item = (usize, Range<usize>)> {
    program.matrix_cones.iter().map(unpack).filter_map(|(cone, rows)| match cone {
        Cone::Semidefinite(order) => Some((order, rows)),
        _ => None,
    })
}

impl<'a> Columns<'a> {
    pub fn new(
        program: &'a Program<'a>,
        first_node: usize,
        arena: &mut Arena<'a>,
    ) -> Result<Self, OutOfMemory> {
        let (pivots, count) = (Pivots::new(program, arena)?, program.matrix_cones.len());
        let (lists, sides) = (arena.take::<u32>(count + 1)?, arena.take::<u8>(count)?);
        let next =
            arena.take::<u32>(if count > 0 { first_node + pivots.places.len() } else { 0 })?;
        next.fill(0);
        let (mut width, mut len) = (0, 0);
        for (shape, side) in shapes(program).zip(&mut *sides) {
            let [variables, constraints] = [false, true].map(|side| {
                let (mut nodes, mut entries) = (0, 0);
                pivots.entries(program, shape.clone(), (side, first_node), |node, _, _| {
                    nodes += usize::from(core::mem::replace(&mut next[node], 1) == 0);
                    entries += 1;
                });
                let unmark = |node: usize, _, _| next[node] = 0;
                pivots.entries(program, shape.clone(), (side, first_node), unmark);
                (nodes, entries)
            });
            // The variables that are no pivots stay in the system on either side.
            let own = &pivots.places[shape.1.start - program.vector..][..shape.1.len()];
            *side = u8::from(constraints.0 < own.iter().filter(|&&at| at != NONE).count());
            let (nodes, entries) = if *side == 1 { constraints } else { variables };
            (width, len) = (width + nodes, len + entries);
            for row in shape.1.filter(|_| *side == 0) {
                let pivot = program.columns.get(pivots.places[row - program.vector] as usize);
                pivot.into_iter().for_each(|&j| pivots.owners[j as usize] = NONE);
            }
        }

        let [nodes, starts] = arena.several::<u32, 2>(width + 1)?;
        let (entries, values) = (arena.take(len)?, arena.take(len)?);
        let (mut end, mut free) = (0, first_node);
        (lists[0], starts[0]) = (0, 0);
        for (k, shape) in shapes(program).enumerate() {
            let side = (sides[k] == 1, free);
            pivots.entries(program, shape.clone(), side, |node, _, _| {
                if next[node] == 0 {
                    (nodes[end], end) = (node as u32, end + 1);
                }
                next[node] += 1;
            });
            // A column is paired with those after it, which should be the sparser.
            let own = lists[k] as usize..end;
            nodes[own.clone()].sort_unstable_by_key(|&node| (!next[node as usize], node));
            for a in own.clone() {
                starts[a + 1] =
                    starts[a] + core::mem::replace(&mut next[nodes[a] as usize], starts[a]);
            }
            free = pivots.entries(program, shape, side, |node, at, value| {
                (entries[next[node] as usize], values[next[node] as usize]) = (at, value);
                next[node] += 1;
            });
            nodes[own].iter().for_each(|&node| next[node as usize] = 0);
            lists[k + 1] = end as u32;
        }
        Ok(Self {
            program,
            lists,
            owners: if sides.contains(&1) { pivots.owners } else { &[] },
            by_constraints: sides,
            nodes,
            starts,
            entries,
            values,
            pivots: pivots.places,
            extra_nodes: free - first_node,
        })
    }

    pub fn cones(&self) -> impl Iterator<Item = MatrixCone> + use<'a> {
        let each = shapes(self.program).zip(self.lists.windows(2)).zip(self.by_constraints);
        each.scan(0, |end, (((order, rows), list), &side)| {
            let state = *end..*end + 2 * order * order;
            *end = state.end;
            let list = list[0] as usize..list[1] as usize;
            Some(MatrixCone { order, rows, state, list, by_constraints: side == 1 })
        })
    }

    /// The row, the column and the value of each entry.
    #[inline(always)]
    pub(super) fn column(&self, a: usize) -> impl Iterator<Item = (usize, usize, f64)> + use<'a> {
        let span = self.starts[a] as usize..self.starts[a + 1] as usize;
        let entries = self.entries[span.clone()].iter().zip(&self.values[span]);
        entries.map(|(&[i, j], &value)| (i as usize, j as usize, value))
    }

    /// Whether the system does without this variable.
    #[inline(always)]
    pub fn is_pivot(&self, variable: usize) -> bool {
        self.owners.get(variable).is_some_and(|&row| row != NONE)
    }

    /// The variable and the coefficient of the pivot of a row, in a cone that is taken by constraints.
    pub(super) fn pivot(&self, row: usize) -> Option<(usize, f64)> {
        let (program, at) = (self.program, self.pivots[row - self.program.vector] as usize);
        Some((*program.columns.get(at)? as usize, program.values[at]))
    }
}
