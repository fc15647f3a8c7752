//! `LDLᵀ` of a quasi-definite matrix, in memory that is lent.
//!
//! The first columns of `L` are sparse. The last ones, where it fills in, are one dense *tail*. Long
//! columns update the tail a panel at a time, so a tall dense `K` costs what its Gram matrix does.

pub mod dense;
mod numeric;
mod ordering;

use self::dense::PANEL;
use crate::math::{Arena, OutOfMemory};

const NONE: u32 = u32::MAX;
/// A column with at most this many entries below its diagonal has the places of its updates listed.
const SHORT: usize = 12;

/// Lists the entries of one triangle, which may repeat.
pub type Pattern<'a> = &'a dyn Fn(&mut dyn FnMut(usize, usize));

/// Both triangles, without the diagonal.
pub struct Graph<'a> {
    starts: &'a [u32],
    neighbours: &'a [u32],
}

/// What is kept of an analysis, beside the contents of the arena.
#[derive(Clone, Copy)]
pub struct Analysis {
    listed: usize,
    /// The sparse columns, and their entries.
    head: usize,
    entries: usize,
    targets: usize,
    /// The entries of the factor, and the work of finding it.
    pub size: usize,
    pub work: f64,
}

pub struct Factor<'a> {
    /// The node at each place, and the place of each node.
    nodes: &'a [u32],
    places: &'a [u32],
    /// The sparse columns, each with its diagonal first. That holds `1/d` once it is factored.
    starts: &'a [u32],
    rows: &'a [u32],
    /// Those columns, and then the square tail.
    pub values: &'a mut [f64],
    /// The place in `values` of each entry that the pattern lists.
    pub slots: &'a [u32],
    /// The places that the short columns update, one column after another.
    targets: &'a [u32],
    /// The sign of the pivot at each place.
    signs: &'a mut [f64],
    work: &'a mut [[f64; 2]],
    panel: &'a mut [f64],
    links: [&'a mut [u32]; 3],
}

impl<'a> Graph<'a> {
    /// Also returns how many entries the pattern lists.
    fn new(
        order: usize,
        pattern: Pattern<'_>,
        arena: &mut Arena<'a>,
    ) -> Result<(Self, usize), OutOfMemory> {
        let (starts, mut listed) = (arena.take::<u32>(order + 1)?, 0);
        starts.fill(0);
        pattern(&mut |i, j| {
            listed += 1;
            [i, j].into_iter().for_each(|node| starts[node] += u32::from(i != j));
        });
        u32::try_from(2 * listed).map_err(|_| OutOfMemory)?;
        (0..order).for_each(|node| starts[node + 1] += starts[node]);
        let neighbours = arena.take(starts[order] as usize)?;
        pattern(&mut |i, j| {
            for (node, other) in [(i, j), (j, i)].into_iter().filter(|_| i != j) {
                starts[node] -= 1;
                neighbours[starts[node] as usize] = other as u32;
            }
        });
        Ok((Self { starts, neighbours }, listed))
    }

    fn around(&self, node: usize) -> &[u32] {
        &self.neighbours[self.starts[node] as usize..self.starts[node + 1] as usize]
    }

    /// Visits the row and the column of each entry of `L` in the columns before `end`, row by row.
    /// A row is a subtree of the elimination tree, which is found on the way.
    fn fill(
        &self,
        [nodes, places]: [&[u32]; 2],
        end: usize,
        [parents, marks]: [&mut [u32]; 2],
        mut visit: impl FnMut(u32, usize),
    ) {
        parents.fill(NONE);
        for (row, &node) in (0..).zip(nodes) {
            marks[row as usize] = row;
            visit(row, row as usize);
            for &other in self.around(node as usize) {
                let mut column = places[other as usize] as usize;
                while column < end.min(row as usize) && marks[column] != row {
                    visit(row, column);
                    (marks[column], parents[column]) = (row, parents[column].min(row));
                    column = parents[column] as usize;
                }
            }
        }
    }
}

impl Analysis {
    /// Chooses the tail from the lengths of the columns, for the least work.
    fn new(listed: usize, lengths: &[u32]) -> Self {
        let order = lengths.len();
        let sparse = |length: u32| f64::from(length) * (4.0 + 0.5 * f64::from(length));
        let (mut head, mut best, mut saved, mut entries) = (order, 0.0, 0.0, 0.0);
        for (column, &length) in lengths.iter().enumerate().rev() {
            let tail = (order - column) as f64;
            saved += sparse(length) - tail * (2.0 + 0.08 * tail);
            entries += f64::from(length);
            if saved > best && 4.0 * entries >= tail * tail {
                (head, best) = (column, saved);
            }
        }
        let entries = lengths[..head].iter().map(|&length| length as usize).sum();
        let (tail, work) =
            (order - head, lengths.iter().map(|&length| sparse(length)).sum::<f64>());
        let short = lengths[..head].iter().map(|&length| length as usize - 1);
        let targets = short.filter(|&len| len <= SHORT).map(|len| len * (len + 1) / 2).sum();
        Self {
            listed,
            head,
            entries,
            targets,
            size: entries + tail * (tail + 1) / 2,
            work: work - best,
        }
    }
}

impl<'a> Factor<'a> {
    /// Analyses the pattern, unless `known` has that from the same arena and pattern.
    pub fn new(
        order: usize,
        pattern: Pattern<'_>,
        is_positive: &dyn Fn(usize) -> bool,
        known: &mut Option<Analysis>,
        arena: &mut Arena<'a>,
    ) -> Result<Self, OutOfMemory> {
        let [nodes, places, a, b, c] = arena.several::<u32, 5>(order)?;
        let starts = arena.take::<u32>(order + 1)?;
        let (analysis, fresh) = match *known {
            Some(analysis) => (analysis, false),
            None => {
                let mut arena = arena.temporary();
                let (graph, listed) = Graph::new(order, pattern, &mut arena)?;
                ordering::order(&graph, nodes, arena.temporary())?;
                nodes.iter().zip(0..).for_each(|(&node, place)| places[node as usize] = place);
                c.fill(0);
                graph.fill([nodes, places], order, [a, b], |_, column| c[column] += 1);
                let analysis = Analysis::new(listed, c);
                u32::try_from(2 * analysis.size).map_err(|_| OutOfMemory)?;
                starts[0] = 0;
                (0..analysis.head)
                    .for_each(|column| starts[column + 1] = starts[column] + c[column]);
                (analysis, true)
            }
        };
        let (Analysis { listed, head, entries, .. }, tail) = (analysis, order - analysis.head);
        let (rows, slots) = (arena.take::<u32>(entries)?, arena.take::<u32>(listed)?);
        let targets = arena.take::<u32>(analysis.targets)?;
        if fresh {
            let (graph, _) = Graph::new(order, pattern, &mut arena.temporary())?;
            c[..head].copy_from_slice(&starts[..head]);
            graph.fill([nodes, places], head, [a, b], |row, column| {
                if column < head {
                    rows[c[column] as usize] = row;
                    c[column] += 1;
                }
            });
            let slot = |row: u32, column: usize| match starts[..=head].get(column..column + 2) {
                Some(&[start, _]) if row as usize == column => start,
                Some(&[start, end]) => {
                    start + rows[start as usize..end as usize].partition_point(|&r| r < row) as u32
                }
                _ => (entries + (column - head) * tail + row as usize - head) as u32,
            };
            let mut slots = slots.iter_mut();
            pattern(&mut |i, j| {
                let (row, column) = (places[i].max(places[j]), places[i].min(places[j]) as usize);
                slots.next().into_iter().for_each(|out| *out = slot(row, column));
            });
            let mut targets = targets.iter_mut();
            let columns = starts[..=head].windows(2);
            let columns = columns.map(|ends| &rows[ends[0] as usize + 1..ends[1] as usize]);
            for column in columns.filter(|column| column.len() <= SHORT) {
                for (k, &across) in column.iter().enumerate() {
                    for (&row, target) in column[k..].iter().zip(&mut targets) {
                        *target = slot(row, across as usize);
                    }
                }
            }
        }
        let (signs, work) = (arena.take::<f64>(order)?, arena.take(order)?);
        for (sign, &node) in signs.iter_mut().zip(&*nodes) {
            *sign = if is_positive(node as usize) { 1.0 } else { -1.0 };
        }
        let (values, panel) = (arena.take(entries + tail * tail)?, arena.take(2 * PANEL * tail)?);
        *known = Some(analysis);
        let starts = &starts[..=head];
        let links = [a, b, c];
        Ok(Self { nodes, places, starts, rows, values, slots, targets, signs, work, panel, links })
    }

    /// Visits each column of the factor, with `1/d`, its node, and the other nodes with their entries of `L`.
    #[cfg(feature = "alloc")]
    pub fn columns(
        &self,
        mut visit: impl FnMut(f64, usize, &mut dyn Iterator<Item = (usize, f64)>),
    ) {
        let (head, order) = (self.starts.len() - 1, self.nodes.len());
        let node = |place: usize| self.nodes[place] as usize;
        for (j, ends) in self.starts.windows(2).enumerate() {
            let below = ends[0] as usize + 1..ends[1] as usize;
            let mut entries = below.map(|at| (node(self.rows[at] as usize), self.values[at]));
            visit(self.values[ends[0] as usize], node(j), &mut entries);
        }
        for j in head..order {
            let column = &self.values[self.rows.len() + (j - head) * (order - head)..];
            let mut entries = (j + 1..order).map(|i| (node(i), column[i - head]));
            visit(column[j - head], node(j), &mut entries);
        }
    }
}

crate::math::persist!([] Analysis: listed, head, entries, targets, size, work);
