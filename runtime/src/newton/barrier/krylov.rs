//! Refinement by generalised conjugate residuals, with the factor as the preconditioner.
//!
//! Near the end of the path the factor is that of a shifted system, and wrong in a few directions.
//! Plain refinement crawls along those. This removes about one in each step.

use crate::math::vector::{assign, dot, largest, update};
use crate::math::{Real, carve};
use crate::problem::Problem;

const MOST_STEPS: usize = 4;
pub const VECTORS: usize = 2 * MOST_STEPS + 1;

/// Improves the solution of [`Problem::solve`] until each entry of its defect is within
/// `1 / weights`. Returns whether it got there.
pub fn refine<T: Real>(problem: &mut Problem<'_, T>, weights: &[T], mut memory: &mut [T]) -> bool {
    problem.defect();
    let len = weights.len();
    let is_small = |defect: &[T]| {
        largest([defect, weights], |[defect, weight]| defect.abs() * weight) <= T::ONE
    };
    if is_small(problem.work[2]) {
        return true;
    }
    let solution = carve(&mut memory, len);
    solution.copy_from_slice(problem.work[1]);
    problem.work.swap(0, 2);
    // Directions, and their weighted products with the system, which are orthonormal.
    let mut basis: [_; MOST_STEPS] =
        core::array::from_fn(|_| [(); 2].map(|()| carve(&mut memory, len)));
    let (mut steps, mut exact) = (0, false);
    while !exact && steps < MOST_STEPS {
        problem.solve(0);
        problem.defect();
        let (earlier, [[direction, product], ..]) = basis.split_at_mut(steps) else { break };
        let [defect, correction, remainder] = &mut problem.work;
        direction.copy_from_slice(correction);
        assign(product, [defect, remainder, weights], |[before, after, weight]| {
            (before - after) * weight
        });
        for [old_direction, old_product] in earlier {
            let overlap = dot(old_product, product);
            update(product, [old_product], |new, [old]| new - overlap * old);
            update(direction, [old_direction], |new, [old]| new - overlap * old);
        }
        let inverse = dot(product, product).sqrt().recip();
        if !(inverse.is_finite() && inverse > T::ZERO) {
            break;
        }
        update(product, [], |product, []| product * inverse);
        update(direction, [], |direction, []| direction * inverse);
        assign(remainder, [defect, weights], |[defect, weight]| defect * weight);
        let length = dot(product, remainder);
        update(solution, [direction], |solution, [direction]| solution + length * direction);
        update(defect, [product, weights], |defect, [product, weight]| {
            defect - length * product / weight
        });
        steps += 1;
        exact = is_small(defect);
    }
    problem.work[1].copy_from_slice(solution);
    exact
}
