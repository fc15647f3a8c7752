//! Finds the stages in the pattern: the levels of a breadth-first search from its far end.
//!
//! The result depends on the graph alone, and not on the order in which its edges are listed. The
//! compiler relies on that when it finds the same fronts to size an inline solver.

use core::ops::Range;

use super::{Hessian, Record, Shape, Sizes, edit};
use crate::math::{Borrowed, OutOfMemory, Real};
use crate::model::{Layout, Model, Rows};

const UNSEEN: u32 = u32::MAX;

/// The first and the last front of each variable, and the front of each row that takes part.
pub struct Levels<'a, 'm, T> {
    /// The first front of each entry of `z`, the last of each variable, and then the graph, whose
    /// place a [`Tally`] for each front takes. It is empty if no search was needed.
    memory: &'a mut Borrowed<'m, T>,
    layout: Layout,
    hessian: Hessian,
    count: usize,
}

/// A front's summed variables, separator, equalities and squares.
type Tally = [u32; 4];

/// The entries of `z`, joined by those of `P` and `K`.
struct Graph<'a> {
    starts: &'a [u32],
    neighbours: &'a [u32],
    variables: usize,
}

/// Hands on each distinct entry of the rows that take part.
struct Listener<'a> {
    /// The row, as an entry of `z`, that last used each variable.
    marks: &'a mut [u32],
    row: usize,
    first: usize,
    join: &'a mut dyn FnMut(usize, usize),
}

impl<T: Real> Rows<T> for Listener<'_> {
    fn add(&mut self, column: usize, _: T) {
        if self.row >= self.first && self.marks[column] != self.row as u32 {
            self.marks[column] = self.row as u32;
            (self.join)(self.row, column);
            (self.join)(column, self.row);
        }
    }

    fn next_row(&mut self) {
        self.row += 1;
    }
}

/// The first row that takes part, as an entry of `z`.
fn first_row(layout: Layout, hessian: Hessian) -> usize {
    layout.variables() + if hessian == Hessian::Plain { layout.cheap } else { 0 }
}

/// Lists each edge in both directions. `marks` is as long as `x`.
fn edges<T: Real>(
    model: &dyn Model<T>,
    first: usize,
    marks: &mut [u32],
    join: &mut dyn FnMut(usize, usize),
) {
    marks.fill(UNSEEN);
    model.quadratic(&mut |_, a, b| {
        if a.column != b.column {
            join(a.column, b.column);
        }
    });
    model.rows(&mut Listener { row: marks.len(), marks, first, join });
}

impl Graph<'_> {
    fn around(&self, node: usize) -> impl ExactSizeIterator<Item = usize> {
        let span = self.starts[node] as usize..self.starts[node + 1] as usize;
        self.neighbours[span].iter().map(|&node| node as usize)
    }

    /// Searches from the variables in `queue[..roots]`, whose front is `level`. Returns where the
    /// last variables that it found lie in the queue, and the next level.
    fn search(
        &self,
        queue: &mut [u32],
        roots: usize,
        mut level: u32,
        levels: &mut [u32],
    ) -> (Range<usize>, u32) {
        queue[..roots].iter().for_each(|&root| levels[root as usize] = level);
        let (mut wave, first) = (0..roots, level);
        loop {
            let (mut end, mut has_rows) = (wave.end, false);
            for at in wave.clone() {
                for node in self.around(queue[at] as usize) {
                    if levels[node] != UNSEEN {
                        continue;
                    }
                    levels[node] = level;
                    if node < self.variables {
                        (queue[end], end) = (node as u32, end + 1);
                        continue;
                    }
                    has_rows = true;
                    for variable in self.around(node) {
                        if levels[variable] == UNSEEN {
                            (levels[variable], queue[end], end) = (level, variable as u32, end + 1);
                        }
                    }
                }
            }
            if end == wave.end {
                return (wave, level + u32::from(has_rows || level == first));
            }
            (wave, level) = (wave.end..end, level + 1);
        }
    }

    /// Gives every entry that takes part its first front, and returns the number of fronts.
    ///
    /// The shortest equalities are taken for the initial condition. The elimination starts as far
    /// from them as it can, which is backwards in time.
    fn number(&self, equalities: Range<usize>, queue: &mut [u32], levels: &mut [u32]) -> u32 {
        let lengths = equalities.clone().map(|row| self.around(row).len());
        let shortest = lengths.filter(|&len| len > 0).min();
        let initial = equalities.filter(|&row| Some(self.around(row).len()) == shortest);
        let mut count = 0;
        levels.fill(UNSEEN);
        for start in initial.filter_map(|row| self.around(row).min()).chain(0..self.variables) {
            if levels[start] == UNSEEN {
                queue[0] = start as u32;
                let (far, _) = self.search(queue, 1, 0, levels);
                for &variable in &queue[..far.end] {
                    levels[variable as usize] = UNSEEN;
                    self.around(variable as usize).for_each(|node| levels[node] = UNSEEN);
                }
                queue.copy_within(far.clone(), 0);
                (_, count) = self.search(queue, far.len(), count, levels);
            }
        }
        count
    }
}

impl Sizes {
    /// The indices in which the search works, if the graph has this many edges in both directions.
    pub(super) const fn search_len(layout: Layout, edges: usize) -> usize {
        let (n, total) = (layout.variables(), layout.total());
        // Each front but the last of a connected part has a variable of its own.
        let (graph, tallies) = (edges.saturating_add(total + 1), 2 * n * 4);
        (total + n).saturating_add(if graph > tallies { graph } else { tallies })
    }
}

impl<'a, 'm, T: Real> Levels<'a, 'm, T> {
    /// Works in `memory` and `marks`. Without equalities, or with dense rows, there is one front.
    pub fn find(
        memory: &'a mut Borrowed<'m, T>,
        marks: &mut Borrowed<'_, u32>,
        model: &dyn Model<T>,
        hessian: Hessian,
        is_dense: bool,
    ) -> Result<Self, OutOfMemory> {
        let layout = model.layout();
        let (n, total, first) = (layout.variables(), layout.total(), first_row(layout, hessian));
        if is_dense || layout.equalities == 0 {
            memory.allocate(0)?;
            return Ok(Self { memory, layout, hessian, count: 1 });
        }
        let mut len = 0;
        marks.allocate(n)?;
        edges(model, first, marks, &mut |_, _| len += 1);
        i32::try_from(len).map_err(|_| OutOfMemory)?;
        let len = Sizes::search_len(layout, len).div_ceil(size_of::<T>() / 4);
        if !memory.can_hold(len) {
            return memory.allocate(0).map(|()| Self { memory, layout, hessian, count: 1 });
        }
        memory.allocate(len)?;
        let (levels, rest) = bytemuck::cast_slice_mut::<T, u32>(memory).split_at_mut(total);
        let (last, rest) = rest.split_at_mut(n);
        let (starts, neighbours) = rest.split_at_mut(total + 1);
        edges(model, first, marks, &mut |from, _| starts[from] += 1);
        (0..total).for_each(|node| starts[node + 1] += starts[node]);
        edges(model, first, marks, &mut |from, to| {
            starts[from] -= 1;
            neighbours[starts[from] as usize] = to as u32;
        });
        let graph = Graph { starts, neighbours, variables: n };
        let count = graph.number(layout.equality_rows(), marks, levels) as usize;
        for (j, last) in last.iter_mut().enumerate() {
            *last = graph.around(j).fold(levels[j], |last, node| last.max(levels[node]));
        }
        let tallies: &mut [Tally] = &mut rest.as_chunks_mut().0[..count];
        tallies.fill([0; 4]);
        for (&first, &last) in levels.iter().zip(&*last) {
            // For now, each separator is counted by how it differs from the one before.
            tallies[first as usize][1] = tallies[first as usize][1].wrapping_add(1);
            tallies[last as usize][1] = tallies[last as usize][1].wrapping_sub(1);
            tallies[last as usize][0] += 1;
        }
        (1..count).for_each(|k| tallies[k][1] = tallies[k][1].wrapping_add(tallies[k - 1][1]));
        for row in (first..total).filter(|&row| levels[row] != UNSEEN) {
            let is_square = !layout.equality_rows().contains(&row);
            tallies[levels[row] as usize][2 + usize::from(is_square)] += 1;
        }
        Ok(Self { memory, layout, hessian, count })
    }

    /// The first front of each entry, the last of each variable, and the tallies.
    fn parts(&self) -> Option<(&[u32], &[u32], &[Tally])> {
        let indices = bytemuck::cast_slice::<T, u32>(self.memory);
        let (first, rest) = indices.split_at_checked(self.layout.total())?;
        let (last, rest) = rest.split_at_checked(self.layout.variables())?;
        Some((first, last, rest.as_chunks().0.get(..self.count)?))
    }

    fn shape(&self, front: usize) -> Shape {
        let Some((.., tallies)) = self.parts() else {
            return Shape::whole(self.layout, self.hessian);
        };
        let [summed, separator, equalities, squares] = tallies[front].map(|len| len as usize);
        Shape { summed, separator, equalities, squares, carried: 0, is_explicit: false }
    }

    /// If every front is explicit, and in any case. No more carried rows than the separator has
    /// variables can be independent.
    pub fn sizes(&self) -> [Sizes; 2] {
        let ([mut tight, mut roomy], mut carried) = ([Sizes::EMPTY; 2], 0);
        for shape in (0..self.count).map(|front| self.shape(front)) {
            (tight, roomy) = (
                tight.with(1, Shape { is_explicit: true, ..shape }),
                roomy.with(1, Shape { carried, ..shape }),
            );
            carried = shape.separator;
        }
        [tight, roomy]
    }

    /// Lists the variables and the own rows of each front, in their order.
    pub fn write(&self, fronts: &mut [Record], variables: &mut [u32], elements: &mut [u32]) {
        let (mut starts, layout) = ([0; 2], self.layout);
        for (k, front) in fronts.iter_mut().enumerate() {
            let Shape { summed, separator, equalities, squares, .. } = self.shape(k);
            edit(front, |front| {
                [front.variables, front.elements] = starts.map(|start| start as u32)
            });
            starts = [starts[0] + summed + separator, starts[1] + equalities + squares];
        }
        let (n, parts) = (layout.variables(), self.parts());
        let first = |entry: usize| parts.map_or(0, |(first, ..)| first[entry]);
        let last = |j: usize| parts.map_or(0, |(_, last, _)| last[j]);
        for j in 0..n {
            edit(&mut fronts[last(j) as usize], |front| {
                variables[(front.variables + front.summed) as usize] = j as u32;
                front.summed += 1;
            });
        }
        for j in 0..n {
            for front in &mut fronts[first(j) as usize..last(j) as usize] {
                edit(front, |front| {
                    variables[(front.variables + front.summed + front.separator) as usize] =
                        j as u32;
                    front.separator += 1;
                });
            }
        }
        let equalities = layout.equality_rows();
        let cheap = first_row(layout, self.hessian)..equalities.start;
        for row in equalities.clone().chain(cheap).chain(layout.residual_rows()) {
            let Some(front) = fronts.get_mut(first(row) as usize) else { continue };
            edit(front, |front| {
                elements[(front.elements + front.equalities + front.squares) as usize] =
                    (row - n) as u32;
                *if equalities.contains(&row) {
                    &mut front.equalities
                } else {
                    &mut front.squares
                } += 1;
            });
        }
    }

    /// Makes it all one front.
    pub fn merge(&mut self) -> Result<(), OutOfMemory> {
        self.count = 1;
        self.memory.allocate(0)
    }

    pub fn can_hold(&self, len: usize) -> bool {
        self.memory.can_hold(len)
    }
}
