//! Systems that need no factorisation.

use core::fmt;

use super::{Cost, Resolvent, System};
use crate::affine::Matrices;
use crate::data::DataError;
use crate::math::vector::update;
use crate::math::{Breakdown, Buffer, Real};
use crate::model::{Layout, Stale};

/// For a diagonal `P` and rows with one entry each, so that `P + KᵀρK` is diagonal.
///
/// `B` holds one number for each variable.
#[derive(Clone)]
pub struct Diagonal<B> {
    inverse: B,
    cost: Cost,
}

impl<T: Real, X: Matrices<T>, B: Buffer<Item = T>> Resolvent<T, X> for Diagonal<B> {
    const EMPTY: Self = Self { inverse: B::EMPTY, cost: Cost { factor: 0.0, solve: 0.0 } };

    fn analyse(&mut self, layout: Layout, _: &X) -> Result<(), DataError> {
        let work = (layout.variables() + 4 * layout.rows()) as f64;
        self.cost = Cost { factor: 2.0 * work, solve: work };
        Ok(self.inverse.allocate(layout.variables())?)
    }

    fn factor(&mut self, system: &System<'_, T, X>, _: Stale) -> Result<(), Breakdown> {
        let (own, rows) = system.penalty.split_at(self.inverse.len());
        system.matrices.curvature(rows, &mut self.inverse);
        update(&mut self.inverse, [own], |curvature, [own]| (curvature + own).recip());
        Ok(())
    }

    fn solve(&mut self, system: &System<'_, T, X>, rhs: &mut [T]) {
        let n = self.inverse.len();
        let (x, rows) = rhs.split_at_mut(n);
        eliminate_rows(system, x, rows, |x| update(x, [&self.inverse], |x, [inverse]| x * inverse));
    }

    fn cost(&self) -> Cost {
        self.cost
    }
}

impl<B> fmt::Display for Diagonal<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("in closed form, as the system is diagonal")
    }
}

/// Solves the system, given a solver for `P + diag ρₓ + KᵀρK`.
pub(super) fn eliminate_rows<T: Real, X: Matrices<T>>(
    system: &System<'_, T, X>,
    x: &mut [T],
    rows: &mut [T],
    normal: impl FnOnce(&mut [T]),
) {
    if rows.is_empty() {
        return normal(x);
    }
    let penalty = &system.penalty[x.len()..];
    update(rows, [penalty], |b, [penalty]| penalty * b);
    system.matrices.add_adjoint(rows, x);
    normal(x);
    update(rows, [penalty], |b, [penalty]| -b / penalty);
    system.matrices.add_rows(x, rows);
    update(rows, [penalty], |gap, [penalty]| penalty * gap);
}

/// The system without its matrices, for a method that takes a gradient step in place of a solve.
#[derive(Clone)]
pub struct Explicit(Cost);

impl<T: Real, X: Matrices<T>> Resolvent<T, X> for Explicit {
    const EMPTY: Self = Self(Cost { factor: 0.0, solve: 0.0 });

    fn analyse(&mut self, _: Layout, matrices: &X) -> Result<(), DataError> {
        self.0.solve = matrices.product_cost();
        Ok(())
    }

    fn factor(&mut self, _: &System<'_, T, X>, _: Stale) -> Result<(), Breakdown> {
        Ok(())
    }

    fn solve(&mut self, system: &System<'_, T, X>, rhs: &mut [T]) {
        let (x, rows) = rhs.split_at_mut(system.layout.variables());
        update(rows, [&system.penalty[x.len()..]], |b, [penalty]| -b * penalty);
        update(x, [system.penalty], |b, [penalty]| b / penalty);
    }

    fn cost(&self) -> Cost {
        self.0
    }
}

impl fmt::Display for Explicit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a gradient step, with no linear system")
    }
}
