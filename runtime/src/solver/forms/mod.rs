//! The forms in which the loop may take a problem.
//!
//! The saddle point and Fenchel's dual need no linear system. Both work on the user's own `x` and `y`,
//! and reach a term's conjugate by Moreau's identity. So their answer needs no way back, and is judged
//! as any other.

mod coordinates;
mod dual;
mod factor_free;
mod linearised;
mod saddle;

use core::fmt;

pub use self::factor_free::FactorFree;
use super::iteration::Iteration;
use super::run::Stop;
use crate::math::{Empty, Memory, OutOfMemory, Persist, Real, compiled_parts};
use crate::model::Stale;
use crate::newton::Structure;

/// What runs before the primal splitting, which takes every problem. Its `Display` says which form
/// `build` has settled on and why, for `explain()`.
pub trait Form<T: Real>: fmt::Display {
    /// The most that a factor may cost and still be of use, in products with the matrices.
    fn dearest_factor(&self, _tolerance: f64) -> Option<f64> {
        None
    }

    /// Decides how long it may run, and allocates.
    fn analyse(
        &mut self,
        _memory: &mut Memory<'_, T>,
        _structure: Structure<'_, T>,
        _tolerance: f64,
    ) -> Result<(), OutOfMemory> {
        Ok(())
    }

    /// Hears what has changed since the last solve.
    fn invalidate(&mut self, _stale: Stale) {}

    /// Ends the run, or leaves in the answer the point from which the primal splitting goes on.
    /// `cold` says whether that is zero.
    fn run(
        &mut self,
        _memory: &mut Memory<'_, T>,
        _on: &mut Iteration<'_, '_, T>,
        _cold: &mut bool,
    ) -> Option<Stop<T>> {
        None
    }
}

/// The primal splitting from the start.
#[derive(Clone)]
pub struct Primal;

impl Empty for Primal {
    const EMPTY: Self = Self;
}

impl<T: Real> Form<T> for Primal {}

impl Persist for Primal {}

impl fmt::Display for Primal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the primal")
    }
}

compiled_parts!(CompiledForm for Form:
    Primal,
    FactorFree<T, false, false>, FactorFree<T, false, true>,
    FactorFree<T, true, false>, FactorFree<T, true, true>,
);
