//! Dense Cholesky of the normal equations of a design, which needs no ordering and no copy of the rows.

use core::fmt;

use super::diagonal::eliminate_rows;
use super::{Cost, Resolvent, System};
use crate::affine::Matrices;
use crate::affine::matrices::design::{Design, Products};
use crate::data::DataError;
use crate::math::vector::update;
use crate::math::{Breakdown, Heap, Memory, OutOfMemory, Real, Scratch, cholesky};
use crate::model::{Layout, Stale};

/// `P + diag ρₓ + KᵀρK` has one block for each response.
#[derive(Clone)]
pub struct NormalEquations<T: Real> {
    order: usize,
    cost: Cost,
    factors: Heap<T>,
    products: Products<T>,
    /// Over the rows by response, over the variables, and over one block.
    roots: Heap<T>,
    diagonal: Heap<T>,
    block: Heap<T>,
    square: Heap<T>,
    scratch: Scratch,
}

fn design<T: Real>(matrices: &dyn Matrices<T>) -> Design<'_, T> {
    matrices.design().expect("only a design is given normal equations")
}

impl<T: Real> NormalEquations<T> {
    pub fn new(design: Design<'_, T>) -> Result<Self, OutOfMemory> {
        let (order, count, mut scratch) = (design.features(), design.responses, Scratch::EMPTY);
        if !scratch.reserve(cholesky::scratch_bytes::<T>(order)) {
            return Err(OutOfMemory);
        }
        let (size, gram) = (order as f64, design.gram_cost(order, order, design.entries() / count));
        let cost = Cost {
            factor: count as f64 * (gram + Cost::BLOCKED * size.powi(3) / 6.0),
            solve: count as f64 * Cost::STREAMED * size * size + 2.0 * design.pass_cost(),
        };
        Ok(Self {
            order,
            cost,
            factors: Heap::zeros(count.saturating_mul(order * order))?,
            products: Products::new(design.samples, order)?,
            roots: Heap::zeros(count * design.samples)?,
            diagonal: Heap::zeros(count * order)?,
            block: Heap::zeros(order)?,
            square: Heap::zeros(order * order)?,
            scratch,
        })
    }
}

impl<T: Real> Resolvent<T> for NormalEquations<T> {
    fn analyse(
        &mut self,
        _: &mut Memory<'_, T>,
        _: Layout,
        _: &dyn Matrices<T>,
    ) -> Result<(), DataError> {
        Ok(())
    }

    fn factor(
        &mut self,
        _: &mut Memory<'_, T>,
        system: &System<'_, T>,
        _: Stale,
    ) -> Result<(), Breakdown> {
        let (design, order) = (design(system.matrices), self.order);
        let (own, rows) = system.penalty.split_at(self.diagonal.len());
        system.matrices.curvature(&[], &mut self.diagonal);
        update(&mut self.diagonal, [own], |p, [own]| p + own);
        design.copies().for_each(|(i, j)| self.diagonal[j] += rows[i]);
        design.gather(rows, &mut self.roots, |factor, penalty| factor * penalty.sqrt());
        let raise = T::ONE + T::of(4.0) * T::EPSILON + system.shift;
        for (response, factor) in self.factors.chunks_exact_mut(order * order).enumerate() {
            let roots = design.of_response(&self.roots, response);
            factor.fill(T::ZERO);
            let (column, add) =
                (|j| (design.column(j), roots), |i, j, v| factor[i * order + j] += v);
            self.products.visit(design, 0..order, column, &mut self.square, add);
            for (j, pivot) in factor.iter_mut().step_by(order + 1).enumerate() {
                *pivot = raise * (*pivot + self.diagonal[design.variable(j, response)]);
            }
            cholesky::factor::<T, true>(factor, order, &mut self.scratch)?;
        }
        Ok(())
    }

    fn solve(&mut self, _: &mut Memory<'_, T>, system: &System<'_, T>, rhs: &mut [T]) {
        let (design, block) = (design(system.matrices), &mut *self.block);
        let (x, rows) = rhs.split_at_mut(self.diagonal.len());
        eliminate_rows(system, x, rows, |b: &mut [T]| {
            for (response, factor) in self.factors.chunks_exact(block.len().pow(2)).enumerate() {
                let places = (0..block.len()).map(|j| design.variable(j, response));
                places.clone().zip(&mut *block).for_each(|(j, entry)| *entry = b[j]);
                cholesky::solve(factor, block);
                places.zip(&*block).for_each(|(j, &entry)| b[j] = entry);
            }
        });
    }

    fn cost(&self) -> Cost {
        self.cost
    }
}

impl<T: Real> fmt::Display for NormalEquations<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let order = self.order;
        write!(
            f,
            "dense Cholesky of the normal equations, of order {order}; a sparse factor would fill in"
        )
    }
}
