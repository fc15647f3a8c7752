//! The exact resolvent where the system is `dI + a·DᵀD + b·EᵀE` on each grid, and diagonal elsewhere.
//!
//! `D` goes down the columns and `E` along the rows. A cosine transform of the columns leaves one
//! tridiagonal system along each row, and those are eliminated side by side, a column at a time.

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use splitgen_linalg::CosineTransform;

use super::{Laplacian, describe, eigenvalues};
use crate::affine::resolvent::diagonal::eliminate_rows;
use crate::affine::{Cost, Matrices, Resolvent, System};
use crate::math::threads::{self, ENTRIES};
use crate::math::vector::{assign, clear, update};
use crate::math::{Buffer, Heap, OutOfMemory, Real};
use crate::model::{Layout, Stale};

#[derive(Clone)]
pub struct Cosine<T: Real> {
    /// In the order of their places.
    planes: Vec<Plane<T>>,
    /// The inverse of each variable's pivot.
    pivots: Heap<T>,
    cost: Cost,
}

#[derive(Clone)]
struct Plane<T> {
    laplacian: Laplacian,
    transform: CosineTransform<T>,
    eigenvalues: Vec<T>,
    /// One column.
    carried: Vec<T>,
    /// `b`.
    across: T,
}

impl<T: Real> Plane<T> {
    /// Turns `d` at each cell into the inverse pivots. A pivot is `b + e`, but for the last, and
    /// `e ← d + aλ + be/(b + e)` has no cancellation however large `b` is.
    fn factor(&mut self, penalty: &[T], pivots: &mut [T]) {
        let ([down, across], diagonal) = (self.laplacian.weights(penalty), pivots[0]);
        let (excess, height) = (&mut *self.carried, self.eigenvalues.len());
        let last = self.laplacian.grid.width - 1;
        self.across = across;
        excess.fill(T::ZERO);
        for (j, column) in pivots.chunks_exact_mut(height).enumerate() {
            let link = if j < last { across } else { T::ZERO };
            update(excess, [&self.eigenvalues], |kept, [value]| diagonal + down * value + kept);
            assign(column, [excess], |[excess]| (excess + link).recip());
            update(excess, [column], |excess, [inverse]| across * excess * inverse);
        }
    }

    fn solve(&mut self, pivots: &[T], x: &mut [T]) {
        let Self { transform, carried, across, .. } = self;
        let (height, across) = (carried.len(), *across);
        let scale = T::of(2.0 / height as f64);
        // One thread transforms each column while it is in the cache. Several share them all at once.
        let shared = threads::pieces(x.len(), ENTRIES) > 1;
        if shared {
            T::cosine_forward(transform, x);
        }
        carried.fill(T::ZERO);
        for (column, pivots) in x.chunks_exact_mut(height).zip(pivots.chunks_exact(height)) {
            if !shared {
                T::cosine_forward(transform, column);
            }
            update(column, [carried, pivots], |b, [left, inverse]| {
                (scale * b + across * left) * inverse
            });
            carried.copy_from_slice(column);
        }
        carried.fill(T::ZERO);
        for (column, pivots) in x.chunks_exact_mut(height).zip(pivots.chunks_exact(height)).rev() {
            update(carried, [column, pivots], |right, [u, inverse]| u + across * inverse * right);
            column.copy_from_slice(carried);
            if !shared {
                T::cosine_backward(transform, column);
            }
        }
        if shared {
            T::cosine_backward(transform, x);
        }
    }
}

impl<T: Real> Cosine<T> {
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

impl<T: Real, X: Matrices<T>> Resolvent<T, X> for Cosine<T> {
    const EMPTY: Self =
        Self { planes: Vec::new(), pivots: Heap::EMPTY, cost: Cost { factor: 0.0, solve: 0.0 } };

    fn analyse(&mut self, layout: Layout, matrices: &X) -> Result<(), OutOfMemory> {
        self.pivots.allocate(layout.variables())?;
        self.cost.solve = 6.0 * layout.total() as f64;
        let plane = |laplacian: Laplacian| {
            let eigenvalues = eigenvalues(laplacian.grid.height);
            let (transform, carried) = (T::cosine_plan(eigenvalues.len()), eigenvalues.clone());
            Plane { laplacian, transform, eigenvalues, carried, across: T::ZERO }
        };
        self.planes = Laplacian::all(layout, matrices).into_iter().map(plane).collect();
        self.planes.sort_by_key(|plane| plane.laplacian.grid.start);
        Ok(())
    }

    fn factor(&mut self, system: &System<'_, T, X>, _: Stale) -> bool {
        let (own, rows) = system.penalty.split_at(self.pivots.len());
        system.matrices.curvature_off_grid(rows, &mut self.pivots);
        update(&mut self.pivots, [own], |curvature, [own]| curvature + own);
        let mut done = 0;
        for plane in &mut self.planes {
            let cells = plane.laplacian.grid.range();
            update(&mut self.pivots[done..cells.start], [], |pivot, []| pivot.recip());
            plane.factor(system.penalty, &mut self.pivots[cells.clone()]);
            done = cells.end;
        }
        update(&mut self.pivots[done..], [], |pivot, []| pivot.recip());
        true
    }

    fn solve(&mut self, system: &System<'_, T, X>, rhs: &mut [T]) {
        let (x, rows) = rhs.split_at_mut(self.pivots.len());
        eliminate_rows(system, x, rows, |x| self.invert(x));
    }

    fn cost(&self) -> Cost {
        self.cost
    }

    fn changes_freely(&self) -> bool {
        true
    }

    fn split(&self, layout: Layout) -> Range<usize> {
        layout.proximal()
    }

    /// The image of a direction is `(x, Kx)`, which takes fewer passes than its multiplier does.
    fn apply(&mut self, system: &System<'_, T, X>, direction: &[T], out: &mut [T], work: &mut [T]) {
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

impl<T: Real> fmt::Display for Cosine<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        describe(f, self.planes.iter().map(|plane| &plane.laplacian))?;
        f.write_str(", with nothing to factor")
    }
}
