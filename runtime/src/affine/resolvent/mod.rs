//! Solvers for the system behind the affine resolvent,
//!
//! ```text
//! [ P + diag ρₓ      Kᵀ     ] [ x ]   [ b₁ ]
//! [      K       −diag 1/ρ  ] [ ν ] = [ b₂ ]
//! ```
//!
//! It is quasi-definite for every positive penalty `ρ`, so a singular `P` and redundant equalities
//! need no special care.

mod banded;
#[cfg(feature = "std")]
mod cached;
#[cfg(feature = "std")]
mod choice;
mod cholesky;
mod condensed;
mod diagonal;
#[cfg(feature = "std")]
mod fill;
#[cfg(feature = "std")]
mod grid;
#[cfg(feature = "alloc")]
mod iterative;
#[cfg(feature = "std")]
mod ldl;
#[cfg(feature = "std")]
mod normal;
#[cfg(feature = "std")]
mod pencil;
#[cfg(feature = "alloc")]
mod shared;

use core::fmt;
use core::ops::Range;

pub use banded::Banded;
#[cfg(feature = "std")]
pub use cached::Cached;
#[cfg(feature = "std")]
pub use choice::SparseChoice;
pub use cholesky::DenseCholesky;
pub use condensed::Condensed;
pub use diagonal::{Diagonal, Explicit};
#[cfg(feature = "std")]
pub use grid::{Action, ByKind, Cosine, Records, Spectral, Sums, Sweeper, Vectors};
#[cfg(feature = "alloc")]
pub use iterative::ConjugateGradients;
#[cfg(feature = "std")]
pub use ldl::SparseLdl;
#[cfg(feature = "std")]
pub use pencil::Pencil;
#[cfg(feature = "alloc")]
pub use shared::SharedCholesky;

use super::Matrices;
use super::fronts::{Frontal, Fronts};
use crate::api::Deadline;
use crate::data::DataError;
use crate::math::vector::assign;
use crate::math::{Breakdown, Memory, Persist, Real, compiled_parts};
use crate::model::{Layout, Model, Stale};

/// Estimated work, in multiplications by an entry of a sparse matrix.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    pub factor: f64,
    pub solve: f64,
}

impl Cost {
    pub const FREE: Self = Self { factor: 0.0, solve: 0.0 };
    /// A multiplication in a dense matrix-vector product.
    pub const STREAMED: f64 = 0.15;
    /// A multiplication in a blocked matrix-matrix product.
    pub const BLOCKED: f64 = 0.04;
}

/// What defines the system.
#[derive(Clone, Copy)]
pub struct System<'a, T> {
    pub layout: Layout,
    pub matrices: &'a dyn Matrices<T>,
    /// `ρ` for each entry of `z`. On a residual row it is the row's weight.
    pub penalty: &'a [T],
    /// `scale · z` has entries of like size, and `magnitude · scale²` is a natural penalty.
    pub scale: &'a [T],
    pub magnitude: T,
    /// What a factorisation may add to its diagonal, in natural units, after one has broken down.
    pub shift: T,
}

/// What an iterative resolvent is about to solve for.
#[derive(Clone, Copy)]
pub enum Guess {
    /// A new state, from the image of the last.
    Step,
    /// An accepted candidate, from its inexact image.
    Candidate,
}

/// A way to solve the system. Its `Display` says which, for `explain()`.
pub trait Resolvent<T: Real>: fmt::Display {
    /// Does the work that depends on the structure alone, and allocates.
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        layout: Layout,
        matrices: &dyn Matrices<T>,
    ) -> Result<(), DataError>;

    /// Follows [`Resolvent::analyse`], for one that needs the entries that the matrices leave out
    /// while they are zero.
    fn analyse_pattern(
        &mut self,
        _memory: &mut Memory<'_, T>,
        _model: &dyn Model<T>,
        _matrices: &dyn Matrices<T>,
    ) -> Result<(), DataError> {
        Ok(())
    }

    /// Hears, before [`Resolvent::analyse`], how many products with the matrices a factor is worth, if
    /// a form that needs none comes first.
    fn limit_factor(&mut self, _products: Option<f64>) {}

    /// Hears that the matrices have changed.
    fn invalidate(&mut self) {}

    /// The fronts by which it eliminates the equalities, if it has any.
    fn fronts(&self) -> Option<&Fronts> {
        None
    }

    fn lend_fronts<'a>(&'a mut self, _memory: &'a mut Memory<'_, T>) -> Option<Frontal<'a, T>> {
        None
    }

    /// Factors for the present penalty. `stale` is what else has changed since the last call.
    fn factor(
        &mut self,
        memory: &mut Memory<'_, T>,
        system: &System<'_, T>,
        stale: Stale,
    ) -> Result<(), Breakdown>;

    /// Replaces `(b₁, b₂)` by `(x, ν)`. If `rhs` stops before the residual rows, their `b₂` is zero
    /// and their `ν` is not wanted.
    fn solve(&mut self, memory: &mut Memory<'_, T>, system: &System<'_, T>, rhs: &mut [T]);

    fn cost(&self) -> Cost;

    /// The work of the last solve, which only an iterative resolvent cannot foretell.
    fn last_solve_work(&self) -> u64 {
        self.cost().solve as u64
    }

    /// The entries of `z` that the iteration carries: either all but the residual rows, or
    /// [`Layout::proximal`] if free variables and equalities are eliminated.
    fn split(&self, layout: Layout) -> Range<usize> {
        0..layout.residual_rows().start
    }

    /// Applies the linear part of the resolvent to a vector over [`Resolvent::split`]. `work` is as
    /// long as `z`.
    fn apply(
        &mut self,
        memory: &mut Memory<'_, T>,
        system: &System<'_, T>,
        direction: &[T],
        out: &mut [T],
        work: &mut [T],
    ) {
        apply_by_solving(self, memory, system, direction, [out, work]);
    }

    /// Gives one penalty to entries that must share it. `penalty` is as long as `z`.
    fn tie(&self, _layout: Layout, _penalty: &mut [T]) {}

    /// Whether solves are inexact. Images then do not add up, and there is no factor for Newton steps.
    fn is_iterative(&self) -> bool {
        false
    }

    /// Whether a new step costs next to nothing, so that it may change often and by little.
    fn changes_freely(&self) -> bool {
        false
    }

    /// Lends its fused pass over a grid, with the pivots, if it has one.
    #[cfg(feature = "std")]
    fn sweeper(&mut self) -> Option<(&mut Sweeper<T>, &mut [T])> {
        None
    }

    /// Hears that a solve of the problem begins.
    fn begin(&mut self, _deadline: Deadline) {}

    /// Starts the next solve from the variables of an image, and lets it stop early.
    fn guess(&mut self, _image: &[T], _purpose: Guess) {}
}

/// [`Resolvent::apply`] by one solve.
fn apply_by_solving<T: Real>(
    resolvent: &mut (impl Resolvent<T> + ?Sized),
    memory: &mut Memory<'_, T>,
    system: &System<'_, T>,
    direction: &[T],
    [out, work]: [&mut [T]; 2],
) {
    let (layout, penalty) = (system.layout, system.penalty);
    let (n, split) = (layout.variables(), resolvent.split(layout));
    let rhs = &mut work[..layout.residual_rows().start];
    let (variables, rows) = direction.split_at(n - split.start);
    rhs[..split.start].fill(T::ZERO);
    assign(&mut rhs[split.start..n], [&penalty[split.start..], variables], |[p, d]| p * d);
    rhs[n..split.end].copy_from_slice(rows);
    rhs[split.end..].fill(T::ZERO);
    resolvent.solve(memory, system, rhs);
    let (out_variables, out_rows) = out.split_at_mut(variables.len());
    out_variables.copy_from_slice(&rhs[split.start..n]);
    assign(out_rows, [rows, &rhs[n..], &penalty[n..]], |[d, nu, p]| d + nu / p);
}

compiled_parts!(CompiledResolvent for Resolvent:
    Banded, Condensed<false>, Condensed<true>, DenseCholesky<false>, Diagonal, Explicit,
    #[cfg(feature = "alloc")] DenseCholesky<true>,
    #[cfg(feature = "alloc")] SharedCholesky<T>,
    #[cfg(feature = "alloc")] ConjugateGradients<T>,
    #[cfg(feature = "std")] ConjugateGradients<T, Spectral<T>>,
    #[cfg(feature = "std")] Cosine<T, false>,
    #[cfg(feature = "std")] Cosine<T, true>,
    #[cfg(feature = "std")] Pencil<T, false>,
    #[cfg(feature = "std")] Pencil<T, true>,
    #[cfg(feature = "std")] SparseChoice<T>,
    #[cfg(feature = "std")] Cached<T, SparseChoice<T>>,
);

// What these keep is in their buffers, or follows from the matrices and the penalty.
impl Persist for Banded {}
impl<const FAER: bool> Persist for DenseCholesky<FAER> {}
impl Persist for Diagonal {}
impl Persist for Explicit {}
#[cfg(feature = "alloc")]
impl<T: Real> Persist for SharedCholesky<T> {}
#[cfg(feature = "alloc")]
impl<T: Real, G> Persist for ConjugateGradients<T, G> {}
#[cfg(feature = "std")]
impl<T: Real, const SWEPT: bool> Persist for Cosine<T, SWEPT> {}
