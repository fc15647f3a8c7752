//! A Newton step on the members that are clear of every kink and bound, by Cholesky's method or by
//! conjugate gradients.

use core::mem;

use super::Subproblem;
use super::groups::GroupStep;
use crate::affine::Cost;
use crate::api::Deadline;
use crate::math::threads::for_each_column;
use crate::math::vector::{assign, clear, dot, update};
use crate::math::{Buffer, Real, cholesky};
use crate::newton::working_set::entry::trial_lengths;

pub const VECTORS: usize = 8;
/// Conjugate gradients end when they have cut the gradient by this factor, or after this many steps.
const CUT: f64 = 0.1;
const MOST_STEPS: usize = 30;

/// The work of a step with a factor of this order.
pub fn direct_cost(order: usize) -> f64 {
    let order = order as f64;
    order * order * (Cost::BLOCKED * order / 6.0 + 1.5)
}

/// Vectors over the members. They are zero where one is held.
struct Face<'a, T> {
    /// Of all but the groups.
    gradient: &'a mut [T],
    /// The Hessian of the groups.
    diagonal: &'a mut [T],
    rank_one: &'a mut [T],
    /// Minus the whole gradient, until it is solved for.
    residual: &'a mut [T],
    direction: &'a mut [T],
}

impl<T: Real> Subproblem<'_, '_, T> {
    /// Factors if that costs no more than `allowance`, and returns whether it did.
    pub(super) fn newton_step(&mut self, allowance: f64, deadline: Deadline) -> bool {
        let mut vectors = mem::replace(&mut self.buffers.vectors, Buffer::EMPTY);
        let (mut rest, len) = (&mut vectors[..], self.set.members.len());
        clear(&mut rest[..VECTORS * len]);
        let [gradient, diagonal, rank_one, residual, direction, a, b, c] =
            [(); VECTORS].map(|()| rest.split_off_mut(..len).unwrap_or_default());
        let mut face = Face { gradient, diagonal, rank_one, residual, direction };
        let product = self.find_face(&mut face);
        let (order, cost) = (self.buffers.free.len(), direct_cost(self.buffers.free.len()));
        let factors = self.hessian.is_explicit
            && order <= self.hessian.gram.capacity()
            && cost <= allowance + MOST_STEPS as f64 * product;
        if factors {
            self.spent += cost;
            self.solve_directly(&mut face, a);
        } else {
            self.conjugate_gradients(&mut face, [a, b, c], deadline);
        }
        self.search(&face, [a, b, c]);
        self.buffers.vectors = vectors;
        factors
    }

    /// Lists the free members with their derivatives. Returns the work of a product on them.
    fn find_face(&mut self, face: &mut Face<'_, T>) -> f64 {
        let Self { set, buffers, .. } = self;
        let is_free = |&k: &usize| !set.members[k].pieces.holds(set.members[k].x);
        buffers.free.clear();
        buffers.free.extend((0..set.singles).filter(is_free).map(|k| k as u32));
        for block in set.blocks.iter() {
            let mut step = GroupStep::new(&mut buffers.group, block.members.len());
            step.expand(self.model, block, &set.members[block.members.clone()]);
            for k in block.members.clone().filter(|k| step.is_smooth && is_free(k)) {
                let at = k - block.members.start;
                (face.residual[k], face.diagonal[k]) = (-step.slope[at], step.diagonal[at]);
                face.rank_one[k] = step.rank_one[at];
                buffers.free.push(k as u32);
            }
        }
        let mut cost = 0.0;
        for at in 0..self.buffers.free.len() {
            let k = self.buffers.free[at] as usize;
            let (slope, member) = (self.slope(k), &self.set.members[k]);
            face.gradient[k] = slope + member.pieces.subdifferential(member.x).lower;
            face.residual[k] -= face.gradient[k];
            cost += self.hessian.costs(member).iter().sum::<f64>();
        }
        cost
    }

    /// The Hessian of the smooth part times a vector on the face.
    fn multiply(&mut self, vector: &[T], out: &mut [T]) {
        let Self { set, hessian, buffers, spent, .. } = self;
        let free = || buffers.free.iter().map(|&k| (k as usize, &set.members[k as usize]));
        hessian.clear(&mut buffers.spare);
        buffers.responses.fill(T::ZERO);
        for (k, member) in free() {
            hessian.add(&mut buffers.spare, member, vector[k]);
            buffers.responses[member.response as usize] += member.coupling * vector[k];
            *spent += hessian.costs(member).iter().sum::<f64>();
        }
        for (k, member) in free() {
            let response = member.response as usize;
            let intercept = buffers.responses[response] * set.intercepts[response].inverse;
            out[k] = hessian.read(&buffers.spare, member) + member.p * vector[k]
                - member.coupling * intercept;
        }
    }

    fn conjugate_gradients(
        &mut self,
        face: &mut Face<'_, T>,
        [search, image, inverse]: [&mut [T]; 3],
        deadline: Deadline,
    ) {
        for k in self.buffers.free.iter().map(|&k| k as usize) {
            let own = (face.diagonal[k] - face.rank_one[k].powi(2)).at_least(T::ZERO);
            let member = &self.set.members[k];
            inverse[k] = (member.curvature + self.set.centring(member) + own).recip();
        }
        let (mut last, mut first) = (T::INFINITY, None);
        for _ in 0..MOST_STEPS {
            assign(image, [inverse, face.residual], |[inverse, residual]| inverse * residual);
            let gain = dot(face.residual, image);
            if gain <= T::of(CUT * CUT) * *first.get_or_insert(gain) || deadline.passed() {
                return;
            }
            let keep = gain / mem::replace(&mut last, gain);
            update(search, [image], |search, [image]| keep * search + image);
            self.multiply(search, image);
            for members in self.set.blocks.iter().map(|block| block.members.clone()) {
                let along = dot(&face.rank_one[members.clone()], &search[members.clone()]);
                members.for_each(|k| {
                    image[k] += face.diagonal[k] * search[k] - face.rank_one[k] * along
                });
            }
            let length = gain / dot(search, image);
            if !length.is_finite() || length <= T::ZERO {
                return;
            }
            update(face.direction, [search], |direction, [search]| direction + length * search);
            update(face.residual, [image], |residual, [image]| residual - length * image);
        }
    }

    /// Leaves the direction zero if the factorisation breaks down even with a heavier diagonal.
    fn solve_directly(&mut self, face: &mut Face<'_, T>, packed: &mut [T]) {
        let order = self.buffers.free.len();
        let factored = [1.0, 1e3].into_iter().any(|times| {
            self.gather(face, T::of(times));
            let square = &mut self.buffers.square;
            let factor = &mut square.values[..order * order];
            cholesky::factor::<T, true>(factor, order, &mut square.scratch).is_ok()
        });
        if factored {
            let (free, packed) =
                (self.buffers.free.iter().map(|&k| k as usize), &mut packed[..order]);
            free.clone().zip(&mut *packed).for_each(|(k, entry)| *entry = face.residual[k]);
            cholesky::solve(&self.buffers.square.values, packed);
            free.zip(&*packed).for_each(|(k, &entry)| face.direction[k] = entry);
        }
    }

    /// Writes the lower triangle of the Hessian on the face, with its diagonal raised by some `times` a
    /// little.
    fn gather(&mut self, face: &Face<'_, T>, times: T) {
        let (set, gram, free) = (&*self.set, &*self.hessian.gram, &self.buffers.free[..]);
        let (order, raise) = (free.len(), times * T::by_precision(1e-11, 1e-5));
        let matrix = &mut self.buffers.square.values[..order * order];
        for_each_column(matrix, order.max(1), order, |at, out| {
            let (k, own) = (free[at] as usize, &set.members[free[at] as usize]);
            let column = gram.column(own.slot);
            let share = own.coupling * set.intercepts[own.response as usize].inverse;
            for (entry, &other) in out[at..].iter_mut().zip(&free[at..]) {
                let other = &set.members[other as usize];
                *entry = match other.response == own.response {
                    false if gram.is_shared => T::ZERO,
                    false => column[other.slot as usize],
                    true => column[other.slot as usize] - share * other.coupling,
                };
            }
            // A price may fall along a direction of no curvature, which must not swamp the step.
            let is_plain = own.is_unpriced() && k < set.singles;
            let raise = if is_plain { times * T::of(16.0) * T::EPSILON } else { raise };
            let centring = set.centring(own);
            let rounding = times * T::of(4.0) * T::EPSILON * (share * own.coupling + centring);
            out[at] = (own.curvature + face.diagonal[k]) * (T::ONE + raise) + centring + rounding;
        });
        for members in set.blocks.iter().map(|block| &block.members) {
            let [first, end] =
                [members.start, members.end].map(|k| free.partition_point(|&i| (i as usize) < k));
            let rank_one = |at: usize| face.rank_one[free[at] as usize];
            for j in first..end {
                (j..end).for_each(|i| matrix[j * order + i] -= rank_one(i) * rank_one(j));
            }
        }
    }

    /// Searches along the direction, with each member kept to its piece.
    fn search(&mut self, face: &Face<'_, T>, [step, product, target]: [&mut [T]; 3]) {
        self.write_target(face, T::ONE, target);
        let members = self.set.members.iter().zip(&*target).zip(&*face.direction);
        let shares = members.filter(|((member, _), _)| !member.pieces.is_none());
        let least = shares.map(|((member, &to), &d)| (to - member.x) / d).fold(T::ONE, T::min);
        let before = self.groups_value(|_, member| member.x);
        clear(product);
        for (length, safe) in trial_lengths(least, !self.set.blocks.is_empty()) {
            self.write_target(face, length, target);
            for ((step, member), &to) in step.iter_mut().zip(self.set.members.iter()).zip(&*target)
            {
                *step = to - member.x;
            }
            self.multiply(step, product);
            let groups = self.groups_value(|k, _| target[k]) - before;
            let change = groups + dot(step, face.gradient) + T::of(0.5) * dot(step, product);
            if change.is_finite() && (safe || change <= T::of(8.0) * T::EPSILON * before.abs()) {
                return target.iter().enumerate().for_each(|(k, &to)| self.shift(k, to));
            }
        }
    }

    /// Where a step of this length leads. An intercept makes up for a member that stops short.
    fn write_target(&self, face: &Face<'_, T>, length: T, target: &mut [T]) {
        target.iter_mut().zip(self.set.members.iter()).for_each(|(to, member)| *to = member.x);
        for k in self.buffers.free.iter().map(|&k| k as usize) {
            let member = &self.set.members[k];
            let wanted = target[k] + length * face.direction[k];
            target[k] = member.pieces.along(member.x, wanted);
            if let Some(at) = self.set.follower(member) {
                target[at] += member.centre * (wanted - target[k]);
            }
        }
    }
}
