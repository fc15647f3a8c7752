//! One attempt: steps along the path until the stopping test passes or progress ends.

use super::step::Guidance;
use super::system::Path;
use crate::api::{Status, newton_iterate};
use crate::math::Real;
use crate::math::vector::{dot, sum, update};
use crate::problem::{Answer, Claim, Monitor, Verdict};

const MOST_STEPS: usize = 200;
/// The path is given up after this many steps without progress, or sooner if they are very short.
const PATIENCE: usize = 60;

impl<T: Real> Path<'_, '_, T> {
    /// Keeps in `best` the point with the least error, which at first is `error`.
    pub fn follow(
        &mut self,
        answer: &mut Answer<'_, T>,
        (best, mut error): (&mut Answer<'_, T>, T),
        monitor: &mut Monitor<'_, T>,
    ) -> Result<Option<Verdict<T>>, Status> {
        if !self.start() {
            return Ok(None);
        }
        let tolerance = self.problem.tolerance;
        let mut guidance =
            Guidance { least_mu: T::ZERO, stationarity_lags: false, feasibility_lags: false };
        // The stopping test waits for a `μ` at which it may pass, or for a few steps to go by.
        let (mut promising, mut judged, mut record, mut improved) = (T::ZERO, 0, T::INFINITY, 0);
        for count in 1..=MOST_STEPS {
            monitor.advance()?;
            let Some(length) = self.step(guidance) else { break };
            let mu = self.mu();
            if monitor.observed() {
                self.observe(answer, monitor)?;
            }
            if mu > promising && count < judged + 4 {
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
            if verdict.worst() < error {
                error = verdict.worst();
                best.copy_from(answer);
            }

            let size = verdict.objective_size;
            let unit = size
                / (self.problem.magnitude
                    * T::of(self.breakpoints.pairs.primal.len().max(1) as f64));
            let behind = (mu / unit).at_least(tolerance);
            guidance = Guidance {
                least_mu: T::of(1e-4) * tolerance * unit,
                stationarity_lags: verdict.dual > behind,
                feasibility_lags: verdict.primal > behind,
            };
            (promising, judged) = (T::of(3.0) * tolerance * unit, count);
            if verdict.worst() < T::of(0.5) * record {
                (record, improved) = (verdict.worst(), count);
            } else if let Some(status) = self.problem.certify(answer, self.change) {
                return Err(status);
            } else if count > improved + if length < T::of(0.01) { PATIENCE / 3 } else { PATIENCE }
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
