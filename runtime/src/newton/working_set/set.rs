//! The members of the working set: who joins and leaves, and what the loss looks like along each.

use alloc::vec::Vec;
use core::ops::Range;

use super::loss::Loss;
use super::penalty::{Group, Penalty, for_each_run};
use crate::affine::matrices::design::Design;
use crate::math::vector::{assign, clear};
use crate::math::{Heap, OutOfMemory, Real, Reserved, threads};
use crate::model::Model;
use crate::prox::Pieces;

/// A round sweeps over its set about this often, so a pass over the data is worth that share of it.
const SWEEPS: usize = 20;
/// Members that are held leave in a round in which more than this share of the set joins.
const TURNOVER: usize = 10;
/// No member's size is less than this share of the typical one, for the length of its column.
const LEAST_SIZE: f64 = 1e-2;

/// A column is centred under a coupled loss if that takes this share off its curvature.
const LEANING: f64 = 0.25;

/// A variable in the set, with the cost `qx + ½px²` beside its pieces.
#[derive(Clone, Copy)]
pub struct Member<T> {
    pub variable: u32,
    pub feature: u32,
    pub response: u32,
    /// Its place in the Gram matrix.
    pub slot: u32,
    /// Whether the last step left it where it was.
    pub rests: bool,
    pub x: T,
    pub q: T,
    pub p: T,
    pub pieces: Pieces<T>,
    /// Of the loss, where it is expanded.
    pub slope: T,
    /// Its diagonal entry of the Hessian once the intercept is eliminated, and its entry beside that.
    pub curvature: T,
    pub coupling: T,
    /// Under a coupled loss, how far its response's intercept moves against each step along it. The
    /// curvature is then along both.
    pub centre: T,
    /// What its violation is relative to: the size of the terms of its gradient.
    pub size: T,
}

/// A group in the set.
#[derive(Clone)]
pub struct Block<T> {
    pub group: Group,
    pub members: Range<usize>,
    /// Its weight, if it is a Euclidean norm. Each member's step then follows its own curvature, and
    /// otherwise the `largest` of them.
    pub weight: Option<T>,
    pub largest: T,
    /// The most that the Hessian is known to exceed those by, and a bound on that.
    pub stretch: T,
    pub bound: T,
    pub rests: bool,
}

impl<T: Real> Block<T> {
    /// The curvature that a member's step is taken for, before the stretch.
    pub fn metric(&self, member: &Member<T>) -> T {
        if self.weight.is_some() { member.curvature } else { self.largest }
    }
}

/// A variable with no penalty, which is eliminated. It follows each step of the others exactly, which is
/// as if their columns were centred.
#[derive(Clone, Copy)]
pub struct Intercept<T> {
    pub member: Option<Member<T>>,
    /// Under a coupled loss the intercepts depend on one another, so each stays in the set, at this place.
    pub place: Option<usize>,
    /// The inverse of its curvature, and its best step so far.
    pub inverse: T,
    pub change: T,
}

/// What [`Set::status`] says of a variable, or of the first one of a group.
const OUTSIDE: u8 = 0;
const INSIDE: u8 = 1;
const ELIMINATED: u8 = 2;

#[derive(Clone)]
pub struct Set<T: Real> {
    /// First the `singles`, which are in no group.
    pub members: Reserved<Member<T>>,
    pub singles: usize,
    pub blocks: Reserved<Block<T>>,
    /// One for each response.
    pub intercepts: Vec<Intercept<T>>,
    status: Heap<u8>,
    /// The violators that are held, with their scores.
    waiting: Reserved<(T, u32)>,
}

impl<T: Real> Member<T> {
    fn new(design: Design<'_, T>, variable: usize, pieces: Pieces<T>) -> Self {
        let ((feature, response), zero) = (design.locate(variable), T::ZERO);
        Self {
            variable: variable as u32,
            feature: feature as u32,
            response: response as u32,
            slot: 0,
            rests: false,
            x: zero,
            q: zero,
            p: zero,
            pieces,
            slope: zero,
            curvature: zero,
            coupling: zero,
            centre: zero,
            size: zero,
        }
    }

    /// Whether it is free, and nothing but the loss keeps it from going far.
    pub fn is_unpriced(&self) -> bool {
        let slopes = self.pieces.subdifferential(self.x);
        (slopes.lower, slopes.upper, self.p) == (T::ZERO, T::ZERO, T::ZERO)
    }

    /// The slope of its own smooth cost.
    #[inline]
    pub fn own_slope(&self) -> T {
        self.q + self.p * self.x
    }

    /// Reads its numbers from vectors over the variables, and its derivatives from its column. `third` is
    /// the loss's term of rank one, or else the Hessian's weights times the intercept's column.
    fn measure(
        &mut self,
        design: Design<'_, T>,
        loss: &Loss<T>,
        third: &[T],
        [x, q, p]: [&[T]; 3],
    ) {
        let j = self.variable as usize;
        let inputs = [&*loss.slope, &loss.diagonal, third];
        let inputs = inputs.map(|vector| design.of_response(vector, self.response as usize));
        let [slope, size, curvature, coupling, square] =
            design.column(self.feature as usize).sums(inputs, |a, [slope, diagonal, third]| {
                let (slope, third) = (a * slope, a * third);
                [slope, slope.abs(), a * a * diagonal, third, third * third]
            });
        (self.x, self.q, self.p, self.slope, self.rests) = (x[j], q[j], p[j], slope, false);
        self.size = size + q[j].abs() + (p[j] * x[j]).abs() + (slope + self.own_slope()).abs();
        (self.curvature, self.coupling) = match loss.is_coupled {
            true => (difference(curvature + p[j], square), T::ZERO),
            false => (curvature + p[j], coupling),
        };
    }
}

/// A curvature less a part of it, and no less than the rounding error of that.
fn difference<T: Real>(whole: T, part: T) -> T {
    let least = T::of(16.0) * T::EPSILON * whole;
    (whole - part).at_least(least).at_least(T::min_positive_value().sqrt())
}

impl<T: Real> Set<T> {
    pub fn new(variables: usize, penalty: &Penalty, responses: usize) -> Result<Self, OutOfMemory> {
        let none = Intercept { member: None, place: None, inverse: T::ZERO, change: T::ZERO };
        Ok(Self {
            members: Reserved::new(variables)?,
            singles: 0,
            blocks: Reserved::new(penalty.groups.len())?,
            intercepts: alloc::vec![none; responses],
            status: Heap::zeros(variables)?,
            waiting: Reserved::new(variables)?,
        })
    }

    pub fn clear(&mut self) {
        self.status.fill(OUTSIDE);
        self.members.clear();
        self.blocks.clear();
        self.singles = 0;
    }

    /// For each response, the variable with no penalty that has the longest column, or the last of those.
    pub fn choose_intercepts(
        &mut self,
        model: &dyn Model<T>,
        design: Design<'_, T>,
        (penalty, loss): (&Penalty, &Loss<T>),
    ) {
        for member in self.intercepts.iter_mut().filter_map(|intercept| intercept.member.take()) {
            self.status[member.variable as usize] = OUTSIDE;
        }
        if loss.is_coupled {
            return;
        }
        let all = 0..self.status.len();
        let wanted = design.intercept.map_or(all, |(start, _)| start..start + design.responses);
        let len = |member: Member<T>| design.column(member.feature as usize).len();
        for_each_run(model, |run, pieces| {
            for j in run.start.max(wanted.start)..run.end.min(wanted.end) {
                if penalty.group_of(j).is_none() && pieces(j).is_none() {
                    let member = Member::new(design, j, Pieces::none());
                    let best = &mut self.intercepts[member.response as usize].member;
                    *best = best.filter(|&best| len(best) > len(member)).or(Some(member));
                }
            }
        });
        for member in self.intercepts.iter().filter_map(|intercept| intercept.member) {
            self.status[member.variable as usize] = ELIMINATED;
        }
    }

    /// Takes in every violator that is free to move, and the worst of those that are held at a kink or a
    /// bound. Returns how many of the latter joined.
    pub fn recruit(
        &mut self,
        model: &dyn Model<T>,
        design: Design<'_, T>,
        penalty: &Penalty,
        [x, scores]: [&[T]; 2],
    ) -> usize {
        let is_held = |j: usize, pieces: Pieces<T>| match penalty.group_of(j) {
            Some(group) => penalty.variables(group).all(|j| x[j] == T::ZERO),
            None => pieces.holds(x[j]),
        };
        let Self { members, singles, blocks, status, waiting, .. } = self;
        let old =
            members[..*singles].iter().chain(blocks.iter().map(|b| &members[b.members.start]));
        let old = old.map(|member| (member.variable as usize, member.pieces));
        let mut free = old.clone().filter(|&(j, pieces)| !is_held(j, pieces)).count();
        waiting.clear();
        for_each_run(model, |run, pieces| {
            for j in run {
                if scores[j] > T::ZERO && status[j] == OUTSIDE {
                    if is_held(j, pieces(j)) {
                        waiting.push((scores[j], j as u32));
                    } else {
                        (status[j], free) = (INSIDE, free + 1);
                    }
                }
            }
        });
        let all = penalty.blocks(x.len());
        let batch = (8 * all).isqrt().max(all / SWEEPS).max(free);
        if waiting.len() > batch {
            let order = |a: &(T, u32), b: &(T, u32)| b.0.wide().total_cmp(&a.0.wide());
            waiting.select_nth_unstable_by(batch, |a, b| order(a, b).then(a.1.cmp(&b.1)));
            waiting.truncate(batch);
        }
        waiting.iter().for_each(|&(_, j)| status[j as usize] = INSIDE);
        if TURNOVER * waiting.len() > *singles + blocks.len() {
            let leaving = old.filter(|&(j, pieces)| scores[j] == T::ZERO && is_held(j, pieces));
            leaving.for_each(|(j, _)| status[j] = OUTSIDE);
        }
        self.list(model, design, penalty);
        self.waiting.len()
    }

    /// Makes the members those that are marked.
    fn list(&mut self, model: &dyn Model<T>, design: Design<'_, T>, penalty: &Penalty) {
        let Self { members, singles, blocks, status, .. } = self;
        members.clear();
        blocks.clear();
        for_each_run(model, |run, pieces| {
            let inside = run.filter(|&j| status[j] == INSIDE && penalty.group_of(j).is_none());
            members.extend(inside.map(|j| Member::new(design, j, pieces(j))));
        });
        *singles = members.len();
        for &group in &penalty.groups {
            if status[penalty.entries(group)[0].variable as usize] == INSIDE {
                let (start, new) = (members.len(), |j| Member::new(design, j, Pieces::none()));
                members.extend(penalty.variables(group).map(new));
                let (members, one) = (start..members.len(), T::ONE);
                let weight = group.weight();
                blocks.push(Block {
                    group,
                    members,
                    weight,
                    largest: one,
                    stretch: one,
                    bound: one,
                    rests: false,
                });
            }
        }
        // Only a group on copies leaves its variables a term of their own.
        if design.copied.is_empty() {
            return;
        }
        for_each_run(model, |run, pieces| {
            let grouped = members[*singles..].iter_mut();
            for member in grouped.filter(|member| run.contains(&(member.variable as usize))) {
                member.pieces = pieces(member.variable as usize);
            }
        });
    }

    /// The work of one product with the members' columns.
    pub fn cost(&self, design: Design<'_, T>) -> f64 {
        self.members.iter().map(|member| design.column(member.feature as usize).cost()).sum()
    }

    /// Reads `x`, `q` and the diagonal of `P`, and measures the loss along each member. A size never asks
    /// for more `accuracy` than rounding allows, and is multiplied by the `inflation`. `spare` is a vector by response.
    pub fn measure(
        &mut self,
        design: Design<'_, T>,
        loss: &Loss<T>,
        vectors: [&[T]; 3],
        ([accuracy, inflation], spare): ([T; 2], &mut [T]),
    ) {
        let third = if loss.is_coupled { &*loss.rank_one } else { self.weigh(design, loss, spare) };
        let pieces = threads::tasks(self.cost(design) as usize, threads::ENTRIES);
        let each = self.members.len().div_ceil(pieces).max(1);
        threads::share(self.members.chunks_mut(each), |members| {
            members.iter_mut().for_each(|member| member.measure(design, loss, third, vectors));
        });
        for intercept in &mut self.intercepts {
            (intercept.inverse, intercept.change) = (T::ZERO, T::ZERO);
            if let Some(member) = &mut intercept.member {
                member.measure(design, loss, third, vectors);
                member.size *= inflation;
                intercept.inverse = difference(member.curvature, T::ZERO).recip();
                intercept.change = -(member.slope + member.own_slope()) * intercept.inverse;
            }
        }
        let (least, mut total) = ((T::of(30.0) * T::EPSILON / accuracy).at_most(T::ONE), T::ZERO);
        if loss.is_coupled {
            self.centre(design, loss, spare);
        }
        for k in 0..self.members.len() {
            let (centring, member) = (self.centring(&self.members[k]), &mut self.members[k]);
            let (whole, inverse) =
                (member.curvature, self.intercepts[member.response as usize].inverse);
            member.curvature =
                difference(whole, member.coupling * inverse * member.coupling + centring);
            member.size *= inflation * (member.curvature / whole).sqrt().clip(least, T::ONE);
            total += if whole > T::ZERO { member.size / member.curvature.sqrt() } else { T::ZERO };
        }
        let floor = T::of(LEAST_SIZE) * total / T::of(self.members.len() as f64);
        for member in self.members.iter_mut() {
            let floor = (floor * member.curvature.sqrt()).at_least(T::min_positive_value());
            member.size = member.size.at_least(floor);
        }
        self.bound_curvatures(loss);
    }

    /// Finds the intercepts of a coupled loss, and the centre of each column that leans on theirs.
    fn centre(&mut self, design: Design<'_, T>, loss: &Loss<T>, weights: &mut [T]) {
        let Some((start, ones)) = design.intercept else { return };
        for (response, intercept) in self.intercepts.iter_mut().enumerate() {
            let singles = &self.members[..self.singles];
            let place = singles
                .binary_search_by_key(&(start + response), |member| member.variable as usize);
            intercept.place = place.ok().filter(|&k| singles[k].pieces.is_none());
            let [diagonal, rank_one] =
                [&loss.diagonal, &loss.rank_one].map(|v| design.of_response(v, response));
            let weights = design.of_response_mut(weights, response);
            assign(weights, [ones, diagonal, rank_one], |[one, d, u]| one * (d - u * u));
        }
        for k in 0..self.members.len() {
            let Member { feature, response, curvature, .. } = self.members[k];
            let (column, response) = (design.column(feature as usize), response as usize);
            let place = self.intercepts[response]
                .place
                .filter(|&at| at != k && 4 * column.len() > design.samples);
            self.members[k].centre = place.map_or(T::ZERO, |at| {
                let coupling = column.dot(design.of_response(weights, response));
                let centre = coupling / self.members[at].curvature;
                if centre * coupling > T::of(LEANING) * curvature { centre } else { T::ZERO }
            });
        }
    }

    /// The intercept that moves with a member.
    #[inline]
    pub fn follower(&self, member: &Member<T>) -> Option<usize> {
        if member.centre == T::ZERO {
            None
        } else {
            self.intercepts[member.response as usize].place
        }
    }

    /// What that takes off the member's own curvature.
    pub fn centring(&self, member: &Member<T>) -> T {
        self.follower(member)
            .map_or(T::ZERO, |at| member.centre.powi(2) * self.members[at].curvature)
    }

    /// Writes the Hessian's weights times the column of each intercept.
    fn weigh<'a>(&self, design: Design<'_, T>, loss: &Loss<T>, out: &'a mut [T]) -> &'a [T] {
        for (response, intercept) in self.intercepts.iter().enumerate() {
            let (out, weights) = (
                design.of_response_mut(out, response),
                design.of_response(&loss.diagonal, response),
            );
            match intercept.member {
                Some(member) => {
                    design.column(member.feature as usize).write(0..out.len(), weights, out)
                }
                None => clear(out),
            }
        }
        out
    }

    /// The Hessian of a group is at most its diagonal times its order.
    /// It is diagonal if each member has a response of its own, unless the loss couples those.
    fn bound_curvatures(&mut self, loss: &Loss<T>) {
        for block in self.blocks.iter_mut() {
            let members = &self.members[block.members.clone()];
            let is_diagonal =
                !loss.is_coupled && members.is_sorted_by(|a, b| a.response < b.response);
            block.largest =
                members.iter().map(|member| member.curvature).fold(T::ZERO, T::at_least);
            block.bound = if is_diagonal { T::ONE } else { T::of(members.len() as f64) };
            (block.stretch, block.rests) = (T::ONE, false);
        }
    }

    /// Each variable that a step may move, with where it has got to.
    pub fn targets(&self) -> impl Iterator<Item = (&Member<T>, T)> + Clone {
        let intercepts = self.intercepts.iter().filter_map(|intercept| {
            intercept.member.as_ref().map(|member| (member, member.x + intercept.change))
        });
        self.members.iter().map(|member| (member, member.x)).chain(intercepts)
    }
}

crate::math::persist!([T: Real] Member<T>:
    variable, feature, response, slot, rests, x, q, p, pieces, slope, curvature, coupling, centre, size);
crate::math::persist!([T: Real] Block<T>: group, members, weight, largest, stretch, bound, rests);
crate::math::persist!([T: Real] Intercept<T>: member, place, inverse, change);
crate::math::persist!([T: Real] Set<T>: members, singles, blocks, intercepts, status, waiting;);
