//! Type-II Anderson acceleration, accepted only where it beats the plain step.
//!
//! Finds the mix `γ` of past differences that minimises `‖r − ΔR γ‖`, and applies it to the plain
//! steps: `s = s⁺ − ΔS⁺ γ`. A rejected candidate leaves the iteration to the line search.

use super::{Acceleration, LineSearch, Search, depth};
use crate::math::matrix::{Matrix, add_adjoint, add_product};
use crate::math::vector::{assign, clear, copy, dot, update, weighted_square};
use crate::math::{Real, carve, padded};
use crate::method::Point;

pub struct Anderson<T, const MEMORY: usize = 10> {
    fallback: LineSearch<T>,
    /// Points seen since the last restart.
    seen: usize,
    /// `ΔRᵀΔR` and `ΔRᵀr`, under the penalty.
    gram: [[T; MEMORY]; MEMORY],
    projection: [T; MEMORY],
}

impl<T: Real, const MEMORY: usize> Default for Anderson<T, MEMORY> {
    fn default() -> Self {
        Self {
            fallback: LineSearch { backtrack: T::of(2.5), ..LineSearch::default() },
            seen: 0,
            gram: [[T::ZERO; MEMORY]; MEMORY],
            projection: [T::ZERO; MEMORY],
        }
    }
}

/// The last value of a vector, and a ring of its past differences.
struct History<'a, T> {
    last: &'a mut [T],
    differences: &'a mut [T],
}

impl<T: Real> History<'_, T> {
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

impl<T: Real, const MEMORY: usize> Anderson<T, MEMORY> {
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
    const DEPTH: usize = MEMORY;

    fn restart(&mut self) {
        self.seen = 0;
    }

    fn improve(
        &mut self,
        search: &mut Search<'_, '_, T>,
        memory: &mut [T],
        evaluate: &mut impl FnMut(&mut Point<'_, T>),
    ) {
        let Search { current, next, trial, penalty, .. } = search;
        let (len, depth) = (penalty.len(), depth(MEMORY, penalty.len()));
        if len == 0 || depth == 0 {
            return self.fallback.improve(search, memory, evaluate);
        }
        let mut rest = memory;
        let [mut states, mut images, mut residuals] = [(); 3].map(|()| {
            let (last, differences) =
                carve(&mut rest, (depth + 1) * padded(len)).split_at_mut(padded(len));
            History { last, differences }
        });
        let (count, slot) = (self.seen.min(depth), self.seen.checked_sub(1).map(|k| k % depth));
        self.seen += 1;
        states.push(next.state, slot);
        images.push(next.image, slot);
        residuals.push(current.residual, slot);
        let Some(slot) = slot else { return };

        // `r` has moved by the newest difference, so one product updates both sides.
        let (differences, weighted) = (residuals.columns(len, count), &mut *trial.residual);
        assign(weighted, [penalty, differences.column(slot)], |[p, difference]| p * difference);
        let mut row = [T::ZERO; MEMORY];
        add_adjoint(&mut row, T::ONE, differences, weighted);
        for (i, &entry) in row.iter().enumerate().take(count) {
            (self.gram[slot][i], self.gram[i][slot]) = (entry, entry);
            self.projection[i] += entry;
        }
        self.projection[slot] = dot(weighted, current.residual);

        if let Some(mix) = self.mix(count, current.norm) {
            // Summing the small correction first keeps its digits.
            let correct = |out: &mut [T], history: &History<'_, T>| {
                clear(out);
                add_product(out, T::ONE, history.columns(len, count), &mix);
            };
            correct(trial.state, &states);
            // Along a ray the residual never changes, so it would not object to a jump of any length.
            if weighted_square(penalty, trial.state) <= T::by_precision(1e8, 1e5) * current.norm {
                correct(trial.image, &images);
                update(trial.state, [next.state], |correction, [plain]| plain - correction);
                update(trial.image, [next.image], |correction, [plain]| plain - correction);
                evaluate(trial);
                if trial.norm <= T::of(1.0 - 2e-4) * next.norm {
                    return core::mem::swap(*next, *trial);
                }
            }
        }
        self.fallback.improve(search, &mut [], evaluate);
    }
}
