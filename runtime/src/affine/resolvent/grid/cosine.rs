//! The exact resolvent where the system is `dI + a·DᵀD + b·EᵀE` on each grid, and diagonal elsewhere.
//!
//! `D` goes down the columns and `E` along the rows.

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use splitgen_linalg::CosineTransform;

use super::sweep::Sweeper;
use super::{Laplacian, Tridiagonals, describe};
use crate::affine::resolvent::diagonal::eliminate_rows;
use crate::affine::{Cost, Matrices, Resolvent, System};
use crate::data::DataError;
use crate::math::vector::{assign, clear, update};
use crate::math::{Breakdown, Buffer, Empty, Heap, Memory, Real};
use crate::model::{Layout, Stale};

/// A shorter column is too little work for what a sweep spends on each.
const LEAST_HEIGHT: usize = 16;

/// With `SWEPT` the model is one grid and nothing else, and can be iterated in sweeps.
#[derive(Clone)]
pub struct Cosine<T: Real, const SWEPT: bool = false> {
    /// In the order of their places.
    planes: Vec<Plane<T>>,
    /// The inverse of each variable's pivot.
    pivots: Heap<T>,
    cost: Cost,
    sweeper: Option<Sweeper<T>>,
}

#[derive(Clone)]
struct Plane<T> {
    laplacian: Laplacian,
    transform: CosineTransform<T>,
    tridiagonals: Tridiagonals<T>,
}

impl<T: Real> Plane<T> {
    fn solve(&mut self, pivots: &[T], x: &mut [T]) {
        T::cosine_forward(&mut self.transform, x);
        self.tridiagonals.solve(pivots, x);
        T::cosine_backward(&mut self.transform, x);
    }
}

impl<T: Real, const SWEPT: bool> Cosine<T, SWEPT> {
    /// Applies the inverse of `P + diag ρₓ + KᵀρK`.
    fn invert(&mut self, x: &mut [T]) {
        let mut done = 0;
        for plane in &mut self.planes {
            let cells = plane.laplacian.grid.range();
            update(&mut x[done..cells.start], [&self.pivots[done..]], |x, [inverse]| x * inverse);
            plane.solve(&self.pivots[cells.clone()], &mut x[cells.clone()]);
            done = cells.end;
        }
        update(&mut x[done..], [&self.pivots[done..]], |x, [inverse]| x * inverse);
    }
}

impl<T: Real, const SWEPT: bool> Empty for Cosine<T, SWEPT> {
    const EMPTY: Self =
        Self { planes: Vec::new(), pivots: Heap::EMPTY, cost: Cost::FREE, sweeper: None };
}

impl<T: Real, const SWEPT: bool> Resolvent<T> for Cosine<T, SWEPT> {
    fn analyse(
        &mut self,
        _: &mut Memory<'_, T>,
        layout: Layout,
        matrices: &dyn Matrices<T>,
    ) -> Result<(), DataError> {
        self.pivots.allocate(layout.variables())?;
        self.cost.solve = 6.0 * layout.total() as f64;
        let plane = |laplacian: Laplacian| {
            let grid = laplacian.grid;
            Plane {
                laplacian,
                transform: T::cosine_plan(grid.height),
                tridiagonals: Tridiagonals::new(grid),
            }
        };
        self.planes = Laplacian::all(layout, matrices).into_iter().map(plane).collect();
        self.planes.sort_by_key(|plane| plane.laplacian.grid.start);
        let tall = |plane: &&Plane<T>| SWEPT && plane.laplacian.grid.height >= LEAST_HEIGHT;
        let sweeper = |plane: &Plane<T>| Sweeper::new(plane.laplacian.grid, layout, matrices);
        self.sweeper = self.planes.first().filter(tall).map(sweeper).transpose()?;
        Ok(())
    }

    fn factor(
        &mut self,
        _: &mut Memory<'_, T>,
        system: &System<'_, T>,
        _: Stale,
    ) -> Result<(), Breakdown> {
        let (own, rows) = system.penalty.split_at(self.pivots.len());
        system.matrices.curvature_off_grid(rows, &mut self.pivots);
        update(&mut self.pivots, [own], |curvature, [own]| curvature + own);
        let mut done = 0;
        for plane in &mut self.planes {
            let cells = plane.laplacian.grid.range();
            update(&mut self.pivots[done..cells.start], [], |pivot, []| pivot.recip());
            let (pivots, weights) =
                (&mut self.pivots[cells.clone()], plane.laplacian.weights(system.penalty));
            plane.tridiagonals.factor(pivots[0], weights, pivots);
            done = cells.end;
        }
        update(&mut self.pivots[done..], [], |pivot, []| pivot.recip());
        Ok(())
    }

    fn solve(&mut self, _: &mut Memory<'_, T>, system: &System<'_, T>, rhs: &mut [T]) {
        let (x, rows) = rhs.split_at_mut(self.pivots.len());
        eliminate_rows(system, x, rows, |x| self.invert(x));
    }

    fn cost(&self) -> Cost {
        self.cost
    }

    fn sweeper(&mut self) -> Option<(&mut Sweeper<T>, &mut [T])> {
        Some((self.sweeper.as_mut()?, &mut self.pivots))
    }

    fn changes_freely(&self) -> bool {
        true
    }

    fn split(&self, layout: Layout) -> Range<usize> {
        layout.proximal()
    }

    /// The image of a direction is `(x, Kx)`, which takes fewer passes than its multiplier does.
    fn apply(
        &mut self,
        _: &mut Memory<'_, T>,
        system: &System<'_, T>,
        direction: &[T],
        out: &mut [T],
        work: &mut [T],
    ) {
        let Layout { free, owned, .. } = system.layout;
        let x = &mut work[..free + owned];
        assign(out, [&system.penalty[free..], direction], |[penalty, d]| penalty * d);
        let (variables, rows) = out.split_at_mut(owned);
        clear(&mut x[..free]);
        x[free..].copy_from_slice(variables);
        system.matrices.add_adjoint(rows, x);
        self.invert(x);
        variables.copy_from_slice(&x[free..]);
        clear(rows);
        system.matrices.add_rows(x, rows);
    }

    fn tie(&self, _: Layout, penalty: &mut [T]) {
        for Plane { laplacian, .. } in &self.planes {
            laplacian.tie(penalty);
            let cells = &mut penalty[laplacian.grid.range()];
            cells.fill(super::mean(cells));
        }
    }
}

impl<T: Real, const SWEPT: bool> fmt::Display for Cosine<T, SWEPT> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        describe(f, self.planes.iter().map(|plane| &plane.laplacian))?;
        f.write_str(", with nothing to factor")?;
        self.sweeper.iter().try_for_each(|_| f.write_str(", in sweeps"))
    }
}
