//! Checks the data against what a strategy assumes, and says what it then guarantees.

use core::fmt;

use super::Core;
use crate::DataError;
use crate::math::Real;
use crate::method::Strategy;
use crate::method::curvature::{Spectrum, lipschitz};
use crate::method::splitting::Kind;
use crate::solver::Plan;
use crate::solver::iteration::Iteration;

/// The parameter that an error names, by what is at fault.
#[derive(Clone, Copy)]
pub struct Blame {
    pub step: &'static str,
    pub relaxation: &'static str,
    pub hessian: &'static str,
}

pub fn assume(holds: bool, name: &'static str, message: &'static str) -> Result<(), DataError> {
    if holds { Ok(()) } else { Err(DataError::assumption(name, message)) }
}

/// Checks the sizes, and the weights if the user gives them.
pub fn check_metric<T: Real, P: Plan<T>>(model: &P, name: &'static str) -> Result<(), DataError> {
    let refusal = model.with_strategy(|strategy| strategy.metric.refusal(model.layout()));
    refusal.map_or(Ok(()), |message| Err(DataError::assumption(name, message)))
}

const UNKNOWN: &str = "σ and β could not be computed: that needs the `std` feature, at most 2000 \
    entries under nonsmooth terms, and data that can be factored; without them, use a relaxation \
    below 1 and a step other than `optimal`";

/// Whether the step or the relaxation is valid only for some σ and β.
pub(super) fn needs_spectrum<T: Real>(strategy: &Strategy<'_, T>) -> bool {
    let Strategy { splitting, step, .. } = strategy;
    splitting.kind() == Kind::ForwardBackward
        || step.needs_spectrum()
        || splitting.relaxation() >= T::of(2.0)
}

impl<T: Real> Core<'_, T> {
    pub(super) fn check_spectrum(&mut self, blame: Blame) -> Result<(), DataError> {
        let explicit = self.strategy.splitting.kind() == Kind::ForwardBackward;
        assume(!needs_spectrum(&self.strategy) || explicit || cfg!(feature = "std"), "", UNKNOWN)?;
        self.update();
        self.quietly(|mut on, _| on.check_spectrum(blame))
    }

    /// Writes Giselsson and Boyd's rate.
    pub(super) fn guarantee(&mut self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.update();
        self.quietly(|mut on, _| {
            let Some((spectrum, penalty)) = on.measure() else {
                return f
                    .write_str("\nrate: not known, as σ and β are out of reach for these data");
            };
            let step = if on.kind() == Kind::Admm { penalty } else { penalty.recip() };
            let alpha = on.strategy.splitting.relaxation().wide() / 2.0;
            let spectrum = spectrum.with_atoms(on.problem.model, on.metric);
            let rate = spectrum.rate(penalty, alpha);
            crate::solver::explain::guarantee(f, spectrum, step, rate, on.problem.tolerance.wide())
        })
    }
}

impl<T: Real> Iteration<'_, '_, T> {
    fn check_spectrum(&mut self, blame: Blame) -> Result<(), DataError> {
        self.ensure_metric(true);
        let factor = self.strategy.splitting.relaxation().wide();
        if !needs_spectrum(&self.strategy) {
            return Ok(());
        }
        let (spectrum, penalty) = self.measure().ok_or(DataError::assumption("", UNKNOWN))?;
        if self.kind() == Kind::ForwardBackward {
            return assume(
                spectrum.beta / penalty < (4.0 - 2.0 * factor).min(2.0),
                blame.step,
                "the step is too long for `forward_backward`, which needs it below 2/β for the \
                 Lipschitz constant β, and less if over-relaxed; `step = optimal` finds one",
            );
        }
        assume(
            !(self.strategy.step.needs_spectrum() && spectrum.flat && factor >= 2.0),
            blame.hessian,
            "the quadratic is not strongly convex (σ = 0), so a relaxation of 1 or more may not \
             converge; any relaxation below 1 does",
        )?;
        match spectrum.contraction(penalty) {
            _ if factor < 2.0 => Ok(()),
            None => Err(DataError::assumption(
                blame.relaxation,
                "a relaxation of 1 or more converges only if the affine block is strongly convex \
                 and smooth, and with these data it is not; use one below 1",
            )),
            Some(delta) => assume(
                factor == 2.0 || factor * (1.0 + delta) < 4.0,
                blame.relaxation,
                "the relaxation must be below 2/(1 + δ), where δ is the contraction that σ, β and \
                 the step give; 1 always is, and gives the best rate",
            ),
        }
    }

    /// The spectrum in the metric, and the constant penalty of the step rule.
    fn measure(&mut self) -> Option<(Spectrum, f64)> {
        let metric_scale = self.ensure_metric(true);
        if self.tuning.spectrum.is_none() {
            self.tuning.spectrum = self.spectrum(metric_scale);
        }
        Some((self.tuning.spectrum?, self.first_step(metric_scale, None).wide()))
    }

    #[cfg_attr(not(feature = "std"), expect(unused_variables))]
    fn spectrum(&mut self, metric_scale: T) -> Option<Spectrum> {
        if self.kind() == Kind::ForwardBackward {
            return Some(lipschitz(&mut self.problem, self.metric));
        }
        #[cfg(feature = "std")]
        return crate::method::curvature::dense::DualHessian::new(
            &mut self.problem,
            (self.metric, metric_scale),
            false,
        )
        .map(|hessian| hessian.spectrum());
        #[cfg(not(feature = "std"))]
        None
    }
}
