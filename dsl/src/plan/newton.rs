//! Whether a Newton method backs the splitting up.

use super::Chosen;
use crate::lower::canonical::{Canonical, Function, Separable, Term};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Newton {
    None,
    /// With at most this many bounds and kinks on one entry.
    Barrier {
        sides: usize,
    },
}

/// The bounds and kinks on one entry of a term, if it is separable and piecewise linear.
fn sides(term: &Term) -> Option<usize> {
    let Function::Separable(Separable { curve, bounds, symmetric: false }) = &term.function else {
        return None;
    };
    let kinks = match curve.as_ref().map(|curve| curve.atom.name) {
        None => 0,
        Some("Abs" | "Pos" | "Neg" | "Deadzone" | "Hinges") => 2,
        Some(_) => return None,
    };
    Some(kinks + if bounds.is_empty() { 0 } else { 2 })
}

pub(super) fn is_piecewise_linear(form: &Canonical) -> bool {
    form.terms.iter().all(|term| sides(term).is_some())
}

pub(super) fn choose(form: &Canonical) -> Chosen<Newton> {
    if !form.model.strategy.is_empty() {
        return Chosen::new(Newton::None, "a `strategy` runs as it is written");
    }
    match form.terms.iter().try_fold(0, |most, term| Some(sides(term)?.max(most))) {
        Some(sides) => Chosen::new(
            Newton::Barrier { sides },
            "every cheap term is piecewise linear, so a solve that is slow to finish can take Newton \
             steps with the same factorisation",
        ),
        None => Chosen::new(Newton::None, "a cheap term is not piecewise linear"),
    }
}
