//! The steps of the dual active-set method.
//!
//! The *entries* are those of `z` that have a bound or a kink. They are `v = v₀ − Dy`, for the dual
//! Hessian `D`. Each is either a member of the working set, held at a bound or a kink while its
//! multiplier moves between the slopes on either side, or has a fixed multiplier and may lie wherever
//! that is a slope. So a soft bound is a hard one whose multiplier is bounded too.
//!
//! Goldfarb and Idnani's method, in the form of Arnström, Bemporad and Axehill, "A dual active-set
//! solver for embedded quadratic programming using recursive LDLᵀ updates".

use super::factor::Factor;
use super::lift::Lift;
use super::store::Store;
use crate::math::Real;
use crate::math::vector::{assign, largest, sum, update};
use crate::problem::Answer;
use crate::prox::{Interval, Pieces};

/// How a step ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step {
    Moved,
    Optimal,
    /// The dual objective grows without end along `moved`.
    Endless,
    /// The working set has no room for another member.
    Full,
}

/// A member's bound or kink, the interval of its multiplier, how far `v` misses it, and its diagonal
/// entry of `D`.
pub type Held<T> = [T; 5];

/// The multiplications of a pass over whole columns that take as long as one in a sparse product.
const COLUMN_SPEED: usize = 5;

/// An interior point has a small multiplier on every bound. A step of this penalty, in natural units,
/// takes those of distant bounds to zero, and leaves alone that of a bound that is met.
const SNAP: f64 = 1e-4;

/// An entry that moves by less than this for a multiplier of one, in natural units, is fixed by the
/// equalities, and the rest is rounding.
fn least_response<T: Real>() -> T {
    T::by_precision(1e-24, 1e-11)
}

/// Vectors run over the entries, unless they say otherwise.
pub struct Dual<'a, T> {
    pub lift: Lift<'a, T>,
    pub store: Store<'a, T>,
    /// Those of [`Pieces`], in their order.
    pub pieces: &'a [[T; 6]],
    /// `scale · v` has entries of like size, and `magnitude · scale²` is a natural curvature.
    pub scale: &'a [T],
    pub magnitude: T,
    /// Of the entries that lie equally far out in natural units, that with the highest joins first.
    pub priority: &'a mut [T],
    /// How far outside its interval an entry of natural size may lie.
    pub slack: T,
    pub y: &'a mut [T],
    /// `y` when the lift was started.
    pub first: &'a mut [T],
    /// The interval of `v`. For a member it is the whole line.
    pub lower: &'a mut [T],
    pub upper: &'a mut [T],
    pub v: &'a mut [T],
    /// The change of `y` that `v` has yet to follow.
    pub moved: &'a mut [T],
    /// With an overhang.
    pub column: &'a mut [T],
    /// The working set.
    pub members: &'a mut [u32],
    pub held: &'a mut [Held<T>],
    pub count: &'a mut usize,
    /// Whether the working set is that of `y`.
    pub is_current: &'a mut bool,
    /// No more members than this can be independent.
    pub nullity: usize,
    /// Of `D` on the members.
    pub factor: Factor<'a, T>,
    /// Each is as long as `members`.
    pub work: [&'a mut [T]; 2],
    /// The entry furthest outside its interval.
    pub entering: Option<usize>,
    /// Whether `y` or the lift's point has changed since the lift was started.
    pub has_moved: bool,
    /// Whether an entry in `moved` is no member.
    pub has_left: bool,
    /// The work so far, and that of a solve with the fronts.
    pub spent: usize,
    pub solve_work: usize,
}

impl<T: Real> Dual<'_, T> {
    #[inline(always)]
    fn pieces(&self, j: usize) -> Pieces<T> {
        let [lower, upper, left, right, fall, rise] = self.pieces[j];
        Pieces { lower, upper, left, right, fall, rise }
    }

    /// Sets the priorities. If `by_columns`, an entry's distance is measured as the cost measures it,
    /// which takes every column and saves about a third of the steps.
    pub fn rank_entries(&mut self, by_columns: bool) {
        self.priority.fill(T::ONE);
        self.lower.fill(T::ZERO);
        for j in 0..if by_columns { self.y.len() } else { 0 } {
            self.fetch(j);
            let diagonal = self.store.column(j).unwrap_or(self.column)[j];
            let response = diagonal * self.magnitude * self.scale[j] * self.scale[j];
            self.priority[j] = response.at_least(least_response()).sqrt().recip();
        }
        self.spent = 0;
    }

    /// Takes `y` from any answer, and the working set from `y`. Members that stay keep
    /// their part of the factor. Returns false if the work would pass the `allowance`.
    pub fn adopt(&mut self, answer: &Answer<'_, T>, allowance: usize) -> bool {
        for (j, &place) in self.lift.places.iter().enumerate() {
            let (pieces, mut y) = (self.pieces(j), answer.y[place as usize]);
            if y != T::ZERO {
                let z = answer.z[place as usize].clip(pieces.lower, pieces.upper);
                y = pieces.ascend(
                    y,
                    z,
                    T::of(SNAP) * self.magnitude * self.scale[j] * self.scale[j],
                );
            }
            self.y[j] = y;
            self.release(j);
        }
        for k in (0..*self.count).rev() {
            let j = self.members[k] as usize;
            if self.lower[j] == self.upper[j] {
                self.held[k] = self.hold(j, self.lower[j], self.held[k][4]);
                (self.lower[j], self.upper[j]) = (-T::INFINITY, T::INFINITY);
            } else {
                self.remove(k);
            }
        }
        let joining = sum([self.lower, self.upper], |[a, b]| if a == b { T::ONE } else { T::ZERO });
        if self.would_pass(joining, allowance) {
            return false;
        }
        for j in 0..if joining > T::ZERO { self.y.len() } else { 0 } {
            if self.lower[j] == self.upper[j]
                && *self.count < self.members.len()
                && let (Some(pivot), diagonal) = self.project(j)
            {
                self.push(j, self.hold(j, self.lower[j], diagonal), pivot);
            }
        }
        true
    }

    /// Whether the work would pass the `allowance` if this many more entries joined.
    fn would_pass(&self, joining: T, allowance: usize) -> bool {
        let joining = joining.to_usize().unwrap_or(usize::MAX).min(self.nullity);
        let members = (*self.count + joining).min(self.nullity);
        let each = members.saturating_mul(members).saturating_add(self.solve_work);
        joining.saturating_mul(each) > allowance.saturating_sub(self.spent)
    }

    /// Finds `v` for the present data. Returns false if mending all that it breaks would take more
    /// than the `allowance`.
    pub fn start(&mut self, allowance: usize) -> bool {
        self.lift.start(self.y, self.v);
        self.first.copy_from_slice(self.y);
        self.moved.fill(T::ZERO);
        self.measure_misses();
        self.has_moved = false;
        let outside =
            |[v, lower, upper]: [T; 3]| if (v < lower) | (v > upper) { T::ONE } else { T::ZERO };
        allowance == usize::MAX
            || !self.would_pass(sum([self.v, self.lower, self.upper], outside), allowance)
    }

    #[inline]
    fn measure_misses(&mut self) {
        for (&j, held) in self.members[..*self.count].iter().zip(&mut *self.held) {
            held[3] = self.v[j as usize] - held[0];
        }
    }

    /// Brings `v` up to date with `y`: by the stored columns, or by a solve if that is less work or
    /// some are missing.
    fn follow(&mut self) {
        let (len, by_columns) = (self.v.len(), *self.count * self.v.len() / COLUMN_SPEED);
        if by_columns <= self.solve_work {
            let (members, moved) = (&self.members[..*self.count], &mut *self.moved);
            self.store.spend(members.iter().map(|&j| j as usize), moved, self.v, self.column);
            // What is left belongs to entries that have left the working set, or have no column.
            if self.has_left {
                self.store.spend(0..len, moved, self.v, self.column);
            }
            self.spent += by_columns;
        }
        if largest([self.moved], |[dy]| dy.abs()) > T::ZERO {
            self.lift.respond(self.lift.places, self.moved, self.column);
            update(self.v, [&self.column[..len]], |v, [dv]| v + dv);
            self.moved.fill(T::ZERO);
            self.spent += self.solve_work;
        }
        self.has_left = false;
        self.measure_misses();
    }

    /// Moves towards the multipliers that hold every member in place, until one reaches an end of
    /// its interval and leaves. If none does, picks the next entry to join.
    pub fn step(&mut self) -> Step {
        if let Some(end) = self.entering.take().and_then(|j| self.enter(j)) {
            return end;
        }
        self.spent += *self.count * *self.count + 2 * self.v.len();
        if *self.count > 0 {
            let direction = &mut self.work[0][..*self.count];
            direction.iter_mut().zip(&*self.held).for_each(|(entry, held)| *entry = held[3]);
            self.factor.forward(direction);
            self.factor.backward(direction);
            let (length, blocking) = self.ratio_test(T::ONE);
            self.travel(length, blocking);
            self.has_moved = true;
            if blocking.is_some() {
                self.held[..*self.count].iter_mut().for_each(|held| held[3] *= T::ONE - length);
                return Step::Moved;
            }
        }
        if self.has_moved {
            self.follow();
        }
        let (slack, excess) = (self.slack, &mut self.column[..self.v.len()]);
        assign(
            excess,
            [self.v, self.lower, self.upper, self.scale, self.priority],
            |[v, lower, upper, scale, priority]| {
                let excess = (lower - v).at_least(v - upper) - T::of(16.0) * T::EPSILON * v.abs();
                (excess * scale - slack * scale.at_most(T::ONE)) * priority
            },
        );
        let worst = largest([excess], |[excess]| excess);
        if worst == T::ZERO {
            return Step::Optimal;
        }
        self.entering = excess.iter().position(|&excess| excess == worst);
        Step::Moved
    }

    /// Makes `j` a member. While its row depends on the members', their multipliers can move
    /// against its own at no cost, until one of them stops. Returns why the method cannot go on.
    pub fn enter(&mut self, j: usize) -> Option<Step> {
        let above = self.v[j] > self.upper[j];
        let (sign, knot) = if above { (T::ONE, self.upper[j]) } else { (-T::ONE, self.lower[j]) };
        let mut held = self.hold(j, knot, T::ZERO);
        (held[3], self.has_moved) = (self.v[j] - knot, true);
        loop {
            let (pivot, diagonal) = self.project(j);
            held[4] = diagonal;
            if let Some(pivot) = pivot {
                if *self.count == self.members.len() {
                    return Some(Step::Full);
                }
                self.push(j, held, pivot);
                return None;
            }
            let direction = &mut self.work[0][..*self.count];
            self.factor.backward(direction);
            let noise = T::by_precision(1e-18, 1e-8) * diagonal;
            for (entry, held) in direction.iter_mut().zip(&*self.held) {
                let real = diagonal > T::ZERO && *entry * *entry * held[4] > noise;
                *entry = if real { -sign * *entry } else { T::ZERO };
            }
            let end = if above { held[2] } else { held[1] };
            let (length, blocking) = self.ratio_test((end - self.y[j]).abs());
            if !length.is_finite() {
                self.moved.fill(T::ZERO);
                self.moved[j] = sign;
                for (&i, &rate) in self.members[..*self.count].iter().zip(&*self.work[0]) {
                    self.moved[i as usize] = rate;
                }
                return Some(Step::Endless);
            }
            self.travel(length, blocking);
            self.moved[j] += sign * length;
            if blocking.is_none() {
                (self.y[j], self.has_left) = (end, true);
                self.release(j);
                return None;
            }
            self.y[j] += sign * length;
        }
    }

    /// Writes the point. Each entry goes to the nearest place at which its multiplier is a slope if
    /// `exact`, and otherwise just within its bounds.
    pub fn expand(&mut self, exact: bool, answer: &mut Answer<'_, T>) {
        self.lift.expand(self.y, self.has_moved.then_some(self.first), answer);
        for (j, &place) in self.lift.places.iter().enumerate() {
            let ([lower, upper, ..], z) = (self.pieces[j], &mut answer.z[place as usize]);
            *z = if exact { z.clip(self.lower[j], self.upper[j]) } else { z.clip(lower, upper) };
        }
        for (&j, held) in self.members[..*self.count].iter().zip(&*self.held) {
            answer.z[self.lift.places[j as usize] as usize] = held[0];
        }
    }

    /// How far the members' multipliers can go along `work[0]`, and which one stops them.
    #[inline]
    fn ratio_test(&self, mut length: T) -> (T, Option<usize>) {
        let (mut blocking, members) = (None, self.members[..*self.count].iter().zip(&*self.held));
        for (k, ((&j, &[_, least, most, ..]), &rate)) in members.zip(&*self.work[0]).enumerate() {
            let y = self.y[j as usize];
            let distance = if rate > T::ZERO { most - y } else { y - least };
            if distance < length * rate.abs() {
                (length, blocking) = (distance.at_least(T::ZERO) / rate.abs(), Some(k));
            }
        }
        (length, blocking)
    }

    /// Goes `length` along `work[0]`, and lets the blocking member go.
    #[inline]
    fn travel(&mut self, length: T, blocking: Option<usize>) {
        let members = self.members[..*self.count].iter().zip(&*self.held);
        for ((&j, &[_, least, most, ..]), &rate) in members.zip(&*self.work[0]) {
            self.moved[j as usize] += length * rate;
            self.y[j as usize] = (self.y[j as usize] + length * rate).clip(least, most);
        }
        if let Some(k) = blocking {
            let (j, [_, least, most, ..]) = (self.members[k] as usize, self.held[k]);
            self.y[j] = if self.work[0][k] > T::ZERO { most } else { least };
            self.has_left = true;
            self.release(j);
            self.remove(k);
        }
    }

    /// Makes sure that column `j` of `D` is in the store, or else in `column`.
    fn fetch(&mut self, j: usize) {
        if self.store.column(j).is_none() {
            self.lift.respond(&self.lift.places[j..=j], &[-T::ONE], self.column);
            let (lower, upper) = (&*self.lower, &*self.upper);
            let is_member = |i: usize| lower[i] == -T::INFINITY && upper[i] == T::INFINITY;
            if let Some(slot) = self.store.admit(j, is_member) {
                slot.copy_from_slice(&self.column[..self.v.len()]);
            }
            self.spent += self.solve_work;
        }
    }

    /// Leaves in `work[0]` the row that `j` would add to `L`. Returns its pivot, unless it depends on
    /// the members, and its diagonal entry of `D`, which is zero if the equalities fix it.
    fn project(&mut self, j: usize) -> (Option<T>, T) {
        self.fetch(j);
        let (column, row) =
            (self.store.column(j).unwrap_or(self.column), &mut self.work[0][..*self.count]);
        row.iter_mut().zip(&*self.members).for_each(|(entry, &i)| *entry = column[i as usize]);
        let diagonal =
            if column[j] * self.magnitude * self.scale[j] * self.scale[j] > least_response() {
                column[j]
            } else {
                T::ZERO
            };
        let pivot = diagonal - self.factor.forward(row);
        let clear = pivot > T::by_precision(1e-12, 2e-6) * diagonal;
        ((clear && row.len() < self.nullity).then_some(pivot), diagonal)
    }

    #[inline(always)]
    fn hold(&self, j: usize, knot: T, diagonal: T) -> Held<T> {
        let Interval { lower, upper } = self.pieces(j).subdifferential(knot);
        [knot, lower, upper, T::ZERO, diagonal]
    }

    #[inline(always)]
    fn release(&mut self, j: usize) {
        Interval { lower: self.lower[j], upper: self.upper[j] } =
            self.pieces(j).with_slope(self.y[j]);
    }

    fn push(&mut self, j: usize, held: Held<T>, pivot: T) {
        self.factor.push(&self.work[0][..*self.count], pivot);
        (self.members[*self.count], self.held[*self.count]) = (j as u32, held);
        (self.lower[j], self.upper[j]) = (-T::INFINITY, T::INFINITY);
        *self.count += 1;
    }

    fn remove(&mut self, k: usize) {
        let [p, beta] = &mut self.work;
        self.factor.remove(k, *self.count, [p, beta]);
        self.members.copy_within(k + 1..*self.count, k);
        self.held.copy_within(k + 1..*self.count, k);
        *self.count -= 1;
    }
}
