//! One attempt to follow the central path.

use alloc::vec::Vec;

use super::side::{Pair, Side};
use crate::affine::{AffineBlock, Matrices};
use crate::api::{Status, newton_iterate};
use crate::math::vector::{assign, sum, update};
use crate::math::{Real, carve};
use crate::model::for_each_term;
use crate::problem::{Answer, Monitor, Problem, Verdict};
use crate::prox::Pieces;

pub const VECTORS: usize = 9;
pub const TYPICAL_STEPS: usize = 40;
const MOST_STEPS: usize = 200;
/// The path is given up after this many steps without progress.
const PATIENCE: usize = 25;

/// Vectors are as long as `z`, in the user's units.
pub struct Path<'p, 'a, T: Real, M: AffineBlock<T>> {
    problem: &'p mut Problem<'a, T, M>,
    sides: &'p mut Vec<Side<T>>,
    /// `(x, Kx + c)` and its multiplier.
    z: &'p mut [T],
    y: &'p mut [T],
    lower: &'p mut [T],
    upper: &'p mut [T],
    /// `Px + q + yₓ + Kᵀy`, on the variables.
    slope: &'p mut [T],
    /// The Newton step is `Δy = ρ Δz + pull`.
    pull: &'p mut [T],
    /// `Δx`, then `Δy` on the rows.
    change: &'p mut [T],
    /// The best point so far, for the loop to go on from.
    best: Answer<'p, T>,
    regularisation: T,
    refinements: usize,
}

impl<'p, 'a, T: Real, M: AffineBlock<T>> Path<'p, 'a, T, M> {
    pub fn new(
        problem: &'p mut Problem<'a, T, M>,
        sides: &'p mut Vec<Side<T>>,
        mut memory: &'p mut [T],
    ) -> Self {
        let [z, y, lower, upper, slope, pull, change, best_z, best_y] =
            [(); VECTORS].map(|()| carve(&mut memory, problem.layout.total()));
        lower.fill(-T::INFINITY);
        upper.fill(T::INFINITY);
        lower[problem.layout.equality_rows()].fill(T::ZERO);
        upper[problem.layout.equality_rows()].fill(T::ZERO);
        sides.clear();
        for_each_term!(
            problem.model,
            [
                sides: &'a mut Vec<Side<T>> = sides,
                bounds: [&'a mut [T]; 2] = [lower, upper],
                units: (&'a [T], T) = (problem.scale, problem.magnitude),
            ],
            |_, place, term| {
                for (i, place) in place.enumerate() {
                    let Some(pieces) = term.pieces(i) else { continue };
                    (bounds[0][place], bounds[1][place]) = (pieces.lower, pieces.upper);
                    add_sides(sides, place, pieces, units.0[place], units.1);
                }
            }
        );
        let best = Answer { z: best_z, y: best_y };
        let regularisation = T::by_precision(1e-7, 1e-4);
        Self {
            problem,
            sides,
            z,
            y,
            lower,
            upper,
            slope,
            pull,
            change,
            best,
            regularisation,
            refinements: 0,
        }
    }

    pub fn follow(
        mut self,
        answer: &mut Answer<'_, T>,
        monitor: &mut Monitor<'_, T>,
    ) -> Result<Option<Verdict<T>>, Status> {
        let tolerance = self.problem.tolerance;
        let mut least = self.problem.judge(answer, T::ZERO).worst();
        copy(answer, &mut self.best);
        let outcome = (|| {
            if !self.start() {
                return Ok(None);
            }
            let (mut record, mut stalled) = (T::INFINITY, 0);
            for count in 0..MOST_STEPS {
                monitor.advance()?;
                let Some((mu, length)) = self.step() else { break };
                let complementarity = self.candidate(answer);
                let mut verdict = self.problem.judge(answer, complementarity);
                if verdict.gap.is_none() {
                    self.problem.measure_gap(answer, &mut verdict);
                }
                let method = format_args!("Newton, μ {mu:.1e}, length {length:.2}");
                monitor.log(&verdict, self.problem.factorisations, method);
                if verdict.worst() < least {
                    least = verdict.worst();
                    copy(answer, &mut self.best);
                }
                if monitor.observed() {
                    self.observe(answer, monitor)?;
                }
                if verdict.passes(tolerance) {
                    // The rows' places tell a bound's share of a multiplier from a kink's.
                    self.land(answer, self.problem.layout.total());
                    return Ok(Some(verdict));
                }
                let progress = verdict.worst() < T::of(0.7) * record;
                (record, stalled) =
                    if progress { (verdict.worst(), 0) } else { (record, stalled + 1) };
                if !progress
                    && count > 2
                    && let Some(status) = self.problem.certify(answer, self.change)
                {
                    return Err(status);
                }
                if stalled > PATIENCE && (length < T::of(0.01) || stalled > 3 * PATIENCE) {
                    break;
                }
            }
            Ok(None)
        })();
        if !matches!(outcome, Ok(Some(_)) | Err(Status::Infeasible | Status::Unbounded)) {
            copy(&self.best, answer);
        }
        outcome
    }

    /// Mehrotra's start: the least-squares point of all sides, moved inside.
    fn start(&mut self) -> bool {
        self.z.fill(T::ZERO);
        self.y.fill(T::ZERO);
        self.measure();
        for side in self.sides.iter_mut() {
            let excess = side.excess(self.z[side.place]);
            // A far bound must not drag the point to itself.
            side.stiffness = (T::ONE + T::of(1e-2) * (-excess).at_least(T::ZERO)).powi(-2);
            side.shift = excess;
        }
        if !self.factor() {
            return false;
        }
        self.solve();
        self.move_by(T::ONE, T::ONE);
        let (mut outside, mut weak) = (T::ZERO, T::ZERO);
        for side in self.sides.iter_mut() {
            let excess = side.excess(self.z[side.place]);
            side.pairs[0].primal = -excess;
            side.pairs[0].dual = side.stiffness * excess;
            (outside, weak) = (outside.at_least(excess), weak.at_least(-side.multiplier()));
        }
        let (outside, weak) = (T::of(1.5) * outside, T::of(1.5) * weak);
        let (mut product, mut slacks, mut multipliers) = (T::ZERO, T::ZERO, T::ZERO);
        for side in self.sides.iter().filter(|side| side.stiffness > T::of(1e-2)) {
            let (slack, multiplier) = (side.pairs[0].primal + outside, side.multiplier() + weak);
            product += slack * multiplier;
            slacks += slack;
            multipliers += multiplier;
        }
        let floor = T::of(1e-2);
        let outside = (outside + T::of(0.5) * product / (multipliers + floor)).at_least(floor);
        let weak = (weak + T::of(0.5) * product / (slacks + floor)).at_least(floor);
        for side in self.sides.iter_mut() {
            let [slack, excess] = &mut side.pairs;
            slack.primal += outside;
            slack.dual = (slack.dual + weak).at_most(T::of(10.0) * weak * outside / slack.primal);
            if side.cap < T::INFINITY {
                slack.dual = slack.dual.at_most(T::of(0.5) * side.cap);
                excess.dual = side.cap - slack.dual;
                excess.primal = slack.primal * slack.dual / excess.dual;
            }
        }
        self.measure();
        true
    }

    /// Recomputes all that follows from `x` and the multipliers.
    fn measure(&mut self) {
        let Problem { layout, matrices, magnitude, .. } = *self.problem;
        let (n, residuals) = (layout.variables(), layout.residual_rows());
        self.problem.complete(self.z);
        update(self.y, [self.lower, self.upper], |y, [l, u]| if l == u { y } else { T::ZERO });
        for side in self.sides.iter() {
            self.y[side.place] += magnitude * side.factor * side.multiplier();
        }
        let rows = [&self.z[residuals.clone()], &self.problem.penalty[residuals.clone()]];
        assign(&mut self.y[residuals], rows, |[row, weight]| weight * row);
        let slope = &mut self.slope[..n];
        assign(slope, [self.problem.constants, self.y], |[q, own]| q + own);
        matrices.add_hessian(&self.z[..n], slope);
        matrices.add_adjoint(&self.y[n..], slope);
    }

    /// Sets the penalty from the sides' stiffness, and factors.
    fn factor(&mut self) -> bool {
        let problem = &mut *self.problem;
        let (n, end) = (problem.layout.variables(), problem.layout.residual_rows().start);
        let (magnitude, regularisation) = (problem.magnitude, self.regularisation);
        for (part, loose) in [(0..n, regularisation), (n..end, T::EPSILON * T::EPSILON)] {
            let inputs = [problem.scale, self.lower, self.upper].map(|v| &v[part.clone()]);
            assign(&mut problem.penalty[part], inputs, |[scale, lower, upper]| {
                magnitude
                    * scale
                    * scale
                    * if lower == upper { regularisation.recip() } else { loose }
            });
        }
        for side in self.sides.iter() {
            problem.penalty[side.place] += magnitude * side.factor * side.factor * side.stiffness;
        }
        problem.factored.current = false;
        problem.factor()
    }

    /// Solves for the step that the sides' shifts ask for. Leaves `Δz` in `work[1]`.
    fn solve(&mut self) {
        let problem = &mut *self.problem;
        let (n, magnitude) = (problem.layout.variables(), problem.magnitude);
        assign(
            self.pull,
            [problem.penalty, self.z, self.lower, self.upper],
            |[penalty, z, l, u]| {
                if l == u { penalty * (z - l) } else { T::ZERO }
            },
        );
        for side in self.sides.iter() {
            self.pull[side.place] += magnitude * side.factor * side.stiffness * side.shift;
        }
        let (top, bottom) = problem.work[0].split_at_mut(n);
        assign(top, [self.slope, self.pull], |[slope, pull]| -slope - pull);
        assign(bottom, [&self.pull[n..], &problem.penalty[n..]], |[pull, penalty]| -pull / penalty);
        problem.solve(0);
        for _ in 0..self.refinements {
            problem.defect();
            problem.correct();
        }
        self.change.copy_from_slice(problem.work[1]);
        let rows = [&self.pull[n..], &problem.penalty[n..]];
        update(&mut problem.work[1][n..], rows, |dy, [pull, penalty]| (dy - pull) / penalty);
    }

    /// Finds the step that changes each product by `target`, and the longest lengths that it allows.
    fn direction(&mut self, target: impl Fn(&Pair<T>) -> T) -> (T, T) {
        for side in self.sides.iter_mut() {
            side.pairs_mut().iter_mut().for_each(|pair| pair.target = target(pair));
            side.aim();
        }
        self.solve();
        let (mut primal, mut dual) = (T::ZERO, T::ZERO);
        for side in self.sides.iter_mut() {
            side.step(self.problem.work[1][side.place]);
            for pair in side.pairs() {
                primal = primal.at_least(-pair.primal_step / pair.primal);
                dual = dual.at_least(-pair.dual_step / pair.dual);
            }
        }
        (primal.recip(), dual.recip())
    }

    fn mean_product(&self, primal: T, dual: T) -> T {
        let pairs = self.sides.iter().flat_map(Side::pairs);
        let (sum, count) = pairs.fold((T::ZERO, 0_usize), |(sum, count), pair| {
            (sum + pair.product_after(primal, dual), count + 1)
        });
        sum / T::of(count.max(1) as f64)
    }

    /// One predictor-corrector step. Returns `μ` before it and its length, unless it broke down.
    fn step(&mut self) -> Option<(T, T)> {
        let mu = self.mean_product(T::ZERO, T::ZERO);
        self.regularisation =
            (T::of(0.3) * self.regularisation).at_least(T::by_precision(1e-10, 1e-5));
        self.refinements = 1;
        for side in self.sides.iter_mut() {
            side.linearise(self.z[side.place], T::of(1e-4) * self.regularisation);
        }
        if !self.factor() {
            return None;
        }
        let (mut primal, mut dual) = self.direction(|pair| -pair.primal * pair.dual);
        if !self.sides.is_empty() {
            let reached = self.mean_product(primal.at_most(T::ONE), dual.at_most(T::ONE));
            let centre = (reached / mu).powi(3).at_most(T::ONE) * mu;
            (primal, dual) = self.direction(|pair| {
                centre - pair.primal * pair.dual - pair.primal_step * pair.dual_step
            });
        }
        let [primal, dual] = [primal, dual].map(|most| (T::of(0.995) * most).at_most(T::ONE));
        if !sum([self.change], |[change]| change).is_finite() {
            return None;
        }
        for pair in self.sides.iter_mut().flat_map(Side::pairs_mut) {
            pair.primal += primal * pair.primal_step;
            pair.dual += dual * pair.dual_step;
        }
        self.move_by(primal, dual);
        self.measure();
        Some((mu, primal.min(dual)))
    }

    /// Moves `x`, and the multipliers of the entries whose bounds meet.
    fn move_by(&mut self, primal: T, dual: T) {
        let n = self.problem.layout.variables();
        update(&mut self.z[..n], [self.change], |x, [dx]| x + primal * dx);
        let own = [&*self.change, self.problem.penalty, self.pull];
        update(&mut self.y[..n], own, |y, [dx, penalty, pull]| y + dual * (penalty * dx + pull));
        update(&mut self.y[n..], [&self.change[n..]], |y, [dy]| y + dual * dy);
        self.problem.complete(self.z);
    }

    /// Writes the point as an answer, and returns its Fenchel-Young gap.
    fn candidate(&self, answer: &mut Answer<'_, T>) -> T {
        answer.z.copy_from_slice(self.z);
        answer.y.copy_from_slice(self.y);
        self.land(answer, self.problem.layout.variables());
        let gaps = self.sides.iter().map(|side| side.complementarity(answer.z[side.place]));
        self.problem.magnitude * gaps.sum::<T>()
    }

    /// Puts each entry before `end` exactly on a bound or kink whose multipliers outweigh their
    /// slacks, and every entry within its bounds.
    fn land(&self, answer: &mut Answer<'_, T>, end: usize) {
        for side in self.sides.iter().take_while(|side| side.place < end) {
            if side.pairs().iter().all(|pair| pair.primal < pair.dual) {
                answer.z[side.place] = side.at;
            }
        }
        update(answer.z, [self.lower, self.upper], |z, [lower, upper]| z.clip(lower, upper));
    }

    #[cold]
    fn observe(&self, answer: &Answer<'_, T>, monitor: &mut Monitor<'_, T>) -> Result<(), Status> {
        let split = self.problem.split.clone();
        let (affine, proximal) = (&self.z[split.clone()], &answer.z[split.clone()]);
        let slope = &self.slope[..self.problem.layout.variables()];
        monitor.observe(&newton_iterate(
            monitor.iterations,
            [affine, proximal, &answer.y[split]],
            sum([slope], |[slope]| slope * slope).sqrt(),
        ))
    }
}

fn copy<T: Real>(from: &Answer<'_, T>, to: &mut Answer<'_, T>) {
    to.z.copy_from_slice(from.z);
    to.y.copy_from_slice(from.y);
}

/// Lists the bounds and kinks of one entry. Bounds that meet are an equality, and have no side.
fn add_sides<T: Real>(
    sides: &mut Vec<Side<T>>,
    place: usize,
    pieces: Pieces<T>,
    scale: T,
    magnitude: T,
) {
    let Pieces { lower, upper, left, right, fall, rise } = pieces;
    let all = [
        (-scale, left, fall),
        (scale, right, rise),
        (-scale, lower, T::INFINITY),
        (scale, upper, T::INFINITY),
    ];
    for (factor, at, slope) in all {
        if at.is_finite() && slope > T::ZERO && lower < upper {
            let cap = slope / (magnitude * scale);
            sides.push(Side { place, factor, at, cap, ..Side::default() });
        }
    }
}
