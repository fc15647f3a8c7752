//! The problem on a sparse working set: `½‖r‖²` for a residual that follows `x`, plus a term for each
//! variable.
//!
//! Sweeps of exact one-variable steps find the pieces, and solve the problem where its columns are
//! nearly orthogonal. Where they slow down, conjugate gradients make a Newton step on the free
//! variables. Both only ever lower the objective.

use super::columns::Columns;
use crate::affine::matrices::Csr;
use crate::api::Deadline;
use crate::math::vector::{clear, dot, sum, update};
use crate::math::{Real, carve};
use crate::newton::working_set::entry::trial_lengths;
use crate::prox::Pieces;

/// Sweeps are slow if this many of them do not cut the largest step by this factor.
const SWEEPS: usize = 4;
const PROGRESS: f64 = 0.2;
/// A Newton step ends when it has cut the gradient by this factor, or after this many steps.
const CUT: f64 = 0.1;
const MOST_STEPS: usize = 30;

/// A variable with the cost `qx + ½dx²` and its pieces.
#[derive(Clone, Copy)]
struct Variable<T> {
    x: T,
    q: T,
    diagonal: T,
    /// The inverse of its whole curvature.
    step: T,
    pieces: Pieces<T>,
}

/// A [`Variable`] as plain numbers, whose memory costs nothing until it is written.
pub type Member<T> = [T; 10];

pub fn member<T: Real>(
    x: T,
    [q, diagonal]: [T; 2],
    column: impl Iterator<Item = (usize, T)>,
    Pieces { lower, upper, left, right, fall, rise }: Pieces<T>,
) -> Member<T> {
    let curvature = column.fold(diagonal, |sum, (_, value)| sum + value * value);
    let step = curvature.at_least(T::min_positive_value().sqrt()).recip();
    [x, q, diagonal, step, lower, upper, left, right, fall, rise]
}

#[inline(always)]
fn variable<T: Real>(member: &Member<T>) -> Variable<T> {
    let [x, q, diagonal, step, lower, upper, left, right, fall, rise] = *member;
    Variable { x, q, diagonal, step, pieces: Pieces { lower, upper, left, right, fall, rise } }
}

pub struct Inner<'a, T: Real> {
    pub columns: &'a mut Columns<T>,
    /// One for each column, and then spare ones.
    pub members: &'a mut [Member<T>],
    /// These two run over the rows.
    pub residual: &'a mut [T],
    pub product: &'a mut [T],
    pub work: &'a mut [T],
    /// Over all the variables. A member is written back when it leaves, and at the end.
    pub x: &'a mut [T],
    /// The work so far, in the unit of the resolvent's cost.
    pub spent: f64,
    pub deadline: Deadline,
}

#[inline(always)]
fn gather<T: Real>(columns: Csr<'_, T>, k: usize, rows: &[T]) -> T {
    columns.row(k).fold(T::ZERO, |sum, (i, value)| sum + value * rows[i])
}

impl<T: Real> Inner<'_, T> {
    /// Goes on until `done` accepts the largest step `Δxⱼ √Hⱼⱼ` of a sweep and the work so far.
    pub fn improve(&mut self, done: impl Fn(T, f64) -> bool) {
        let mut before = T::INFINITY;
        for sweeps in 1.. {
            let largest = self.sweep();
            if !largest.is_finite() || done(largest, self.spent) || self.deadline.passed() {
                break;
            }
            if sweeps % SWEEPS == 1 {
                self.drop_held();
                if largest > T::of(PROGRESS) * core::mem::replace(&mut before, largest) {
                    self.newton();
                }
            }
        }
        for (&j, member) in self.columns.members().iter().zip(&*self.members) {
            self.x[j as usize] = variable(member).x;
        }
    }

    fn len(&self) -> usize {
        self.columns.members().len()
    }

    /// Counts some products with the columns.
    fn charge(&mut self, products: usize) {
        self.spent += (products * (self.columns.entries() + 4 * self.len() + 100)) as f64;
    }

    /// Minimises over each member in turn, and returns the largest step.
    fn sweep(&mut self) -> T {
        let (columns, len, mut largest) = (self.columns.transpose(), self.len(), T::ZERO);
        for (k, member) in self.members[..len].iter_mut().enumerate() {
            let Variable { x, q, diagonal, step, pieces } = variable(member);
            let gradient = q + diagonal * x + gather(columns, k, self.residual);
            let next = pieces.nearest(x - step * gradient, step);
            if next != x {
                member[0] = next;
                columns.row(k).for_each(|(i, value)| self.residual[i] += (next - x) * value);
                largest = ((next - x).powi(2) / step).at_least(largest);
            }
        }
        self.charge(2);
        largest.sqrt()
    }

    /// Those at a kink or a bound leave. The next round brings back any that should not have.
    fn drop_held(&mut self) {
        self.columns.retain(|from, to, j| {
            let Variable { x, pieces, .. } = variable(&self.members[from]);
            self.members[to] = self.members[from];
            if pieces.holds(x) {
                self.x[j] = x;
            }
            !pieces.holds(x)
        });
    }

    /// Makes the product `A` times a vector over the members.
    fn multiply(&mut self, vector: &[T]) {
        clear(self.product);
        self.columns.transpose().add_adjoint(vector, self.product);
        self.charge(1);
    }

    /// Finds a direction by conjugate gradients, and searches along it with each member kept to its
    /// piece. All members are inside one.
    fn newton(&mut self) {
        let work = core::mem::take(&mut self.work);
        let mut rest = &mut *work;
        let [direction, gradient, search, image] = [(); 4].map(|()| carve(&mut rest, self.len()));
        for (gradient, member) in gradient.iter_mut().zip(&*self.members) {
            let Variable { x, q, diagonal, pieces, .. } = variable(member);
            *gradient = q + diagonal * x + pieces.subdifferential(x).lower;
        }
        self.columns.transpose().add_product(self.residual, gradient);
        self.charge(1);
        self.conjugate_gradients(direction, gradient, [search, image]);
        self.search(direction, search);
        self.work = work;
    }

    /// Uses up the gradient.
    fn conjugate_gradients(
        &mut self,
        direction: &mut [T],
        gradient: &mut [T],
        [search, image]: [&mut [T]; 2],
    ) {
        clear(direction);
        clear(search);
        let (mut last, mut first) = (T::INFINITY, None);
        for _ in 0..MOST_STEPS {
            for ((image, &gradient), member) in image.iter_mut().zip(&*gradient).zip(&*self.members)
            {
                *image = variable(member).step * gradient;
            }
            let gain = dot(gradient, image);
            if gain <= T::of(CUT * CUT) * *first.get_or_insert(gain) || self.deadline.passed() {
                return;
            }
            let keep = gain / core::mem::replace(&mut last, gain);
            update(search, [image], |search, [image]| keep * search - image);
            self.multiply(search);
            for ((image, &search), member) in image.iter_mut().zip(&*search).zip(&*self.members) {
                *image = variable(member).diagonal * search;
            }
            self.columns.transpose().add_product(self.product, image);
            self.charge(1);
            let length = gain / dot(search, image);
            if !length.is_finite() || length <= T::ZERO {
                return;
            }
            update(direction, [search], |direction, [search]| direction + length * search);
            update(gradient, [image], |gradient, [image]| gradient + length * image);
        }
    }

    fn search(&mut self, direction: &[T], step: &mut [T]) {
        let target = |member: &Member<T>, change: T| {
            let Variable { x, pieces, .. } = variable(member);
            pieces.along(x, x + change)
        };
        let share = |(member, &d): (&Member<T>, &T)| (target(member, d) - variable(member).x) / d;
        let least = self.members.iter().zip(direction).map(share).fold(T::ONE, T::min);
        for (length, safe) in trial_lengths(least) {
            let (mut change, half) = (T::ZERO, T::of(0.5));
            for ((step, member), &d) in step.iter_mut().zip(&*self.members).zip(direction) {
                let Variable { x, q, diagonal, pieces, .. } = variable(member);
                *step = target(member, length * d) - x;
                change +=
                    *step * (pieces.subdifferential(x).lower + q + diagonal * (x + half * *step));
            }
            self.multiply(step);
            change += sum([self.product, self.residual], |[p, r]| p * (r + half * p));
            if safe || change < T::ZERO {
                for (member, &d) in self.members.iter_mut().zip(direction) {
                    member[0] = target(member, length * d);
                }
                return update(self.residual, [self.product], |r, [product]| r + product);
            }
        }
    }
}
