//! Covariance selection: `⟨Q, X⟩ − w·log det X`, plus a kink or a bound at zero on each entry.
//!
//! Its dual maximises `log det W` with `W − Q/w` in a box. This is the graphical lasso of Friedman, Hastie
//! and Tibshirani (2008), which takes one column of `W` at a time. That is a lasso, whose Gram matrix is the
//! rest of `W` and whose solution is a column of `X` over minus its diagonal entry.

use core::fmt;

use super::{Newton, Structure};
use crate::affine::Cost;
use crate::api::{Status, newton_iterate};
use crate::math::matrix::{Matrix, add_product};
use crate::math::vector::{assign, clear, copy, dot, sum, update};
use crate::math::{Empty, Memory, OutOfMemory, Real, Scratch, carve, cholesky, padded};
use crate::model::Stale;
use crate::problem::{Answer, Claim, Monitor, Problem, Verdict};
use crate::prox::Interval;

/// The change of a sweep, as a correlation and in tolerances, at which the point is first judged. Each
/// failure lowers it by this factor.
const ACCURACY: f64 = 0.1;
/// A column is solved to this share of the last sweep's change.
const INNER_CUT: f64 = 0.02;
const MOST_INNER_SWEEPS: usize = 200;
/// The method gives way after the work of this many eigendecompositions, or iterations of the splitting.
const BUDGET: f64 = 60.0;
const SQUARES: usize = 6;

#[derive(Clone)]
pub struct CovarianceSelection {
    order: usize,
    scratch: Scratch,
    /// The accuracy, the last change and the work, where a limit stopped the last solve.
    unfinished: Option<[f64; 3]>,
}

impl Empty for CovarianceSelection {
    const EMPTY: Self = Self { order: 0, scratch: Scratch::EMPTY, unfinished: None };
}

/// The dual problem, over the weight of the determinant.
struct Dual<'a, T> {
    order: usize,
    weight: T,
    /// Where the determinant's term and the penalty have the matrix in `z`.
    determinant: usize,
    penalty: Option<usize>,
    /// The symmetric part of `Q/w`, and the box.
    centre: &'a mut [T],
    lower: &'a mut [T],
    upper: &'a mut [T],
    covariance: &'a mut [T],
    /// The solution of each column's lasso.
    coefficients: &'a mut [T],
    factor: &'a mut [T],
    /// `W` times one column's coefficients, and the inverse roots of its diagonal.
    fitted: &'a mut [T],
    scale: &'a mut [T],
    active: &'a mut [u32],
    /// The work so far, in the unit of [`Cost`].
    spent: f64,
}

/// The place of each entry above the diagonal, and that of its mirror image.
fn pairs(order: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..order).flat_map(move |j| (0..j).map(move |i| [i + j * order, j + i * order]))
}

impl<'a, T: Real> Dual<'a, T> {
    /// There is none unless every kink and bound is at zero, and `W` has a positive diagonal.
    fn new(order: usize, memory: &'a mut Memory<'_, T>, problem: &Problem<'_, T>) -> Option<Self> {
        let mut reals = &mut *memory.reals;
        let [centre, lower, upper, covariance, coefficients, factor] =
            [(); SQUARES].map(|()| carve(&mut reals, order * order));
        let [fitted, scale] = [(); 2].map(|()| carve(&mut reals, order));
        let (mut determinant, mut penalty, mut fits) = (None, None, order > 0);
        [&mut *lower, upper].into_iter().for_each(clear);
        problem.model.terms(&mut |_, place, term| {
            if place.is_empty() || term.symmetric_pieces(0).is_none() {
                term.slopes(&mut factor[..place.len()]);
                let weight = factor.first().copied().filter(|&weight| weight > T::ZERO);
                determinant = determinant.or(weight.map(|weight| (place.start, weight)));
                return;
            }
            penalty = Some(place.start);
            for (k, pieces) in (0..place.len()).filter_map(|k| Some((k, term.symmetric_pieces(k)?)))
            {
                fits &= pieces.is_homogeneous();
                Interval { lower: lower[k], upper: upper[k] } = pieces.subdifferential(T::ZERO);
            }
        });
        let (determinant, weight) = determinant?;
        copy(centre, &problem.constants[..order * order]);
        for matrix in [&mut *centre, lower, upper] {
            for [above, below] in pairs(order) {
                matrix[above] = T::of(0.5) * (matrix[above] + matrix[below]);
                matrix[below] = matrix[above];
            }
            update(matrix, [], |entry, []| entry / weight);
        }
        for (j, scale) in scale.iter_mut().enumerate() {
            *scale = (centre[j * (order + 1)] + upper[j * (order + 1)]).sqrt().recip();
            fits &= scale.is_normal();
        }
        let active = &mut *memory.indices;
        fits.then_some(Self {
            order,
            weight,
            determinant,
            penalty,
            centre,
            lower,
            upper,
            covariance,
            coefficients,
            factor,
            fitted,
            scale,
            active,
            spent: 0.0,
        })
    }

    /// Starts `W` at the centre, moved towards its diagonal as far as the box allows, which makes a
    /// semidefinite one definite. The coefficients start from `x`.
    fn start(&mut self, x: &[T]) {
        let (order, mut share) = (self.order, T::ONE);
        for [k, _] in pairs(order) {
            let centre = self.centre[k];
            share = share.min(-(-centre).clip(self.lower[k], self.upper[k]) / centre);
        }
        assign(self.covariance, [self.centre], |[centre]| centre - share * centre);
        for (j, column) in self.coefficients.chunks_exact_mut(order).enumerate() {
            let own = x[j * (order + 1)];
            let factor = if own > T::ZERO { -own.recip() } else { T::ZERO };
            assign(column, [&x[j * order..]], |[x]| factor * x);
            (column[j], self.covariance[j * (order + 1)]) = (T::ZERO, self.scale[j].powi(-2));
        }
    }

    /// Solves for column `j` by coordinate descent. Returns its largest change, as a correlation.
    fn solve_column(&mut self, j: usize, accuracy: T) -> T {
        let (order, span) = (self.order, j * self.order..(j + 1) * self.order);
        let [centre, lower, upper] =
            [&*self.centre, self.lower, self.upper].map(|m| &m[span.clone()]);
        let (gram, beta) =
            (Matrix::new(self.covariance, order, order), &mut self.coefficients[span]);
        let (fitted, scale) = (&mut *self.fitted, &*self.scale);
        clear(fitted);
        add_product(fitted, T::ONE, gram, beta);
        let (mut all, mut count) = (true, 0);
        for _ in 0..MOST_INNER_SWEEPS {
            if all {
                let is_outside = |i: usize| {
                    let residual = fitted[i] - centre[i];
                    (beta[i] != T::ZERO) | (residual < lower[i]) | (residual > upper[i])
                };
                count = 0;
                for i in 0..order {
                    self.active[count] = i as u32;
                    count += usize::from(is_outside(i) & (i != j));
                }
            }
            let mut largest = T::ZERO;
            for i in self.active[..count].iter().map(|&i| i as usize) {
                let (column, inverse) = (gram.column(i), scale[i] * scale[i]);
                let without = fitted[i] - centre[i] - column[i] * beta[i];
                let next = (without.clip(lower[i], upper[i]) - without) * inverse;
                let change = next - core::mem::replace(&mut beta[i], next);
                if change != T::ZERO {
                    update(fitted, [column], move |fitted, [w]| fitted + change * w);
                    largest = (change.abs() * column[i] * scale[i]).at_least(largest);
                }
            }
            self.spent += count as f64 * (Cost::STREAMED * order as f64 + 10.0) + order as f64;
            let is_done = largest * scale[j] <= accuracy || largest.is_nan();
            if core::mem::replace(&mut all, is_done) && is_done {
                break;
            }
        }
        let mut largest = T::ZERO;
        for i in (0..order).filter(|&i| i != j) {
            let next = centre[i] + (fitted[i] - centre[i]).clip(lower[i], upper[i]);
            largest = ((next - self.covariance[i + j * order]).abs() * scale[i]).at_least(largest);
            (self.covariance[i + j * order], self.covariance[j + i * order]) = (next, next);
        }
        largest * scale[j]
    }

    /// Writes `X` and the multipliers, which meet stationarity exactly. Returns the duality gap, which is
    /// not finite unless `X` and `W` are both positive definite.
    fn write(
        &mut self,
        problem: &Problem<'_, T>,
        answer: &mut Answer<'_, T>,
        scratch: &mut Scratch,
    ) -> T {
        let (order, len, weight) = (self.order, self.order * self.order, self.weight);
        let (x, dual) = (&mut answer.z[..len], &mut *self.factor);
        for (j, (x, beta)) in
            x.chunks_exact_mut(order).zip(self.coefficients.chunks_exact(order)).enumerate()
        {
            let column = &self.covariance[j * order..][..order];
            let own = (column[j] - dot(column, beta)).recip();
            assign(x, [beta], |[beta]| T::ZERO - own * beta);
            x[j] = own;
        }
        for [above, below] in pairs(order) {
            let agree = x[above].signum() == x[below].signum()
                && x[above] != T::ZERO
                && x[below] != T::ZERO;
            x[above] = if agree { T::of(0.5) * (x[above] + x[below]) } else { T::ZERO };
            x[below] = x[above];
        }
        assign(
            dual,
            [x, self.covariance, self.centre, self.lower, self.upper],
            |[x, w, centre, lower, upper]| {
                let side = if x > T::ZERO { upper } else { lower };
                if x == T::ZERO { (w - centre).clip(lower, upper) } else { side }
            },
        );
        problem.complete(answer.z);
        clear(answer.y);
        problem.model.terms(&mut |_, place, term| {
            let Some(first) = self.penalty.filter(|&first| first == place.start) else { return };
            let slopes = |k: usize| {
                term.symmetric_pieces(k)
                    .map_or(Interval::all(), |pieces| pieces.subdifferential(answer.z[k]))
            };
            // The two entries of a pair share its multiplier, as far as their own terms allow.
            let diagonal = (0..order).map(|j| [j * (order + 1); 2]);
            for [above, below] in pairs(order).chain(diagonal) {
                let (both, [a, b]) =
                    (T::of(2.0) * weight * dual[above], [above, below].map(slopes));
                let own =
                    (T::of(0.5) * both).clip(both - b.upper, both - b.lower).clip(a.lower, a.upper);
                (answer.y[first + above], answer.y[first + below]) =
                    (own, (both - own).clip(b.lower, b.upper));
            }
        });
        for k in 0..len {
            let own = self.penalty.map_or(T::ZERO, |first| answer.y[first + k]);
            answer.y[self.determinant + k] = -(problem.constants[k] + own);
        }

        update(dual, [self.centre], |offset, [centre]| centre + offset);
        let trace = sum([&answer.z[..len], dual], |[x, w]| x * w).wide();
        let mut log_det = |matrix: &mut [T], power: i32| match cholesky::factor::<T, true>(
            matrix, order, scratch,
        ) {
            // The factor holds the inverses of its pivots. The scales cancel between the two matrices.
            Ok(()) => (0..order)
                .map(|j| -2.0 * (matrix[j * (order + 1)] * self.scale[j].powi(power)).wide().ln())
                .sum(),
            Err(_) => f64::NEG_INFINITY,
        };
        let of_dual: f64 = log_det(dual, -1);
        copy(dual, &answer.z[..len]);
        weight * T::of((trace - order as f64 - of_dual - log_det(dual, 1)).abs())
    }
}

impl<T: Real> Newton<T> for CovarianceSelection {
    fn analyse(
        &mut self,
        memory: &mut Memory<'_, T>,
        structure: Structure<'_, T>,
    ) -> Result<(), OutOfMemory> {
        self.order = structure.model.layout().variables().isqrt();
        self.scratch
            .reserve(cholesky::scratch_bytes::<T>(self.order))
            .then_some(())
            .ok_or(OutOfMemory)?;
        memory.indices.allocate(self.order + 1)?;
        memory.reals.allocate(SQUARES * padded(self.order * self.order) + 2 * padded(self.order))
    }

    fn invalidate(&mut self, _: Stale) {
        self.unfinished = None;
    }

    fn lead(
        &mut self,
        memory: &mut Memory<'_, T>,
        problem: &mut Problem<'_, T>,
        answer: &mut Answer<'_, T>,
        monitor: &mut Monitor<'_, T>,
    ) -> Result<Option<Verdict<T>>, Status> {
        let Some(mut dual) = Dual::new(self.order, memory, problem) else { return Ok(None) };
        let unfinished = self.unfinished.take().filter(|_| monitor.resumes);
        let [accuracy, change, spent] = unfinished.unwrap_or_else(|| {
            dual.start(answer.z);
            [ACCURACY * problem.tolerance.wide(), 0.1, 0.0]
        });
        let (mut accuracy, mut change) = (T::of(accuracy).at_least(T::EPSILON), T::of(change));
        dual.spent = spent;
        let (budget, mut outcome) = (BUDGET * (self.order as f64 + 10.0).powi(3), Ok(None));
        while outcome.is_ok() && change.is_finite() && dual.spent < budget && accuracy >= T::EPSILON
        {
            outcome = monitor.advance().map(|()| None);
            if outcome.is_err() {
                self.unfinished = Some([accuracy.wide(), change.wide(), dual.spent]);
                break;
            }
            let (inner, before) = (T::of(INNER_CUT) * change.at_least(accuracy), dual.spent);
            change = (0..self.order).fold(T::ZERO, |most, j| {
                let own = dual.solve_column(j, inner);
                if own.is_nan() { own } else { most.at_least(own) }
            });
            problem.meter.spend((dual.spent - before) as u64);
            if change > accuracy && !monitor.observed() {
                continue;
            }
            let gap = dual.write(problem, answer, &mut self.scratch);
            let [z, y] = [&*answer.z, answer.y].map(|vector| &vector[problem.split.clone()]);
            outcome = monitor
                .observe(&newton_iterate(monitor.iterations, [z, z, y], change))
                .map(|()| None);
            if outcome.is_ok() && change <= accuracy {
                let verdict =
                    problem.judge(answer, Claim { complementarity: Some(gap), ..Claim::PLAIN });
                monitor.log(&verdict, problem.factorisations, format_args!("the graphical lasso"));
                if gap.is_finite() && verdict.passes(problem.tolerance) {
                    return Ok(Some(verdict));
                }
                accuracy *= T::of(ACCURACY);
            }
        }
        if !dual.write(problem, answer, &mut self.scratch).is_finite() {
            [&mut answer.z, &mut answer.y].into_iter().for_each(|vector| clear(vector));
        }
        outcome
    }
}

impl fmt::Display for CovarianceSelection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("first, the graphical lasso")
    }
}

crate::math::persist!([] CovarianceSelection: unfinished; order, scratch);
