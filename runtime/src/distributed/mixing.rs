//! Type-II Anderson acceleration whose inner products ride on the message that carries the mean.

use alloc::vec::Vec;

use crate::math::matrix::{Matrix, add_adjoint, add_product};
use crate::math::vector::{assign, clear, dot, update};
use crate::math::{Real, carve, cholesky};
use crate::method::Point;

/// The most past iterations that are kept.
pub const DEPTH: usize = 10;

/// The last value of a vector, and a ring of its past differences.
struct History<'a, T> {
    last: &'a mut [T],
    differences: &'a mut [T],
}

impl<T: Real> History<'_, T> {
    fn push(&mut self, value: &[T], slot: Option<usize>) {
        if let Some(slot) = slot {
            let difference = &mut self.differences[slot * value.len()..][..value.len()];
            assign(difference, [value, self.last], |[value, last]| value - last);
        }
        self.last.copy_from_slice(value);
    }

    fn columns(&self, count: usize) -> Matrix<'_, T> {
        Matrix::new(self.differences, self.last.len(), count)
    }
}

pub struct Mixing<'a, T> {
    states: History<'a, T>,
    images: History<'a, T>,
    residuals: History<'a, T>,
    depth: usize,
    /// Points seen since the last restart.
    seen: usize,
    /// `ΔRᵀΔR` and `ΔRᵀr` over all ranks, under the penalty.
    gram: [[f64; DEPTH]; DEPTH],
    projection: [f64; DEPTH],
}

impl<'a, T: Real> Mixing<'a, T> {
    /// The numbers that it adds to a message.
    pub const NUMBERS: usize = DEPTH + 1;

    /// Takes `3 (depth + 1)` vectors of `len` entries from `memory`. `depth` is at least one.
    pub fn carve(memory: &mut &'a mut [T], len: usize, depth: usize) -> Self {
        let [states, images, residuals] = [(); 3].map(|()| {
            let (last, differences) = carve(memory, (depth + 1) * len).split_at_mut(len);
            History { last, differences }
        });
        let (gram, projection) = Default::default();
        Self { states, images, residuals, depth, seen: 0, gram, projection }
    }

    pub fn restart(&mut self) {
        self.seen = 0;
    }

    /// The differences held once this iteration's is in, and its place among them.
    fn newest(&self) -> (usize, Option<usize>) {
        (self.seen.min(self.depth), self.seen.checked_sub(1).map(|k| k % self.depth))
    }

    /// Stores the residual, and adds to `message` the products of its change with the others and
    /// with itself.
    pub fn send(&mut self, residual: &[T], weights: &[T], work: &mut [T], message: &mut Vec<f64>) {
        let ((count, slot), mut products) = (self.newest(), [T::ZERO; DEPTH + 1]);
        self.residuals.push(residual, slot);
        if let Some(slot) = slot {
            let differences = self.residuals.columns(count);
            assign(work, [weights, differences.column(slot)], |[p, change]| p * change);
            add_adjoint(&mut products, T::ONE, differences, work);
            products[DEPTH] = dot(work, residual);
        }
        message.extend(products.map(T::wide));
    }

    /// Given the sums of what was sent and the plain step, writes the state and the image of a
    /// candidate. Returns whether there is one.
    pub fn propose(
        &mut self,
        products: &[f64],
        norm: T,
        plain: &Point<'_, T>,
        trial: &mut Point<'_, T>,
    ) -> bool {
        let (count, slot) = self.newest();
        self.seen += 1;
        self.states.push(plain.state, slot);
        self.images.push(plain.image, slot);
        let Some(slot) = slot else { return false };
        for (i, &entry) in products[..count].iter().enumerate() {
            (self.gram[slot][i], self.gram[i][slot]) = (entry, entry);
            self.projection[i] += entry;
        }
        self.projection[slot] = products[DEPTH];

        let (mut factor, mut mix) = ([0.0; DEPTH * DEPTH], self.projection);
        let (relative, absolute) = (T::by_precision(1e-8, 1e-4), T::by_precision(1e-10, 1e-6));
        for j in 0..count {
            factor[j * count..][..count].copy_from_slice(&self.gram[j][..count]);
            factor[j * count + j] += relative.wide() * self.gram[j][j] + (absolute * norm).wide();
        }
        if cholesky::factor_unblocked(&mut factor[..count * count], count).is_err() {
            return false;
        }
        cholesky::solve(&factor, &mut mix[..count]);
        let correct = |out: &mut [T], history: &History<'_, T>, plain: &[T]| {
            clear(out);
            add_product(out, T::ONE, history.columns(count), &mix.map(T::of));
            update(out, [plain], |correction, [plain]| plain - correction);
        };
        correct(trial.state, &self.states, plain.state);
        correct(trial.image, &self.images, plain.image);
        true
    }
}
