//! Steps that follow from the curvature of the affine block.

use super::{Start, StepRule};
use crate::math::Real;
use crate::method::curvature::lipschitz;
use crate::problem::Problem;

/// Giselsson and Boyd's `1/√(σβ)`, from the spectrum that the check of the data has left.
///
/// Where neither the affine block nor the atoms bound the curvature, it is their heuristic of
/// Section VI-A: σ and β are the extreme eigenvalues that are neither zero nor infinite.
pub struct Optimal;

impl<T: Real> StepRule<T> for Optimal {
    fn needs_spectrum(&self) -> bool {
        true
    }

    fn start(&mut self, problem: &mut Problem<'_, T>, start: Start<'_, T>) -> T {
        let spectrum = start.spectrum.map(|found| found.with_atoms(problem.model, start.metric));
        spectrum.and_then(|spectrum| spectrum.optimal_penalty()).map_or(start.natural, T::of)
    }
}

/// The gradient step `1/β`. Any step converges if `β` is zero.
pub struct Lipschitz;

impl<T: Real> StepRule<T> for Lipschitz {
    fn start(&mut self, problem: &mut Problem<'_, T>, start: Start<'_, T>) -> T {
        let beta = start.spectrum.get_or_insert_with(|| lipschitz(problem, start.metric)).beta;
        // The estimate is from below.
        if beta > 0.0 { T::of(1.02 * beta) } else { start.natural }
    }
}
