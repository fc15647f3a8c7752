//! The steps of the dual active-set method.
//!
//! The entries under a cheap term are `v = v₀ − Gu`, with `u = u₀ + Gᵀy`. Each is either a member
//! of the working set, held at a bound or a kink while its multiplier moves between the slopes on
//! either side, or has a fixed multiplier and may lie wherever that is a slope. So a soft bound is
//! a hard one whose multiplier is bounded too.
//!
//! Goldfarb and Idnani's method, in the form of Arnström, Bemporad and Axehill, "A dual active-set
//! solver for embedded quadratic programming using recursive LDLᵀ updates".

use super::factor::Factor;
use crate::math::Real;
use crate::math::matrix::{Matrix, add_adjoint};
use crate::math::small::add_small_product;
use crate::math::vector::{assign, largest};
use crate::prox::{Interval, Pieces};

/// How a step ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step {
    Moved,
    Optimal,
    /// The dual objective grows without end.
    Endless,
}

/// Vectors run over the entries under a cheap term, unless they say otherwise.
pub struct Dual<'a, T> {
    /// `G`.
    pub image: Matrix<'a, T>,
    /// Those of [`Pieces`], in their order.
    pub pieces: &'a [[T; 6]],
    /// The inverse length of each row of `G`.
    pub inverse_length: &'a [T],
    /// How far outside its interval an entry may lie.
    pub slack: &'a [T],
    pub y: &'a mut [T],
    /// The interval of `v`. For a member it is the whole line.
    pub lower: &'a mut [T],
    pub upper: &'a mut [T],
    pub base: &'a mut [T],
    pub v: &'a mut [T],
    /// The change of `y` that `u` has yet to follow.
    pub moved: &'a mut [T],
    pub column: &'a mut [T],
    pub u: &'a mut [T],
    /// The working set, and for each member its bound or kink, the interval of its multiplier and
    /// how far `v` misses it.
    pub members: &'a mut [u32],
    pub held: &'a mut [[T; 4]],
    pub count: &'a mut usize,
    /// Of `GGᵀ` on the members.
    pub factor: Factor<'a, T>,
    /// Each is as long as `u`.
    pub work: [&'a mut [T]; 2],
    /// The entry furthest outside its interval.
    pub entering: Option<usize>,
}

impl<T: Real> Dual<'_, T> {
    #[inline(always)]
    pub fn pieces(&self, j: usize) -> Pieces<T> {
        let [lower, upper, left, right, fall, rise] = self.pieces[j];
        Pieces { lower, upper, left, right, fall, rise }
    }

    /// Takes `y` from any multipliers, and the working set from `y`. Members that stay keep their
    /// part of the factor.
    pub fn start(&mut self, multipliers: &[T]) {
        for (j, &y) in multipliers.iter().enumerate() {
            self.y[j] = self.pieces(j).nearest_slope(y);
            self.release(j);
        }
        for k in (0..*self.count).rev() {
            let j = self.members[k] as usize;
            if self.lower[j] == self.upper[j] {
                self.held[k] = self.hold(j, self.lower[j]);
                (self.lower[j], self.upper[j]) = (-T::INFINITY, T::INFINITY);
            } else {
                self.remove(k);
            }
        }
        for j in 0..self.y.len() {
            if self.lower[j] == self.upper[j]
                && let Some(pivot) = self.project(j)
            {
                self.push(j, self.hold(j, self.lower[j]), pivot);
            }
        }
    }

    /// Brings `v` up to date with `u`.
    #[inline]
    pub fn evaluate(&mut self) {
        self.v.copy_from_slice(self.base);
        add_small_product(self.v, -T::ONE, self.image, self.u);
        for (&j, [knot, _, _, miss]) in self.members[..*self.count].iter().zip(&mut *self.held) {
            *miss = self.v[j as usize] - *knot;
        }
    }

    /// Brings `u` up to date with `y`.
    #[inline]
    pub fn follow(&mut self) {
        add_adjoint(self.u, T::ONE, self.image, self.moved);
        self.moved.fill(T::ZERO);
    }

    /// Moves towards the multipliers that hold every member in place, until one reaches an end of
    /// its interval and leaves. If none does, picks the next entry to join.
    pub fn step(&mut self) -> Step {
        if self.entering.take().is_some_and(|j| !self.enter(j)) {
            return Step::Endless;
        }
        if *self.count > 0 {
            let direction = &mut self.work[0][..*self.count];
            direction.iter_mut().zip(&*self.held).for_each(|(entry, held)| *entry = held[3]);
            self.factor.forward(direction);
            self.factor.backward(direction);
            let (length, blocking) = self.ratio_test(T::ONE);
            self.travel(length, blocking);
            if blocking.is_some() {
                self.held[..*self.count].iter_mut().for_each(|held| held[3] *= T::ONE - length);
                return Step::Moved;
            }
        }
        self.follow();
        self.evaluate();
        let inputs = [&*self.v, self.lower, self.upper, self.slack, self.inverse_length];
        assign(self.column, inputs, |[v, lower, upper, slack, inverse_length]| {
            let allowed = slack + T::of(16.0) * T::EPSILON * v.abs();
            ((lower - v).at_least(v - upper) - allowed) * inverse_length
        });
        let worst = largest([self.column], |[excess]| excess);
        if worst == T::ZERO {
            return Step::Optimal;
        }
        self.entering = self.column.iter().position(|&excess| excess == worst);
        Step::Moved
    }

    /// Makes `j` a member. While its row depends on the members', their multipliers can move
    /// against its own at no cost, until one of them stops. Returns false if none does.
    fn enter(&mut self, j: usize) -> bool {
        let above = self.v[j] > self.upper[j];
        let (sign, knot) = if above { (T::ONE, self.upper[j]) } else { (-T::ONE, self.lower[j]) };
        let mut held = self.hold(j, knot);
        held[3] = self.v[j] - knot;
        loop {
            if let Some(pivot) = self.project(j) {
                self.push(j, held, pivot);
                return true;
            }
            let direction = &mut self.work[0][..*self.count];
            self.factor.backward(direction);
            let noise = T::by_precision(1e-9, 1e-4) / self.inverse_length[j];
            for (entry, &i) in direction.iter_mut().zip(&*self.members) {
                let real = entry.abs() > noise * self.inverse_length[i as usize];
                *entry = if real { -sign * *entry } else { T::ZERO };
            }
            let end = if above { held[2] } else { held[1] };
            let (length, blocking) = self.ratio_test((end - self.y[j]).abs());
            if !length.is_finite() {
                return false;
            }
            self.travel(length, blocking);
            self.moved[j] += sign * length;
            if blocking.is_none() {
                self.y[j] = end;
                self.release(j);
                return true;
            }
            self.y[j] += sign * length;
        }
    }

    /// How far the members' multipliers can go along `work[0]`, and which one stops them.
    #[inline]
    fn ratio_test(&self, mut length: T) -> (T, Option<usize>) {
        let (mut blocking, members) = (None, self.members[..*self.count].iter().zip(&*self.held));
        for (k, ((&j, &[_, least, most, _]), &rate)) in members.zip(&*self.work[0]).enumerate() {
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
        for ((&j, &[_, least, most, _]), &rate) in members.zip(&*self.work[0]) {
            self.moved[j as usize] += length * rate;
            self.y[j as usize] = (self.y[j as usize] + length * rate).clip(least, most);
        }
        if let Some(k) = blocking {
            let (j, [_, least, most, _]) = (self.members[k] as usize, self.held[k]);
            self.y[j] = if self.work[0][k] > T::ZERO { most } else { least };
            self.release(j);
            self.remove(k);
        }
    }

    /// Leaves in `work[0]` the row that `j` would add to `L`, and returns its pivot, unless its row
    /// of `G` depends on the members'.
    fn project(&mut self, j: usize) -> Option<T> {
        let [row, own] = &mut self.work;
        let (row, own) = (&mut row[..*self.count], &mut own[..self.image.cols]);
        for (entry, column) in own.iter_mut().zip(self.image.values.chunks(self.image.stride)) {
            *entry = column[j];
        }
        self.column.fill(T::ZERO);
        add_small_product(self.column, T::ONE, self.image, own);
        row.iter_mut().zip(&*self.members).for_each(|(entry, &i)| *entry = self.column[i as usize]);
        let pivot = self.column[j] - self.factor.forward(row);
        let clear = pivot > T::by_precision(1e-12, 2e-6) * self.column[j];
        (clear && row.len() < own.len()).then_some(pivot)
    }

    #[inline(always)]
    fn hold(&self, j: usize, knot: T) -> [T; 4] {
        let Interval { lower, upper } = self.pieces(j).subdifferential(knot);
        [knot, lower, upper, T::ZERO]
    }

    #[inline(always)]
    fn release(&mut self, j: usize) {
        Interval { lower: self.lower[j], upper: self.upper[j] } =
            self.pieces(j).with_slope(self.y[j]);
    }

    fn push(&mut self, j: usize, held: [T; 4], pivot: T) {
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
