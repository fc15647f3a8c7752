//! A proof that no point satisfies the constraints of all ranks at once.

use super::Reduction;
use super::rank::Rank;
use crate::affine::Matrices;
use crate::math::Real;
use crate::math::vector::{assign, dot, largest, sum};
use crate::method::Point;
use crate::problem::{beyond_rounding, radius};
use crate::solver::{Iteration, Plan};

impl<T: Real, P: Plan<T>> Rank<'_, '_, '_, T, P> {
    /// Farkas, as for one rank, except that `yₓ + Kᵀy` of a shared entry need only vanish in the sum
    /// over the ranks. The candidate is the change that a step makes to the multipliers. If it
    /// holds, it goes to the answer.
    pub fn proves_infeasible(&mut self, point: &Point<'_, T>) -> bool {
        let (end, Iteration { problem, answer, .. }) = (self.end, &mut self.local);
        let (n, change) = (problem.layout.variables(), &mut *self.work);
        assign(change, [self.weights, point.residual], |[penalty, r]| -penalty * r);
        problem.work[2].fill(T::ZERO);
        problem.work[2][n..end].copy_from_slice(&change[n..end]);
        let mut support = problem.support(answer.z, false);

        let [pull, size, ray] = &mut problem.work;
        let (pull, (size, ray_size)) = (&mut pull[..n], size.split_at_mut(n));
        pull.fill(T::ZERO);
        size.fill(T::ZERO);
        assign(ray_size, [&ray[n..]], |[y]| y.abs());
        problem.matrices.add_adjoint_sized(&ray[n..end], &ray_size[..end - n], pull, size);
        assign(&mut ray[..n], [pull], |[pull]| -pull);
        self.shared.iter().zip(&change[end..]).for_each(|(&j, &price)| ray[j] -= price);
        ray[..problem.layout.free].fill(T::ZERO);
        support += problem.support(answer.z, true);

        let ([pull, size, ray], z, scale) = (&mut problem.work, &*answer.z, problem.scale);
        self.message.clear();
        for &j in self.shared {
            self.message.extend([pull[j] + ray[j], size[j] + ray[j].abs()].map(T::wide));
            pull[j] = -ray[j];
        }
        let c = &problem.constants[n..end];
        let terms = sum([&ray[..end], z], |[y, z]| (y * z).abs());
        let terms = terms + sum([c, &ray[n..]], |[c, y]| (y * c).abs());
        self.message.extend([dot(c, &ray[n..]) - support, terms].map(T::wide));
        self.group.all_reduce(Reduction::Sum, &mut self.message);

        let (rows, totals) = self.message.split_at(2 * self.shared.len());
        let defect = largest([&pull[..n], ray, size, scale], |[pull, own, size, scale]| {
            beyond_rounding(pull + own, size) / scale
        });
        let rows = rows.chunks_exact(2).zip(&*self.scale);
        let rows = rows.map(|(row, &scale)| beyond_rounding(T::of(row[0]), T::of(row[1])) / scale);
        let length = largest([&ray[..end], scale], |[y, scale]| y.abs() / scale);
        let reach = largest([&z[..n], scale], |[x, scale]| x.abs() * scale);
        let most = [rows.fold(defect, T::at_least), length, reach].map(T::wide);
        let [defect, length, reach] = self.group.max(most).map(T::of);
        let (margin, terms) = (T::of(totals[0]), T::of(totals[1]));
        let proved = margin > T::by_precision(1e-9, 1e-5) * length.at_least(terms)
            && defect <= T::by_precision(1e-6, 1e-4) * length
            && defect * radius::<T>().at_least(T::of(10.0) * reach) <= margin;
        if proved {
            assign(answer.y, [ray], |[y]| y / length);
        }
        proved
    }
}
