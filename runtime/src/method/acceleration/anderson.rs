//! Type-II Anderson acceleration, accepted only where it beats the plain step.
//!
//! Finds the mix `γ` of past differences that minimises `‖r − ΔR γ‖`, and applies it to the plain
//! steps: `s = s⁺ − ΔS⁺ γ`. A rejected candidate leaves the iteration to the line search.

use super::{Acceleration, LineSearch, Search, depth};
use crate::math::matrix::{Matrix, add_adjoint, add_product};
use crate::math::vector::{assign, clear, copy, dot, update, weighted_square};
use crate::math::{Real, Shelf, carve, padded};
use crate::method::Point;

/// It keeps `most` past iterations, which is at most `MEMORY`.
pub struct Anderson<T, const MEMORY: usize> {
    most: usize,
    fallback: LineSearch<T>,
    /// Points seen since the last restart.
    seen: usize,
    /// `ΔRᵀΔR` and `ΔRᵀr`, under the penalty.
    gram: [[T; MEMORY]; MEMORY],
    projection: [T; MEMORY],
}

/// The last value of a vector, and a ring of its past differences.
struct Ring<'a, T> {
    last: &'a mut [T],
    differences: &'a mut [T],
}

impl<T: Real> Ring<'_, T> {
    /// Stores `value − last` in `slot`, if there is one, and `value` as the last.
    fn push(&mut self, value: &[T], slot: Option<usize>) {
        if let Some(slot) = slot {
            let difference = &mut self.differences[slot * self.last.len()..][..value.len()];
            assign(difference, [value, self.last], |[value, last]| value - last);
        }
        copy(&mut self.last[..value.len()], value);
    }

    fn columns(&self, rows: usize, cols: usize) -> Matrix<'_, T> {
        Matrix { values: self.differences, rows, cols, stride: self.last.len() }
    }
}

/// The past states, images and residuals.
pub struct History<'a, T> {
    rings: [Ring<'a, T>; 3],
    depth: usize,
}

impl<'a, T> History<'a, T> {
    /// For vectors of `len` entries. `depth` is at least one.
    pub fn carve(memory: &mut &'a mut [T], len: usize, depth: usize) -> Self {
        let rings = [(); 3].map(|()| {
            let (last, differences) =
                carve(memory, (depth + 1) * padded(len)).split_at_mut(padded(len));
            Ring { last, differences }
        });
        Self { rings, depth }
    }
}

impl<T: Real, const MEMORY: usize> Anderson<T, MEMORY> {
    pub fn new(most: usize) -> Self {
        let fallback = LineSearch { backtrack: T::of(2.5), ..LineSearch::default() };
        Self {
            most,
            fallback,
            seen: 0,
            gram: [[T::ZERO; MEMORY]; MEMORY],
            projection: [T::ZERO; MEMORY],
        }
    }

    /// The differences held once this iteration's is in, and its place among them.
    fn newest(&self, depth: usize) -> (usize, Option<usize>) {
        (self.seen.min(depth), self.seen.checked_sub(1).map(|k| k % depth))
    }

    /// Stores the residual. Returns the products of its change with all the changes, and with itself.
    /// Under MPI these are summed over the ranks.
    pub fn products(
        &self,
        history: &mut History<'_, T>,
        residual: &[T],
        penalty: &[T],
        work: &mut [T],
    ) -> ([T; MEMORY], T) {
        let ((count, slot), [.., residuals]) = (self.newest(history.depth), &mut history.rings);
        residuals.push(residual, slot);
        let mut row = [T::ZERO; MEMORY];
        let Some(slot) = slot else { return (row, T::ZERO) };
        let differences = residuals.columns(residual.len(), count);
        assign(work, [penalty, differences.column(slot)], |[p, difference]| p * difference);
        add_adjoint(&mut row, T::ONE, differences, work);
        (row, dot(work, residual))
    }

    /// Given the products and the plain step, writes the state and the image of a candidate. Returns
    /// whether there is one. `norm` is that of the point before.
    pub fn propose(
        &mut self,
        history: &mut History<'_, T>,
        (row, own): ([T; MEMORY], T),
        (norm, penalty): (T, &[T]),
        plain: &Point<'_, T>,
        trial: &mut Point<'_, T>,
    ) -> bool {
        let ((count, slot), [states, images, _]) = (self.newest(history.depth), &mut history.rings);
        self.seen += 1;
        states.push(plain.state, slot);
        images.push(plain.image, slot);
        let Some(slot) = slot else { return false };
        // `r` has moved by the newest difference, so one product updates both sides.
        for (i, &entry) in row.iter().enumerate().take(count) {
            (self.gram[slot][i], self.gram[i][slot]) = (entry, entry);
            self.projection[i] += entry;
        }
        self.projection[slot] = own;
        let Some(mix) = self.mix(count, norm) else { return false };
        // Summing the small correction first keeps its digits.
        let correct = |out: &mut [T], ring: &Ring<'_, T>| {
            clear(out);
            add_product(out, T::ONE, ring.columns(out.len(), count), &mix);
        };
        correct(trial.state, states);
        // Along a ray the residual never changes, so it would not object to a jump of any length.
        let near = weighted_square(penalty, trial.state) <= T::by_precision(1e8, 1e5) * norm;
        if near {
            correct(trial.image, images);
            update(trial.state, [plain.state], |correction, [plain]| plain - correction);
            update(trial.image, [plain.image], |correction, [plain]| plain - correction);
        }
        near
    }

    /// The norm that a candidate must be within, given that of the plain step.
    pub fn bar(plain: T) -> T {
        T::of(1.0 - 2e-4) * plain
    }

    /// Solves the regularised normal equations by `LDLᵀ`.
    fn mix(&self, count: usize, norm: T) -> Option<[T; MEMORY]> {
        let (mut factor, mut mix) = (self.gram, self.projection);
        let (relative, absolute) =
            (T::by_precision(1e-8, 1e-4), T::by_precision(1e-10, 1e-6) * norm);
        for (j, row) in factor.iter_mut().enumerate().take(count) {
            row[j] += relative * row[j] + absolute;
        }
        for j in 0..count {
            let (row, pivot) = (factor[j], factor[j][j]);
            if !(pivot > T::ZERO && pivot < T::INFINITY) {
                return None;
            }
            let inverse = pivot.recip();
            for i in j + 1..count {
                let ratio = row[i] * inverse;
                factor[i].iter_mut().zip(row).for_each(|(entry, above)| *entry -= ratio * above);
                mix[i] -= ratio * mix[j];
            }
            factor[j][j] = inverse;
        }
        for j in (0..count).rev() {
            let later = (j + 1..count).map(|i| factor[j][i] * mix[i]).sum::<T>();
            mix[j] = (mix[j] - later) * factor[j][j];
        }
        Some(mix)
    }
}

impl<T: Real, const MEMORY: usize> Acceleration<T> for Anderson<T, MEMORY> {
    fn restart(&mut self) {
        self.seen = 0;
    }

    fn shelve(&mut self, shelf: &mut Shelf<'_, '_, T>) {
        shelf.count(&mut self.seen);
        if !(shelf.numbers(&mut self.projection) && shelf.numbers(self.gram.as_flattened_mut())) {
            self.restart();
        }
    }

    fn improve(
        &mut self,
        search: &mut Search<'_, '_, T>,
        memory: &mut [T],
        evaluate: &mut dyn FnMut(&mut Point<'_, T>),
    ) {
        let Search { current, next, trial, penalty, .. } = search;
        let (len, depth) = (penalty.len(), depth(self.most, penalty.len()));
        if len > 0 && depth > 0 {
            let history = &mut History::carve(&mut { memory }, len, depth);
            let products = self.products(history, current.residual, penalty, trial.residual);
            if self.propose(history, products, (current.norm, penalty), next, trial) {
                evaluate(trial);
                if trial.norm <= Self::bar(next.norm) {
                    return core::mem::swap(*next, *trial);
                }
            } else if self.seen == 1 {
                return;
            }
        }
        self.fallback.improve(search, &mut [], evaluate);
    }
}
