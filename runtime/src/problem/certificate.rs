//! Proofs that a problem is infeasible or has a ray of descent.
//!
//! A candidate is worked on in `work[2]`. Sizes are compared in the natural units of `scaling`.

use super::{Answer, Goal, Problem};
use crate::affine::{AffineBlock, Matrices};
use crate::api::Status;
use crate::math::Real;
use crate::math::vector::{assign, dot, largest, sum, update};
use crate::model::for_each_term;
use crate::prox::Work;

/// A certificate rules out every solution up to this many natural units.
pub fn radius<T: Real>() -> T {
    T::by_precision(1e7, 1e4)
}

/// What is left of a sum whose terms have this size, once its rounding error is taken off.
#[inline(always)]
pub fn beyond_rounding<T: Real>(sum: T, size: T) -> T {
    (sum.abs() - T::of(4.0) * T::EPSILON * size).at_least(T::ZERO)
}

fn normalise<T: Real>(ray: &mut [T]) -> bool {
    let most = largest([ray], |[entry]| entry.abs());
    update(ray, [], |entry, []| entry / most);
    sum([ray], |[entry]| entry).is_finite()
}

impl<T: Real, M: AffineBlock<T>> Problem<'_, T, M> {
    /// Farkas: `yₓ + Kᵀy = 0` makes `yᵀz = yᵀc` for every `x`, so no `z` is in the domain if `yᵀz`
    /// stays below `yᵀc` there. The candidate gives `y` on the rows, and `yₓ` follows.
    fn proves_infeasible(&mut self, answer: &Answer<'_, T>) -> bool {
        let (n, end) = (self.layout.variables(), self.layout.residual_rows().start);
        let ray = &mut *self.work[2];
        ray[end..].fill(T::ZERO);
        if end == n || !normalise(&mut ray[n..end]) {
            return false;
        }
        let mut support = self.support(answer.z, false);
        let [pull, size, ray] = &mut self.work;
        let (pull, (size, ray_size)) = (&mut pull[..n], size.split_at_mut(n));
        pull.fill(T::ZERO);
        size.fill(T::ZERO);
        assign(ray_size, [&ray[n..]], |[y]| y.abs());
        self.matrices.add_adjoint_sized(&ray[n..end], &ray_size[..end - n], pull, size);
        assign(&mut ray[..n], [pull], |[pull]| -pull);
        ray[..self.layout.free].fill(T::ZERO);
        support += self.support(answer.z, true);

        let [pull, size, ray] = &self.work;
        let (rows, c) = (&ray[n..end], &self.constants[n..end]);
        let margin = dot(rows, c) - support;
        let terms = sum([rows, c, &answer.z[n..]], |[y, c, z]| y.abs() * (c.abs() + z.abs()));
        let length = largest([rows, &self.scale[n..]], |[y, scale]| y.abs() / scale);
        let defect = largest([&pull[..n], ray, size, self.scale], |[pull, own, size, scale]| {
            beyond_rounding(pull + own, size) / scale
        });
        let reach = largest([&answer.z[..n], self.scale], |[x, scale]| x.abs() * scale);
        margin > T::by_precision(1e-9, 1e-5) * length.at_least(terms)
            && defect <= T::by_precision(1e-6, 1e-4) * length
            && defect * radius::<T>().at_least(T::of(10.0) * reach) <= margin
    }

    /// Makes `work[2]` a direction in which the terms on the variables, or those on the rows, are
    /// bounded, and returns their support there.
    pub fn support(&mut self, z: &[T], own: bool) -> T {
        let mut sum = T::ZERO;
        for_each_term!(
            self.model,
            [
                sum: &'a mut T = &mut sum,
                wanted: (usize, bool) = (self.layout.variables(), own),
                z: &'a [T] = z,
                ray: &'a mut [T] = self.work[2],
                work: &'a mut Work<'w, T> = &mut self.prox_work,
            ],
            |_, place, term| {
                if (place.start < wanted.0) == wanted.1 {
                    **sum += term.support(&mut ray[place.clone()], &z[place], work);
                }
            }
        );
        sum
    }

    /// Whether the objective falls for ever along the candidate, a change of the variables, while
    /// every constraint that holds goes on holding.
    fn proves_ray(&mut self, answer: &Answer<'_, T>) -> bool {
        let (n, residuals) = (self.layout.variables(), self.layout.residual_rows());
        if !normalise(&mut self.work[2][..n]) {
            return false;
        }
        let mut slope = self.recession(true);
        let [value, size, ray] = &mut self.work;
        let (d, allowed) = ray.split_at_mut(n);
        let descent = dot(d, self.constants);
        let terms = sum([d, self.constants], |[d, q]| (d * q).abs());
        value.fill(T::ZERO);
        size.fill(T::ZERO);
        self.matrices.add_hessian_sized(d, &mut value[..n], &mut size[..n]);
        self.matrices.add_rows_sized(d, &mut value[n..], &mut size[n..]);
        allowed[..self.layout.cheap].copy_from_slice(&value[n..n + self.layout.cheap]);
        allowed[self.layout.cheap..].fill(T::ZERO);
        slope += descent + self.recession(false);

        let ([value, size, ray], magnitude) = (&self.work, self.magnitude);
        let end = residuals.start;
        let bending = largest([&value[..n], size, self.scale], |[bend, size, scale]| {
            beyond_rounding(bend, size) / (magnitude * scale)
        });
        let rows = [&value[n..end], &ray[n..], &size[n..], &self.scale[n..]];
        let leaving = largest(rows, |[row, allowed, size, scale]| {
            beyond_rounding(row - allowed, size) * scale
        });
        let rows = [&value[residuals], &size[end..], &self.penalty[end..]];
        let growing = largest(rows, |[row, size, weight]| {
            beyond_rounding(row, size) * (weight / magnitude).sqrt()
        });
        let escape = bending.at_least(leaving).at_least(growing);
        let length = largest([&ray[..n], self.scale], |[d, scale]| d.abs() * scale);
        let reach = largest([&answer.y[n..end], &self.scale[n..]], |[y, scale]| y.abs() / scale);
        // Curvature too slight to show in natural units still ends a ray. It cannot be told from
        // an error in the direction unless its terms cancel, or vanish beside the others.
        let curved = sum([&ray[..n], value], |[d, bend]| d * bend);
        let uncancelled = curved > T::of(1e-3) * sum([&ray[..n], size], |[d, size]| d.abs() * size);
        -slope > T::by_precision(1e-9, 1e-5) * (magnitude * length).at_least(terms)
            && escape <= T::by_precision(1e-8, 1e-5) * length
            && escape * (radius::<T>() * magnitude).at_least(T::of(10.0) * reach) <= -slope
            && !(uncancelled
                && curved > T::EPSILON * T::EPSILON.sqrt() * magnitude * length * length)
    }

    /// Makes `work[2]` a direction that the terms on the variables, or those on the rows, allow for
    /// ever, and returns their slope along it.
    fn recession(&mut self, own: bool) -> T {
        let mut sum = T::ZERO;
        for_each_term!(
            self.model,
            [
                sum: &'a mut T = &mut sum,
                wanted: (usize, bool) = (self.layout.variables(), own),
                ray: &'a mut [T] = self.work[2],
                work: &'a mut Work<'w, T> = &mut self.prox_work,
            ],
            |_, place, term| {
                if (place.start < wanted.0) == wanted.1 {
                    **sum += term.recession(&mut ray[place], work);
                }
            }
        );
        sum
    }

    /// Tries a change of `x`, followed by a change of `y` on the rows, as either proof.
    /// A certificate of infeasibility goes to `answer.y`, and a ray to `answer.z`.
    pub fn certify(&mut self, answer: &mut Answer<'_, T>, change: &[T]) -> Option<Status> {
        let n = self.layout.variables();
        for diverging in [false, true] {
            self.work[2].copy_from_slice(if diverging { answer.y } else { change });
            if self.proves_infeasible(answer) {
                answer.y.copy_from_slice(self.work[2]);
                return Some(Status::Infeasible);
            }
        }
        // A ray often has few entries, and the rest of the change is the iterate still settling.
        let most = largest([&change[..n], self.scale], |[d, scale]| d.abs() * scale);
        let found = self.goal == Goal::Optimum
            && [T::ZERO, T::of(1e-3) * most].into_iter().any(|least| {
                assign(&mut self.work[2][..n], [change, self.scale], |[d, scale]| {
                    if d.abs() * scale < least { T::ZERO } else { d }
                });
                self.proves_ray(answer)
            });
        found.then(|| {
            answer.z[..n].copy_from_slice(&self.work[2][..n]);
            Status::Unbounded
        })
    }
}
