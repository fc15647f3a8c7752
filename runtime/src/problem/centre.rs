//! The smooth part of the objective, expanded about the point that its squares aim at.
//!
//! About zero, `(x − target)²` would lose its digits to cancellation when the target is far away.

use crate::affine::Matrices;
use crate::math::Real;
use crate::math::vector::{assign, clear, dot, update};
use crate::model::Model;

/// A point, and the gradient and value there of `½xᵀPx + qᵀx` as the user wrote it. Only a model that
/// is centred has one.
pub struct Centre<'a, T> {
    pub point: &'a mut [T],
    pub gradient: &'a mut [T],
    pub value: &'a mut T,
}

impl<T: Real> Centre<'_, T> {
    /// Writes `q`, and finds the centre.
    pub fn read_costs(&mut self, model: &dyn Model<T>, q: &mut [T]) {
        clear(q);
        model.linear(&mut |j, cost| q[j] += cost);
        if !model.is_centred() {
            return;
        }
        let Self { point, gradient, value } = self;
        clear(point);
        clear(gradient);
        model.quadratic(&mut |weight, a, b| {
            if a.column == b.column {
                point[a.column] -= weight * a.factor * b.offset;
                gradient[a.column] += weight * a.factor * b.factor;
            }
        });
        update(
            point,
            [gradient],
            |sum, [weight]| if weight > T::ZERO { sum / weight } else { T::ZERO },
        );
        gradient.copy_from_slice(q);
        **value = dot(q, point);
        model.quadratic(&mut |weight, a, b| {
            let [left, right] =
                [a, b].map(|entry| entry.factor * point[entry.column] + entry.offset);
            q[a.column] += (weight + weight) * a.factor * b.offset;
            gradient[a.column] += (weight + weight) * a.factor * right;
            **value += weight * left * right;
        });
    }

    /// The quadratic and linear terms at `x`. The work vectors are as long as `x`.
    pub fn objective(
        &self,
        matrices: &dyn Matrices<T>,
        q: &[T],
        x: &[T],
        [offset, slope]: [&mut [T]; 2],
    ) -> T {
        let (x, gradient, value) = if self.point.is_empty() {
            (x, q, T::ZERO)
        } else {
            assign(offset, [x, self.point], |[x, centre]| x - centre);
            (&*offset, &*self.gradient, *self.value)
        };
        assign(slope, [gradient], |[gradient]| gradient + gradient);
        matrices.add_hessian(x, slope);
        value + T::of(0.5) * dot(x, slope)
    }
}
