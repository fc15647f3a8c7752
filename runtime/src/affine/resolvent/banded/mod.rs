//! `LDLᵀ` of the quasi-definite system within its envelope: each row is stored from its first entry
//! to the diagonal. Along a horizon that is a band, so memory and time grow in proportion.

mod order;

use core::fmt;

use self::order::Graph;
use super::{Cost, Resolvent, System};
use crate::affine::Matrices;
use crate::data::DataError;
use crate::math::vector::dot;
use crate::math::{Breakdown, Empty, Memory, OutOfMemory, Real};
use crate::model::{Layout, Stale};

/// Its numbers are a work vector and the rows of `L`, each ending in `1/d`. Its indices are the entry
/// of `z` at each place, the place of each entry, and where each row starts.
#[derive(Clone)]
pub struct Banded {
    order: usize,
    envelope: usize,
    cost: Cost,
}

impl Banded {
    /// The numbers and indices that it keeps, for this many entries in the envelope, with its diagonal.
    pub const fn capacity(layout: Layout, envelope: usize) -> [usize; 2] {
        [layout.total() + envelope + 1, 3 * layout.total() + 1]
    }

    fn parts<'a, T>(&self, memory: &'a mut Memory<'_, T>) -> ([&'a [u32]; 3], [&'a mut [T]; 2]) {
        let (nodes, rest) = memory.indices.split_at(self.order);
        let (places, starts) = rest.split_at(self.order);
        ([nodes, places, starts], memory.reals.split_at_mut(self.order).into())
    }
}

#[inline(always)]
fn span(starts: &[u32], row: usize) -> core::ops::Range<usize> {
    starts[row] as usize..starts[row + 1] as usize
}

/// The product of the last entries of two rows, as far as both reach.
#[inline(always)]
fn overlap<T: Real>(a: &[T], b: &[T]) -> T {
    let len = a.len().min(b.len());
    let (a, b) = (&a[a.len() - len..], &b[b.len() - len..]);
    if len < 24 { a.iter().zip(b).fold(T::ZERO, |sum, (&a, &b)| sum + a * b) } else { dot(a, b) }
}

impl Empty for Banded {
    const EMPTY: Self = Self { order: 0, envelope: 0, cost: Cost::FREE };
}

impl<T: Real> Resolvent<T> for Banded {
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        layout: Layout,
        matrices: &dyn Matrices<T>,
    ) -> Result<(), DataError> {
        let matrices = matrices.sparse();
        let (order, hessian, rows) = (layout.total(), matrices.hessian(), matrices.rows());
        self.order = order;
        memory.indices.allocate(Self::capacity(layout, 0)[1])?;
        // The factor is larger than the transpose of `K`, which borrows its memory for now.
        memory
            .reals
            .allocate(hessian.starts.len() + matrices.entries() - rows.starts[0] as usize)?;
        let graph = Graph::new(hessian, rows, bytemuck::cast_slice_mut(&mut memory.reals));
        let (nodes, rest) = memory.indices.split_at_mut(order);
        let (places, starts) = rest.split_at_mut(order);
        graph.order(nodes, places);
        let mut flops = 0.0;
        for (place, &node) in (0_u32..).zip(&*nodes) {
            let neighbours = graph.neighbours(node as usize).into_iter().flatten();
            let width =
                1 + place - neighbours.fold(place, |first, &j| first.min(places[j as usize]));
            let end = starts[place as usize].checked_add(width).ok_or(OutOfMemory)?;
            starts[place as usize + 1] = end;
            flops += f64::from(width) * (4.0 + 0.3 * f64::from(width));
        }
        let envelope = starts[order] as usize;
        self.envelope = envelope;
        self.cost = Cost { factor: flops, solve: (2 * envelope + 8 * order) as f64 };
        Ok(memory.reals.allocate(Self::capacity(layout, envelope)[0])?)
    }

    fn factor(
        &mut self,
        memory: &mut Memory<'_, T>,
        system: &System<'_, T>,
        _: Stale,
    ) -> Result<(), Breakdown> {
        let System { layout, matrices, penalty, scale, magnitude, shift } = *system;
        let ([nodes, places, starts], [inverses, values]) = self.parts(memory);
        let (n, matrices) = (layout.variables(), matrices.sparse());
        values.fill(T::ZERO);
        let mut add = |i: usize, j: usize, value: T| {
            let (row, column) = (places[i].max(places[j]), places[i].min(places[j]));
            values[(starts[row as usize + 1] - 1 - (row - column)) as usize] += value;
        };
        for i in 0..layout.total() {
            let unit = magnitude * scale[i] * scale[i];
            if i < n {
                add(i, i, penalty[i] + shift * unit);
                let lower = matrices.hessian().row(i).filter(|&(j, _)| j <= i);
                lower.for_each(|(j, value)| add(i, j, value));
            } else {
                add(i, i, -penalty[i].recip() - shift / unit);
                matrices.rows().row(i - n).for_each(|(j, value)| add(i, j, value));
            }
        }
        for (i, &node) in nodes.iter().enumerate() {
            let (done, rest) = values.split_at_mut(starts[i] as usize);
            let (row, diagonal) = rest.split_at_mut(span(starts, i).len() - 1);
            let first = i - row.len();
            for k in 1..row.len() {
                let above = &done[span(starts, first + k)];
                let taken = overlap(&row[..k], &above[..above.len() - 1]);
                row[k] -= taken;
            }
            let (mut pivot, mut size) = (diagonal[0], diagonal[0].abs());
            for (entry, &inverse) in row.iter_mut().zip(&inverses[first..]) {
                let taken = *entry * *entry * inverse;
                (pivot, size, *entry) = (pivot - taken, size + taken.abs(), *entry * inverse);
            }
            // A pivot that rounding has spoilt keeps its sign, at the size of its error.
            let sign = if (node as usize) < n { T::ONE } else { -T::ONE };
            let (pivot, error) = (sign * pivot, T::of(4.0) * T::EPSILON * size);
            if !(pivot > -T::of(16.0) * error && size.is_finite()) {
                return Err(Breakdown::at(size));
            }
            inverses[i] = sign / pivot.at_least(error);
            diagonal[0] = inverses[i];
        }
        Ok(())
    }

    fn solve(&mut self, memory: &mut Memory<'_, T>, _: &System<'_, T>, rhs: &mut [T]) {
        let ([nodes, places, starts], [work, values]) = self.parts(memory);
        for (i, &node) in nodes.iter().enumerate() {
            let row = &values[starts[i] as usize..starts[i + 1] as usize - 1];
            let given = rhs.get(node as usize).copied().unwrap_or(T::ZERO);
            work[i] = given - overlap(row, &work[..i]);
        }
        for (entry, &end) in work.iter_mut().zip(&starts[1..]) {
            *entry *= values[end as usize - 1];
        }
        for i in (0..nodes.len()).rev() {
            let (row, solved) = (&values[starts[i] as usize..starts[i + 1] as usize - 1], work[i]);
            for (entry, &factor) in work[i - row.len()..i].iter_mut().zip(row) {
                *entry -= factor * solved;
            }
        }
        for (entry, &place) in rhs.iter_mut().zip(places) {
            *entry = work[place as usize];
        }
    }

    fn cost(&self) -> Cost {
        self.cost
    }
}

impl fmt::Display for Banded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (order, entries) = (self.order, self.envelope);
        write!(f, "banded LDLᵀ of order {order}, with {entries} entries in the factor")
    }
}
