//! The copy of a design that a factorisation reads. `build` reserves it, and its first use fills it.

use std::sync::{Mutex, OnceLock, PoisonError};

use crate::affine::matrices::design::{Data, Design};
use crate::affine::matrices::{Csr, DenseFormat, SparseMatrices, Stored};
use crate::math::{Heap, OutOfMemory, Real, padded};
use crate::model::{Columns, Layout, Model};

#[derive(Clone)]
enum Shape {
    /// By rows, after the diagonal of `P`.
    Sparse,
    /// The diagonal of `P`, and then the block by columns.
    Dense,
    /// The same for the first response alone.
    Repeated(Columns),
}

#[derive(Clone)]
struct Buffers<T: Real> {
    values: Heap<T>,
    /// Where the rows of `P` and of `K` start, and the columns of the entries.
    indices: Heap<u32>,
}

pub struct LazyCopy<T: Real> {
    shape: Shape,
    layout: Layout,
    /// The buffers are in one of these two.
    unfilled: Mutex<Option<Buffers<T>>>,
    filled: OnceLock<Buffers<T>>,
}

impl<T: Real> Clone for LazyCopy<T> {
    fn clone(&self) -> Self {
        let unfilled = self.unfilled.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let (shape, filled) = (self.shape.clone(), self.filled.clone());
        Self { shape, layout: self.layout, unfilled: Mutex::new(unfilled), filled }
    }
}

/// The data, if they are the dense block as they stand.
fn as_given<'a, T: Real>(design: Design<'a, T>) -> Option<&'a [T]> {
    let Data::Dense(a) = design.data else { return None };
    (design.intercept.is_none() && design.factors.iter().all(|&f| f == T::ONE)).then_some(a.values)
}

impl<T: Real> LazyCopy<T> {
    pub fn reserve(
        design: Design<'_, T>,
        model: &dyn Model<T>,
        dense: bool,
    ) -> Result<Self, OutOfMemory> {
        let mut repeats = false;
        model.columns(&mut |_| repeats = true);
        let (shape, layout) = match (dense, repeats.then(|| Columns::of(model))) {
            (false, _) => (Shape::Sparse, model.layout()),
            (true, None) => (Shape::Dense, model.layout()),
            (true, Some(columns)) => (Shape::Repeated(columns.clone()), columns.layout),
        };
        let [values, indices] = if dense {
            [DenseFormat::capacity(layout, true, false), 0]
        } else {
            let entries = design.entries().saturating_add(layout.variables());
            i32::try_from(entries).map_err(|_| OutOfMemory)?;
            [entries, layout.total() + 2 + entries]
        };
        let buffers = Buffers { values: Heap::zeros(values)?, indices: Heap::zeros(indices)? };
        Ok(Self { shape, layout, unfilled: Mutex::new(Some(buffers)), filled: OnceLock::new() })
    }

    /// Hears that the matrices have changed.
    pub fn forget(&mut self) {
        if let Some(buffers) = self.filled.take() {
            self.unfilled = Mutex::new(Some(buffers));
        }
    }

    /// Whether the copy has whole rows.
    pub fn has_rows(&self) -> bool {
        !matches!(self.shape, Shape::Repeated(_))
    }

    pub fn get<'a>(&'a self, design: Design<'a, T>, diagonal: &[T]) -> Stored<'a, T> {
        let Buffers { values, indices } = self.filled.get_or_init(|| {
            let unfilled = self.unfilled.lock().unwrap_or_else(PoisonError::into_inner).take();
            let mut buffers = unfilled.expect("the buffers are in one place or the other");
            match &self.shape {
                Shape::Sparse => self.fill_rows(&mut buffers, design, diagonal),
                _ => self.fill_block(&mut buffers.values, design, diagonal),
            }
            buffers
        });
        let block = || DenseFormat::diagonal(self.layout).view(values, as_given(design));
        match &self.shape {
            Shape::Dense => Stored::Dense(block()),
            Shape::Repeated(columns) => Stored::Repeated(block().copied(columns)),
            Shape::Sparse => {
                let (starts, columns) = indices.split_at(self.layout.total() + 2);
                let (own, rows) = starts.split_at(diagonal.len() + 1);
                let [hessian, rows] = [own, rows].map(|starts| Csr { starts, columns, values });
                Stored::Sparse(SparseMatrices::new(self.layout, hessian, rows))
            }
        }
    }

    fn fill_block(&self, values: &mut [T], design: Design<'_, T>, diagonal: &[T]) {
        let (own, block) = values.split_at_mut(padded(self.layout.variables()));
        match &self.shape {
            Shape::Repeated(columns) => columns.gather(diagonal, 0, own),
            _ => own[..diagonal.len()].copy_from_slice(diagonal),
        }
        let intercept_first =
            design.intercept.is_some_and(|(start, _)| start < design.coefficients);
        for feature in (0..design.features()).filter(|_| as_given(design).is_none()) {
            let place = (feature + usize::from(intercept_first)) % design.features();
            let column = design.of_response_mut(block, place);
            design.column(feature).write(0..design.samples, design.factors, column);
        }
    }

    /// Sorts the entries into rows by counting.
    fn fill_rows(&self, buffers: &mut Buffers<T>, design: Design<'_, T>, diagonal: &[T]) {
        let (n, Buffers { values, indices }) = (diagonal.len(), buffers);
        let (starts, columns) = indices.split_at_mut(self.layout.total() + 2);
        values[..n].copy_from_slice(diagonal);
        columns[..n].iter_mut().zip(0..).for_each(|(column, j)| *column = j);
        let (own, cursors) = starts.split_at_mut(n + 2);
        own.iter_mut().zip(0..).for_each(|(start, j)| *start = j.min(n as u32));
        cursors.fill(0);
        design.for_each_entry(|i, _, _| cursors[i] += 1);
        cursors
            .iter_mut()
            .fold(n as u32, |start, cursor| start + core::mem::replace(cursor, start));
        design.for_each_entry(|i, j, value| {
            (columns[cursors[i] as usize], values[cursors[i] as usize]) = (j as u32, value);
            cursors[i] += 1;
        });
    }
}
