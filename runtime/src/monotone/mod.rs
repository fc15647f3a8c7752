//! Solves `0 ∈ Ax + Bx` for maximally monotone `A` and `B`, given their resolvents.
//!
//! This is for inclusions that are no minimisation, such as games and variational inequalities. The
//! method is Lorenz and Tran-Dinh's non-stationary Douglas-Rachford splitting, which keeps `u` and
//! `b ∈ Bu`, so the step `t` may change and `B` may be set-valued:
//!
//! ```text
//! u = J_tB(y);   b = (y − u)/t;   v = J_tA(u − tb);   y = v + tb
//! ```
//!
//! ```
//! use splitgen::monotone::{Inclusion, Matrix};
//!
//! // The complementarity problem x ≥ 0, Mx − 1 ≥ 0, xᵀ(Mx − 1) = 0.
//! let m = Matrix::new(&[[1.0, 2.0], [-2.0, 1.0]])?;
//! let rest = |t: f64, y: &[f64], x: &mut [f64]| {
//!     x.iter_mut().zip(y).for_each(|(x, y)| *x = (y + t).max(0.0));
//! };
//! let mut x = [0.0; 2];
//! Inclusion::new(rest, m).solve(&mut x)?;
//! assert!(x[0] == 0.0 && (x[1] - 1.0).abs() < 1e-5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod matrix;

use alloc::vec;
use core::ops::ControlFlow;

pub use matrix::Matrix;

use crate::api::{Iterate, Report, Settings, Status, Unsolved};
use crate::math::vector::{assign, dot, sum};
use crate::method::Point;
use crate::method::splitting::{Blocks, douglas_rachford};
use crate::method::step::StepUpdate;
use crate::problem::{Monitor, Observer};

/// A maximally monotone operator `A`, known by its resolvent. A closure
/// `|step: f64, y: &[f64], x: &mut [f64]|` is one.
pub trait Operator {
    /// Writes `x = (I + step·A)⁻¹ y`. A NaN in `x` ends the solve in [`Status::NumericalError`].
    fn resolve(&mut self, step: f64, y: &[f64], x: &mut [f64]);
}

impl<F: FnMut(f64, &[f64], &mut [f64])> Operator for F {
    fn resolve(&mut self, step: f64, y: &[f64], x: &mut [f64]) {
        self(step, y, x);
    }
}

/// How the step is chosen. Both adaptive rules start at one and move it towards `‖u‖/‖b‖`, ever
/// more gently.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Step {
    /// This step throughout. One that is not positive ends in [`Status::NumericalError`].
    Fixed(f64),
    /// Adaptive, between 1e-4 and 1e4.
    Additive,
    /// Adaptive, by at most a factor of 100 an iteration, and so at any scale.
    #[default]
    Multiplicative,
}

/// The problem `0 ∈ Ax + Bx`, and how to solve it.
#[derive(Clone, Debug)]
#[must_use]
pub struct Inclusion<A, B> {
    a: A,
    b: B,
    step: Step,
    settings: Settings,
}

fn norm(values: &[f64]) -> f64 {
    num_traits::Float::sqrt(dot(values, values))
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    num_traits::Float::sqrt(sum([a, b], |[a, b]| (a - b) * (a - b)))
}

/// The two resolvents at the step `t`, with `B` as the affine block.
struct Resolvents<'a> {
    a: &'a mut dyn Operator,
    b: &'a mut dyn Operator,
    t: f64,
    rule: Option<StepUpdate<f64>>,
    calls: usize,
    /// `b ∈ Bu`.
    slope: &'a mut [f64],
}

impl Blocks<f64> for Resolvents<'_> {
    /// Also changes the step, and with it the state, so that `u` and `b` stay.
    fn affine_step(&mut self, point: &mut Point<'_, f64>) {
        let t = self.t;
        self.b.resolve(t, point.state, point.image);
        assign(self.slope, [point.state, point.image], |[y, u]| (y - u) / t);
        if let Some(rule) = self.rule {
            let t = rule.next(t, norm(point.image) / (t * norm(self.slope)), self.calls);
            assign(point.state, [point.image, self.slope], |[u, b]| u + t * b);
            (self.t, self.calls) = (t, self.calls + 1);
        }
    }

    fn prox(&mut self, point: &mut Point<'_, f64>) {
        self.a.resolve(self.t, point.reflection, point.prox);
    }
}

impl<A: Operator, B: Operator> Inclusion<A, B> {
    /// The answer comes from the resolvent of `a`, so give a constraint there to have it hold exactly.
    pub fn new(a: A, b: B) -> Self {
        Self { a, b, step: Step::default(), settings: Settings::default() }
    }

    /// Replaces the default rule for the step.
    pub fn step(self, step: Step) -> Self {
        Self { step, ..self }
    }

    /// Replaces the default tolerance and limits.
    pub fn settings(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    /// Starts from `x` and leaves the last `v` there, unless that is not finite.
    ///
    /// `Solved` means that there are `a ∈ Av` and `b ∈ Bu` with `‖u − v‖` and `‖a + b‖` within the
    /// tolerance, each relative to the norm of its terms. Terms that tend to zero count as a small
    /// fraction of their first size: the tolerance itself, or more where rounding demands it.
    ///
    /// # Errors
    /// If a limit is reached, as it is when there is no solution, or a resolvent fails.
    pub fn solve(&mut self, x: &mut [f64]) -> Result<Report, Unsolved> {
        self.run(x, None)
    }

    /// [`solve`](Self::solve), showing each iteration to `observer`: `u` as the affine iterate, `v` as
    /// the proximal one, and `a` as the multiplier.
    ///
    /// # Errors
    /// As `solve`, or if the observer breaks.
    pub fn solve_with(
        &mut self,
        x: &mut [f64],
        mut observer: impl FnMut(&Iterate<'_, f64>) -> ControlFlow<()>,
    ) -> Result<Report, Unsolved> {
        self.run(x, Some(&mut observer))
    }

    fn run(
        &mut self,
        x: &mut [f64],
        observer: Option<Observer<'_, f64>>,
    ) -> Result<Report, Unsolved> {
        let (mut monitor, mut report) =
            (Monitor::new(self.settings, observer), Report::new(Status::Solved));
        report.status = self.iterate(x, &mut monitor, &mut report).err().unwrap_or(Status::Solved);
        report.iterations = monitor.iterations;
        monitor.say(format_args!("{report}"));
        if report.status == Status::Solved { Ok(report) } else { Err(Unsolved { report }) }
    }

    fn iterate(
        &mut self,
        x: &mut [f64],
        monitor: &mut Monitor<'_, f64>,
        report: &mut Report,
    ) -> Result<(), Status> {
        let (t, rule) = match self.step {
            Step::Fixed(t) if t.is_normal() && t > 0.0 => (t, None),
            Step::Fixed(_) => return Err(Status::NumericalError),
            Step::Additive => (1.0, Some((true, 1e4))),
            Step::Multiplicative => (1.0, Some((false, 1e2))),
        };
        let rule = rule.map(|(additive, max)| StepUpdate {
            additive,
            initial: t,
            min: 1.0 / max,
            max,
            half_life: 100.0,
        });
        let mut memory = vec![0.0; 2 * Point::<f64>::memory_len(x.len(), 1)];
        let mut memory = &mut memory[..];
        let [mut point, mut last] = [(); 2].map(|()| Point::carve(&mut memory, x.len(), 1));
        let [mut a, mut b] = [(); 2].map(|()| vec![0.0; x.len()]);
        let blocks =
            &mut Resolvents { a: &mut self.a, b: &mut self.b, t, rule, calls: 0, slope: &mut b };
        last.state.copy_from_slice(x);
        douglas_rachford(blocks, 1.0, &last, &mut point);
        let tolerance: f64 = self.settings.tolerance_for();
        let (fraction, mut first) = (tolerance.max(1e2 * f64::EPSILON / tolerance).min(1.0), None);
        loop {
            monitor.advance()?;
            let (t, u, v) = (blocks.t, &*point.image, &*point.prox);
            assign(&mut a, [point.reflection, v], |[y, v]| (y - v) / t);
            // Since a + b = (u − v)/t, one distance measures both errors.
            let (gap, sizes) =
                (distance(u, v), [norm(u).max(norm(v)), norm(&a).max(norm(blocks.slope))]);
            if !(gap + sizes[0] + sizes[1]).is_finite() {
                return Err(Status::NumericalError);
            }
            x.copy_from_slice(v);
            let floors = first.get_or_insert(sizes).map(|size| fraction * size + f64::MIN_POSITIVE);
            report.primal_residual = gap / sizes[0].max(floors[0]);
            report.dual_residual = gap / t / sizes[1].max(floors[1]);

            core::mem::swap(&mut point, &mut last);
            douglas_rachford(blocks, 1.0, &last, &mut point);
            if monitor.observed() {
                let (apart, moved) = (distance(point.image, x), distance(point.image, last.image));
                monitor.observe(&Iterate {
                    iteration: monitor.iterations,
                    affine: point.image,
                    proximal: x,
                    multiplier: &a,
                    step: t,
                    primal_residual: apart,
                    dual_residual: moved / t,
                    fixed_point_residual: gap,
                    change: num_traits::Float::hypot(apart, moved) / t,
                    error_constant: (t * norm(blocks.slope) + norm(point.image)).max(1.0),
                })?;
            }
            if report.primal_residual.max(report.dual_residual) <= tolerance {
                return Ok(());
            }
        }
    }
}
