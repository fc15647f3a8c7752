//! Coordinate descent, and the violation of optimality that it measures on its way.

use super::Subproblem;
use super::groups::GroupStep;
use crate::math::Real;
use crate::newton::working_set::penalty::Penalty;
use crate::newton::working_set::set::Member;

/// What its best multiplier leaves of a member's slope, relative to its size. What a change in the last
/// digit of `x` would mend does not count.
#[inline]
pub(super) fn violation<T: Real>(member: &Member<T>, slope: T) -> T {
    let left = (slope + member.pieces.multiplier(member.x, slope)).abs();
    (left - T::EPSILON * member.x.abs() * member.curvature).at_least(T::ZERO) / member.size
}

/// The larger of two violations. A NaN in either stays.
#[inline]
pub(super) fn worse<T: Real>(a: T, b: T) -> T {
    if b.is_nan() { b } else { a.at_least(b) }
}

impl<T: Real> Subproblem<'_, '_, T> {
    /// Steps along each variable and group in turn: `all` of them, or those that moved last time. Returns
    /// the largest violation that it met.
    pub(super) fn sweep(&mut self, all: bool) -> T {
        let mut worst = T::ZERO;
        for k in 0..self.set.singles {
            if all || !self.set.members[k].rests {
                let (slope, member) = (self.slope_centred(k), &mut self.set.members[k]);
                let step = member.curvature.recip();
                let next = member.pieces.nearest(member.x - step * slope, step);
                (worst, member.rests) = (worse(worst, violation(member, slope)), next == member.x);
                self.shift_centred(k, next);
            }
        }
        for b in 0..self.set.blocks.len() {
            if all || !self.set.blocks[b].rests {
                worst = worse(worst, self.step_group(b));
            }
        }
        worst
    }

    /// A proximal gradient step. If the curvature along it turns out larger, the next one is shorter.
    fn step_group(&mut self, b: usize) -> T {
        let mut buffer = core::mem::replace(&mut self.buffers.group, crate::math::Buffer::EMPTY);
        let block = self.set.blocks[b].clone();
        let mut step = GroupStep::new(&mut buffer, block.members.len());
        block
            .members
            .clone()
            .zip(&mut *step.gradient)
            .for_each(|(k, slope)| *slope = self.slope_centred(k));
        let members = &self.set.members[block.members.clone()];
        let violation = step.propose(self.model, &block, members, self.work);
        let (mut square, mut bend) = (T::ZERO, T::ZERO);
        for (at, k) in block.members.clone().enumerate() {
            let Member { x, curvature, .. } = self.set.members[k];
            let change = step.next[at] - x;
            if change != T::ZERO && block.stretch < block.bound {
                let across =
                    if at > 0 { self.slope_centred(k) - step.gradient[at] } else { T::ZERO };
                bend += change * (curvature * change + across + across);
            }
            square += block.metric(&self.set.members[k]) * change * change;
            self.shift_centred(k, step.next[at]);
        }
        let own = &mut self.set.blocks[b];
        own.rests = square == T::ZERO;
        if !own.rests {
            own.stretch = (bend / square).clip(block.stretch, block.bound);
        }
        self.spent += 100.0 + 10.0 * block.members.len() as f64;
        self.buffers.group = buffer;
        violation
    }

    /// The largest violation where the loss is expanded. Writes the multipliers of the members to `y`,
    /// since those of a prox are rounded to the size of `x`.
    pub fn inspect(&mut self, penalty: &Penalty, y: &mut [T]) -> T {
        let (set, mut worst) = (&*self.set, T::ZERO);
        let raw = |member: &Member<T>| member.slope + member.own_slope();
        let centred = |member: &Member<T>| {
            let follower = set.follower(member).map_or(T::ZERO, |at| raw(&set.members[at]));
            set.slope(member, member.slope) - member.centre * follower
        };
        for member in set.intercepts.iter().filter_map(|intercept| intercept.member.as_ref()) {
            y[member.variable as usize] = T::ZERO;
            worst = worse(
                worst,
                if raw(member) == T::ZERO { T::ZERO } else { violation(member, raw(member)) },
            );
        }
        for member in &set.members[..set.singles] {
            y[member.variable as usize] = member.pieces.multiplier(member.x, raw(member));
            worst = worse(worst, violation(member, centred(member)));
        }
        for block in set.blocks.iter() {
            let members = &set.members[block.members.clone()];
            let mut step = GroupStep::new(&mut self.buffers.group, members.len());
            members.iter().zip(&mut *step.gradient).for_each(|(m, out)| *out = centred(m));
            worst = worse(worst, step.propose(self.model, block, members, self.work));
            let entries = members.iter().zip(penalty.entries(block.group)).zip(&*step.slope);
            for ((member, entry), &slope) in entries.filter(|_| step.is_smooth) {
                y[member.variable as usize] =
                    member.pieces.multiplier(member.x, raw(member) + slope);
                y[entry.place as usize] = slope;
            }
        }
        worst
    }
}
