//! Where the method finds the columns of `K`.

use crate::affine::Matrices;
use crate::affine::matrices::design::{Data, Design};
use crate::affine::matrices::{Csr, Stored};
use crate::math::counting::distribute;
use crate::math::{Heap, OutOfMemory, Real};
use crate::model::Layout;

/// Only a matrix that is stored by rows needs a copy.
#[derive(Clone)]
pub struct Source<T: Real>(Option<Transpose<T>>);

#[derive(Clone)]
struct Transpose<T: Real> {
    starts: Heap<u32>,
    rows: Heap<u32>,
    values: Heap<T>,
    current: bool,
}

impl<T: Real> Source<T> {
    pub fn new(layout: Layout, matrices: &dyn Matrices<T>) -> Result<Self, OutOfMemory> {
        if matrices.is_in_place() || !matches!(matrices.stored(), Stored::Sparse(_)) {
            return Ok(Self(None));
        }
        let starts = matrices.sparse().rows().starts;
        let entries = (starts[layout.rows()] - starts[0]) as usize;
        let (rows, values) = (Heap::zeros(entries)?, Heap::zeros(entries)?);
        let starts = Heap::zeros(layout.variables() + 1)?;
        Ok(Self(Some(Transpose { starts, rows, values, current: false })))
    }

    pub fn invalidate(&mut self) {
        self.0.iter_mut().for_each(|transpose| transpose.current = false);
    }

    /// Brings the copy up to date.
    pub fn update(&mut self, matrices: &dyn Matrices<T>) {
        let Some(Transpose { starts, rows, values, current: current @ false }) = &mut self.0 else {
            return;
        };
        let (matrix, cursors) = (matrices.sparse().rows(), &mut starts[1..]);
        let entries = || {
            let row = move |i: usize| matrix.row(i).map(move |(j, value)| (j, (i as u32, value)));
            (0..matrix.starts.len() - 1).flat_map(row)
        };
        cursors.fill(0);
        entries().for_each(|(j, _)| cursors[j] += 1);
        cursors.iter_mut().fold(0, |start, cursor| start + core::mem::replace(cursor, start));
        distribute(cursors, entries(), |at, entry| (rows[at], values[at]) = entry);
        *current = true;
    }

    pub fn design<'a>(&'a self, layout: Layout, matrices: &'a dyn Matrices<T>) -> Design<'a, T> {
        matrices.design().unwrap_or_else(|| {
            let data = match &self.0 {
                Some(Transpose { starts, rows, values, .. }) => {
                    Data::Sparse(Csr { starts, columns: rows, values })
                }
                None => Data::Dense(matrices.dense().rows(layout.rows())),
            };
            Design::plain(data, layout.rows())
        })
    }
}
