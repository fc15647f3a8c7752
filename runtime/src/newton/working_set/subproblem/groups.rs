//! The derivatives and the proximal gradient step of one group.

use super::sweep::{violation, worse};
use crate::math::Real;
use crate::model::Model;
use crate::newton::working_set::set::{Block, Member};
use crate::prox::{Expansion, Work};

pub const VECTORS: usize = 6;

const MOST_STEPS: usize = 30;

/// The length `t` of the minimiser of `weight·‖x‖ + ½Σ d (x − v)²`, given each `(v, d)`.
///
/// Unless it is zero, the vector of `dv / (dt + weight)` has length one. The inverse of that length is
/// concave in `t`, so Newton's method rises to the root from zero (Moré and Sorensen, 1983).
fn shrunk_length<T: Real>(entries: impl Iterator<Item = (T, T)> + Clone, weight: T) -> T {
    let mut length = T::ZERO;
    for _ in 0..if weight > T::ZERO { MOST_STEPS } else { 0 } {
        let (square, slope) =
            entries.clone().fold((T::ZERO, T::ZERO), |(square, slope), (v, d)| {
                let share = d / (d * length + weight);
                (square + (v * share).powi(2), slope + (v * share).powi(2) * share)
            });
        let step = (square.sqrt() - T::ONE) * square / slope;
        if square <= T::ONE || step <= T::of(4.0) * T::EPSILON * length {
            break;
        }
        length += step;
    }
    length
}

/// Vectors over the group's members.
pub struct GroupStep<'a, T> {
    /// Of the smooth part, which the caller writes.
    pub gradient: &'a mut [T],
    pub next: &'a mut [T],
    /// The expansion of the group's own function, if it has one at `x`.
    pub is_smooth: bool,
    pub slope: &'a mut [T],
    pub diagonal: &'a mut [T],
    pub rank_one: &'a mut [T],
    point: &'a mut [T],
}

impl<'a, T: Real> GroupStep<'a, T> {
    pub fn new(mut buffer: &'a mut [T], len: usize) -> Self {
        let [gradient, next, slope, diagonal, rank_one, point] =
            [(); VECTORS].map(|()| buffer.split_off_mut(..len).unwrap_or_default());
        Self { gradient, next, is_smooth: false, slope, diagonal, rank_one, point }
    }

    pub fn expand(&mut self, model: &dyn Model<T>, block: &Block<T>, members: &[Member<T>]) {
        let Self { slope, diagonal, rank_one, point, .. } = self;
        point.iter_mut().zip(members).for_each(|(x, member)| *x = member.x);
        self.is_smooth = block.group.with(model, |term, k| {
            term.expand_group(k, point, Expansion { slope, diagonal, rank_one })
        });
    }

    /// Writes where the step leads, and returns the violation before it.
    pub fn propose(
        &mut self,
        model: &dyn Model<T>,
        block: &Block<T>,
        members: &[Member<T>],
        work: &mut Work<'_, T>,
    ) -> T {
        self.expand(model, block, members);
        let curvature = |member: &Member<T>| block.stretch * block.metric(member);
        for ((v, member), &gradient) in self.point.iter_mut().zip(members).zip(&*self.gradient) {
            let step = curvature(member).recip();
            *v = member.pieces.nearest(member.x - step * gradient, step);
        }
        if let Some(weight) = block.weight {
            let entries = self.point.iter().zip(members).map(|(&v, member)| (v, curvature(member)));
            let length = shrunk_length(entries.clone(), weight);
            for (next, (v, d)) in self.next.iter_mut().zip(entries) {
                *next =
                    if weight == T::ZERO { v } else { v * (d * length / (d * length + weight)) };
            }
        } else {
            let step = (block.stretch * block.largest).recip();
            block
                .group
                .with(model, |term, k| term.prox_group(k, self.point, step, self.next, work));
        }
        let violations = members.iter().enumerate().map(|(k, member)| match self.is_smooth {
            true => violation(member, self.gradient[k] + self.slope[k]),
            false => (self.next[k] - member.x).abs() * curvature(member) / member.size,
        });
        violations.fold(T::ZERO, worse)
    }
}

impl<T: Real> super::Subproblem<'_, '_, T> {
    /// The value of the groups in the set, with each member where `at` puts it, given its number.
    pub fn groups_value(&mut self, at: impl Fn(usize, &Member<T>) -> T) -> T {
        let values = self.set.blocks.iter().map(|block| {
            let point = &mut self.buffers.group[..block.members.len()];
            let members = block.members.clone().zip(&mut *point);
            members.for_each(|(k, x)| *x = at(k, &self.set.members[k]));
            block.group.with(self.model, |term, k| term.group_value(k, point, self.work))
        });
        values.sum()
    }
}
