//! The dual's kernel for any atoms: proximal gradient steps with Nesterov's momentum.
//!
//! If `f(x) = ½xᵀPx + qᵀx + g(x)` is separable and strongly convex, the dual `f*(−Kᵀy) − cᵀy + g*(y)` has
//! the gradient `−(Kx + c)` at `x = ∇f*(−Kᵀy)`. The momentum restarts when it points uphill, as in
//! O'Donoghue and Candès, "Adaptive restart for accelerated gradient schemes".

use super::linearised::{Linearised, Metric};
use super::saddle::{DIVERGING, PERIOD};
use crate::api::Status;
use crate::math::vector::{assign, copy, sum};
use crate::math::{Real, Shelf};
use crate::solver::iteration::Iteration;
use crate::solver::run::{Flow, Kernel};

/// The anchor holds the last `y`, and the point the one that momentum has carried beyond it.
pub struct DualGradient<'k, 'm, T> {
    blocks: Linearised<'m, T>,
    metric: &'k mut Metric<T>,
    /// The steps since the last restart.
    age: usize,
    /// The squared residual at the last restart, and now.
    first: T,
    norm: T,
}

impl<'k, 'm, T: Real> DualGradient<'k, 'm, T> {
    pub fn new(blocks: Linearised<'m, T>, metric: &'k mut Metric<T>) -> Self {
        Self { blocks, metric, age: 0, first: T::ZERO, norm: T::ZERO }
    }

    fn evaluate(&mut self, on: &mut Iteration<'_, '_, T>) {
        self.blocks.step(&mut on.problem, T::ZERO);
        if self.age.is_multiple_of(PERIOD) {
            self.norm = self.blocks.write_move(self.blocks.point, on.change)[1];
            self.first = if self.age == 0 { self.norm } else { self.first };
        }
    }

    fn restart(&mut self, on: &mut Iteration<'_, '_, T>) {
        (self.age, on.step) = (0, self.metric.norm.recip());
        self.blocks.set_penalty([T::ONE, on.step]);
        copy(self.blocks.anchor, self.blocks.point);
        self.evaluate(on);
    }
}

impl<T: Real> Kernel<T> for DualGradient<'_, '_, T> {
    fn start(&mut self, on: &mut Iteration<'_, '_, T>, _: bool) -> Flow<T> {
        self.blocks.start_from(&on.answer);
        // `x` follows from `y`, so the point's own would only add its rounding error.
        self.blocks.point[..self.blocks.ahead.len()].fill(T::ZERO);
        self.restart(on);
        on.checks.restart(self.blocks.size(), on.problem.tolerance);
        Ok(())
    }

    fn resume(&mut self, on: &mut Iteration<'_, '_, T>) -> Flow<T> {
        self.suspend(on);
        Ok(())
    }

    fn suspend(&mut self, on: &mut Iteration<'_, '_, T>) {
        let mut shelf = Shelf(&mut on.shelf.iter_mut());
        shelf.count(&mut self.age);
        shelf.number(&mut self.first);
        shelf.number(&mut self.norm);
    }

    fn norm(&self, _: &Iteration<'_, '_, T>) -> T {
        self.norm
    }

    fn test_is_due(&self, _: &Iteration<'_, '_, T>, scheduled: bool) -> bool {
        scheduled && self.age.is_multiple_of(PERIOD)
    }

    fn write_answer(&mut self, on: &mut Iteration<'_, '_, T>) {
        self.blocks.write_answer(&mut on.answer);
    }

    fn closes_gap_first(&self) -> bool {
        true
    }

    fn write_change(&mut self, on: &mut Iteration<'_, '_, T>) {
        self.blocks.write_move(self.blocks.anchor, on.change);
    }

    fn step(&mut self, on: &mut Iteration<'_, '_, T>) -> Result<(), Status> {
        on.monitor.advance()?;
        on.count += 1;
        self.blocks.write_next(on.change);
        let n = self.blocks.ahead.len();
        let (next, y, last) =
            (&on.change[n..], &mut self.blocks.point[n..], &mut self.blocks.anchor[n..]);
        let uphill = self.age.is_multiple_of(PERIOD)
            && sum([next, y, last, &self.blocks.steps[n..]], |[next, y, last, step]| {
                step * (y - next) * (next - last)
            }) > T::ZERO;
        let diverges = self.norm > T::of(DIVERGING * DIVERGING) * self.first;
        if uphill || diverges {
            self.metric.norm *= if diverges { T::of(1.5) } else { T::ONE };
            copy(y, next);
            self.restart(on);
        } else {
            let momentum = T::of(self.age as f64 / (self.age + 3) as f64);
            assign(y, [next, last], |[next, last]| next + momentum * (next - last));
            copy(last, next);
            self.age += 1;
            self.evaluate(on);
        }
        on.observe_answer(self)
    }
}
