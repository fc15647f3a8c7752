//! Sparse storage, and the checked way into it.

use core::ops::Range;

use super::compressed::{Compressed, reserved};
use super::dense::{CACHED, check_shape};
use super::error::{DataError, Fault};
use super::rule::{Rule, Structure};
use super::value::{Csc, Entries};
use super::{psd_sparse, root, symmetry};
use crate::math::{Real, zeros};

/// A sparse matrix that can be read by rows and by columns, sorted and without repeats.
#[derive(Clone, Debug)]
pub struct Sparse<T> {
    columns: Compressed<T>,
    /// Nothing for a symmetric matrix, whose rows are its columns.
    rows: Option<Compressed<T>>,
}

impl<T> Sparse<T> {
    /// Holds nothing.
    pub const EMPTY: Self = Self { columns: Compressed::EMPTY, rows: None };
}

impl<T: Real> Sparse<T> {
    /// Checks and copies a value, in linear time but for the test that it is semidefinite.
    ///
    /// Explicit zeros stay, so the pattern does not depend on the numbers.
    pub fn read(
        rule: Rule,
        rows: usize,
        cols: usize,
        value: &dyn Entries<T>,
    ) -> Result<Self, DataError> {
        check_shape(value.entries_shape(), (rows, cols))
            .and_then(|()| collect(rule, value))
            .and_then(|columns| Self::checked(rule, columns, rows))
            .map_err(|fault| rule.error(fault))
    }

    fn checked(rule: Rule, mut columns: Compressed<T>, rows: usize) -> Result<Self, Fault> {
        let cols = columns.lines();
        if !rule.admits_all(&columns.values) {
            for j in 0..cols {
                columns.line(j).try_for_each(|(i, sum)| rule.check_sum(sum, i, j))?;
            }
        }
        rule.saturate(&mut columns.values);
        if rule.structure == Structure::General && !rule.keeps_rows {
            return Ok(Self { columns, rows: Some(Compressed::EMPTY) });
        }
        let transpose = columns.transposed(rows)?;
        if rule.structure == Structure::General {
            return Ok(Self { columns, rows: Some(transpose) });
        }
        if rows != cols {
            return Err(Fault::NotSquare { rows, cols });
        }
        if columns != transpose {
            columns = symmetrised(&columns, &transpose)?;
        }
        if rule.structure == Structure::Psd {
            psd_sparse::check(&columns)?;
        }
        Ok(Self { columns, rows: None })
    }

    /// An `R` with `RᵀR` equal to a semidefinite matrix.
    pub(super) fn root(rule: Rule, matrix: &Self) -> Result<Self, DataError> {
        let order = matrix.columns.lines();
        let columns = root::rows(&matrix.columns).and_then(|rows| rows.transposed(order));
        let root = columns.map_err(Fault::from).and_then(|it| Self::checked(rule, it, order));
        root.map_err(|fault| rule.error(fault))
    }

    /// Whether the two have their entries in the same places.
    pub fn same_pattern(&self, other: &Self) -> bool {
        self.columns.starts == other.columns.starts
            && self.columns.indices == other.columns.indices
            && self.by_rows().lines() == other.by_rows().lines()
    }

    /// The columns and values of row `i`, from left to right.
    #[inline]
    pub fn row(&self, i: usize) -> impl ExactSizeIterator<Item = (usize, T)> + Clone + '_ {
        self.by_rows().line(i)
    }

    /// The rows and values of column `j`, from top to bottom.
    #[inline]
    pub fn column(&self, j: usize) -> impl ExactSizeIterator<Item = (usize, T)> + Clone + '_ {
        self.columns.line(j)
    }

    /// As [`Sparse::row`], in some of the columns.
    #[inline]
    pub fn row_within(
        &self,
        i: usize,
        cols: Range<usize>,
    ) -> impl Iterator<Item = (usize, T)> + '_ {
        self.by_rows().within(i, cols)
    }

    /// As [`Sparse::column`], in some of the rows.
    #[inline]
    pub fn column_within(
        &self,
        j: usize,
        rows: Range<usize>,
    ) -> impl Iterator<Item = (usize, T)> + '_ {
        self.columns.within(j, rows)
    }

    /// Where the columns start, and the rows and values of their entries.
    pub fn compressed_columns(&self) -> (&[u32], &[u32], &[T]) {
        (&self.columns.starts, &self.columns.indices, &self.columns.values)
    }

    /// The entry in row `i` and column `j`, by bisection.
    #[inline]
    pub fn at(&self, i: usize, j: usize) -> T {
        self.columns.at(j, i)
    }

    /// The number of stored entries.
    #[inline]
    pub fn stored(&self) -> usize {
        self.columns.values.len()
    }

    /// Adds to the gradient of entry `(i, j)`, among those of the stored entries by columns. In symmetric
    /// matrices of some `order`, side by side, it shares that with its mirror.
    #[inline]
    pub fn add_gradient(
        &self,
        gradients: &mut [T],
        (i, j): (usize, usize),
        order: Option<usize>,
        value: T,
    ) {
        let mirror = order.and_then(|order| self.columns.position(i + j - j % order, j % order));
        let share = if mirror.is_some() { T::of(0.5) * value } else { value };
        self.columns.position(j, i).into_iter().chain(mirror).for_each(|at| gradients[at] += share);
    }

    #[inline]
    fn by_rows(&self) -> &Compressed<T> {
        self.rows.as_ref().unwrap_or(&self.columns)
    }
}

/// The value's columns, sorted, with repeats added up.
fn collect<T: Real>(rule: Rule, value: &dyn Entries<T>) -> Result<Compressed<T>, Fault> {
    let (rows, cols) = value.entries_shape();
    if rows.max(cols) >= u32::MAX as usize {
        return Err(Fault::TooLarge);
    }
    if let Some(columns) = value.as_csc().map(|csc| copy_sorted(rule, csc)).transpose()?.flatten() {
        return Ok(columns);
    }
    let (mut lengths, mut sorted, mut last) = (zeros::<u32>(cols + 1)?, true, None);
    value.visit_entries(&mut |i, j, term| {
        lengths[j + 1] = lengths[j + 1].checked_add(1).ok_or(Fault::TooLarge)?;
        sorted &= last.replace((j, i)) < Some((j, i));
        rule.check_term(term, i, j)
    })?;
    let mut columns = Compressed::with_lengths(lengths)?;
    value.visit_entries(&mut |i, j, term| {
        columns.place(j, i, term);
        Ok(())
    })?;
    if !sorted {
        columns = columns.transposed(rows)?.transposed(cols)?;
        columns.add_repeats();
    }
    Ok(columns)
}

/// Checks and copies in one pass. There is no copy if anything is out of order or amiss.
fn copy_sorted<T: Real>(rule: Rule, csc: Csc<'_, T>) -> Result<Option<Compressed<T>>, Fault> {
    let ((rows, _), ([colptr, rowidx], given)) = (csc.entries_shape(), csc.parts()?);
    u32::try_from(given.len()).map_err(|_| Fault::TooLarge)?;
    let (mut starts, mut indices, mut values) =
        (reserved(colptr.len())?, reserved(given.len())?, reserved(given.len())?);
    starts.extend(colptr.iter().map(|&start| start as u32));
    // An index may fail to rise only where a column starts.
    let inner = colptr.windows(2).filter(|ends| 0 < ends[0] && ends[0] < ends[1]);
    let allowed = inner.filter(|ends| rowidx[ends[0]] <= rowidx[ends[0] - 1]).count();
    let (mut falls, mut admitted) = (0, true);
    for first in (0..given.len()).step_by(CACHED) {
        let part = first..given.len().min(first + CACHED);
        indices.extend(rowidx[part.clone()].iter().map(|&i| i.min(rows) as u32));
        values.extend_from_slice(&given[part.clone()]);
        let run = &indices[first.saturating_sub(1)..];
        falls += run.iter().zip(&run[1..]).fold(0, |count, (a, b)| count + u32::from(b <= a));
        admitted &= run.iter().fold(true, |all, &i| all & (i != rows as u32));
        admitted &= rule.admits_all(&given[part]);
    }
    Ok((admitted && falls as usize == allowed).then_some(Compressed { starts, indices, values }))
}

/// The mean of a matrix and its transpose, on the union of their patterns.
fn symmetrised<T: Real>(
    matrix: &Compressed<T>,
    transpose: &Compressed<T>,
) -> Result<Compressed<T>, Fault> {
    let (order, noise) = (matrix.lines(), symmetry::noise(&matrix.values));
    let mut diagonal = reserved(order)?;
    diagonal.extend((0..order).map(|k| matrix.at(k, k)));
    let len = matrix.values.len().saturating_mul(2);
    let mut mean =
        Compressed { starts: zeros(order + 1)?, indices: reserved(len)?, values: reserved(len)? };
    for j in 0..order {
        let mut sides = [matrix, transpose].map(|side| side.line(j).peekable());
        while let Some(i) = sides.iter_mut().filter_map(|side| Some(side.peek()?.0)).min() {
            let pair = sides.each_mut().map(|side| {
                side.next_if(|&(index, _)| index == i).map_or(T::ZERO, |(_, value)| value)
            });
            mean.indices.push(i as u32);
            mean.values.push(symmetry::mean((i, j), pair, |k| diagonal[k], noise)?);
        }
        mean.starts[j + 1] = u32::try_from(mean.indices.len()).map_err(|_| Fault::TooLarge)?;
    }
    Ok(mean)
}
