//! The point at which the derivative is taken: the answer, polished by Newton's method on `F`.
//!
//! Each method ends near the solution in its own way. An interior point, for one, is as far as the
//! root of its gap from a bound that is weakly active. Polishing takes them all to the same point.

use super::memory::Vectors;
use super::system::Linearisation;
use crate::math::plain::{assign, largest, update};
use crate::math::random::Signs;
use crate::math::{Breakdown, Real};
use crate::problem::{Answer, Problem};

const NEWTON_STEPS: usize = 5;
const KRYLOV_STEPS: usize = 150;
/// How many times its residual an entry may be from the solution.
const DOUBT: f64 = 10.0;

/// A number between one half and three halves, of either sign.
pub fn noise<T: Real>(random: &mut Signs) -> T {
    let uniform = random.bits().cast_signed() as f64 / i64::MAX as f64;
    T::of(if uniform < 0.0 { uniform - 0.5 } else { uniform + 0.5 })
}

impl<T: Real> Linearisation<'_, '_, T> {
    /// Whether `z` is near a length that the data give: a constant, a bound or a kink.
    fn has_length(&mut self, z: &[T]) -> bool {
        let (rows, Problem { model, constants, work: [lengths, ..], .. }) =
            (self.at.seed.len()..z.len(), &mut *self.problem);
        lengths.fill(T::ZERO);
        model.terms(&mut |_, place, term| term.extents(&z[place.clone()], &mut lengths[place]));
        let is_near = |(&z, &length): (&T, &T)| length > T::ZERO && z.abs() >= T::of(1e-3) * length;
        z.iter().zip(&**lengths).any(is_near) || constants[rows].iter().any(|&c| c != T::ZERO)
    }

    /// Chooses `ρ` so that `z` and `y/ρ` are of like size, and makes `v` of them.
    fn balance(&mut self, answer: &Answer<'_, T>) {
        let len = self.len();
        let has_length = self.has_length(&answer.z[..len]);
        let Problem { layout, equilibrated: scale, costs, constants, .. } = &*self.problem;
        let (n, Vectors { root, step, v, .. }) = (layout.variables(), &mut self.at);
        let primal = largest([&answer.z[..len], scale], |[z, scale]| z.abs() * scale)
            .max(largest([&constants[n..len], &scale[n..]], |[c, scale]| c.abs() * scale));
        let dual = largest([&answer.y[..len], scale], |[y, scale]| y.abs() / scale);
        // A solution at zero is rounding, and takes the length that its multipliers hold back.
        let pulled = if costs.curvature > T::ZERO { dual / costs.curvature } else { T::ZERO };
        let is_rounding = !has_length && primal <= T::by_precision(1e-9, 1e-5) * pulled;
        let length = if is_rounding { pulled } else { primal };
        let length = if length.is_normal() { length } else { T::ONE };
        let ratio = costs.slope(length).max((costs.slope(length) * dual).sqrt()) / length;
        assign(root, [scale], |[scale]| ratio * scale * scale);
        self.problem.tie_terms(root);
        assign(step, [root], |[penalty]| penalty.recip());
        update(root, [], |penalty, []| penalty.sqrt());
        assign(v, [answer.z, answer.y, step], |[z, y, step]| z + y * step);
        v[..layout.free].copy_from_slice(&answer.z[..layout.free]);
    }

    /// Makes `z` and `y` of `v`, and writes `−F` and the size of the terms of each entry of it. Returns
    /// the largest entry of each.
    fn evaluate(&mut self, rhs: &mut [T], sizes: &mut [T]) -> [T; 2] {
        let (len, problem, Vectors { root, step, v, z, y, .. }) =
            (self.len(), &mut *self.problem, &mut self.at);
        let (layout, n) = (problem.layout, problem.layout.variables());
        z[..layout.free].copy_from_slice(&v[..layout.free]);
        z[layout.equality_rows()].fill(T::ZERO);
        problem.model.terms(&mut |_, place, term| {
            term.prox(
                &v[place.clone()],
                &step[place.clone()],
                &mut z[place],
                &mut problem.prox_work,
            );
        });
        let Problem { matrices, constants, penalty, work: [value, size, magnitudes], .. } = problem;
        value.copy_from_slice(constants);
        assign(size, [constants], |[constant]| constant.abs());
        matrices.add_rows_sized(&z[..n], &mut value[n..], &mut size[n..]);
        z[len..].copy_from_slice(&value[len..]);
        assign(&mut y[..len], [v, z, step], |[v, z, step]| (v - z) / step);
        assign(&mut y[len..], [&z[len..], &penalty[len..]], |[z, weight]| weight * z);
        assign(magnitudes, [y], |[y]| y.abs());
        matrices.add_hessian_sized(&z[..n], &mut value[..n], &mut size[..n]);
        matrices.add_adjoint_sized(&y[n..], &magnitudes[n..], &mut value[..n], &mut size[..n]);

        assign(&mut rhs[..n], [value, y, root], |[value, y, root]| -(value + y) / root);
        assign(&mut rhs[n..], [&value[n..], &z[n..], &root[n..]], |[row, z, root]| {
            root * (z - row)
        });
        update(&mut size[..n], [step], |size, [step]| size * step);
        assign(sizes, [size, v, root], |[size, v, root]| root * (size + v.abs()));
        let is_finite = rhs.iter().all(|entry| entry.is_finite());
        let error = if is_finite { largest([rhs], |[entry]| entry.abs()) } else { T::INFINITY };
        [error, largest([sizes], |[size]| size)]
    }

    pub fn refresh_factor(&mut self) -> Result<(), Breakdown> {
        self.factor.refresh(self.problem, &mut self.at, (self.indices, self.dimensions.order))
    }

    /// Takes Newton steps while they help, and ends at the best point, with what [`Self::evaluate`] gives
    /// there. The diagonal that was last factored, if any was, stays in `at`.
    fn polish(&mut self, [rhs, sizes, s, best]: [&mut [T]; 4]) -> ([T; 2], bool) {
        let (len, mut found) = (self.len(), self.evaluate(rhs, sizes));
        let (mut least, mut is_factored) = (found[0], false);
        best.copy_from_slice(&self.at.v[..len]);
        for _ in 0..NEWTON_STEPS {
            if found[0] <= T::by_precision(1e-9, 3e-6) * found[1] || !found[0].is_finite() {
                break;
            }
            sizes.fill(T::ZERO);
            self.linearise(sizes);
            is_factored = self.refresh_factor().is_ok();
            if !is_factored
                || self.solve(rhs, [s, sizes], T::by_precision(1e-5, 1e-3), KRYLOV_STEPS).error
                    > T::of(0.1)
            {
                found[0] = T::INFINITY;
                break;
            }
            self.complete(rhs, s);
            update(&mut self.at.v[..len], [s, self.at.root], |v, [s, root]| v + s / root);
            found = self.evaluate(rhs, sizes);
            if found[0] < least {
                least = found[0];
                best.copy_from_slice(&self.at.v[..len]);
            }
        }
        if found[0] > least {
            self.at.v[..len].copy_from_slice(best);
            found = self.evaluate(rhs, sizes);
        }
        (found, is_factored)
    }

    /// Linearises and factors at the solution. Where a Jacobian jumps within the error of the point,
    /// `kinks` leads to its other side, and elsewhere it becomes zero.
    pub fn settle(
        &mut self,
        answer: &Answer<'_, T>,
        [rhs, kinks, s, spare]: [&mut [T]; 4],
    ) -> Result<(), Breakdown> {
        self.balance(answer);
        let ([error, size], is_factored) = self.polish([rhs, kinks, s, spare]);
        let (doubt, mut random) = (T::of(DOUBT), Signs::default());
        let everywhere = (doubt * error).at_most(T::by_precision(1e-5, 1e-3) * size);
        for (window, (&residual, &root)) in kinks.iter_mut().zip(rhs.iter().zip(&*self.at.root)) {
            let width = T::by_precision(1e-7, 1e-5) * *window + doubt * residual.abs() + everywhere;
            // Where all the data are zero, so is the error.
            let least = (T::EPSILON * T::EPSILON * size).at_least(T::min_positive_value().sqrt());
            *window = noise::<T>(&mut random) * width.at_least(least) / root;
        }
        spare.copy_from_slice(&self.at.diagonal[..rhs.len()]);
        self.linearise(kinks);
        let is_alike =
            |(&old, &new): (&T, &T)| (old - new).abs() <= T::of(1e-2) * new.min(T::ONE - new);
        if is_factored && spare.iter().zip(&*self.at.diagonal).all(is_alike) {
            Ok(())
        } else {
            self.refresh_factor()
        }
    }
}
