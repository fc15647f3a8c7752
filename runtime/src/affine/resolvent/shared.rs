//! One dense factor for all the columns of the matrix variables.

use core::fmt;

use num_traits::Float;

use super::{Cost, DenseCholesky, Resolvent, System};
use crate::affine::matrices::{DenseMatrices, RepeatedMatrices};
use crate::data::DataError;
use crate::math::{Breakdown, Buffer, Real};
use crate::model::{Columns, Layout, Stale};

/// Every column has the same system, provided that it has the same penalties.
#[derive(Clone)]
pub struct SharedCholesky<B, const RUNS: usize> {
    columns: Columns<RUNS>,
    inner: DenseCholesky<B>,
    /// One column's penalties, scales and right-hand side.
    memory: B,
}

/// The system of one column, from what `memory` holds, and room for its right-hand side.
fn one_column<'a, T: Real, B: Buffer<Item = T>, const RUNS: usize>(
    system: &System<'a, T, RepeatedMatrices<B, RUNS>>,
    memory: &'a mut [T],
) -> (System<'a, T, DenseMatrices<B, B>>, &'a mut [T]) {
    let System { matrices, magnitude, shift, threads, .. } = *system;
    let (layout, matrices) = (matrices.columns.layout, &matrices.block);
    let (kept, rhs) = memory.split_at_mut(2 * layout.total());
    let (penalty, scale) = kept.split_at(layout.total());
    (System { layout, matrices, penalty, scale, magnitude, shift, threads }, rhs)
}

impl<T: Real, B: Buffer<Item = T>, const RUNS: usize> Resolvent<T, RepeatedMatrices<B, RUNS>>
    for SharedCholesky<B, RUNS>
{
    const EMPTY: Self = Self {
        columns: Columns::EMPTY,
        inner: <DenseCholesky<B> as Resolvent<T, DenseMatrices<B, B>>>::EMPTY,
        memory: B::EMPTY,
    };

    fn analyse(
        &mut self,
        _: Layout,
        matrices: &RepeatedMatrices<B, RUNS>,
    ) -> Result<(), DataError> {
        self.columns = matrices.columns;
        self.memory.allocate(3 * self.columns.layout.total())?;
        self.inner.analyse(self.columns.layout, &matrices.block)
    }

    fn factor(
        &mut self,
        system: &System<'_, T, RepeatedMatrices<B, RUNS>>,
        stale: Stale,
    ) -> Result<(), Breakdown> {
        self.columns.gather(system.penalty, 0, &mut self.memory);
        self.columns.gather(system.scale, 0, &mut self.memory[self.columns.layout.total()..]);
        self.inner.factor(&one_column(system, &mut self.memory).0, stale)
    }

    fn solve(&mut self, system: &System<'_, T, RepeatedMatrices<B, RUNS>>, rhs: &mut [T]) {
        let (system, one) = one_column(system, &mut self.memory);
        for j in 0..self.columns.count {
            let one = &mut one[..rhs.len() / self.columns.count];
            self.columns.gather(rhs, j, one);
            self.inner.solve(&system, one);
            self.columns.scatter(one, j, rhs);
        }
    }

    fn cost(&self) -> Cost {
        let one = Resolvent::<T, DenseMatrices<B, B>>::cost(&self.inner);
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

impl<T: Real, B: Buffer<Item = T>, const RUNS: usize> fmt::Display for SharedCholesky<B, RUNS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "one factor for all {} columns: {}", self.columns.count, self.inner)
    }
}
