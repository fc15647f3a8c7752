//! The problem on the set alone: the loss's expansion, plus the penalties.
//!
//! Sweeps of steps on one variable or group find which are held, and solve the problem where its columns
//! are nearly orthogonal. Where they slow down, a Newton step on the free variables follows. The Gram
//! matrix is formed once the work done without it would have paid for it.

mod groups;
mod newton;
mod sweep;

use alloc::vec::Vec;

use super::gram::Square;
use super::hessian::{Hessian, Image};
use super::set::{Member, Set};
use crate::affine::Cost;
use crate::api::Deadline;
use crate::math::{Heap, OutOfMemory, Real, Reserved};
use crate::model::Model;
use crate::prox::Work;

/// Sweeps are slow if this many of them do not cut the violation by this factor.
const SWEEPS: usize = 4;
const PROGRESS: f64 = 0.2;
const MOST_SWEEPS: usize = 200;
const MOST_FACTORISATIONS: usize = 6;
/// The Gram matrix is formed at once if it costs no more than this many sweeps without it. One that
/// serves a few Newton steps of the loss has less time to pay for itself.
const KEPT_GRAM: f64 = 24.0;
const PASSING_GRAM: f64 = 12.0;

/// What the subproblem works in.
#[derive(Clone)]
pub struct Buffers<T: Real> {
    /// The gradient of the loss's expansion, and a spare one.
    gradient: Image<T>,
    pub spare: Image<T>,
    square: Square<T>,
    /// The members that a Newton step moves, and vectors over them.
    free: Reserved<u32>,
    vectors: Heap<T>,
    /// Vectors over one group.
    pub group: Heap<T>,
    /// One number for each response.
    responses: Vec<T>,
}

impl<T: Real> Buffers<T> {
    pub fn new(
        (image, square): (Image<T>, Square<T>),
        [variables, longest_group, responses]: [usize; 3],
    ) -> Result<Self, OutOfMemory> {
        Ok(Self {
            gradient: image.try_clone()?,
            spare: image,
            square,
            free: Reserved::new(variables)?,
            vectors: Heap::zeros(newton::VECTORS * variables)?,
            group: Heap::zeros(groups::VECTORS * longest_group)?,
            responses: alloc::vec![T::ZERO; responses],
        })
    }
}

/// When to stop.
#[derive(Clone, Copy)]
pub struct Target<T> {
    /// The violation that is wanted, and a lesser one that is sought while the work is below `cheap`.
    pub rough: T,
    pub fine: T,
    pub cheap: f64,
    pub budget: f64,
    /// The work of factoring the whole system, which is the other way out of slow sweeps.
    pub factor: f64,
    pub deadline: Deadline,
}

/// A round that did less work than this many passes over the data would mostly be wasted. So neither
/// the clock nor a budget stops it sooner.
pub const LEAST_PASSES: f64 = 4.0;

impl<T> Target<T> {
    fn deadline_after(&self, spent: f64) -> Deadline {
        if spent > LEAST_PASSES * self.cheap { self.deadline } else { Deadline::NONE }
    }
}

pub struct Subproblem<'a, 'w, T: Real> {
    pub model: &'a dyn Model<T>,
    pub work: &'a mut Work<'w, T>,
    pub set: &'a mut Set<T>,
    pub hessian: Hessian<'a, T>,
    pub buffers: &'a mut Buffers<T>,
    /// In the unit of [`Cost`].
    pub spent: f64,
    pub factorisations: usize,
}

impl<T: Real> Set<T> {
    /// The gradient of the smooth part along a member, given the loss's own.
    #[inline(always)]
    fn slope(&self, member: &Member<T>, loss: T) -> T {
        loss + member.own_slope()
            + member.coupling * self.intercepts[member.response as usize].change
    }
}

impl<T: Real> Subproblem<'_, '_, T> {
    /// Moves the members towards the minimum. Returns whether it stopped only because it met the `rough`
    /// target. `was_slow` says that the last subproblem needed the Gram matrix.
    pub fn solve(&mut self, target: Target<T>, was_slow: bool) -> bool {
        let (design, loss) = (self.hessian.design, self.hessian.loss);
        let products = if loss.is_coupled { 2.0 } else { 1.0 };
        let sweep = 2.0 * products * self.set.cost(design);
        let price = self.hessian.gram.enlist(design, &mut self.set.members).and_then(|cost| {
            let width = self.hessian.gram.width() as f64;
            // Where it makes sweeps dearer, only its factor can be worth having.
            let is_dearer = Cost::STREAMED * width * self.set.members.len() as f64 > sweep;
            let price =
                products * cost + if is_dearer { newton::direct_cost(width as usize) } else { 0.0 };
            (price <= target.budget && !(is_dearer && price > 2.0 * target.factor)).then_some(price)
        });
        let eagerness = if loss.is_quadratic || was_slow { KEPT_GRAM } else { PASSING_GRAM };
        match price {
            Some(price) if price <= eagerness * sweep => self.use_gram(price),
            _ => self.hessian.start(&mut self.buffers.gradient),
        }

        let (mut before, mut factored_at, mut all) = (T::INFINITY, self.spent, true);
        for sweeps in 0..MOST_SWEEPS {
            let (violation, was_all) = (self.sweep(all), all);
            let wanted = if self.spent < target.cheap { target.fine } else { target.rough };
            if was_all && violation <= wanted {
                // A small gradient bounds nothing along columns that are nearly parallel and cost nothing.
                let unpriced =
                    self.set.members[..self.set.singles].iter().filter(|m| m.is_unpriced());
                if self.hessian.is_explicit && self.factorisations == 0 && unpriced.count() > 1 {
                    self.newton_step(f64::INFINITY, target.deadline_after(self.spent));
                    self.factorisations = 1;
                    continue;
                }
                return violation > target.fine;
            }
            if !violation.is_finite()
                || self.spent > target.budget
                || target.deadline_after(self.spent).passed()
            {
                break;
            }
            all = violation <= wanted || sweeps % SWEEPS == SWEEPS - 1;
            if sweeps % SWEEPS != 0
                || violation <= T::of(PROGRESS) * core::mem::replace(&mut before, violation)
            {
                continue;
            }
            if let Some(price) = price.filter(|_| !self.hessian.is_explicit)
                && self.hessian.gram.rent + self.spent > price
            {
                self.use_gram(price);
            }
            if self.factorisations == MOST_FACTORISATIONS {
                break;
            }
            if self.newton_step(2.0 * (self.spent - factored_at), target.deadline_after(self.spent))
            {
                (self.factorisations, factored_at) = (self.factorisations + 1, self.spent);
                before = T::min_positive_value();
            }
        }
        false
    }

    /// Forms the Gram matrix, and carries the gradient over to it.
    fn use_gram(&mut self, price: f64) {
        let Self { set, hessian, buffers, .. } = self;
        let Buffers { gradient, spare, square, vectors, .. } = buffers;
        for (member, slope) in set.members.iter().zip(vectors.iter_mut()) {
            *slope = if self.spent > 0.0 { hessian.read(gradient, member) } else { member.slope };
        }
        hessian.gram.complete(
            hessian.design,
            hessian.loss,
            [&mut spare.values, &mut square.values],
        );
        hessian.is_explicit = true;
        hessian.clear(gradient);
        set.members
            .iter()
            .zip(&**vectors)
            .for_each(|(m, &slope)| hessian.write(gradient, m, slope));
        self.spent += price;
    }

    /// Moves a member, and what follows it.
    #[inline(always)]
    fn shift(&mut self, k: usize, next: T) {
        let member = &mut self.set.members[k];
        let change = next - core::mem::replace(&mut member.x, next);
        if change != T::ZERO {
            let intercept = &mut self.set.intercepts[member.response as usize];
            intercept.change -= member.coupling * change * intercept.inverse;
            self.hessian.add(&mut self.buffers.gradient, member, change);
            self.spent += self.hessian.costs(member)[1];
        }
    }

    /// [`Subproblem::shift`], with the intercept that follows the member.
    #[inline(always)]
    fn shift_centred(&mut self, k: usize, next: T) {
        let member = &self.set.members[k];
        if let Some(at) = self.set.follower(member) {
            self.shift(at, self.set.members[at].x - member.centre * (next - member.x));
        }
        self.shift(k, next);
    }

    /// The gradient along such a step.
    #[inline(always)]
    fn slope_centred(&mut self, k: usize) -> T {
        let follower = self.set.follower(&self.set.members[k]);
        self.slope(k) - follower.map_or(T::ZERO, |at| self.set.members[k].centre * self.slope(at))
    }

    /// The gradient of the smooth part along a member.
    #[inline(always)]
    fn slope(&mut self, k: usize) -> T {
        let member = &self.set.members[k];
        self.spent += self.hessian.costs(member)[0];
        self.set.slope(member, self.hessian.read(&self.buffers.gradient, member))
    }
}

crate::math::persist!([T: Real] Buffers<T>: gradient, spare, square, free; vectors, group, responses);
