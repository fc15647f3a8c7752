//! Giselsson and Boyd's optimal metric: the one that gives the dual Hessian its least condition
//! number.

use alloc::vec::Vec;

use super::{Jacobi, Metric};
use crate::math::Real;
use crate::math::matrix::Matrix;
use crate::method::curvature::condition;
use crate::method::curvature::dense::DualHessian;
use crate::model::Layout;
use crate::problem::Problem;

/// Improves on [`Jacobi`], whose weights stay if rounding defeats the search.
pub struct LeastCondition;

/// Numbers the sets of entries that must share a weight, by tying weights that all differ.
fn groups<T: Real>(problem: &Problem<'_, T>, len: usize) -> Vec<usize> {
    let mut marks: Vec<_> = (0..len).map(|i| T::of(2.0 + ((i * i) as f64).sin())).collect();
    problem.tie(&mut marks);
    let mut seen = Vec::new();
    let group = |mark: &T| {
        seen.iter().position(|old| old == mark).unwrap_or_else(|| {
            seen.push(*mark);
            seen.len() - 1
        })
    };
    marks[problem.layout.proximal()].iter().map(group).collect()
}

impl<T: Real> Metric<T> for LeastCondition {
    fn refusal(&self, layout: Layout) -> Option<&'static str> {
        (layout.proximal().len() > condition::LIMIT).then_some(
            "`metric = optimal` solves a dense semidefinite program, and allows 500 entries under \
             nonsmooth terms; `metric = jacobi` comes close and allows 20000",
        )
    }

    fn start(
        &mut self,
        problem: &mut Problem<'_, T>,
        metric: &mut [T],
        memory: &mut [T],
        cold: bool,
    ) {
        Jacobi.start(problem, metric, memory, cold);
        problem.tie(metric);
        let metric_scale = self.metric_scale(problem, metric);
        let Some(hessian) = DualHessian::new(problem, (metric, metric_scale), true) else { return };
        let ((root, rank), groups) = (hessian.root(), groups(problem, metric.len()));
        let root = (rank > 0).then(|| Matrix::new(&root, rank, groups.len()));
        if let Some(found) =
            root.and_then(|root| condition::least(root, &groups, hessian.spectrum()))
        {
            let weights = metric[problem.layout.proximal()].iter_mut();
            weights.zip(groups).for_each(|(weight, group)| *weight *= T::of(found[group]));
        }
    }
}
