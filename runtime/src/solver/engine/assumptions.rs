//! Checks the data against what a strategy assumes, and says what it then guarantees.

use core::fmt;

use super::Engine;
use crate::DataError;
use crate::math::Real;
use crate::method::curvature::{Spectrum, lipschitz};
use crate::method::{Metric, Splitting, StepRule};
use crate::model::Stale;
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
    let refusal = model.strategy().metric.refusal(model.layout());
    refusal.map_or(Ok(()), |message| Err(DataError::assumption(name, message)))
}

const UNKNOWN: &str = "σ and β could not be computed: that needs the `std` feature, at most 2000 \
    entries under nonsmooth terms, and data that can be factored; without them, use a relaxation \
    below 1 and a step other than `optimal`";

impl<T: Real, P: Plan<T>> Engine<T, P> {
    /// Whether the step or the relaxation is valid only for some σ and β.
    pub(super) fn needs_spectrum(model: &P) -> bool {
        let factor = model.strategy().splitting.relaxation().wide();
        P::Splitting::EXPLICIT || P::Step::NEEDS_SPECTRUM || factor >= 2.0
    }

    /// Redoes what is `stale`, computes the metric and σ and β where the strategy needs them, and
    /// checks the step and the relaxation against them. The next solve finds all that done.
    pub fn check_spectrum(
        &mut self,
        model: &mut P,
        stale: Stale,
        blame: Blame,
    ) -> Result<(), DataError> {
        let measures = Self::needs_spectrum(model);
        assume(!measures || P::Splitting::EXPLICIT || cfg!(feature = "std"), "", UNKNOWN)?;
        self.stale = self.stale | stale;
        self.update(model);
        let (mut iteration, ..) = self.lend(model, None);
        iteration.settle_metric(true);
        let factor = iteration.strategy.splitting.relaxation().wide();
        if !measures {
            return Ok(());
        }
        let (spectrum, penalty) = iteration.measure().ok_or(DataError::assumption("", UNKNOWN))?;
        if P::Splitting::EXPLICIT {
            return assume(
                spectrum.beta / penalty < (4.0 - 2.0 * factor).min(2.0),
                blame.step,
                "the step is too long for `forward_backward`, which needs it below 2/β for the \
                 Lipschitz constant β, and less if over-relaxed; `step = optimal` finds one",
            );
        }
        assume(
            !(P::Step::NEEDS_SPECTRUM && spectrum.flat),
            blame.hessian,
            "the quadratic is not strongly convex (σ = 0), so there is no optimal step 1/√(σβ); \
             `step = displacement` with a relaxation below 1 needs no such assumption",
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

    /// Follows `settled` with Giselsson and Boyd's rate. The work is done on a copy, and only when
    /// the text is wanted.
    pub fn with_guarantee<'a>(
        &'a self,
        model: &'a P,
        settled: impl fmt::Display + 'a,
    ) -> impl fmt::Display + 'a
    where
        P: Clone,
    {
        fmt::from_fn(move |f| {
            write!(f, "{settled}")?;
            if !cfg!(feature = "std") {
                return Ok(());
            }
            let (mut engine, mut model) = (self.clone(), model.clone());
            engine.update(&mut model);
            let (mut iteration, ..) = engine.lend(&model, None);
            let Some((spectrum, penalty)) = iteration.measure() else {
                return f
                    .write_str("\nrate: not known, as σ and β are out of reach for these data");
            };
            let step = if P::Splitting::STEP_IS_PENALTY { penalty } else { penalty.recip() };
            let alpha = iteration.strategy.splitting.relaxation().wide() / 2.0;
            let rate =
                spectrum.contraction(penalty).map(|delta| (1.0 - alpha).abs() + alpha * delta);
            let tolerance = self.settings.tolerance_for::<T>().wide();
            crate::solver::explain::guarantee(f, spectrum, step, rate, tolerance)
        })
    }
}

impl<T: Real, P: Plan<T>> Iteration<'_, '_, T, P> {
    /// The spectrum in the metric, and the constant penalty of the step rule.
    fn measure(&mut self) -> Option<(Spectrum, f64)> {
        let gauge = self.settle_metric(true);
        if self.tuning.spectrum.is_none() {
            self.tuning.spectrum = self.spectrum(gauge);
        }
        Some((self.tuning.spectrum?, self.first_step(gauge, None).wide()))
    }

    #[cfg_attr(not(feature = "std"), expect(unused_variables))]
    fn spectrum(&mut self, gauge: T) -> Option<Spectrum> {
        if P::Splitting::EXPLICIT {
            return Some(lipschitz(&mut self.problem, self.metric));
        }
        #[cfg(feature = "std")]
        return crate::method::curvature::dense::DualHessian::new(
            &mut self.problem,
            (self.metric, gauge),
            false,
        )
        .map(|hessian| hessian.spectrum());
        #[cfg(not(feature = "std"))]
        None
    }
}
