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
mod operator;
mod resolvents;

use alloc::vec;
use core::ops::ControlFlow;

pub use matrix::Matrix;
pub use operator::Operator;

use self::resolvents::{Resolvents, Searcher, norm};
use crate::api::{Iterate, Report, Settings, Status, Unsolved};
use crate::math::vector::{assign, sum};
use crate::method::Point;
use crate::method::acceleration::LineSearch;
use crate::method::step::StepUpdate;
use crate::problem::{Meter, Monitor, Observer};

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
    /// The longest step of the line search, if there is one.
    longest: Option<f64>,
    settings: Settings,
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    num_traits::Float::sqrt(sum([a, b], |[a, b]| (a - b) * (a - b)))
}

impl<A: Operator, B: Operator> Inclusion<A, B> {
    /// The answer comes from the resolvent of `a`, so give a constraint there to have it hold exactly.
    pub fn new(a: A, b: B) -> Self {
        Self { a, b, step: Step::default(), longest: None, settings: Settings::default() }
    }

    /// Replaces the default rule for the step.
    pub fn step(self, step: Step) -> Self {
        Self { step, ..self }
    }

    /// Turns on Giselsson, Fält and Boyd's line search. While successive residuals point the same way,
    /// it takes the longest step along them that beats the plain one by 3%.
    ///
    /// The plain step has length ½, and the paper's `max` is 50. One that is not positive and finite
    /// ends in [`Status::NumericalError`]. A trial point costs a resolvent of `a`, and one of `b` unless
    /// that [is affine](Operator::is_affine), so give the costly affine operator as `b`.
    pub fn line_search(self, max: f64) -> Self {
        Self { longest: Some(max), ..self }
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
        let meter = Meter::new(&self.settings);
        let (mut monitor, mut report) =
            (Monitor::new(self.settings, &meter, observer), Report::new(Status::Solved));
        // What the user's operators cost is unknown, so only the passes over `x` count.
        monitor.price = 10 * x.len() as u64;
        report.status = self.iterate(x, &mut monitor, &mut report).err().unwrap_or(Status::Solved);
        (report.iterations, report.work) = (monitor.iterations, meter.spent());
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
        // A step of α along `Sy − y` is 2α times the residual of two reflections.
        let search = self.longest.map(|max| LineSearch { max: 2.0 * max, ..LineSearch::default() });
        if search.as_ref().is_some_and(|search| !(search.max.is_finite() && search.max > 0.0)) {
            return Err(Status::NumericalError);
        }
        let searches = usize::from(search.is_some());
        let ones = vec![1.0; searches * x.len()];
        let mut memory = vec![0.0; (2 + searches) * Point::<f64>::memory_len(x.len(), 1)];
        let mut memory = &mut memory[..];
        let [mut point, mut last] = [(); 2].map(|()| Point::carve(&mut memory, x.len(), 1));
        let mut searcher = search.map(|search| Searcher {
            search,
            trial: Point::carve(&mut memory, x.len(), 1),
            ones: &ones,
        });
        let [mut a, mut b] = [(); 2].map(|()| vec![0.0; x.len()]);
        let blocks =
            &mut Resolvents { a: &mut self.a, b: &mut self.b, t, rule, updates: 0, slope: &mut b };
        last.state.copy_from_slice(x);
        blocks.step(&last, &mut point);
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
            match &mut searcher {
                Some(searcher) => blocks.search(searcher, &mut last, &mut point),
                None => blocks.step(&last, &mut point),
            }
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
