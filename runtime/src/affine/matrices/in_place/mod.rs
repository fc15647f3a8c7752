//! `K` read in place from the user's data matrix, beside a diagonal `P`.

mod copy;
mod operations;

use std::sync::{Mutex, PoisonError};

use self::copy::LazyCopy;
use self::operations::InPlace;
use super::design::{Data, Design};
use super::{Csr, Format, Visit};
use crate::math::matrix::Matrix;
use crate::math::{Buffer, Empty, Heap, Memory, OutOfMemory, Real};
use crate::model::{Model, Predictor, Rows, Samples, Stale};

/// For a model with a [`Predictor`]. A factorisation gets a copy of `K`, which is `DENSE` or by rows.
pub struct DesignFormat<T: Real, const DENSE: bool> {
    /// Of `P`.
    diagonal: Heap<T>,
    factors: Heap<T>,
    intercept: Heap<T>,
    copied: Heap<u32>,
    /// Two vectors by response and one over the variables, for the products.
    work: Mutex<Heap<T>>,
    copy: Option<LazyCopy<T>>,
}

impl<T: Real, const DENSE: bool> Empty for DesignFormat<T, DENSE> {
    const EMPTY: Self = Self {
        diagonal: Heap::EMPTY,
        factors: Heap::EMPTY,
        intercept: Heap::EMPTY,
        copied: Heap::EMPTY,
        work: Mutex::new(Heap::EMPTY),
        copy: None,
    };
}

impl<T: Real, const DENSE: bool> Clone for DesignFormat<T, DENSE> {
    fn clone(&self) -> Self {
        Self {
            diagonal: self.diagonal.clone(),
            factors: self.factors.clone(),
            intercept: self.intercept.clone(),
            copied: self.copied.clone(),
            work: Mutex::new(self.work.lock().unwrap_or_else(PoisonError::into_inner).clone()),
            copy: self.copy.clone(),
        }
    }
}

fn predictor<T: Real>(model: &dyn Model<T>) -> Predictor<'_, T> {
    model.predictor().expect("the plan has found a predictor")
}

/// Notes the variable of each row that has one.
struct Copies<'a>(core::slice::IterMut<'a, u32>);

impl<T: Real> Rows<T> for Copies<'_> {
    fn add(&mut self, column: usize, _: T) {
        self.0.next().into_iter().for_each(|copied| *copied = column as u32);
    }

    fn next_row(&mut self) {}

    fn skip(&mut self, _: usize) {}
}

impl<T: Real, const DENSE: bool> DesignFormat<T, DENSE> {
    fn design<'a>(&'a self, model: &'a dyn Model<T>) -> Design<'a, T> {
        let Predictor {
            samples,
            shape: [m, n],
            responses,
            coefficients,
            intercept,
            rows,
            interleaved,
        } = predictor(model);
        let data = match samples {
            Samples::Dense(values) => Data::Dense(Matrix::new(values, m, n)),
            Samples::Sparse(matrix) => {
                let (starts, columns, values) = matrix.compressed_columns();
                Data::Sparse(Csr { starts, columns, values })
            }
        };
        Design {
            data,
            samples: m,
            responses,
            factors: &self.factors,
            coefficients,
            intercept: intercept.map(|start| (start, &*self.intercept)),
            first_row: rows.start - self.diagonal.len(),
            interleaved,
            copied: &self.copied,
        }
    }
}

impl<T: Real, const DENSE: bool> Format<T> for DesignFormat<T, DENSE> {
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        model: &dyn Model<T>,
    ) -> Result<bool, OutOfMemory> {
        let (layout, Predictor { shape: [m, _], rows, intercept, .. }) =
            (model.layout(), predictor(model));
        self.diagonal.allocate(layout.variables())?;
        self.factors.allocate(m)?;
        self.intercept.allocate(intercept.map_or(0, |_| m))?;
        self.copied.allocate(layout.rows() - rows.len)?;
        self.work = Mutex::new(Heap::zeros(2 * rows.len + layout.variables())?);
        self.copy = Some(LazyCopy::reserve(self.design(model), model, DENSE)?);
        self.assemble(memory, model, Stale::MATRICES);
        Ok(true)
    }

    fn assemble(&mut self, _: &mut Memory<'_, T>, model: &dyn Model<T>, stale: Stale) {
        if stale.touches(Stale::HESSIAN) {
            self.diagonal.fill(T::ZERO);
            model.quadratic(&mut |weight, a, b| {
                self.diagonal[a.column] += (weight + weight) * a.factor * b.factor;
            });
        }
        if stale.touches(Stale::ROWS) {
            model.sample_factors(&mut self.factors, &mut self.intercept);
            model.rows(&mut Copies(self.copied.iter_mut()));
        }
        if stale.touches(Stale::HESSIAN | Stale::ROWS) {
            self.copy.iter_mut().for_each(LazyCopy::forget);
        }
    }

    fn open(&self, _: &Memory<'_, T>, model: &dyn Model<T>, visit: Visit<'_, T>) {
        let (design, copy) =
            (self.design(model), self.copy.as_ref().expect("it has been analysed"));
        visit(&InPlace { design, diagonal: &self.diagonal, work: &self.work, copy });
    }
}
