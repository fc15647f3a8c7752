//! One attempt: steps along the path, and shows its points to the common tests.

use super::equilibration::Scaling;
use super::path::Path;
use super::start::rotate_all;
use super::statement::Statement;
use crate::api::{Status, newton_iterate};
use crate::math::Real;
use crate::math::vector::{assign, dot, largest, sum};
use crate::problem::{Answer, Claim, FIRST_BUDGET, Goal, Monitor, Problem, Verdict};

const MOST_STEPS: usize = 200;
/// The path is given up after this many steps in which neither the residuals nor the error has
/// halved: from a cold start, and from a warm one.
const PATIENCE: [usize; 2] = [8, 3];
/// A candidate takes a proximal step of this length, in units of the sizes of `z` and `y`. That puts
/// it in the domain, and exactly on the bounds and kinks that it is pressed against. Where the path
/// ends before a degenerate pair has come close enough for that, it takes the second.
const LANDING: [f64; 2] = [1e-4, 1e-8];
/// Below the first `τ/κ` the point is tried as a certificate as it is. A step that goes well mends it
/// sooner than the refinement of the common test does, so that waits for one that does not, below the second.
const DIVERGED: [f64; 2] = [1e-8, 1e-5];
/// A step that is this short shows that the path is near the end of its precision.
const BLOCKED: f64 = 0.3;
/// The most refinements before the end of the path.
const MOST_TRIES: usize = 4;
/// The main entries of a ray are at least this share of the largest.
const MAIN_SHARE: f64 = 0.2;

/// What has been seen of a path, which outlasts a limit.
#[derive(Clone, Copy)]
pub struct Watch {
    pub is_warm: bool,
    count: usize,
    /// The residuals and the estimate when each last halved, and the last step in which one did.
    records: [f64; 2],
    improved: usize,
    /// The estimate at which the stopping test may pass.
    promising: f64,
    /// The last `τ/κ`, and the refinements of certificates so far.
    finite: f64,
    tries: usize,
}

impl Watch {
    pub fn new(is_warm: bool, tolerance: f64) -> Self {
        let (records, promising) = ([f64::INFINITY; 2], 10.0 * tolerance);
        Self { is_warm, count: 0, records, improved: 0, promising, finite: 1.0, tries: 0 }
    }
}

pub struct Attempt<'p, 'a, 'b, T: Real> {
    pub problem: &'p mut Problem<'a, T>,
    pub statement: &'b Statement<'b>,
    pub scaling: Scaling<'b>,
    pub path: Path<'b>,
    /// The point with the least error so far, and that error.
    pub best: (Answer<'b, T>, T),
    /// Each is as long as `z`.
    pub work: [&'b mut [T]; 2],
    /// One number for each row of the program, and one for each entry of `z` and auxiliary variable.
    pub multipliers: &'b mut [f64],
    pub sums: &'b mut [[f64; 2]],
}

impl<T: Real> Attempt<'_, '_, '_, T> {
    pub fn follow(
        &mut self,
        answer: &mut Answer<'_, T>,
        monitor: &mut Monitor<'_, T>,
        watch: &mut Watch,
    ) -> Result<Option<Verdict<T>>, Status> {
        let tolerance = self.problem.tolerance;
        let patience = PATIENCE[usize::from(watch.is_warm)];
        let Watch { count, records, improved, promising, finite: before, tries, .. } = watch;
        while *count < MOST_STEPS {
            let deadline = monitor.meter.binding_deadline();
            monitor.advance()?;
            let length = self.path.step(deadline);
            if length.is_none() && deadline.passed() {
                return Err(Status::TimeLimit);
            }
            *count += 1;
            self.problem.factorisations += 1;
            let (mu, Path { tau, kappa, .. }) = (self.path.mu(), &self.path);
            let (finite, remaining) = (tau / kappa, self.path.remaining);
            let estimate = self.estimate();
            for (record, error) in records.iter_mut().zip([remaining, estimate]) {
                if error < 0.5 * *record {
                    (*record, *improved) = (error, *count);
                }
            }
            let last = length.is_none() || *count > *improved + patience || remaining < 1e-30;
            if monitor.observed() {
                self.observe(answer, monitor)?;
            }
            let stalls = finite > 0.2 * core::mem::replace(before, finite) || finite < 1e-15;
            let refines =
                (last && finite < 1.0) || (stalls && finite < DIVERGED[1] && *tries < MOST_TRIES);
            if refines || finite < DIVERGED[0] {
                let budget = if refines { FIRST_BUDGET } else { 0 };
                *tries += usize::from(refines);
                let others = core::mem::replace(&mut self.problem.refinement_budget, budget);
                let status = self.certify(answer);
                self.problem.refinement_budget = others;
                status.map_or(Ok(()), Err)?;
            }
            let is_blocked = last || length.is_some_and(|length| length < BLOCKED);
            let is_due = estimate <= *promising || (is_blocked && estimate <= tolerance.wide());
            // A point that has run off towards a certificate is so large that any error looks small.
            if (is_due || last) && finite > DIVERGED[1] {
                let mut verdict = self.judge(answer, LANDING[0]);
                if is_blocked && verdict.primal > tolerance {
                    verdict = self.judge(answer, LANDING[1]);
                }
                let method =
                    format_args!("Newton, μ {mu:.1e}, length {:.2}", length.unwrap_or(0.0));
                monitor.log(&verdict, self.problem.factorisations, method);
                if verdict.passes(tolerance) {
                    return Ok(Some(verdict));
                }
                if verdict.worst() < self.best.1 {
                    self.best.1 = verdict.worst();
                    self.best.0.copy_from(answer);
                }
                *promising = estimate * (10.0 * (tolerance / verdict.worst()).wide()).max(0.05);
            }
            if last {
                break;
            }
        }
        Ok(None)
    }

    /// Leaves the best point as the answer of a path that is cut short. The present one is judged too,
    /// unless it is on its way to a certificate.
    pub fn conclude(&mut self, answer: &mut Answer<'_, T>) {
        let is_finite = self.path.tau > DIVERGED[1] * self.path.kappa;
        if !(is_finite && self.judge(answer, LANDING[0]).worst() < self.best.1) {
            answer.copy_from(&self.best.0);
        }
    }

    /// The relative error of the point in the program's own units, which is cheap to find.
    fn estimate(&self) -> f64 {
        let (path, [slope, rows]) = (&self.path, self.path.infeasibilities());
        let (x, dual) = path.point.split_at(path.program.q.len());
        let size = |v: &[f64]| path.tau + largest([v], |[entry]| entry.abs());
        if self.problem.goal == Goal::Feasibility || !self.problem.costs.exist() {
            return rows / size(x);
        }
        let objective = dot(x, path.program.q).abs().at_least(dot(dual, path.program.b).abs());
        let gap = path.complementarity() / (path.tau * (path.tau + objective));
        gap.at_least(slope / size(dual)).at_least(rows / size(x))
    }

    /// Writes `x / tau` and `y / tau` in the user's units. Returns the relative error of stationarity
    /// in the auxiliary variables, which the stopping test cannot see.
    fn unscale(&mut self, tau: f64, x: &mut [T], y: &mut [T]) -> f64 {
        let (program, Scaling { columns, rows, objective }) = (self.path.program, &self.scaling);
        let (point, dual) = self.path.point.split_at(program.q.len());
        for (x, &twin) in x.iter_mut().zip(&*self.statement.twins) {
            *x = T::of(point[twin as usize] * columns[twin as usize] / tau);
        }
        self.multipliers.copy_from_slice(dual);
        rotate_all(program, self.multipliers);
        self.sums.fill([0.0; 2]);
        for (i, (multiplier, row)) in self.multipliers.iter().zip(&**rows).enumerate() {
            let multiplier = multiplier * row / (objective * tau);
            for (place, factor) in self.statement.row(i) {
                let ([sum, size], term) = (&mut self.sums[place], factor * multiplier);
                (*sum, *size) = (*sum - term, *size + term.abs());
            }
        }
        y.iter_mut().zip(&*self.sums).for_each(|(y, &[sum, _])| *y = T::of(sum));
        let (n, floor) = (self.statement.twins.len(), tau.at_least(largest([dual], |[v]| v.abs())));
        let auxiliaries =
            self.path.residual[n..].iter().zip(&columns[n..]).zip(&self.sums[y.len()..]);
        auxiliaries.fold(0.0, |most: f64, ((error, column), [_, size])| {
            most.at_least(error.abs() / (floor + size * column * objective * tau))
        })
    }

    /// Gives each variable that an equality fixes that very value.
    fn fix_variables(&self, x: &mut [T]) {
        let program = self.path.program;
        for i in (0..program.zero).filter(|&i| program.span(i).len() == 1) {
            for (j, value) in program.row(i).filter(|&(_, value)| value != 0.0) {
                if let Some(x) = x.get_mut(j) {
                    *x = T::of(0.0 - program.b[i] / value * self.scaling.columns[j]);
                }
            }
        }
        (0..x.len()).for_each(|j| x[j] = x[self.statement.twins[j] as usize]);
    }

    /// Writes the point as an answer. Returns a bound on its Fenchel-Young gap, and the error that
    /// [`Attempt::unscale`] finds.
    fn candidate(&mut self, answer: &mut Answer<'_, T>, landing: f64) -> [T; 2] {
        let (layout, tau) = (self.problem.layout, self.path.tau);
        let (n, end) = (layout.variables(), layout.residual_rows().start);
        let hidden = self.unscale(tau, &mut answer.z[..n], answer.y);
        self.fix_variables(&mut answer.z[..n]);
        self.problem.complete(answer.z);
        let (problem, [v, step]) = (&mut *self.problem, &mut self.work);

        // Symmetry has a multiplier too, which is what makes the slopes of two twins equal.
        if self.statement.twins.iter().zip(0..).any(|(&twin, j)| twin != j) {
            let slope = &mut v[..n];
            problem.gradient(&answer.z[..n], slope, true);
            problem.matrices.add_adjoint(&answer.y[n..end], slope);
            for (j, twin) in self.statement.twins.iter().map(|&twin| twin as usize).enumerate() {
                let skew = T::of(0.5) * (slope[j] + answer.y[j] - slope[twin] - answer.y[twin]);
                answer.y[j] -= skew;
                answer.y[twin] += skew;
            }
        }

        let primal = sum([&answer.z[..end], problem.scale], |[z, scale]| (z * scale).abs());
        let dual = sum([&answer.y[..end], problem.scale], |[y, scale]| (y / scale).abs());
        let ratio = Some(primal / dual).filter(|ratio| ratio.is_normal());
        let length = T::of(landing) * ratio.unwrap_or(problem.magnitude.recip());
        assign(step, [problem.scale], |[scale]| length / (scale * scale));
        problem.model.terms(&mut |_, place, term| {
            let (v, step) = (&mut v[place.clone()], &mut step[place.clone()]);
            term.tie(step);
            term.slopes(v);
            // A curved set has nothing to land on, and a point within it is best left where it is.
            let lands = v.iter().any(|&slope| slope > T::ZERO)
                || (!v.is_empty() && term.pieces(0).is_some());
            if !lands || problem.goal == Goal::Feasibility {
                step.fill(T::ZERO);
            }
            assign(
                v,
                [&answer.z[place.clone()], &answer.y[place.clone()], step],
                |[z, y, step]| z + step * y,
            );
            term.prox(v, step, &mut answer.z[place], &mut problem.prox_work);
        });
        answer.z[layout.equality_rows()].fill(T::ZERO);

        let (path, width) = (&self.path, self.path.program.q.len());
        let unseen = dot(&path.point[n..width], &path.residual[n..]).abs()
            + dot(&path.point[width..], &path.residual[width..]).abs();
        [(path.complementarity() + unseen) / (tau * tau * self.scaling.objective), hidden]
            .map(T::of)
    }

    fn judge(&mut self, answer: &mut Answer<'_, T>, landing: f64) -> Verdict<T> {
        let [gap, hidden] = self.candidate(answer, landing);
        let claim = Claim { complementarity: Some(gap), wants_gap: true, ..Claim::PLAIN };
        let verdict = self.problem.judge(answer, claim);
        let optimises = self.problem.goal == Goal::Optimum && self.problem.costs.exist();
        Verdict { dual: verdict.dual.at_least(if optimises { hidden } else { T::ZERO }), ..verdict }
    }

    /// Offers the point itself as a certificate, beside the best point as a likely one.
    fn certify(&mut self, answer: &mut Answer<'_, T>) -> Option<Status> {
        let (n, [change, sparse]) =
            (self.problem.layout.variables(), core::mem::take(&mut self.work));
        let size = largest([self.path.point], |[entry]| entry.abs());
        self.unscale(size, &mut answer.z[..n], change);
        change[..n].copy_from_slice(&answer.z[..n]);
        answer.copy_from(&self.best.0);
        // An interior ray moves every variable that it can. One of its main entries alone says more.
        let inputs = [&change[..n], &self.problem.scale[..n]];
        let least = T::of(MAIN_SHARE) * largest(inputs, |[d, scale]| (d * scale).abs());
        sparse.fill(T::ZERO);
        assign(
            &mut sparse[..n],
            inputs,
            |[d, scale]| if (d * scale).abs() < least { T::ZERO } else { d },
        );
        let descends = dot(&sparse[..n], self.problem.constants) < T::ZERO;
        let status = descends.then(|| self.problem.certify(answer, sparse)).flatten();
        let status = status.or_else(|| self.problem.certify(answer, change));
        self.work = [change, sparse];
        status
    }

    #[cold]
    fn observe(
        &mut self,
        answer: &mut Answer<'_, T>,
        monitor: &mut Monitor<'_, T>,
    ) -> Result<(), Status> {
        self.candidate(answer, LANDING[0]);
        let (n, affine) = (self.problem.layout.variables(), &mut *self.work[0]);
        affine[..n].copy_from_slice(&answer.z[..n]);
        self.problem.complete(affine);
        let slopes = self.path.residual[..n].iter().zip(&*self.scaling.columns);
        let square: f64 = slopes.map(|(r, column)| (r / column) * (r / column)).sum();
        let slope = T::of(square).sqrt() / T::of(self.scaling.objective * self.path.tau);
        let vectors =
            [&*affine, answer.z, answer.y].map(|vector| &vector[self.problem.split.clone()]);
        monitor.observe(&newton_iterate(monitor.iterations, vectors, slope))
    }
}

crate::math::persist!([] Watch: is_warm, count, records, improved, promising, finite, tries);
