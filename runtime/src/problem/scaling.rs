//! Natural units for the entries of `z` and for the objective.
//!
//! The data are never rescaled. A scale `s` on an entry is the same as a penalty `s²` on it, so the
//! units enter through the metric, and through the floors of the stopping test.

use crate::affine::Matrices;
use crate::math::Real;
use crate::math::vector::{assign, largest, sum, update};
use crate::model::{Layout, Model, for_each_term};

const PASSES: usize = 6;

/// Ruiz equilibration of `[H Kᵀ; K 0]`, where `H` is the Hessian with the residual rows folded in.
///
/// A scaled PSD matrix has its largest entry on the diagonal, so `diag H` is all that is needed.
/// Rows and `H` are normalised first: then multiplying a row, or the objective, changes nothing
/// else. Returns the mean curvature in the new units.
pub fn equilibrate<T: Real>(
    layout: Layout,
    matrices: &impl Matrices<T>,
    weights: &[T],
    scale: &mut [T],
    [curvature, maxima]: [&mut [T]; 2],
) -> T {
    let (n, m) = (layout.variables(), layout.constraints());
    let curvature = &mut curvature[..n];
    matrices.curvature(weights, curvature);
    let curved = sum([curvature], |[h]| if h > T::ZERO { T::ONE } else { T::ZERO });
    let typical = sum([curvature], |[h]| h) / curved.at_least(T::ONE);
    let normaliser = if typical > T::ZERO { typical.recip() } else { T::ZERO };
    let inverse = |most: T| if most > T::min_positive_value() { most.recip() } else { T::ONE };

    scale.fill(T::ONE);
    let (columns, rows) = scale[..n + m].split_at_mut(n);
    let (column_maxima, row_maxima) = maxima[..n + m].split_at_mut(n);
    for pass in 0..=PASSES {
        assign(column_maxima, [curvature, columns], |[h, d]| h * normaliser * d * d);
        row_maxima.fill(T::ZERO);
        if m > 0 {
            matrices.maxima(rows, columns, row_maxima, column_maxima);
        }
        if pass == 0 {
            assign(rows, [row_maxima], |[most]| inverse(most));
            continue;
        }
        let off = |[most]: [T; 1]| if most > T::ZERO { (most - T::ONE).abs() } else { T::ZERO };
        if largest([column_maxima], off).max(largest([row_maxima], off)) < T::of(0.1) {
            break;
        }
        update(rows, [row_maxima], |e, [most]| e * inverse(most).sqrt());
        update(columns, [column_maxima], |d, [most]| d * inverse(most).sqrt());
    }
    let mean = sum([curvature, columns], |[h, d]| h * d * d) / T::of(n.max(1) as f64);
    update(columns, [], |d, []| d.recip());
    mean
}

/// The size of the objective where `scale · z` is near one.
pub fn magnitude<T: Real>(model: &impl Model<T>, q: &[T], scale: &[T], curvature: T) -> T {
    let smooth = curvature.at_least(largest([q, scale], |[q, scale]| q.abs() / scale));
    // A term that is flat over an interval acts as a constraint, however steep it is outside.
    let (mut kinked, mut walled) = (T::ZERO, T::ZERO);
    for_each_term!(
        model,
        [scale: &'a [T] = scale, kinked: &'a mut T = &mut kinked, walled: &'a mut T = &mut walled],
        |_, place, term| {
            for (i, &scale) in scale[place].iter().enumerate() {
                let slope = term.slope(i);
                if slope > T::ZERO {
                    let flat = term.pieces(i).is_some_and(|pieces| pieces.left < pieces.right);
                    let most = if flat { &mut **walled } else { &mut **kinked };
                    *most = most.at_least(slope / scale);
                }
            }
        }
    );
    let negligible = T::min_positive_value().sqrt();
    if smooth > negligible {
        smooth.at_least(smooth.sqrt() * kinked.sqrt())
    } else {
        [kinked, walled].into_iter().find(|&slope| slope > negligible).unwrap_or(T::ONE)
    }
}
