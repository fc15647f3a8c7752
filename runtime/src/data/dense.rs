//! Dense storage, and the checked way into it.

use core::ops::{Deref, DerefMut};
use core::sync::atomic::{AtomicBool, Ordering};

use super::error::{DataError, Fault, Place};
use super::rule::{Rule, Structure};
use super::value::{Entries, Grid, MatrixValue, SparseValue, VectorValue};
use super::{DataEntry, psd, symmetry};
use crate::math::{Borrowed, Buffer, OutOfMemory, Real, threads, vector};

/// This many entries are still in the cache when they are read a second time.
pub(super) const CACHED: usize = 2048;

/// A vector or a column-major matrix. Its setters allocate nothing, and change nothing if they fail.
#[derive(Clone)]
pub struct Dense<B> {
    values: B,
    rows: usize,
    cols: usize,
}

impl<B: Buffer> Dense<B> {
    /// Holds nothing.
    pub const EMPTY: Self = Self { values: B::EMPTY, rows: 0, cols: 0 };

    /// Becomes a `rows`×`cols` matrix of zeros, or stays as it is.
    pub fn allocate(&mut self, rows: usize, cols: usize) -> Result<(), OutOfMemory> {
        self.values.allocate(rows.checked_mul(cols).ok_or(OutOfMemory)?)?;
        (self.rows, self.cols) = (rows, cols);
        Ok(())
    }

    /// The entry in row `i` and column `j`.
    #[inline]
    pub fn at(&self, i: usize, j: usize) -> B::Item {
        debug_assert!(i < self.rows);
        self.values[i + j * self.rows]
    }
}

impl<T: DataEntry, B: Buffer<Item = T>> Dense<B> {
    /// Checks and copies a vector.
    #[inline]
    pub fn set_vector(&mut self, rule: Rule, value: &impl VectorValue<T>) -> Result<(), DataError> {
        T::read_vector(&mut self.values, rule, value)
    }

    /// Checks and copies a matrix that need not be symmetric.
    #[inline]
    pub fn set_matrix(&mut self, rule: Rule, value: &impl MatrixValue<T>) -> Result<(), DataError> {
        T::read_matrix(&mut self.values, self.rows, self.cols, rule, value)
    }

    /// [`Dense::set_matrix`] for `build`, which has no old value to keep.
    #[inline]
    pub fn fill_matrix(
        &mut self,
        rule: Rule,
        mut value: impl MatrixValue<T>,
    ) -> Result<(), DataError> {
        let Self { values, rows, cols } = self;
        T::fill_matrix(values.lend(), (*rows, *cols), rule, &mut value)
    }

    /// Checks and copies a symmetric matrix. `spare` is long enough for a copy.
    pub fn set_symmetric(
        &mut self,
        rule: Rule,
        value: &impl MatrixValue<T>,
        spare: &mut [T],
    ) -> Result<(), DataError> {
        T::read_symmetric(self.through(spare), rule, value)
    }

    /// Checks a sparse matrix and spreads it out. `spare` is long enough for a copy.
    pub fn set_sparse(
        &mut self,
        rule: Rule,
        value: &impl SparseValue<T>,
        spare: &mut [T],
    ) -> Result<(), DataError> {
        T::read_spread(self.through(spare), rule, value)
    }

    fn through<'a>(&'a mut self, spare: &'a mut [T]) -> Through<'a, T> {
        let shape = (self.rows, self.cols);
        Through { values: &mut self.values, shape, spare, inline: B::INLINE }
    }
}

/// A matrix whose new value is tried in `spare` first.
pub struct Through<'a, T> {
    pub(super) values: &'a mut [T],
    pub(super) shape: (usize, usize),
    pub(super) spare: &'a mut [T],
    pub(super) inline: bool,
}

impl<T: Real> Through<'_, T> {
    pub(super) fn read_symmetric(self, rule: Rule, value: &dyn Grid<T>) -> Result<(), DataError> {
        let fill = |out: &mut [T]| {
            copy(out, rule, value);
            Ok(())
        };
        check_shape(value.grid_shape(), self.shape)
            .and_then(|()| check_entries(rule, value, Place::Entry))
            .and_then(|()| self.set(rule, &fill))
            .map_err(|fault| rule.error(fault))
    }

    pub(super) fn read_spread(self, rule: Rule, value: &dyn Entries<T>) -> Result<(), DataError> {
        let rows = self.shape.0;
        let add_up = |out: &mut [T]| {
            out.fill(T::ZERO);
            value.visit_entries(&mut |i, j, term| {
                out[i + j * rows] += term;
                rule.check_term(term, i, j)
            })?;
            if !rule.admits_all(out) {
                let mut sums = out.iter().enumerate();
                sums.try_for_each(|(k, &sum)| rule.check_sum(sum, k % rows, k / rows))?;
            }
            rule.saturate(out);
            Ok(())
        };
        check_shape(value.entries_shape(), self.shape)
            .and_then(|()| self.set(rule, &add_up))
            .map_err(|fault| rule.error(fault))
    }

    /// Keeps what `fill` writes, if it has the rule's structure.
    fn set(self, rule: Rule, fill: &dyn Fn(&mut [T]) -> Result<(), Fault>) -> Result<(), Fault> {
        let ((rows, cols), spare) = (self.shape, &mut self.spare[..self.values.len()]);
        fill(spare)?;
        if rule.structure != Structure::General {
            if rows != cols {
                return Err(Fault::NotSquare { rows, cols });
            }
            symmetry::symmetrise(spare, rows)?;
        }
        if rule.structure == Structure::Psd {
            // The test overwrites its matrix.
            psd::check(spare, rows, self.inline)?;
            fill(spare)?;
            symmetry::symmetrise(spare, rows)?;
        }
        self.values.copy_from_slice(spare);
        Ok(())
    }
}

impl<B: Buffer> Deref for Dense<B> {
    type Target = [B::Item];

    #[inline]
    fn deref(&self) -> &[B::Item] {
        &self.values
    }
}

impl<B: Buffer> DerefMut for Dense<B> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [B::Item] {
        &mut self.values
    }
}

/// Checks a vector, and only then copies it to `out`.
pub fn read_vector<T: Real>(
    out: &mut [T],
    rule: Rule,
    value: &dyn Grid<T>,
) -> Result<(), DataError> {
    match value.grid_shape() {
        (found, 1) if found != out.len() => Err(Fault::Length { found, expected: out.len() }),
        shape => check_shape(shape, (out.len(), 1)),
    }
    .and_then(|()| check_entries(rule, value, |i, _| Place::Index(i)))
    .map_err(|fault| rule.error(fault))?;
    copy(out, rule, value);
    Ok(())
}

/// Checks a matrix's shape and entries, and only then copies it to `out`. Symmetry is not checked.
pub fn read_matrix<T: Real>(
    out: &mut [T],
    rows: usize,
    cols: usize,
    rule: Rule,
    value: &dyn Grid<T>,
) -> Result<(), DataError> {
    check_matrix((rows, cols), rule, value)?;
    copy(&mut out[..rows * cols], rule, value);
    Ok(())
}

pub(super) fn check_matrix<T: Real>(
    shape: (usize, usize),
    rule: Rule,
    value: &dyn Grid<T>,
) -> Result<(), DataError> {
    check_shape(value.grid_shape(), shape)
        .and_then(|()| check_entries(rule, value, Place::Entry))
        .map_err(|fault| rule.error(fault))
}

/// Checks a matrix in the pass that copies it, or takes it over. After an error `out` holds anything.
pub fn fill_matrix<T: Real>(
    mut out: Borrowed<'_, T>,
    (rows, cols): (usize, usize),
    rule: Rule,
    value: &mut dyn Grid<T>,
) -> Result<(), DataError> {
    check_shape(value.grid_shape(), (rows, cols)).map_err(|fault| rule.error(fault))?;
    #[cfg(feature = "alloc")]
    if let (Borrowed::Heap(heap), Some(values)) = (&mut out, value.grid_vec())
        && rule.admits_all(values)
    {
        **heap = core::mem::take(values).into();
        rule.saturate(heap);
        return Ok(());
    }
    let (out, refused) = (&mut out[..rows * cols], AtomicBool::new(value.is_mirrored()));
    let copy = |out: &mut [T], run: &[T]| {
        for (out, run) in out.chunks_mut(CACHED).zip(run.chunks(CACHED)) {
            out.copy_from_slice(run);
            if !rule.admits_all(run) {
                refused.store(true, Ordering::Relaxed);
            }
        }
    };
    let shared = by_columns(value, |columns, _| {
        threads::for_each_column(out, rows, rows, |j, out| copy(out, columns[j]));
    });
    if !shared && !value.is_mirrored() {
        let mut rest = &mut *out;
        value.grid_runs(&mut |run| copy(rest.split_off_mut(..run.len()).unwrap_or_default(), run));
    }
    if refused.into_inner() {
        // The slower way finds the fault.
        return read_matrix(out, rows, cols, rule, value);
    }
    rule.saturate(out);
    Ok(())
}

pub(super) fn check_shape(found: (usize, usize), expected: (usize, usize)) -> Result<(), Fault> {
    if found == expected { Ok(()) } else { Err(Fault::Shape { found, expected }) }
}

fn check_entries<T: Real>(
    rule: Rule,
    value: &dyn Grid<T>,
    place: fn(usize, usize) -> Place,
) -> Result<(), Fault> {
    let (rows, cols) = value.grid_shape();
    value.check_rows()?;
    if value.is_mirrored() && rows != cols {
        return Err(Fault::NotSquare { rows, cols });
    }
    let mut admitted = true;
    let shared = by_columns(value, |columns, each| {
        let refused = AtomicBool::new(false);
        threads::share(columns.chunks(each), |columns| {
            if !columns.iter().all(|column| rule.admits_all(column)) {
                refused.store(true, Ordering::Relaxed);
            }
        });
        admitted = !refused.into_inner();
    });
    if !shared {
        value.grid_runs(&mut |run| admitted &= rule.admits_all(run));
    }
    if admitted {
        return Ok(());
    }
    (0..rows * cols).try_for_each(|k| {
        let (i, j) = value.grid_source(k % rows, k / rows);
        rule.check(value.grid_entry(i, j), place(i, j))
    })
}

fn copy<T: Real>(out: &mut [T], rule: Rule, value: &dyn Grid<T>) {
    let shared = by_columns(value, |columns, _| {
        let rows = columns[0].len();
        threads::for_each_column(&mut out[..rows * columns.len()], rows, rows, |j, out| {
            out.copy_from_slice(columns[j]);
        });
    });
    if !shared {
        let mut done = 0;
        value.grid_runs(&mut |run| {
            vector::copy(&mut out[done..][..run.len()], run);
            done += run.len();
        });
    }
    rule.saturate(out);
}

/// Gives `pass` the columns and how many each thread is to take, if threads can share a pass over
/// them. Returns whether it did.
fn by_columns<T>(value: &dyn Grid<T>, mut pass: impl FnMut(&[&[T]], usize)) -> bool {
    let (rows, cols) = value.grid_shape();
    let pieces = threads::tasks(rows * cols, threads::ENTRIES).min(cols);
    pieces > 1 && value.grid_columns(&mut |columns| pass(columns, cols.div_ceil(pieces)))
}
