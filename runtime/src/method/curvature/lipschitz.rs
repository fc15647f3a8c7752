//! The Lipschitz constant of the affine block's gradient, by power iteration.

use core::mem;

use super::{Bounds, Spectrum};
use crate::math::Real;
use crate::math::vector::{assign, dot, weighted_square};
use crate::problem::Problem;

/// The greatest eigenvalue of the Hessian in the metric, from below. Only `beta` is meaningful.
pub fn lipschitz<T: Real>(problem: &mut Problem<'_, T>, metric: &[T]) -> Spectrum {
    let n = problem.layout.variables();
    let (first, second) = (mem::take(&mut problem.work[1]), mem::take(&mut problem.work[2]));
    let (x, gradient, metric) = (&mut first[..n], &mut second[..n], &metric[..n]);
    // A start with no pattern, so that no structure of the data makes it miss the eigenvector.
    let mut seed = 1_u32;
    for (x, weight) in x.iter_mut().zip(metric) {
        seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        *x = T::of(f64::from(seed) / f64::from(u32::MAX) - 0.5) / weight.sqrt();
    }
    let mut beta = T::ZERO;
    for round in 0..200 {
        problem.gradient(x, gradient, false);
        let quotient = dot(x, gradient) / weighted_square(metric, x);
        if !quotient.is_normal() || quotient < T::ZERO {
            break;
        }
        let converged = quotient - mem::replace(&mut beta, quotient) <= T::of(1e-4) * quotient;
        if converged && round >= 20 {
            break;
        }
        assign(x, [gradient, metric], |[gradient, weight]| gradient / weight / quotient);
        let norm = weighted_square(metric, x).sqrt();
        x.iter_mut().for_each(|x| *x /= norm);
    }
    (problem.work[1], problem.work[2]) = (first, second);
    Spectrum {
        sigma: 0.0,
        beta: beta.wide(),
        singular: true,
        flat: false,
        bounds: Bounds::AffineBlock,
    }
}
