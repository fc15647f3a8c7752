//! Sparse `LDLᵀ` of the quasi-definite system, with its ordering found once.

use alloc::vec::Vec;
use core::fmt;

use super::{Cost, Resolvent, System};
use crate::affine::Matrices;
use crate::data::DataError;
use crate::math::{
    Breakdown, Buffer, Empty, Heap, Memory, OutOfMemory, Persist, Real, Sink, carve, padded,
};
use crate::model::{Layout, Stale};

/// A row with at most one entry, such as a bound, only adds to the diagonal, so it stays out of the
/// factor. The rest is scaled to entries near one, which keeps `f32` in range and gives a shift its meaning.
#[derive(Clone)]
pub struct SparseLdl<T: Real> {
    layout: Layout,
    ldl: splitgen_linalg::SparseLdl<T>,
    /// The upper triangle by columns. The last entry of a column is its diagonal.
    starts: Vec<u32>,
    indices: Vec<u32>,
    signs: Vec<i8>,
    /// For each entry of the matrices, its place in the upper triangle, or [`ELSEWHERE`].
    places: Vec<u32>,
    /// The places in `z` of the rows in the factor.
    kept: Vec<u32>,
    bounds: Vec<Bound<T>>,
    memory: Heap<T>,
}

const ELSEWHERE: u32 = u32::MAX;

/// A row that is `value · x[column]`, at `place` in `z`.
#[derive(Clone, Copy)]
struct Bound<T> {
    place: u32,
    column: u32,
    value: T,
}

struct Parts<'a, T> {
    values: &'a mut [T],
    scale: &'a mut [T],
    /// The diagonal of `P`.
    diagonal: &'a mut [T],
    work: &'a mut [T],
}

fn parts<T>(mut memory: &mut [T], entries: usize, order: usize) -> Parts<'_, T> {
    let [values, scale, diagonal, work] =
        [entries, order, order, order].map(|len| carve(&mut memory, len));
    Parts { values, scale, diagonal, work }
}

fn renew<V>(vector: &mut Vec<V>, capacity: usize) -> Result<(), OutOfMemory> {
    vector.clear();
    vector.try_reserve_exact(capacity).map_err(|_| OutOfMemory)
}

impl<T: Real> SparseLdl<T> {
    /// Appends a column from `(row, source)` pairs, in which rows may repeat.
    fn push_column(&mut self, entries: &mut [(u32, u32)], sign: i8) {
        entries.sort_unstable();
        let start = self.indices.len();
        for &(row, source) in entries.iter() {
            if self.indices[start..].last() != Some(&row) {
                self.indices.push(row);
            }
            self.places[source as usize] = self.indices.len() as u32 - 1;
        }
        self.indices.push(self.signs.len() as u32);
        self.starts.push(self.indices.len() as u32);
        self.signs.push(sign);
    }

    /// Copies the scaled entries off the diagonal, and keeps what the diagonal is made from.
    fn read(&mut self, system: &System<'_, T>) {
        let (hessian, rows) = (system.matrices.sparse().hessian(), system.matrices.sparse().rows());
        let (n, root) = (self.layout.variables(), system.magnitude.sqrt());
        let Parts { values, scale, diagonal, .. } =
            parts(&mut self.memory, self.indices.len(), self.signs.len());
        values.fill(T::ZERO);
        diagonal.fill(T::ZERO);
        for j in 0..n {
            scale[j] = (root * system.scale[j]).recip();
            for (&place, (i, value)) in self.places[hessian.span(j)].iter().zip(hessian.row(j)) {
                if place != ELSEWHERE {
                    values[place as usize] += value * scale[i] * scale[j];
                } else if i == j {
                    diagonal[j] += value;
                }
            }
        }
        for (k, &place) in (n..).zip(&self.kept) {
            let i = place as usize - n;
            scale[k] = root * system.scale[place as usize];
            for (&place, (j, value)) in self.places[rows.span(i)].iter().zip(rows.row(i)) {
                values[place as usize] = value * scale[j] * scale[k];
            }
        }
        for bound in &mut self.bounds {
            let entry = rows.row(bound.place as usize - n).next();
            bound.value = entry.map_or(T::ZERO, |(_, value)| value);
        }
    }
}

impl<T: Real> Empty for SparseLdl<T> {
    const EMPTY: Self = Self {
        layout: Layout::EMPTY,
        ldl: splitgen_linalg::SparseLdl::EMPTY,
        starts: Vec::new(),
        indices: Vec::new(),
        signs: Vec::new(),
        places: Vec::new(),
        kept: Vec::new(),
        bounds: Vec::new(),
        memory: Heap::EMPTY,
    };
}

impl<T: Real> Resolvent<T> for SparseLdl<T> {
    fn analyse(
        &mut self,
        _: &mut Memory<'_, T>,
        layout: Layout,
        matrices: &dyn Matrices<T>,
    ) -> Result<(), DataError> {
        let matrices = matrices.sparse();
        let (n, hessian, rows) = (layout.variables(), matrices.hessian(), matrices.rows());
        self.layout = layout;
        renew(&mut self.starts, layout.total() + 1)?;
        renew(&mut self.indices, matrices.entries() + layout.total())?;
        renew(&mut self.signs, layout.total())?;
        renew(&mut self.places, matrices.entries())?;
        renew(&mut self.kept, layout.rows())?;
        renew(&mut self.bounds, layout.rows())?;
        self.places.resize(matrices.entries(), ELSEWHERE);
        self.starts.push(0);
        let mut entries = Vec::new();
        for j in 0..n {
            let all = hessian.span(j).map(|source| (hessian.columns[source], source as u32));
            entries.clear();
            entries.extend(all.filter(|&(i, _)| (i as usize) < j));
            self.push_column(&mut entries, 1);
        }
        for i in 0..layout.rows() {
            let place = (n + i) as u32;
            entries.clear();
            entries.extend(rows.span(i).map(|source| (rows.columns[source], source as u32)));
            if entries.len() > 1 || n == 0 {
                self.kept.push(place);
                self.push_column(&mut entries, -1);
            } else {
                let column = entries.first().map_or(0, |&(column, _)| column);
                self.bounds.push(Bound { place, column, value: T::ZERO });
            }
        }
        let order = self.signs.len();
        self.memory.allocate(padded(self.indices.len()) + 3 * padded(order))?;
        self.ldl.analyse(order, &self.starts, &self.indices).map_err(DataError::no_factor)
    }

    fn factor(
        &mut self,
        _: &mut Memory<'_, T>,
        system: &System<'_, T>,
        stale: Stale,
    ) -> Result<(), Breakdown> {
        if stale.touches(Stale::MATRICES) {
            self.read(system);
        }
        let (n, penalty) = (self.layout.variables(), system.penalty);
        let Parts { values, scale, diagonal, work } =
            parts(&mut self.memory, self.indices.len(), self.signs.len());
        for j in 0..n {
            work[j] = diagonal[j] + penalty[j];
        }
        for &Bound { place, column, value } in &self.bounds {
            work[column as usize] += penalty[place as usize] * value * value;
        }
        for (pivot, &place) in work[n..].iter_mut().zip(&self.kept) {
            *pivot = -penalty[place as usize].recip();
        }
        for (k, &end) in self.starts[1..].iter().enumerate() {
            let shift = if k < n { system.shift } else { -system.shift };
            values[end as usize - 1] = work[k] * scale[k] * scale[k] + shift;
        }
        let pivots = splitgen_linalg::Pivots::Regularised;
        Ok(self.ldl.factor(&self.starts, &self.indices, values, &self.signs, pivots)?)
    }

    fn solve(&mut self, _: &mut Memory<'_, T>, system: &System<'_, T>, rhs: &mut [T]) {
        let (n, penalty) = (self.layout.variables(), system.penalty);
        let Parts { scale, work, .. } =
            parts(&mut self.memory, self.indices.len(), self.signs.len());
        let present = |place: u32| (place as usize) < rhs.len();
        let bounds = &self.bounds[..self.bounds.partition_point(|bound| present(bound.place))];
        let kept = &self.kept[..self.kept.partition_point(|&place| present(place))];
        for &Bound { place, column, value } in bounds {
            let adjoint = value * penalty[place as usize] * rhs[place as usize];
            rhs[column as usize] += adjoint;
        }
        for ((work, &b), &scale) in work.iter_mut().zip(&rhs[..n]).zip(&*scale) {
            *work = b * scale;
        }
        for ((work, &place), &scale) in work[n..].iter_mut().zip(kept).zip(&scale[n..]) {
            *work = rhs[place as usize] * scale;
        }
        work[n + kept.len()..].fill(T::ZERO);
        self.ldl.solve(work);
        for ((x, &work), &scale) in rhs[..n].iter_mut().zip(&*work).zip(&*scale) {
            *x = work * scale;
        }
        for ((&work, &place), &scale) in work[n..].iter().zip(kept).zip(&scale[n..]) {
            rhs[place as usize] = work * scale;
        }
        for &Bound { place, column, value } in bounds {
            let place = place as usize;
            rhs[place] = penalty[place] * (value * rhs[column as usize] - rhs[place]);
        }
    }

    fn cost(&self) -> Cost {
        let (entries, passes) = (self.ldl.nonzeros() as f64, self.layout.total() as f64);
        let (per_flop, per_entry) =
            if self.ldl.is_supernodal() { (Cost::BLOCKED, 1.0) } else { (0.5, 2.0) };
        Cost {
            factor: per_flop * self.ldl.flops() + 8.0 * entries + 10.0 * passes,
            solve: per_entry * entries + 6.0 * passes,
        }
    }
}

/// The matrix is saved, as its scale follows the costs of the time when it was loaded. It is then factored again.
impl<T: Real> Persist for SparseLdl<T> {
    fn save(&self, out: Sink<'_>) {
        self.memory.save(out);
        self.bounds.iter().for_each(|bound| bound.value.save(out));
    }

    fn load(&mut self, input: &mut &[u8]) -> Option<()> {
        self.memory.load(input)?;
        self.bounds.iter_mut().try_for_each(|bound| bound.value.load(input))?;
        if let Some(values) = self
            .memory
            .get(..self.indices.len())
            .filter(|values| values.iter().any(|&value| value != T::ZERO))
        {
            let pivots = splitgen_linalg::Pivots::Regularised;
            _ = self.ldl.factor(&self.starts, &self.indices, values, &self.signs, pivots);
        }
        Some(())
    }
}

impl<T: Real> fmt::Display for SparseLdl<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = if self.ldl.is_supernodal() { "supernodal" } else { "simplicial" };
        write!(
            f,
            "sparse {kind} LDLᵀ of order {}, with {} entries in the factor; \
             {} rows with one entry join the diagonal",
            self.signs.len(),
            self.ldl.nonzeros(),
            self.bounds.len(),
        )
    }
}
