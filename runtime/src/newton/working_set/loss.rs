//! The loss on the rows, expanded to second order about a point.

use core::mem;
use core::ops::Range;

use crate::affine::matrices::design::Design;
use crate::math::vector::{assign, copy, dot, sum};
use crate::math::{Heap, OutOfMemory, Real};
use crate::model::Model;
use crate::problem::{Answer, Problem};
use crate::prox::Expansion;

/// The Hessian in use may be this far from the exact one, relative to its trace, for so many expansions.
const MOST_DRIFT: f64 = 0.03;
const OLDEST: usize = 5;

/// Vectors are by response, and the derivatives have the samples' factors in them.
#[derive(Clone)]
pub struct Loss<T: Real> {
    /// Whether it is a sum of squares, and so its own expansion.
    pub is_quadratic: bool,
    /// Whether the responses of a sample share a function, as in a softmax.
    pub is_coupled: bool,
    /// As in [`Summands::expand`](crate::prox::Summands::expand).
    pub damping: T,
    pub value: f64,
    /// The design times `x`.
    pub predictor: Heap<T>,
    pub slope: Heap<T>,
    /// The Hessian that is in use, whose term of rank one is empty unless the loss is coupled.
    pub diagonal: Heap<T>,
    pub rank_one: Heap<T>,
    /// The same at the point. A Gram matrix of the one in use serves while the two are alike.
    exact: [Heap<T>; 2],
    /// The expansions since they were the same.
    age: usize,
}

/// The place in `z` of the rows under the loss.
pub fn place<T: Real>(design: Design<'_, T>, variables: usize) -> Range<usize> {
    let first = variables + design.first_row;
    first..first + design.height()
}

impl<T: Real> Loss<T> {
    /// There is none if a term joins rows that are not the responses of one sample.
    pub fn new(model: &dyn Model<T>, design: Design<'_, T>) -> Result<Option<Self>, OutOfMemory> {
        let (rows, k) = (place(design, model.layout().variables()), design.responses);
        let (mut is_quadratic, mut is_coupled, mut fits) = (true, false, true);
        model.terms(&mut |_, place, term| {
            if !rows.contains(&place.start) || place.is_empty() {
                return;
            }
            let Some(summands) = term.summands() else { return fits = false };
            is_quadratic = false;
            if !summands.is_separable() {
                is_coupled = true;
                fits &= place == rows && design.interleaved;
                summands.for_each_group(place.len(), &mut |group| {
                    fits &= (group.len, group.stride) == (k, 1);
                });
            }
        });
        let vector = || Heap::zeros(rows.len());
        let rank_one = || Heap::zeros(if is_coupled { rows.len() } else { 0 });
        let loss = Self {
            is_quadratic,
            is_coupled,
            damping: T::ONE,
            value: 0.0,
            predictor: vector()?,
            slope: vector()?,
            diagonal: vector()?,
            rank_one: rank_one()?,
            exact: [vector()?, rank_one()?],
            age: 0,
        };
        Ok(fits.then_some(loss))
    }

    /// Expands about the predictor, and writes its rows and their multipliers to the answer. Returns
    /// whether the loss has derivatives there.
    pub fn expand(
        &mut self,
        design: Design<'_, T>,
        problem: &mut Problem<'_, T>,
        Answer { z, y }: &mut Answer<'_, T>,
    ) -> bool {
        let (n, [diagonal, rank_one, third]) =
            (problem.layout.variables(), mem::take(&mut problem.work));
        let (rows, squares) = (place(design, n), problem.layout.residual_rows());
        copy(&mut z[rows.clone()], &problem.constants[rows.clone()]);
        design.scatter(&self.predictor, &mut z[n..], T::add);

        let (weights, residual) = (&problem.penalty[squares.clone()], &z[squares.clone()]);
        assign(&mut y[squares.clone()], [weights, residual], |[weight, row]| weight * row);
        copy(&mut diagonal[squares.clone()], weights);
        self.value = 0.5 * dot(residual, &y[squares]).wide();
        problem.model.terms(&mut |_, place, term| {
            if let Some(summands) = term.summands().filter(|_| rows.contains(&place.start)) {
                let [slope, diagonal, rank_one] =
                    [&mut **y, diagonal, rank_one].map(|vector| &mut vector[place.clone()]);
                let out = Expansion { slope, diagonal, rank_one };
                self.value += summands.expand(&z[place], self.damping, out, &mut problem.prox_work);
            }
        });

        design.gather(&y[n..], &mut self.slope, T::mul);
        design.gather(&diagonal[n..], &mut self.exact[0], |factor, d| factor * factor * d);
        if self.is_coupled {
            design.gather(&rank_one[n..], &mut self.exact[1], T::mul);
        }
        problem.work = [diagonal, rank_one, third];
        self.age += 1;
        self.value.is_finite() && dot(&self.slope, &self.exact[0]).is_finite()
    }

    /// The rounding error of the slopes, relative to their size. It is large only near an exact fit.
    pub fn noise(&self) -> T {
        let error = sum([&self.diagonal, &self.predictor], |[d, row]| d * row.abs());
        let noise = T::of(2.0) * T::EPSILON * error / sum([&self.slope], |[slope]| slope.abs());
        if noise.is_finite() { noise } else { T::ZERO }
    }

    pub fn has_drifted(&self) -> bool {
        let drift = sum([&self.exact[0], &self.diagonal], |[exact, used]| (exact - used).abs());
        self.age > OLDEST || drift > T::of(MOST_DRIFT) * sum([&self.exact[0]], |[exact]| exact)
    }

    /// Makes the Hessian in use the exact one.
    pub fn adopt_curvature(&mut self) {
        copy(&mut self.diagonal, &self.exact[0]);
        copy(&mut self.rank_one, &self.exact[1]);
        self.age = 0;
    }
}

crate::math::persist!([T: Real] Loss<T>:
    damping, value, predictor, slope, diagonal, rank_one, exact, age; is_quadratic, is_coupled);
