//! The passes of a solve: back along the horizon for the gradients, and forward for the point.
//!
//! Vectors run over the variables, or over the rows of `K`. All three passes are linear, so what the
//! backward one leaves of two right-hand sides may be added.

use super::{Front, Frontal, Record};
use crate::math::matrix::Matrix;
use crate::math::small::{gathered_product, small_product};
use crate::math::{Real, kernel};

/// What a pass reads.
#[derive(Clone, Copy)]
struct Factor<'a, T> {
    fronts: &'a [Record],
    variables: &'a [u32],
    rows: &'a [u32],
    numbers: &'a [T],
}

impl<'a, T: Real> Factor<'a, T> {
    #[inline(always)]
    fn block(self, start: usize, rows: usize) -> Matrix<'a, T> {
        Matrix { values: &self.numbers[start..], rows, cols: 0, stride: rows }
    }

    #[inline(always)]
    fn rows(self, front: Front) -> &'a [u32] {
        &self.rows[front.rows as usize..][..front.height as usize]
    }
}

impl<T: Real> Frontal<'_, T> {
    #[inline]
    fn parts(&mut self) -> (Factor<'_, T>, [&mut [T]; 2]) {
        let (len, start) = (self.state.sizes.vector_len(), self.state.sizes.factor_start());
        let (work, numbers) = self.reals.split_at_mut(start);
        let factor =
            Factor { fronts: self.fronts, variables: self.variables, rows: self.rows, numbers };
        (factor, work[..2 * len].split_at_mut(len).into())
    }

    /// Makes of `g` and `b` what the other passes need. An empty `b` is zero.
    pub fn backward(&mut self, g: &mut [T], b: &mut [T]) {
        let (factor, vectors) = self.parts();
        backward(factor, vectors, g, b);
    }

    /// Writes `x`.
    pub fn forward(&mut self, g: &[T], b: &[T], x: &mut [T]) {
        let (factor, [out, _]) = self.parts();
        forward(factor, out, g, b, x);
    }

    /// Writes `ν` where the equalities are in `nu`, which must be zero there.
    pub fn multipliers(&mut self, g: &[T], x: &[T], nu: &mut [T]) {
        let (factor, [out, _]) = self.parts();
        multipliers(factor, out, g, x, nu);
    }
}

#[inline(always)]
fn is_zero<T: Real>(vector: &[T], places: &[u32]) -> bool {
    places.iter().all(|&place| vector[place as usize] == T::ZERO)
}

/// Reduces the right-hand sides of a front's rows. They move the basic variables, which changes the
/// gradient. `saved` gets that of the basic variables as it was.
#[cold]
fn offset<T: Real>(
    factor: Factor<'_, T>,
    front: Front,
    [saved, out]: [&mut [T]; 2],
    g: &mut [T],
    b: &mut [T],
) {
    let ([.., curvature, combination, _], rows) = (front.blocks(), factor.rows(front));
    let (combination, given) = (&factor.numbers[combination..], &mut saved[..rows.len()]);
    given.iter_mut().zip(rows).for_each(|(given, &row)| *given = b[row as usize]);
    for (i, &row) in rows.iter().enumerate() {
        b[row as usize] = match front.mixed {
            0 => combination[i] * given[i],
            _ => given.iter().zip(&combination[i * rows.len()..]).map(|(&b, &t)| t * b).sum(),
        };
    }
    let (variables, moves) = (front.list(factor.variables), &mut saved[..front.basic as usize]);
    moves.iter_mut().zip(rows).for_each(|(out, &row)| *out = b[row as usize]);
    let reached = &variables[..if front.coupled == 0 { moves.len() } else { variables.len() }];
    small_product(out, factor.block(curvature, reached.len()), moves);
    moves.iter_mut().zip(variables).for_each(|(saved, &j)| *saved = g[j as usize]);
    reached.iter().zip(&*out).for_each(|(&j, &h)| g[j as usize] -= h);
}

kernel! {
    fn backward<T>(simd; factor: Factor<'a, T>, vectors: [&'a mut [T]; 2], g: &'a mut [T], b: &'a mut [T]) -> () {
        let ([saved, out], mut is_idle) = (vectors, true);
        for front in factor.fronts.iter().map(Front::read) {
            let (summed, separator) = front.list(factor.variables).split_at(front.summed as usize);
            let (basic, free) = summed.split_at(front.basic as usize);
            let has_offsets = !(b.is_empty() || is_zero(b, factor.rows(front)));
            is_idle = is_idle && !has_offsets && is_zero(g, summed);
            if is_idle {
                continue;
            } else if has_offsets {
                offset(factor, front, [saved, out], g, b);
            }
            let gradient = factor.block(front.numbers as usize, free.len() + separator.len());
            gathered_product(simd, out, gradient, [(g, summed), (g, &[])]);
            for (&j, &p) in separator.iter().zip(&out[free.len()..]) {
                g[j as usize] += p;
            }
            for (&j, &t) in free.iter().zip(&*out) {
                g[j as usize] = t;
            }
            if has_offsets {
                basic.iter().zip(&*saved).for_each(|(&j, &saved)| g[j as usize] = saved);
            }
        }
    }
}

kernel! {
    fn forward<T>(simd; factor: Factor<'a, T>, out: &'a mut [T], g: &'a [T], b: &'a [T], x: &'a mut [T]) -> () {
        for front in factor.fronts.iter().rev().map(Front::read) {
            let (summed, separator) = front.list(factor.variables).split_at(front.summed as usize);
            let (basic, free) = summed.split_at(front.basic as usize);
            let closed_loop = factor.block(front.blocks()[1], summed.len());
            gathered_product(simd, out, closed_loop, [(g, free), (x, separator)]);
            for (&j, &value) in summed.iter().zip(&*out) {
                x[j as usize] = value;
            }
            if !(b.is_empty() || is_zero(b, factor.rows(front))) {
                basic.iter().zip(factor.rows(front)).for_each(|(&j, &row)| x[j as usize] += b[row as usize]);
            }
        }
    }
}

kernel! {
    fn multipliers<T>(simd; factor: Factor<'a, T>, out: &'a mut [T], g: &'a [T], x: &'a [T], nu: &'a mut [T]) -> () {
        for front in factor.fronts.iter().rev().map(Front::read) {
            let (variables, rows) = (front.list(factor.variables), factor.rows(front));
            let (basic, [.., curvature, combination, _]) = (&variables[..front.basic as usize], front.blocks());
            if front.coupled == 0 {
                gathered_product(simd, out, factor.block(curvature, basic.len()), [(x, basic), (x, &[])]);
            } else {
                for (out, column) in out[..basic.len()].iter_mut().zip(factor.numbers[curvature..].chunks(variables.len())) {
                    *out = column.iter().zip(variables).map(|(&h, &j)| h * x[j as usize]).sum();
                }
            }
            let reduced = basic.iter().zip(rows).zip(&*out);
            if front.mixed == 0 {
                for (((&j, &row), &bend), &share) in reduced.zip(&factor.numbers[combination..]) {
                    nu[row as usize] = share * (g[j as usize] - bend);
                }
                continue;
            }
            reduced.for_each(|((&j, &row), &bend)| nu[row as usize] = g[j as usize] - bend);
            gathered_product(simd, out, factor.block(combination, rows.len()), [(nu, rows), (nu, &[])]);
            rows.iter().zip(&*out).for_each(|(&row, &value)| nu[row as usize] = value);
        }
    }
}
