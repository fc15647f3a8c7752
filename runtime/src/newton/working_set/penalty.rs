//! The terms on the variables, or on rows that copy them.
//!
//! A variable may have a piecewise-linear term of its own, and be in one group. If it has both, the
//! first only tells its sign, and the prox of their sum is the one prox after the other (Yu, 2013).

use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use super::loss;
use crate::affine::matrices::design::Design;
use crate::math::vector::{assign, clear, update};
use crate::math::{Heap, OutOfMemory, Real};
use crate::model::Model;
use crate::problem::{Answer, Problem};
use crate::prox::{Atom, Costs, Groups, Norm2, Pieces, Summands, Uniform};

/// Variables under one function that is not piecewise linear.
#[derive(Clone, Copy)]
pub struct Group {
    /// Its term's place in the model's list, and its own within the term.
    term: u32,
    index: u32,
    start: u32,
    len: u32,
    /// Its weight, if it is a Euclidean norm.
    weight: Option<f64>,
}

/// An entry of a group.
#[derive(Clone, Copy)]
pub struct Entry {
    pub variable: u32,
    /// Where the term has it in `z`.
    pub place: u32,
}

#[derive(Clone)]
pub struct Penalty {
    pub groups: Vec<Group>,
    entries: Vec<Entry>,
    /// For each variable, one more than the number of its group, or zero. Empty if there are no groups.
    membership: Heap<u32>,
}

/// Gives the piecewise-linear term of a variable.
pub type Lookup<'a, T> = &'a dyn Fn(usize) -> Pieces<T>;

/// Visits all the variables in runs, in order.
pub fn for_each_run<T: Real>(
    model: &dyn Model<T>,
    mut visit: impl FnMut(Range<usize>, Lookup<'_, T>),
) {
    let layout = model.layout();
    visit(0..layout.free, &|_| Pieces::none());
    model.terms(&mut |_, place, term| {
        if place.start < layout.variables() {
            let first = place.start;
            visit(place, &|j| term.pieces(j - first).unwrap_or(Pieces::none()));
        }
    });
}

impl Group {
    pub fn weight<T: Real>(self) -> Option<T> {
        self.weight.map(T::of)
    }

    /// What `ask` makes of the group's term and its number there.
    pub fn with<T: Real, R: Default>(
        self,
        model: &dyn Model<T>,
        mut ask: impl FnMut(&dyn Summands<T>, usize) -> R,
    ) -> R {
        // Groups of unequal lengths are a term each, so a search of the list is slow.
        if let Some(weight) = self.weight() {
            let (role, atom) = (&Costs(Uniform(weight)), Atom::Same(&|show| show(&Norm2)));
            let len = self.len as usize;
            return ask(&Groups { len, count: 1, interleaved: false, role, atom }, 0);
        }
        let (mut number, mut answer) = (0, R::default());
        model.terms(&mut |_, _, term| {
            if let Some(summands) = (number == self.term).then(|| term.summands()).flatten() {
                answer = ask(summands, self.index as usize);
            }
            number += 1;
        });
        answer
    }
}

impl Penalty {
    /// There is none if groups overlap.
    pub fn new<T: Real>(
        model: &dyn Model<T>,
        design: Design<'_, T>,
    ) -> Result<Option<Self>, OutOfMemory> {
        let n = model.layout().variables();
        let (rows, mut fits, mut number) = (loss::place(design, n), true, 0);
        let variable = |place: usize| match place.checked_sub(n) {
            None => place as u32,
            Some(row) => design.copied[if place < rows.start { row } else { row - rows.len() }],
        };
        let (mut groups, mut entries) = (Vec::new(), Vec::new());
        model.terms(&mut |_, place, term| {
            number += 1;
            let is_own = || place.start < n && term.pieces(0).is_some();
            if place.is_empty() || rows.contains(&place.start) || is_own() {
                return;
            }
            let (Some(summands), mut index) = (term.summands(), 0) else { return fits = false };
            summands.for_each_group(place.len(), &mut |group| {
                let (start, len) = (entries.len() as u32, group.len as u32);
                groups.extend((len > 0).then_some(Group {
                    term: number - 1,
                    index,
                    start,
                    len,
                    weight: None,
                }));
                let places = (0..group.len).map(|k| place.start + group.first + k * group.stride);
                entries.extend(places.map(|at| Entry { variable: variable(at), place: at as u32 }));
                index += 1;
            });
        });
        let mut membership = Heap::<u32>::zeros(if groups.is_empty() { 0 } else { n })?;
        for (number, group) in (1..).zip(&groups) {
            for entry in &entries[group.start as usize..][..group.len as usize] {
                fits &= mem::replace(&mut membership[entry.variable as usize], number) == 0;
            }
        }
        Ok(fits.then_some(Self { groups, entries, membership }))
    }

    #[inline]
    pub fn group_of(&self, variable: usize) -> Option<Group> {
        let number = self.membership.get(variable)?.checked_sub(1)?;
        Some(self.groups[number as usize])
    }

    #[inline]
    pub fn entries(&self, group: Group) -> &[Entry] {
        &self.entries[group.start as usize..][..group.len as usize]
    }

    pub fn variables(&self, group: Group) -> impl Iterator<Item = usize> + Clone {
        self.entries(group).iter().map(|entry| entry.variable as usize)
    }

    /// The groups, and the variables outside them.
    pub fn blocks(&self, variables: usize) -> usize {
        variables - self.entries.len() + self.groups.len()
    }

    pub fn longest(&self) -> usize {
        self.groups.iter().map(|group| group.len as usize).max().unwrap_or(0)
    }

    /// Follows the parameters.
    pub fn read_weights<T: Real>(&mut self, model: &dyn Model<T>) {
        let (mut groups, mut number) = (self.groups.iter_mut().peekable(), 0);
        model.terms(&mut |_, _, term| {
            while let Some(group) = groups.next_if(|group| group.term == number) {
                let weight =
                    term.summands().and_then(|all| all.radial_weight(group.index as usize));
                group.weight = weight.map(T::wide);
            }
            number += 1;
        });
    }

    /// Whether the proxes compose: no variable of a group has a kink or a bound away from zero.
    pub fn composes<T: Real>(&self, model: &dyn Model<T>) -> bool {
        let mut all = true;
        for_each_run(model, |run, pieces| {
            let mut grouped = run.take(self.membership.len()).filter(|&j| self.membership[j] > 0);
            all &= grouped.all(|j| pieces(j).is_homogeneous());
        });
        all
    }

    /// Gives the variables of each group the shortest of their steps.
    pub fn tie<T: Real>(&self, steps: &mut [T]) {
        for variables in self.groups.iter().map(|&group| self.variables(group)) {
            let least = variables.clone().fold(T::INFINITY, |least, j| least.at_most(steps[j]));
            variables.for_each(|j| steps[j] = least);
        }
    }

    /// Tries a proximal gradient step from `x`, given the gradient of the smooth part in `work[2]`, and
    /// writes its multipliers to the answer. Leaves in `work[1]` each variable's score, the squared length
    /// of its step. The first variable of a group has that of all.
    pub fn score<T: Real>(
        &self,
        problem: &mut Problem<'_, T>,
        Answer { z, y }: &mut Answer<'_, T>,
        steps: &[T],
        buffer: &mut [T],
    ) {
        let (n, [target, next, gradient]) = (steps.len(), mem::take(&mut problem.work));
        assign(&mut target[..n], [z, gradient, steps], |[x, g, step]| x - step * g);
        problem.prox_within(0..n, target, steps, next);
        assign(&mut y[..n], [z, next, gradient, steps], |[x, next, g, step]| (x - next) / step - g);
        clear(&mut y[..problem.layout.free]);
        for &group in &self.groups {
            let entries = self.entries(group);
            if (entries[0].place as usize) < n {
                continue;
            }
            let (before, after) = buffer[..2 * entries.len()].split_at_mut(entries.len());
            self.variables(group).zip(&mut *before).for_each(|(j, v)| *v = next[j]);
            let (step, work) = (steps[entries[0].variable as usize], &mut problem.prox_work);
            group.with(problem.model, |term, k| term.prox_group(k, before, step, after, work));
            for (k, entry) in entries.iter().enumerate() {
                let (j, place) = (entry.variable as usize, entry.place as usize);
                (z[place], y[place], next[j]) = (z[j], (before[k] - after[k]) / step, after[k]);
            }
        }
        update(&mut next[..n], [z, steps], |next, [x, step]| (next - x) * ((next - x) / step));
        for &group in &self.groups {
            let total = self.variables(group).map(|j| mem::take(&mut next[j])).sum();
            next[self.entries(group)[0].variable as usize] = total;
        }
        problem.work = [target, next, gradient];
    }
}

crate::math::persist!([] Group: term, index, start, len, weight);
