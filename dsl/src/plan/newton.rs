//! The sources of Newton candidates. A plan takes each one that makes an offer, cheapest first.

use super::choices::{Newton, Resolvent};
use super::estimators;
use super::fixed::Counts;
use super::offer::{Cost, Offer, Provider, Question};
use super::strategy::{NewtonSteps, Word};
use crate::lower::canonical::{Block, Canonical, Function, Groups, Separable, Term};

pub const ALL: &[Provider<Newton>] =
    &[working_set, covariance_selection, active_set, central_path, conic_path];

/// The most bounds and kinks on one entry, if every term is separable and piecewise linear.
pub fn breakpoints(form: &Canonical) -> Option<usize> {
    let of_term = |term: &Term| {
        let Function::Separable(Separable { elementwise, bounds, symmetric: false }) =
            &term.function
        else {
            return None;
        };
        let kinks = elementwise
            .as_ref()
            .map_or(Some(0), |elementwise| elementwise.atom.prox.piecewise_linear.then_some(2))?;
        Some(kinks + if bounds.is_empty() { 0 } else { 2 })
    };
    form.terms.iter().try_fold(0, |most, term| Some(of_term(term)?.max(most)))
}

/// What every source needs. Gives the [`breakpoints`], or else why there can be no Newton steps.
pub fn admit(form: &Canonical, resolvent: Resolvent) -> Result<Option<usize>, &'static str> {
    let is_users = |term: &Term| {
        matches!(term.function, Function::Groups(Groups { block: Block::User(_), .. }))
    };
    match resolvent {
        Resolvent::SharedCholesky { .. } => Err("Newton steps would need a factor for each column"),
        Resolvent::Cosine | Resolvent::ConjugateGradients { .. } => {
            Err("Newton steps need a factorisation")
        }
        _ if !form.model.strategy.is_empty()
            && NewtonSteps::asked(&form.model) != Some(NewtonSteps::On) =>
        {
            Err("a `strategy` runs as it is written, unless it says `newton = on`")
        }
        _ if form.terms.iter().any(is_users) => Err("a `function` has only its proximal map"),
        _ => Ok(breakpoints(form)),
    }
}

/// It has a Gram matrix of its own, so it asks nothing of the resolvent.
fn working_set(question: Question<'_>) -> Option<Offer<Newton>> {
    admit(question.form, Resolvent::SparseLdl).ok().and(estimators::working_set(question))
}

fn covariance_selection(question: Question<'_>) -> Option<Offer<Newton>> {
    admit(question.form, question.resolvent?).ok().and(estimators::covariance_selection(question))
}

/// The multiplications up to which a factorisation of the fronts is cheap beside any other method,
/// and beyond that their multiple of the band's entries.
const CHEAP_FRONTS: [f64; 2] = [4e6, 200.0];

pub fn has_cheap_fronts(counts: &Counts<'_>, resolvent: Resolvent) -> bool {
    let [small, per_entry] = CHEAP_FRONTS;
    let Some(work) = counts.fronts(resolvent).map(|fronts| fronts.multiplications()) else {
        return false;
    };
    let has_stages = || {
        !matches!(resolvent, Resolvent::DenseCholesky { .. })
            && counts.envelope().is_some_and(|band| work <= per_entry * band as f64)
    };
    work <= small || has_stages()
}

/// Where the sizes are not counted, `build` decides whether it pays.
fn active_set(Question { form, counts, resolvent, .. }: Question<'_>) -> Option<Offer<Newton>> {
    admit(form, resolvent?).ok()??;
    let reason = if resolvent?.is_condensed() {
        "the cheap terms are piecewise linear, so steps from the last active set come first, and the \
         splitting runs only if they fail"
    } else {
        "a problem that is small or has stages starts from its last active set"
    };
    let fits = form.has_quadratic()
        && counts.is_none_or(|counts| resolvent.is_some_and(|it| has_cheap_fronts(counts, it)));
    fits.then(|| Offer::new(Newton::ActiveSet, Cost::Condensed, reason))
}

/// It needs the whole system, which a condensed problem does not keep.
fn central_path(Question { form, resolvent, .. }: Question<'_>) -> Option<Offer<Newton>> {
    let path = Newton::CentralPath { breakpoints: admit(form, resolvent?).ok()?? };
    let reason = "a solve that is slow to finish can take Newton steps with the same factorisation";
    (!resolvent?.is_condensed()).then(|| Offer::new(path, Cost::FullFactor, reason))
}

/// For the terms that are not piecewise linear. It has a factor of its own.
fn conic_path(Question { form, resolvent, .. }: Question<'_>) -> Option<Offer<Newton>> {
    let reason = "every cheap term can be stated as cones, so a solve that is slow to finish can take \
                  interior-point steps";
    let fits = admit(form, resolvent?).ok()?.is_none();
    fits.then(|| Offer::new(Newton::ConicPath, Cost::FullFactor, reason))
}
