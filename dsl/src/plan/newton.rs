//! Whether a Newton method backs the splitting up.

use super::{Chosen, Resolvent, Room};
use crate::lower::canonical::{Canonical, Function, Separable, Site, Term};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Newton {
    None,
    /// With at most this many bounds and kinks on one entry.
    Barrier {
        sides: usize,
    },
    ActiveSet,
    /// The active-set method where it applies, and the central path behind the splitting.
    Both {
        sides: usize,
    },
}

impl Newton {
    pub fn is_active_set(self) -> bool {
        matches!(self, Self::ActiveSet | Self::Both { .. })
    }

    /// Those of the central path, if it is taken.
    pub fn sides(self) -> Option<usize> {
        match self {
            Self::Barrier { sides } | Self::Both { sides } => Some(sides),
            Self::None | Self::ActiveSet => None,
        }
    }
}

/// Whether the runtime's `ActiveSet` takes a problem of this size.
pub(super) fn is_small(room: &Room) -> bool {
    room.variables() <= 160 && room.rows() <= 640
}

pub(super) fn active_set_alone() -> Chosen<Newton> {
    let reason = "the problem is small and its cheap terms are piecewise linear, so steps from the last \
                  active set come first, and the splitting runs only if they fail";
    Chosen::new(Newton::ActiveSet, reason)
}

/// The bounds and kinks on one entry of a term, if it is separable and piecewise linear.
fn sides(term: &Term) -> Option<usize> {
    let Function::Separable(Separable { curve, bounds, symmetric: false }) = &term.function else {
        return None;
    };
    let kinks =
        curve.as_ref().map_or(Some(0), |curve| curve.atom.prox.piecewise_linear.then_some(2))?;
    Some(kinks + if bounds.is_empty() { 0 } else { 2 })
}

pub(super) fn is_piecewise_linear(form: &Canonical) -> bool {
    form.terms.iter().all(|term| sides(term).is_some())
}

/// Whether the problem is least squares with piecewise-linear terms on its variables alone, so
/// that a working set of columns can go before the other candidates.
pub(super) fn suits_working_set(form: &Canonical, resolvent: Resolvent, newton: Newton) -> bool {
    matches!(resolvent, Resolvent::DenseCholesky { .. } | Resolvent::SparseLdl)
        && newton.sides().is_some_and(|sides| sides > 0)
        && form.equalities.is_empty()
        && !form.residuals.is_empty()
        && form.quadratics.iter().all(|quadratic| quadratic.matrix.is_none())
        && form.terms.iter().all(|term| matches!(term.site, Site::Variable(_)))
}

/// `small` says whether the problem may be small enough to condense.
pub(super) fn choose(form: &Canonical, small: bool) -> Chosen<Newton> {
    if !form.model.strategy.is_empty() {
        return Chosen::new(Newton::None, "a `strategy` runs as it is written");
    }
    match form.terms.iter().try_fold(0, |most, term| Some(sides(term)?.max(most))) {
        Some(sides) if small && !(form.quadratics.is_empty() && form.residuals.is_empty()) => {
            Chosen::new(
                Newton::Both { sides },
                "every cheap term is piecewise linear, so a small and strictly convex problem starts from \
             its last active set, and a solve that is slow to finish can take Newton steps with the \
             same factorisation",
            )
        }
        Some(sides) => Chosen::new(
            Newton::Barrier { sides },
            "every cheap term is piecewise linear, so a solve that is slow to finish can take Newton \
             steps with the same factorisation",
        ),
        None => Chosen::new(Newton::None, "a cheap term is not piecewise linear"),
    }
}
