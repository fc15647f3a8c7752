//! What `Solved` means. Everything is recomputed from the data, whichever method found the point.
//!
//! Each error is relative to the sizes of the terms that make it up, which no change of units
//! alters. Only where all those terms vanish does it need a floor, and [`units`](super::units) takes
//! that from the data.

use core::mem;

use super::units::Coarse;
use super::{Answer, Problem};
use crate::math::Real;
use crate::math::vector::{assign, clear, copy, dot, largest, sum, update};

/// What a solve looks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Optimum,
    /// Any feasible point, with the objective switched off.
    Feasibility,
}

/// Relative errors, to be compared with the tolerance.
#[derive(Clone, Copy)]
pub struct Verdict<T> {
    pub primal: T,
    pub dual: T,
    /// Measured only once the other two pass, unless asked for, as it needs the objective.
    pub gap: Option<T>,
    pub objective: T,
    /// What the gap is relative to.
    pub objective_size: T,
    /// Whether the test found a better point, and left it in the answer.
    pub improved: bool,
}

impl<T: Real> Verdict<T> {
    pub fn worst(&self) -> T {
        self.primal.at_least(self.dual).at_least(self.gap.unwrap_or(T::ZERO))
    }

    pub fn passes(&self, tolerance: T) -> bool {
        [self.primal, self.dual, self.gap.unwrap_or(T::INFINITY)].iter().all(|&e| e <= tolerance)
    }
}

/// What a method claims of its point, and wants to know of it.
#[derive(Clone, Copy)]
pub struct Claim<T> {
    /// The Fenchel-Young gap of an interior point. Any other point must have `y ∈ ∂g(z)`.
    pub complementarity: Option<T>,
    /// Whether to measure the objective and the gap even if the point fails.
    pub wants_gap: bool,
    /// Whether to look for a better point if only the gap fails. A slow solve asks for that.
    pub wants_descent: bool,
    /// Whether it should be exact but for rounding, and so likely passes with no floors.
    pub is_exact: bool,
    /// Whether it is a proximal step with no factor behind it that could find a further fall. Then
    /// only a gradient that rules one out passes.
    pub is_proximal: bool,
}

impl<T> Claim<T> {
    pub const PLAIN: Self = Self {
        complementarity: None,
        wants_gap: false,
        wants_descent: false,
        is_exact: false,
        is_proximal: false,
    };
}

/// The optimality conditions at a point, over `z`: stationarity on the variables, and `Kx + c = z`
/// on the rows.
pub(super) struct Residuals<'a, T> {
    pub error: &'a mut [T],
    /// The sum of the magnitudes of each error's terms.
    pub size: &'a mut [T],
    /// The magnitude of each entry's own constants: its offset, and its bound or kink.
    pub constant: &'a mut [T],
    pub coarse: Coarse<T>,
    /// `Σ w·size²` over the residual rows. Their rounding errors grow with it.
    pub fit: T,
    /// `Σ w·size·(|row| + |c|)`, with which those errors enter the gap.
    pub fit_in_gap: T,
    /// Whether every size is finite, on all ranks.
    pub finite: bool,
}

/// The objective, and the duality gap before it is divided by anything.
#[derive(Clone, Copy)]
struct Gap<T> {
    objective: T,
    /// The objective with or without its constant, whichever is smaller, so that a constant never
    /// makes the gap look small.
    size: T,
    gap: T,
    /// The sum of the magnitudes of its terms.
    terms: T,
}

/// Whether a floor is added to the size of an error's terms.
#[derive(Clone, Copy, PartialEq)]
enum Floors {
    With,
    Without,
}

/// Far out along a ray every row is small beside its terms, which proves nothing. So a row's terms
/// count only up to this multiple of its constants and its unit.
fn most_cancellation<T: Real>() -> T {
    T::by_precision(1e3, 1e2)
}

/// The same in the search for a feasible point. A ray is known then, and an iterate that has drifted
/// along it would hide a contradiction among the rows.
const CANCELLATION_BESIDE_A_RAY: f64 = 4.0;

/// The same for a residual row, whose terms only set its rounding error. A fit to columns that are
/// nearly parallel cancels half the digits.
fn most_cancellation_in_a_fit<T: Real>() -> T {
    T::by_precision(1e8, 1e4)
}

/// A floor is at most this multiple of the entry's own constant, so that a faint constraint or cost
/// is not lost beside its neighbours.
const OWN_CONSTANT: f64 = 1e3;

/// An error of this share of its unit passes at any positive tolerance. It is what rounding leaves
/// of a linear solve of moderate condition.
fn rounding_of_a_solve<T: Real>() -> T {
    T::by_precision(1e-12, 1e-6)
}

/// The rounding error of a sum, in units of `ε` times the size of its terms.
const SUM_ROUNDING: f64 = 8.0;

/// The objective may be seen to fall by this many tolerances. The bound on its fall is a weak one,
/// as it lets the constraints give a little.
const ALLOWED_FALL: f64 = 10.0;

/// The gap's rounding error is forgiven up to this many tolerances, or this multiple of what it would
/// be at a point of the data's own size. Beyond that the objective is not known: far along a ray, or
/// under multipliers that cancel, rounding hides the very slope that matters.
const FORGIVEN_ROUNDING: f64 = 20.0;

/// The floor of an error with this unit and own constant. It is at most one, so that a large unit
/// never excuses an error that the user would see, unless that would ask for `rounding` of the unit.
#[inline(always)]
fn floor<T: Real>(unit: T, constant: T, rounding: T) -> T {
    let own = if constant > T::ZERO { T::of(OWN_CONSTANT) * constant } else { T::ONE };
    own.at_most(T::ONE).clip(rounding * unit, unit)
}

impl<'a, T: Real> Problem<'a, T> {
    /// Judges a point. Fills in the residual rows of the answer.
    pub fn judge(&mut self, answer: &mut Answer<'_, T>, claim: Claim<T>) -> Verdict<T> {
        let residuals = self.residuals(answer);
        let mut verdict = self.measure(answer, &residuals, claim);
        let rounding = (T::of(SUM_ROUNDING) * T::EPSILON).powi(2) * residuals.fit;
        let allowed = T::of(ALLOWED_FALL) * self.tolerance * verdict.objective_size + rounding;
        let mut descends =
            claim.wants_descent && verdict.primal.at_least(verdict.dual) <= self.tolerance;
        if verdict.passes(self.tolerance) {
            verdict.primal = verdict.primal.at_least(self.constraint_error(answer));
            if self.seeks_optimum() {
                if claim.complementarity.is_none() {
                    let error = self.subgradient_error(answer, residuals.coarse);
                    verdict.dual = verdict.dual.at_least(error);
                }
                descends = verdict.passes(self.tolerance)
                    && self.may_fall(&residuals, verdict.objective_size, allowed);
            } else {
                // With no objective, zero is a multiplier at every feasible point.
                clear(answer.y);
            }
        }
        let coarse = residuals.coarse;
        self.release(residuals);
        if descends && claim.is_proximal {
            verdict.gap = Some(T::of(2.0) * self.tolerance + T::min_positive_value());
        } else if descends && self.seeks_optimum() {
            let found = self.descend(answer, coarse, allowed);
            verdict.improved = found > allowed && found.is_finite();
            verdict.gap = verdict.gap.map(|gap| gap.at_least(self.tolerance * found / allowed));
        }
        verdict
    }

    /// The errors and the objective of a point at which a solve was cut short.
    pub fn inspect(&mut self, answer: &mut Answer<'_, T>) -> Verdict<T> {
        let residuals = self.residuals(answer);
        let verdict = self.measure(answer, &residuals, Claim { wants_gap: true, ..Claim::PLAIN });
        self.release(residuals);
        verdict
    }

    /// The gradient of the Lagrangian.
    #[cfg(feature = "std")]
    pub fn stationarity(&mut self, answer: &mut Answer<'_, T>) -> &[T] {
        let residuals = self.residuals(answer);
        self.release(residuals);
        self.work[0]
    }

    fn seeks_optimum(&self) -> bool {
        self.goal == Goal::Optimum && self.costs.exist()
    }

    /// The share of a size that stands for this much rounding, once it is multiplied by the tolerance.
    fn per_tolerance(&self, rounding: T) -> T {
        (rounding / self.tolerance).at_most(T::ONE)
    }

    /// Takes the work vectors, until [`Problem::release`].
    pub(super) fn residuals(&mut self, answer: &mut Answer<'_, T>) -> Residuals<'a, T> {
        self.spend(2, 20);
        let [error, size, constant] = mem::take(&mut self.work);
        let coarse = self.coarse_units(answer, constant);
        let (n, end) = (self.layout.variables(), self.layout.residual_rows().start);
        let ((x, z), (q, c)) = (answer.z.split_at_mut(n), self.constants.split_at(n));
        let ((slope, rows), (slope_size, row_size)) = (error.split_at_mut(n), size.split_at_mut(n));
        let ((own, y), m, weights) = (answer.y.split_at_mut(n), end - n, &self.penalty[end..]);

        copy(rows, c);
        assign(row_size, [c], |[c]| c.abs());
        self.matrices.add_rows_sized(x, rows, row_size);
        z[m..].copy_from_slice(&rows[m..]);
        update(rows, [z], |row, [z]| row - z);

        // A residual that is small beside its terms is known only to their rounding error.
        let rounding = self.per_tolerance(T::of(SUM_ROUNDING) * T::EPSILON);
        let (y_size, mut fit) = (&mut self.spare[0][..y.len()], [T::ZERO; 2]);
        assign(&mut y_size[..m], [y], |[y]| y.abs());
        if !weights.is_empty() {
            let target = largest([&c[m..], weights], |[c, weight]| weight * c * c).sqrt();
            let unit =
                if target > T::ZERO { target } else { coarse.length * self.costs.curvature.sqrt() };
            update(&mut row_size[m..], [&c[m..], weights], |size, [c, weight]| {
                size.at_most(most_cancellation_in_a_fit::<T>() * (c.abs() + unit / weight.sqrt()))
            });
            assign(&mut y[m..], [&z[m..], weights], |[row, weight]| weight * row);
            let inputs = [&y[m..], weights, &row_size[m..]];
            assign(&mut y_size[m..], inputs, |[y, weight, size]| {
                y.abs() + rounding * weight * size
            });
            fit = [
                sum(inputs, |[_, weight, size]| weight * size * size),
                sum([&y[m..], weights, &row_size[m..], &c[m..]], |[y, weight, size, c]| {
                    size * (y.abs() + weight * c.abs())
                }),
            ];
        }
        assign(slope, [q, own], |[q, own]| q + own);
        assign(slope_size, [q, own], |[q, own]| q.abs() + own.abs());
        self.matrices.add_hessian_sized(x, slope, slope_size);
        self.matrices.add_adjoint_sized(y, y_size, slope, slope_size);
        let here = [fit[0], fit[1], coarse.count, sum([size], |[size]| size)];
        let [fit, fit_in_gap, count, total] = self.peers.sum_with_columns([error, size], here);
        let (coarse, finite) = (Coarse { count, ..coarse }, total.is_finite());
        Residuals { error, size, constant, coarse, fit, fit_in_gap, finite }
    }

    pub(super) fn release(&mut self, residuals: Residuals<'a, T>) {
        self.work = [residuals.error, residuals.size, residuals.constant];
    }

    /// The three errors. The units that follow the data entry by entry are costly, so they are
    /// derived only for a point that would pass, and would not without its floors.
    fn measure(
        &mut self,
        answer: &Answer<'_, T>,
        residuals: &Residuals<'_, T>,
        claim: Claim<T>,
    ) -> Verdict<T> {
        let (tolerance, mut gap) = (self.tolerance, None);
        let mut errors = |problem: &mut Self, floors: Floors| {
            let errors = [
                problem.primal_error(answer, residuals, floors),
                problem.dual_error(residuals, floors),
            ];
            let [primal, dual] = problem.peers.max(errors);
            let (objective, objective_size) = (T::nan(), T::nan());
            let mut verdict =
                Verdict { primal, dual, gap: None, objective, objective_size, improved: false };
            if claim.wants_gap || verdict.worst() <= tolerance {
                let gap = *gap.get_or_insert_with(|| problem.gap(answer, residuals, claim));
                problem.gap_error(gap, residuals.coarse, floors, &mut verdict);
            }
            verdict
        };
        let bare = claim.is_exact.then(|| errors(self, Floors::Without));
        let passed = bare.filter(|bare| bare.passes(tolerance));
        let mut verdict = passed.unwrap_or_else(|| errors(self, Floors::With));
        if verdict.passes(tolerance)
            && self.units.are_unchecked()
            && !bare.unwrap_or_else(|| errors(self, Floors::Without)).passes(tolerance)
        {
            self.derive_units(residuals, false);
            verdict = errors(self, Floors::With);
        }
        if !residuals.finite {
            verdict.primal = T::nan();
        }
        verdict
    }

    /// How far the worst row is from holding.
    fn primal_error(&self, answer: &Answer<'_, T>, at: &Residuals<'_, T>, floors: Floors) -> T {
        let rows = self.layout.variables()..self.layout.residual_rows().start;
        let (length, derived) = (at.coarse.length, self.units.are_derived());
        let rounding = self.per_tolerance(rounding_of_a_solve());
        let cancellation = match self.goal {
            Goal::Optimum => most_cancellation(),
            Goal::Feasibility => T::of(CANCELLATION_BESIDE_A_RAY),
        };
        let units = if derived { &*self.units.primal } else { self.equilibrated };
        let inputs = [&*at.error, at.size, at.constant, answer.z, self.equilibrated, units];
        largest(
            inputs.map(|input| &input[rows.clone()]),
            |[error, size, constant, z, scale, unit]| {
                let coarse = length / scale;
                let unit = if derived & (unit > T::ZERO) { unit } else { coarse };
                let floor = floor(unit.at_most(coarse), constant, rounding);
                let (floor, unit) = match floors {
                    Floors::With => (floor, unit),
                    Floors::Without => (T::ZERO, if constant > T::ZERO { T::ZERO } else { unit }),
                };
                error.abs() / (floor + size.at_most(cancellation * (z.abs() + constant + unit)))
            },
        )
    }

    /// How far the worst entry of the Lagrangian's gradient is from zero.
    fn dual_error(&self, at: &Residuals<'_, T>, floors: Floors) -> T {
        let n = if self.seeks_optimum() { self.layout.variables() } else { 0 };
        let (slope, derived) = (at.coarse.slope, self.units.are_derived());
        let rounding = self.per_tolerance(rounding_of_a_solve());
        let units = if derived { &*self.units.dual } else { self.equilibrated };
        let inputs = [&at.error[..n], at.size, self.constants, self.equilibrated, units];
        largest(inputs, |[error, size, q, scale, unit]| {
            let coarse = slope * scale;
            let unit = if derived & (unit > T::ZERO) { unit.at_most(coarse) } else { coarse };
            let floor = floor(unit, q.abs(), rounding);
            error.abs() / (size + if floors == Floors::With { floor } else { T::ZERO })
        })
    }

    /// The duality gap, less the rounding error of its terms.
    fn gap(&mut self, answer: &Answer<'_, T>, at: &Residuals<'_, T>, claim: Claim<T>) -> Gap<T> {
        let (n, end) = (self.layout.variables(), self.layout.residual_rows().start);
        let (x, excess, y) = (&answer.z[..n], &at.error[n..end], &answer.y[n..]);
        let here = [
            self.peers.own_dot(x, at.error) - dot(excess, y),
            sum([excess, y], |[excess, y]| (excess * y).abs()),
            sum([x, at.size], |[x, size]| x.abs() * size)
                + sum([y, &at.size[n..]], |[y, size]| y.abs() * size),
            self.varying_objective(answer),
            self.model.constant(),
        ];
        let [signed, priced_excess, terms, varying, constant] = self.peers.sum(here);
        let fit_rounding = T::of(SUM_ROUNDING) * T::EPSILON;
        let gap = (signed.abs() - fit_rounding * at.fit_in_gap).at_least(T::ZERO)
            + claim.complementarity.unwrap_or(T::ZERO);
        Gap {
            objective: varying + constant,
            size: varying.abs().at_most((varying + constant).abs()),
            gap: gap.at_least(priced_excess),
            // That allowance is in the sizes of the gradient's terms too, and is not forgiven twice.
            terms: terms - self.per_tolerance(fit_rounding) * at.fit,
        }
    }

    /// The objective without its constant, with each cheap term at its proximal point.
    pub(super) fn varying_objective(&mut self, answer: &Answer<'_, T>) -> T {
        let (z, residuals) = (&*answer.z, self.layout.residual_rows());
        let (n, [a, b, ..]) = (self.layout.variables(), &mut self.spare);
        let smooth = self.centre.objective(
            self.matrices,
            &self.constants[..n],
            &z[..n],
            [&mut a[..n], &mut b[..n]],
        );
        smooth + T::of(0.5) * dot(&z[residuals.clone()], &answer.y[residuals]) + self.terms_value(z)
    }

    /// Completes a verdict with the gap, relative to the objective.
    fn gap_error(&mut self, gap: Gap<T>, coarse: Coarse<T>, floors: Floors, out: &mut Verdict<T>) {
        let [unit, usual_terms] = match floors {
            Floors::With => self.units.objective(coarse),
            Floors::Without => [T::ZERO; 2],
        };
        let (size, per_term) = (gap.size + unit.at_most(T::ONE), T::of(2.0) * T::EPSILON);
        let rounding = per_term * gap.terms.at_least(T::ZERO);
        let forgiven = T::of(FORGIVEN_ROUNDING) * (self.tolerance * size + per_term * usual_terms);
        let error = (gap.gap - rounding).at_least(rounding - forgiven).at_least(T::ZERO);
        (out.objective, out.objective_size) = (gap.objective, size);
        out.gap = Some(match (self.seeks_optimum(), gap.objective.is_finite()) {
            (true, false) => T::INFINITY,
            (true, true) if error != T::ZERO => error / size,
            _ => T::ZERO,
        });
    }

    /// One if a nonlinear constraint, evaluated by its own function, fails at `z`. A projection
    /// cannot be trusted for that: it returns some point even if the set is empty.
    fn constraint_error(&mut self, answer: &Answer<'_, T>) -> T {
        let broken = !self.terms_hold(answer.z);
        if self.peers.any(broken) { T::ONE } else { T::ZERO }
    }

    /// How far `y` is from `∂g(z)`: how far `z` lies from `prox(z + τy)`, for the step `τ` that makes
    /// the two alike in size. At the loop's own step, one of them may be lost in the other's rounding.
    fn subgradient_error(&mut self, answer: &Answer<'_, T>, coarse: Coarse<T>) -> T {
        let entries = self.layout.proximal();
        let [step, v, prox, size] = mem::take(&mut self.spare);
        let (z, y) = (&answer.z[entries.clone()], &answer.y[entries.clone()]);
        self.units.write(coarse, self.equilibrated, entries.clone(), [size, step]);
        update(&mut size[entries.clone()], [z], |unit, [z]| unit + z.abs());
        self.terms_slopes(v);
        let inputs = [&size[entries.clone()], y, &v[entries.clone()]];
        update(&mut step[entries.clone()], inputs, |unit, [size, y, slope]| {
            size / (y.abs() + if slope > T::ZERO { unit.at_most(slope) } else { unit })
        });
        self.tie_terms(step);
        let inputs = [z, y, &step[entries.clone()]];
        assign(&mut v[entries.clone()], inputs, |[z, y, step]| z + step * y);
        self.prox_terms(0, v, step, prox);
        let inputs = [&*prox, answer.z, v, size].map(|input| &input[entries.clone()]);
        let error = largest(inputs, |[prox, z, v, size]| {
            let distance = if prox.is_nan() { T::INFINITY } else { (prox - z).abs() };
            distance / (size + (v - z).abs()).min(T::max_value())
        });
        self.spare = [step, v, prox, size];
        self.peers.max([error])[0]
    }
}

crate::math::persist!(enum Goal: Self::Optimum, Self::Feasibility);
