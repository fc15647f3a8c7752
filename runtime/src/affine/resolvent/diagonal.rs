//! Systems that need no factorisation.

use core::fmt;

use super::{Cost, Resolvent, System};
use crate::affine::Matrices;
use crate::data::DataError;
use crate::math::vector::update;
use crate::math::{Breakdown, Empty, Memory, Real};
use crate::model::{Layout, Stale};

/// For a diagonal `P` and rows with one entry each, so that `P + KᵀρK` is diagonal.
///
/// Its memory holds one inverse for each variable.
#[derive(Clone)]
pub struct Diagonal(Cost);

impl Empty for Diagonal {
    const EMPTY: Self = Self(Cost::FREE);
}

impl<T: Real> Resolvent<T> for Diagonal {
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        layout: Layout,
        _: &dyn Matrices<T>,
    ) -> Result<(), DataError> {
        let work = (layout.variables() + 4 * layout.rows()) as f64;
        self.0 = Cost { factor: 2.0 * work, solve: work };
        Ok(memory.reals.allocate(layout.variables())?)
    }

    fn factor(
        &mut self,
        memory: &mut Memory<'_, T>,
        system: &System<'_, T>,
        _: Stale,
    ) -> Result<(), Breakdown> {
        let (own, rows) = system.penalty.split_at(memory.reals.len());
        system.matrices.curvature(rows, &mut memory.reals);
        update(&mut memory.reals, [own], |curvature, [own]| (curvature + own).recip());
        Ok(())
    }

    fn solve(&mut self, memory: &mut Memory<'_, T>, system: &System<'_, T>, rhs: &mut [T]) {
        let n = memory.reals.len();
        let (x, rows) = rhs.split_at_mut(n);
        eliminate_rows(system, x, rows, |x| update(x, [&memory.reals], |x, [inverse]| x * inverse));
    }

    fn cost(&self) -> Cost {
        self.0
    }
}

impl fmt::Display for Diagonal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("in closed form, as the system is diagonal")
    }
}

/// Solves the system, given a solver for `P + diag ρₓ + KᵀρK`.
pub(super) fn eliminate_rows<T: Real>(
    system: &System<'_, T>,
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

impl Empty for Explicit {
    const EMPTY: Self = Self(Cost::FREE);
}

impl<T: Real> Resolvent<T> for Explicit {
    fn analyse(
        &mut self,
        _: &mut Memory<'_, T>,
        _: Layout,
        matrices: &dyn Matrices<T>,
    ) -> Result<(), DataError> {
        self.0.solve = matrices.product_cost();
        Ok(())
    }

    fn factor(
        &mut self,
        _: &mut Memory<'_, T>,
        _: &System<'_, T>,
        _: Stale,
    ) -> Result<(), Breakdown> {
        Ok(())
    }

    fn solve(&mut self, _: &mut Memory<'_, T>, system: &System<'_, T>, rhs: &mut [T]) {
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
