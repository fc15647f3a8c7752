//! One attempt: steps along the path until the stopping test passes or progress ends.

use super::step::Guidance;
use super::system::Path;
use crate::api::{Status, newton_iterate};
use crate::math::vector::{dot, sum, update};
use crate::math::{Real, Shelf};
use crate::problem::{Answer, Claim, Monitor, Verdict};

const MOST_STEPS: usize = 200;
/// The path is given up after this many steps without progress, or sooner if they are very short.
const PATIENCE: usize = 60;
/// It is given up sooner if this many tests in a row find errors that are below this share, and
/// change by less than it. Larger ones that stand still may yet give a certificate.
const MOST_REPEATS: usize = 4;
const SAME: f64 = 0.01;
/// `μ` stays above the first share of what the tolerance allows. While the errors stand still there,
/// that falls by steps of the second, as far as the third.
const FLOOR: [f64; 3] = [1e-4, 1e-2, 1e-10];

/// A path from an earlier solution is given up after this many.
const WARM_PATIENCE: usize = 15;
/// The passes over `z` of a step, beside those of its solves.
const PASSES: u64 = 40;

/// What the stopping test has seen of a path.
pub struct Watch<T> {
    /// Whether it begins at an earlier solution, and whether it has begun.
    pub is_warm: bool,
    has_begun: bool,
    pub count: usize,
    /// That of the best point.
    pub error: T,
    guidance: Guidance<T>,
    /// The test waits for a `μ` at which it may pass, or for a few steps since it last `judged`.
    promising: T,
    judged: usize,
    /// The error at the step in which it last halved.
    record: T,
    improved: usize,
    /// The last errors, how often they have stood still, and the share of [`FLOOR`].
    last: [T; 3],
    repeats: usize,
    floor: T,
}

impl<T: Real> Watch<T> {
    pub fn new(error: T, is_warm: bool) -> Self {
        Self {
            is_warm,
            has_begun: false,
            count: 0,
            error,
            guidance: Guidance {
                least_mu: T::ZERO,
                stationarity_lags: false,
                feasibility_lags: false,
            },
            promising: T::ZERO,
            judged: 0,
            record: T::INFINITY,
            improved: 0,
            last: [T::INFINITY; 3],
            repeats: 0,
            floor: T::of(FLOOR[0]),
        }
    }

    /// Counts errors that stand still, unless the floor under `μ` can give way.
    fn compare(&mut self, verdict: &Verdict<T>, tolerance: T, mu: T) {
        let errors = [verdict.primal, verdict.dual, verdict.gap.unwrap_or(T::ZERO)];
        let is_same = |(now, before): (T, T)| {
            now < T::of(SAME) && (now - before).abs() <= T::of(SAME) * now.at_least(tolerance)
        };
        let stands =
            errors.into_iter().zip(core::mem::replace(&mut self.last, errors)).all(is_same);
        self.repeats = if stands { self.repeats + 1 } else { 0 };
        if stands && mu < T::of(2.0) * self.guidance.least_mu && self.floor > T::of(2.0 * FLOOR[2])
        {
            (self.floor, self.repeats) = (self.floor * T::of(FLOOR[1]), 0);
        }
    }

    pub fn shelve(&mut self, shelf: &mut Shelf<'_, '_, T>) {
        let Self {
            is_warm,
            has_begun,
            count,
            error,
            guidance,
            promising,
            judged,
            record,
            improved,
            last,
            repeats,
            floor,
        } = self;
        let Guidance { least_mu, stationarity_lags, feasibility_lags } = guidance;
        [is_warm, has_begun, stationarity_lags, feasibility_lags]
            .into_iter()
            .for_each(|it| shelf.flag(it));
        [count, judged, improved, repeats].into_iter().for_each(|it| shelf.count(it));
        [error, promising, record, least_mu, floor]
            .into_iter()
            .chain(last)
            .for_each(|it| shelf.number(it));
    }
}

impl<T: Real> Path<'_, '_, T> {
    /// Keeps in `best` the point with the least error.
    pub fn follow(
        &mut self,
        answer: &mut Answer<'_, T>,
        (best, watch): (&mut Answer<'_, T>, &mut Watch<T>),
        monitor: &mut Monitor<'_, T>,
    ) -> Result<Option<Verdict<T>>, Status> {
        monitor.price = self.problem.price(2, PASSES);
        if !watch.has_begun {
            self.problem.afford_factor(monitor.price)?;
            watch.has_begun = true;
            self.problem.meter.spend(monitor.price);
            if !if watch.is_warm { self.start_near(best) } else { self.start() } {
                return Ok(None);
            }
        }
        let (tolerance, patience) =
            (self.problem.tolerance, if watch.is_warm { WARM_PATIENCE } else { PATIENCE });
        while watch.count < MOST_STEPS {
            self.problem.afford_factor(monitor.price)?;
            monitor.advance()?;
            watch.count += 1;
            let count = watch.count;
            let Some(length) = self.step(watch.guidance) else { break };
            let mu = self.mu();
            if monitor.observed() {
                self.observe(answer, monitor)?;
            }
            if mu > watch.promising && count < watch.judged + 4 {
                continue;
            }
            let complementarity = Some(self.candidate(answer));
            let verdict = self
                .problem
                .judge(answer, Claim { complementarity, wants_gap: true, ..Claim::PLAIN });
            monitor.log(
                &verdict,
                self.problem.factorisations,
                format_args!("Newton, μ {mu:.1e}, length {length:.2}"),
            );
            if verdict.passes(tolerance) {
                // The rows' places tell a bound's share of a multiplier from a kink's.
                self.land(answer, self.z.len());
                return Ok(Some(verdict));
            }
            if verdict.worst() < watch.error {
                watch.error = verdict.worst();
                best.copy_from(answer);
            }

            watch.compare(&verdict, tolerance, mu);
            let size = verdict.objective_size;
            let unit = size
                / (self.problem.magnitude
                    * T::of(self.breakpoints.pairs.primal.len().max(1) as f64));
            let behind = (mu / unit).at_least(tolerance);
            watch.guidance = Guidance {
                least_mu: watch.floor * tolerance * unit,
                stationarity_lags: verdict.dual > behind,
                feasibility_lags: verdict.primal > behind,
            };
            (watch.promising, watch.judged) = (T::of(3.0) * tolerance * unit, count);
            if verdict.worst() < T::of(0.5) * watch.record {
                (watch.record, watch.improved) = (verdict.worst(), count);
            } else if let Some(status) = self.problem.certify(answer, self.change) {
                return Err(status);
            } else if count
                > watch.improved + if length < T::of(0.01) { patience / 3 } else { patience }
                || watch.repeats >= MOST_REPEATS
            {
                break;
            }
        }
        Ok(None)
    }

    /// Writes the point as an answer, and returns a bound on its Fenchel-Young gap.
    fn candidate(&mut self, answer: &mut Answer<'_, T>) -> T {
        answer.z.copy_from_slice(self.z);
        answer.y.copy_from_slice(self.y);
        self.land(answer, self.problem.layout.variables());
        // Multipliers that are still moving put a further price on what is left of infeasibility.
        let n = self.problem.layout.variables();
        let rows = [&*self.change, self.z, answer.z].map(|vector| &vector[n..]);
        let unsettled = sum(rows, |[dy, row, z]| (dy * (row - z)).abs());
        let complementarity = self.problem.magnitude * self.breakpoints.complementarity(answer.z);
        // A variable comes back as a proximal point, so its zeros are the solution's zeros.
        self.breakpoints.keep_proximal(answer.y, n, self.problem.magnitude);
        complementarity + unsettled
    }

    /// Puts the entries before `end` on their tight breakpoints, and every entry within its bounds.
    fn land(&self, answer: &mut Answer<'_, T>, end: usize) {
        self.breakpoints.land(answer.z, end);
        update(answer.z, [self.lower, self.upper], |z, [lower, upper]| z.clip(lower, upper));
    }

    #[cold]
    fn observe(
        &mut self,
        answer: &mut Answer<'_, T>,
        monitor: &mut Monitor<'_, T>,
    ) -> Result<(), Status> {
        self.candidate(answer);
        let (split, slope) =
            (self.problem.split.clone(), &self.slope[..self.problem.layout.variables()]);
        let vectors = [&*self.z, answer.z, answer.y].map(|vector| &vector[split.clone()]);
        monitor.observe(&newton_iterate(monitor.iterations, vectors, dot(slope, slope).sqrt()))
    }
}
