//! Mehrotra's predictor-corrector steps on the homogeneous embedding,
//!
//! ```text
//! rₓ = Px + qτ − Aᵀλ,    rₛ = Ax + bτ − s,    κ + qᵀx + bᵀλ + xᵀPx/τ = 0
//! ```
//!
//! of Goulart and Chen, "Clarabel: an interior-point solver for conic programs with quadratic
//! objectives". As `μ` falls, either `(x, λ)/τ` tends to a solution, or `τ` vanishes and leaves a
//! certificate.
//!
//! A step is written as `θ` times the point, plus a remainder. The last equation then reads
//! `θG = Δxᵀrₓ + Δλᵀrₛ + ΔG + ηG` for `G = sᵀλ + τκ`, whose terms are all as small as `μ`.

use super::cones::Pair;
use super::program::Program;
use super::system::System;
use crate::api::Deadline;
use crate::math::ldl::Analysis;
use crate::math::vector::{assign, dot, largest, update};
use crate::math::{Arena, OutOfMemory, Real};

/// The share of the way to the boundary that a step goes, if it is short and if it is whole.
const DAMPING: [f64; 2] = [0.9, 0.99];
/// After a step that is this short, another direction is found that mostly centres.
const SHORT: f64 = 0.1;
const RECENTRING: f64 = 0.8;
/// The error of a step may be this share of the residuals that it is to remove.
const ACCURACY: f64 = 0.02;
/// An error of this many times that shows a factor that rounding has spoilt.
const SPOILT: f64 = 1e3;
const MOST_STIFFNESS: f64 = 1e6;

pub struct Path<'a> {
    pub program: &'a Program<'a>,
    system: System<'a>,
    /// `(x, λ)`.
    pub point: &'a mut [f64],
    pub s: &'a mut [f64],
    pub tau: f64,
    pub kappa: f64,
    /// `(rₓ, rₛ)`.
    pub residual: &'a mut [f64],
    step: &'a mut [f64],
    slack_step: &'a mut [f64],
    /// How the remainder changes with `θ`.
    per_theta: &'a mut [f64],
    d: &'a mut [f64],
    /// The error of the last refined step, as a share of what was allowed.
    error: f64,
    /// The factor by which the regularisation has had to grow.
    stiffness: f64,
    /// The share of the first residuals that is left.
    pub remaining: f64,
}

impl<'a> Path<'a> {
    /// The vectors are those that the memory holds. A new path needs [`Path::restart`].
    pub fn new(
        program: &'a Program<'a>,
        known: &mut Option<Analysis>,
        arena: &mut Arena<'a>,
    ) -> Result<Self, OutOfMemory> {
        let (n, m) = (program.q.len(), program.b.len());
        let system = System::new(program, known, arena)?;
        let [point, residual, step, per_theta] = arena.several(n + m)?;
        let [s, slack_step, d] = arena.several(m)?;
        Ok(Self {
            program,
            system,
            point,
            s,
            tau: 1.0,
            kappa: 1.0,
            residual,
            step,
            slack_step,
            per_theta,
            d,
            error: 0.0,
            stiffness: 1.0,
            remaining: 1.0,
        })
    }

    /// What a suspended path keeps beside its vectors.
    pub fn numbers(&mut self) -> [&mut f64; 4] {
        [&mut self.tau, &mut self.kappa, &mut self.stiffness, &mut self.remaining]
    }

    /// Goes to the centre of the cones.
    pub fn restart(&mut self) {
        let (x, dual) = self.point.split_at_mut(self.program.q.len());
        self.system.cones.centre(self.s);
        x.fill(0.0);
        dual.copy_from_slice(self.s);
        (self.tau, self.kappa, self.stiffness, self.remaining) = (1.0, 1.0, 1.0, 1.0);
        self.measure();
    }

    /// Goes this share of the way to the centre, from `τ = 1`. Returns whether steps can begin there.
    pub fn approach_centre(&mut self, share: f64) -> bool {
        let n = self.program.q.len();
        self.system.cones.centre(self.d);
        for side in [&mut self.point[n..], self.s] {
            update(side, [self.d], |v, [centre]| v + share * (centre - v));
        }
        let at = Pair { s: self.s, dual: &self.point[n..] };
        let mu = dot(at.s, at.dual) / self.system.cones.degree.at_least(1.0);
        let is_central = self.system.cones.is_central(at, mu);
        self.kappa = mu;
        self.measure();
        is_central && mu > 0.0
    }

    /// Finds the residuals.
    pub fn measure(&mut self) {
        let (program, tau) = (self.program, self.tau);
        let (x, dual) = self.point.split_at(program.q.len());
        let (top, rows) = self.residual.split_at_mut(x.len());
        assign(top, [program.q], |[q]| tau * q);
        program.add_hessian(1.0, x, top);
        program.subtract_adjoint(0, dual, top);
        assign(rows, [program.b, self.s], |[b, s]| tau * b - s);
        program.add_rows(0, x, rows);
    }

    /// `sᵀλ`.
    pub fn complementarity(&self) -> f64 {
        dot(self.s, &self.point[self.program.q.len()..])
    }

    pub fn mu(&self) -> f64 {
        (self.complementarity() + self.tau * self.kappa) / (self.system.cones.degree + 1.0)
    }

    /// The largest entries of `rₓ` and of `rₛ`.
    pub fn infeasibilities(&self) -> [f64; 2] {
        let parts: [&[f64]; 2] = self.residual.split_at(self.program.q.len()).into();
        parts.map(|part| largest([part], |[r]| r.abs()))
    }

    /// `Δxᵀrₓ + Δλᵀrₛ`, of `(Δx, ν)`.
    fn work_of(&self, step: &[f64]) -> f64 {
        let n = self.program.q.len();
        dot(&step[..n], self.residual) - dot(&step[n..], &self.residual[n..])
    }

    /// Turns the solution for `eta` and `d`, which is in `step`, into the step that removes the share
    /// `eta` of the residuals, with `κΔτ + τΔκ = −d_tau`. Returns `Δτ` and `Δκ`.
    fn direction(&mut self, eta: f64, d_tau: f64, allowed: Option<[f64; 2]>) -> [f64; 2] {
        let n = self.program.q.len();
        let (gap, mut fall) = (self.complementarity() + self.tau * self.kappa, 0.0);
        let at = Pair { s: self.s, dual: &self.point[n..] };
        self.system.cones.sides(at, |rows, [_, other]| fall += dot(other, &self.d[rows]));
        let theta = (self.work_of(self.step) - fall - d_tau + eta * gap)
            / (gap - self.work_of(self.per_theta));
        update(self.step, [self.per_theta], |step, [per_theta]| step + theta * per_theta);
        self.system.cones.sides(at, |rows, [side, _]| {
            update(&mut self.d[rows], [side], |d, [side]| d + 2.0 * theta * side)
        });
        let (omega, residual, d) = (eta + theta, &*self.residual, &*self.d);
        match allowed {
            Some(allowed) => {
                self.error =
                    self.system.refine((omega, residual, d), allowed, self.step, self.slack_step)
            }
            None => self.system.slack_step(omega, residual, d, self.step, self.slack_step),
        }
        update(&mut self.step[..n], [self.point], |step, [x]| theta * x + step);
        update(&mut self.step[n..], [&self.point[n..]], |nu, [dual]| theta * dual - nu);
        update(self.slack_step, [self.s], |step, [s]| theta * s + step);
        [theta * self.tau, -d_tau / self.tau - theta * self.kappa]
    }

    /// How far the step can go, up to `most`.
    fn longest(&mut self, [tau, kappa]: [f64; 2], most: f64) -> f64 {
        let n = self.program.q.len();
        let most = most.recip().at_least(-tau / self.tau).at_least(-kappa / self.kappa).recip();
        let at = Pair { s: self.s, dual: &self.point[n..] };
        self.system.cones.longest(at, Pair { s: self.slack_step, dual: &self.step[n..] }, most)
    }

    /// Corrects the step in hand towards `sigma · μ`, and returns its length with `Δτ` and `Δκ`.
    fn correct(&mut self, predicted: [f64; 2], sigma: f64, trust: f64) -> (f64, [f64; 2]) {
        let (n, mu) = (self.program.q.len(), self.mu());
        let at = Pair { s: self.s, dual: &self.point[n..] };
        let step = Pair { s: self.slack_step, dual: &self.step[n..] };
        self.system.cones.aim(at, step, [sigma * mu, trust], self.d);
        let d_tau = self.tau * self.kappa + trust * predicted[0] * predicted[1] - sigma * mu;
        let allowed =
            self.infeasibilities().map(|size| ACCURACY * size.at_least(0.01 * mu) + 1e-15);
        self.system.solve((1.0 - sigma, self.residual, self.d), [1.0], [self.step]);
        let change = self.direction(1.0 - sigma, d_tau, Some(allowed));

        let longest = self.longest(change, DAMPING[1].recip());
        let length = longest * (DAMPING[0] + (DAMPING[1] - DAMPING[0]) * longest.at_most(1.0));
        let at = Pair { s: self.s, dual: &self.point[n..] };
        let step = Pair { s: self.slack_step, dual: &self.step[n..] };
        let reached = |length: f64| mu * (1.0 - length * (1.0 - sigma));
        (self.system.cones.keep_central(at, step, length, reached), change)
    }

    /// Takes one step, and returns its length unless it broke down.
    /// If the deadline stops its factorisation, it has no length and the point stays.
    pub fn step(&mut self, deadline: Deadline) -> Option<f64> {
        self.system.deadline = deadline;
        let n = self.program.q.len();
        let (x, dual) = self.point.split_at(n);
        let [of_x, of_dual] = [x, dual].map(|v| self.tau + largest([v], |[entry]| entry.abs()));
        let ratio = of_x / of_dual;
        let weights = [self.stiffness / ratio, self.stiffness * ratio];
        if !self.system.factor(Pair { s: self.s, dual }, self.residual, weights) {
            return None;
        }
        let at = Pair { s: self.s, dual };
        self.system.cones.sides(at, |rows, [side, _]| self.d[rows].copy_from_slice(side));
        self.system.solve((1.0, self.residual, self.d), [1.0, 2.0], [self.step, self.per_theta]);
        let predicted = self.direction(1.0, self.tau * self.kappa, None);
        let reach = self.longest(predicted, 1.0);
        let mut sigma = (1.0 - reach) * (1.0 - reach);
        // A predictor that is blocked at once says little about the curvature of the path.
        let (mut length, mut change) = self.correct(predicted, sigma, (reach / SHORT).at_most(1.0));
        if (self.error > SPOILT || self.error.is_nan()) && self.stiffness < MOST_STIFFNESS {
            self.stiffness *= 100.0;
            return self.step(deadline);
        }
        if length < SHORT {
            sigma = sigma.at_least(RECENTRING);
            (length, change) = self.correct(change, sigma, 0.0);
        }
        if !(length > 0.0 && dot(self.step, self.step).is_finite()) {
            return None;
        }
        self.remaining *= 1.0 - length * (1.0 - sigma);
        // The embedding has no scale of its own, so `τ + κ` is kept at two.
        let (tau, kappa) = (self.tau + length * change[0], self.kappa + length * change[1]);
        let norm = 2.0 / (tau + kappa);
        update(self.point, [self.step], |v, [step]| norm * (v + length * step));
        update(self.s, [self.slack_step], |s, [step]| norm * (s + length * step));
        (self.tau, self.kappa) = (norm * tau, norm * kappa);
        self.measure();
        Some(length)
    }
}
