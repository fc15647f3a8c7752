//! `P` and `K` that repeat one dense block for each column of the matrix variables.

use core::ops::Range;

use super::dense::{Copies, Span};
use super::{DenseFormat, DenseMatrices, Format, Stored, Visit};
use crate::math::{Empty, Memory, OutOfMemory, Real};
use crate::model::{Columns, FirstColumn, Model, Stale};

/// Stores the block once.
#[derive(Clone)]
pub struct RepeatedFormat {
    columns: Columns,
    block: DenseFormat,
}

pub type RepeatedMatrices<'a, T> = DenseMatrices<'a, T, &'a Columns>;

impl Empty for RepeatedFormat {
    const EMPTY: Self = Self { columns: Columns::EMPTY, block: DenseFormat::EMPTY };
}

impl<T: Real> Format<T> for RepeatedFormat {
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        model: &dyn Model<T>,
    ) -> Result<bool, OutOfMemory> {
        self.columns = Columns::of(model);
        self.block.analyse(memory, &FirstColumn(model, &self.columns))
    }

    fn assemble(&mut self, memory: &mut Memory<'_, T>, model: &dyn Model<T>, stale: Stale) {
        self.block.assemble(memory, &FirstColumn(model, &self.columns), stale);
    }

    fn open(&self, memory: &Memory<'_, T>, _: &dyn Model<T>, visit: Visit<'_, T>) {
        visit(&self.block.view(&memory.reals, None).copied(&self.columns));
    }
}

impl Copies for &Columns {
    fn count(self) -> usize {
        self.count
    }

    fn spans(self, part: Range<usize>, j: usize) -> impl Iterator<Item = Span> {
        Columns::spans(self, part, j)
    }

    fn stored<'a, T>(matrices: DenseMatrices<'a, T, Self>) -> Stored<'a, T>
    where
        Self: 'a,
    {
        Stored::Repeated(matrices)
    }
}
