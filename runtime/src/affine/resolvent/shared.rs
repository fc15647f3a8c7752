//! One dense factor for all the columns of the matrix variables.

use core::fmt;

use num_traits::Float;

use super::{Cost, DenseCholesky, Resolvent, System};
use crate::affine::Matrices;
use crate::affine::matrices::{RepeatedMatrices, Stored};
use crate::data::DataError;
use crate::math::{Breakdown, Buffer, Empty, Heap, Memory, Real};
use crate::model::{Columns, Layout, Stale};

/// Every column has the same system, provided that it has the same penalties.
#[derive(Clone)]
pub struct SharedCholesky<T: Real> {
    columns: Columns,
    inner: DenseCholesky<true>,
    /// One column's penalties, scales and right-hand side.
    column: Heap<T>,
}

fn repeated<T: Real>(matrices: &dyn Matrices<T>) -> RepeatedMatrices<'_, T> {
    let Stored::Repeated(matrices) = matrices.stored() else {
        unreachable!("the plan repeats a block")
    };
    matrices
}

/// The system of one column, from what `column` holds, and its right-hand side.
fn one_column<'a, T: Real>(
    system: &System<'a, T>,
    (layout, matrices): (Layout, &'a dyn Matrices<T>),
    column: &'a mut [T],
) -> (System<'a, T>, &'a mut [T]) {
    let (kept, rhs) = column.split_at_mut(2 * layout.total());
    let (penalty, scale) = kept.split_at(layout.total());
    (System { layout, matrices, penalty, scale, ..*system }, rhs)
}

impl<T: Real> Empty for SharedCholesky<T> {
    const EMPTY: Self = Self { columns: Columns::EMPTY, inner: Empty::EMPTY, column: Heap::EMPTY };
}

impl<T: Real> Resolvent<T> for SharedCholesky<T> {
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        _: Layout,
        matrices: &dyn Matrices<T>,
    ) -> Result<(), DataError> {
        let (columns, block) = (repeated(matrices).copies, repeated(matrices).block());
        self.columns = columns.clone();
        self.column.allocate(3 * columns.layout.total())?;
        self.inner.analyse(memory, columns.layout, &block)
    }

    fn factor(
        &mut self,
        memory: &mut Memory<'_, T>,
        system: &System<'_, T>,
        stale: Stale,
    ) -> Result<(), Breakdown> {
        self.columns.gather(system.penalty, 0, &mut self.column);
        self.columns.gather(system.scale, 0, &mut self.column[self.columns.layout.total()..]);
        let block = repeated(system.matrices).block();
        let (system, _) = one_column(system, (self.columns.layout, &block), &mut self.column);
        self.inner.factor(memory, &system, stale)
    }

    fn solve(&mut self, memory: &mut Memory<'_, T>, system: &System<'_, T>, rhs: &mut [T]) {
        let block = repeated(system.matrices).block();
        let (system, one) = one_column(system, (self.columns.layout, &block), &mut self.column);
        for j in 0..self.columns.count {
            let one = &mut one[..rhs.len() / self.columns.count];
            self.columns.gather(rhs, j, one);
            self.inner.solve(memory, &system, one);
            self.columns.scatter(one, j, rhs);
        }
    }

    fn cost(&self) -> Cost {
        let one = Resolvent::<T>::cost(&self.inner);
        Cost { solve: self.columns.count as f64 * one.solve, ..one }
    }

    /// Each row of a matrix gets its geometric mean. Equal penalties come back bit for bit.
    fn tie(&self, _: Layout, penalty: &mut [T]) {
        let count = self.columns.count;
        for (_, first) in self.columns.spans(0..penalty.len(), 0) {
            let height = first.len();
            for i in first {
                let (row, base) = ((0..count).map(|j| i + j * height), penalty[i]);
                let others = row.clone().map(|at| penalty[at]).filter(|&other| other != base);
                let logs: f64 = others.map(|other| Float::ln((other / base).wide())).sum();
                let mean = base * T::of(Float::exp(logs / count as f64));
                row.for_each(|at| penalty[at] = mean);
            }
        }
    }
}

impl<T: Real> fmt::Display for SharedCholesky<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "one factor for all {} columns: {}", self.columns.count, self.inner)
    }
}
