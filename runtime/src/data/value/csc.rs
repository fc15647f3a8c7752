//! Compressed sparse columns in the user's own slices.

use super::{Entries, Fault, SparseValue, Visitor};

/// A sparse matrix in compressed sparse column form, borrowed from three slices.
#[derive(Clone, Copy, Debug)]
pub struct Csc<'a, T> {
    rows: usize,
    cols: usize,
    colptr: &'a [usize],
    rowidx: &'a [usize],
    values: &'a [T],
}

impl<'a, T> Csc<'a, T> {
    /// Column `j` has `values[k]` in row `rowidx[k]`, for each `k` in `colptr[j]..colptr[j + 1]`.
    ///
    /// Indices count from zero. Rows may come in any order, and repeats add up. The solver that
    /// takes the matrix checks it, and answers a mistake with a [`DataError`](crate::data::DataError).
    #[must_use]
    pub const fn new(
        rows: usize,
        cols: usize,
        colptr: &'a [usize],
        rowidx: &'a [usize],
        values: &'a [T],
    ) -> Self {
        Self { rows, cols, colptr, rowidx, values }
    }

    /// The three slices, once the pointers are known to fit the other two.
    #[cfg(feature = "alloc")]
    pub(in crate::data) fn parts(&self) -> Result<([&'a [usize]; 2], &'a [T]), Fault> {
        self.check_pointers().map(|()| ([self.colptr, self.rowidx], self.values))
    }

    fn check_pointers(&self) -> Result<(), Fault> {
        let (colptr, cols, indices) = (self.colptr, self.cols, self.rowidx.len());
        if colptr.len().checked_sub(1) != Some(cols) {
            Err(Fault::PointerCount { found: colptr.len(), cols })
        } else if colptr[0] != 0 {
            Err(Fault::FirstPointer { found: colptr[0] })
        } else if let Some(j) = colptr.windows(2).position(|pair| pair[1] < pair[0]) {
            Err(Fault::FallingPointer { index: j + 1, found: colptr[j + 1], before: colptr[j] })
        } else if colptr[cols] != indices {
            Err(Fault::LastPointer { found: colptr[cols], indices })
        } else if self.values.len() != indices {
            Err(Fault::ValueCount { found: self.values.len(), indices })
        } else {
            Ok(())
        }
    }
}

impl<T: Copy> SparseValue<T> for Csc<'_, T> {}

impl<T: Copy> Entries<T> for Csc<'_, T> {
    fn entries_shape(&self) -> (usize, usize) {
        (self.rows, self.cols)
    }

    fn as_csc(&self) -> Option<Csc<'_, T>> {
        Some(*self)
    }

    fn visit_entries(&self, visit: Visitor<'_, T>) -> Result<(), Fault> {
        self.check_pointers()?;
        for (column, ends) in self.colptr.windows(2).enumerate() {
            for index in ends[0]..ends[1] {
                let row = self.rowidx[index];
                if row >= self.rows {
                    return Err(Fault::RowIndex { index, column, found: row, rows: self.rows });
                }
                visit(row, column, self.values[index])?;
            }
        }
        Ok(())
    }
}
