//! Giselsson and Boyd's Jacobi metric: one over the diagonal of the dual Hessian.

use super::Metric;
use crate::math::Real;
use crate::math::vector::dot;
use crate::method::curvature::Probe;
use crate::model::Layout;
use crate::problem::Problem;

/// Takes one factorisation, a solve for each entry under a cheap term, and no memory.
pub struct Jacobi;

/// The least curvature of any variable, in natural units.
fn least_curvature<T: Real>(problem: &mut Problem<'_, T>) -> T {
    let (n, weights) =
        (problem.layout.variables(), &problem.penalty[problem.layout.residual_rows()]);
    problem.matrices.curvature(weights, &mut problem.work[0][..n]);
    let curvatures = (0..n).map(|j| problem.work[0][j] / problem.unit(j));
    let least = curvatures.filter(|&h| h > T::ZERO).fold(T::ONE, T::min);
    least.at_least(T::by_precision(1e-6, 1e-5))
}

impl<T: Real> Metric<T> for Jacobi {
    fn refusal(&self, layout: Layout) -> Option<&'static str> {
        (layout.proximal().len() > 20_000).then_some(
            "`metric = jacobi` takes a linear solve for each entry under a nonsmooth term, and \
             allows 20000 of them; `metric = ruiz` has no limit",
        )
    }

    /// For `M = √ρ G √ρ` and a small `ρ`, `M − M²` is `√ρ D √ρ` without the directions that have no
    /// curvature. So a singular Hessian gets its pseudo-inverse.
    fn start(&mut self, problem: &mut Problem<'_, T>, metric: &mut [T], _: &mut [T], _: bool) {
        metric.iter_mut().enumerate().for_each(|(i, weight)| *weight = problem.unit(i));
        let small = T::by_precision(1e-4, 1e-1) * least_curvature(problem);
        let light = (T::of(1e-2) * small).at_least(T::by_precision(1e-9, 1e-5));
        let (entries, heavy) = (problem.layout.proximal(), T::by_precision(1e3, 1e1));
        let Some(mut probe) = Probe::new(problem, (small, metric), (light, heavy)) else { return };
        for (j, weight) in metric[entries].iter_mut().enumerate() {
            let column = probe.column(j);
            let (own, scaled) = (column[j], column[j] - dot(column, column));
            let found = probe.penalty()[j] / scaled;
            // An entry that the equalities fix, or that no curvature reaches, may have any weight.
            if scaled > T::EPSILON.sqrt() * own.abs() && found < heavy * *weight {
                *weight = found;
            }
        }
    }
}
