//! One iteration on the two resolvents: the plain step, the line search and the change of step.

use super::operator::Operator;
use crate::math::vector::{assign, dot};
use crate::method::Point;
use crate::method::acceleration::{Acceleration, LineSearch, Search};
use crate::method::splitting::{Blocks, DouglasRachford, Kind, Splitting, douglas_rachford};
use crate::method::step::StepUpdate;

const PLAIN: DouglasRachford<f64> =
    DouglasRachford { kind: Kind::DouglasRachford, relaxation: 0.5 };

pub fn norm(values: &[f64]) -> f64 {
    num_traits::Float::sqrt(dot(values, values))
}

/// The two resolvents at the step `t`, with `B` as the affine block.
pub struct Resolvents<'a> {
    pub a: &'a mut dyn Operator,
    pub b: &'a mut dyn Operator,
    pub t: f64,
    pub rule: Option<StepUpdate<f64>>,
    /// The times that the rule has been applied.
    pub updates: usize,
    /// `b ∈ Bu`.
    pub slope: &'a mut [f64],
}

/// A line search and its memory.
pub struct Searcher<'s, 'a> {
    pub search: LineSearch<f64>,
    pub trial: Point<'a, f64>,
    /// The weights of the Euclidean norm.
    pub ones: &'s [f64],
}

impl Blocks<f64> for Resolvents<'_> {
    /// Also changes the step, and with it the state, so that `u` and `b` stay.
    fn affine_step(&mut self, point: &mut Point<'_, f64>) {
        self.b.resolve(self.t, point.state, point.image);
        self.adapt(point);
    }

    fn prox(&mut self, point: &mut Point<'_, f64>) {
        self.a.resolve(self.t, point.reflection, point.prox);
    }
}

impl Resolvents<'_> {
    /// Finds `b` from the point's `y` and `u`, and applies the rule for the step.
    fn adapt(&mut self, point: &mut Point<'_, f64>) {
        let t = self.t;
        assign(self.slope, [point.state, point.image], |[y, u]| (y - u) / t);
        if let Some(rule) = self.rule {
            let t = rule.next(t, norm(point.image) / (t * norm(self.slope)), self.updates);
            assign(point.state, [point.image, self.slope], |[u, b]| u + t * b);
            (self.t, self.updates) = (t, self.updates + 1);
        }
    }

    /// Takes the plain step.
    pub fn step(&mut self, last: &Point<'_, f64>, next: &mut Point<'_, f64>) {
        douglas_rachford(self, PLAIN.relaxation(), last, next);
    }

    /// Takes the plain step or a longer one. Residuals compare only at one `t`, so that changes last.
    pub fn search<'a>(
        &mut self,
        Searcher { search, trial, ones }: &mut Searcher<'_, 'a>,
        last: &mut Point<'a, f64>,
        next: &mut Point<'a, f64>,
    ) {
        let (t, affine, rule) = (self.t, self.b.is_affine(), self.rule.take());
        self.step(last, next);
        last.measure(ones);
        next.measure(ones);
        let (plain, relaxation) = (next.norm, PLAIN.relaxation());
        let mut points =
            Search { current: last, next, trial, penalty: ones, relaxation, change: 0.0 };
        search.improve(&mut points, &mut [], &mut |point| {
            if !affine {
                self.b.resolve(t, point.state, point.image);
            }
            PLAIN.complete(self, point);
            point.measure(ones);
        });
        // A long step magnifies the rounding in `u`, and a second one would magnify it again.
        let extrapolated = affine && next.norm < plain;
        if extrapolated {
            self.b.resolve(t, next.state, next.image);
        }
        self.rule = rule;
        self.adapt(next);
        if extrapolated || self.t != t {
            PLAIN.complete(self, next);
        }
    }
}
