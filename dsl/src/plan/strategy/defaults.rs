//! The planner's rules: what it takes for each key that the user leaves open.
//!
//! docs/planner.md has them as a table, with the measurements behind them.

use super::read::Requested;
use super::settled::Strategy;
use super::vocabulary::{Acceleration, Method, Metric, Step};
use crate::atoms::prox;
use crate::features::Features;
use crate::lower::algebra::number;
use crate::lower::canonical::{Block, Canonical, Function, Site};
use crate::model::Expr;
use crate::plan::choices::{Chosen, Resolvent};

pub fn complete(
    form: &Canonical,
    resolvent: Resolvent,
    features: Features,
    requested: Requested,
) -> Strategy {
    fn given<T>(request: Option<T>) -> Option<Chosen<T>> {
        request.map(|value| Chosen::new(value, "the `strategy` block asks for it"))
    }
    let method = given(requested.method).unwrap_or_else(|| method(&requested));
    let step = given(requested.step).unwrap_or_else(|| step(method.value, &requested));
    let on_grid =
        resolvent.is_on_grid() && method.value.is_classic() && step.value == Step::Displacement;
    let metric = given(requested.metric).unwrap_or_else(|| match resolvent {
        Resolvent::Condensed { dense: true } if form.has_quadratic() => Chosen::new(
            Metric::Jacobi,
            "it evens out the dual Hessian, and changes only with the matrices",
        ),
        _ if on_grid => {
            Chosen::new(Metric::Ruiz, "the cosine transform needs one weight on a grid")
        }
        _ => metric(form, method.value, step.value, &requested),
    });
    let is_spare =
        features == Features::Core && resolvent == (Resolvent::Condensed { dense: false });
    let acceleration = given(requested.acceleration).unwrap_or_else(|| match is_spare {
        true => Chosen::new(
            Acceleration::None,
            "with no heap memory is short, and the splitting runs only if the active set fails",
        ),
        false => acceleration(step.value, on_grid),
    });
    let relaxation = given(requested.relaxation)
        .unwrap_or_else(|| relaxation(method.value, step.value, acceleration.value, on_grid));
    Strategy { method, relaxation, metric, step, acceleration, arguments: requested.arguments }
}

/// Whether the relaxation is known to be Peaceman-Rachford's or beyond.
fn is_overrelaxed(requested: &Requested) -> bool {
    requested.relaxation.as_ref().and_then(Expr::literal).is_some_and(|alpha| alpha >= 1.0)
}

fn method(requested: &Requested) -> Chosen<Method> {
    if requested.step == Some(Step::Variable)
        || requested.acceleration == Some(Acceleration::Momentum)
    {
        return Chosen::new(Method::Admm, "Variable-ADMM and Fast-ADMM are stated for it");
    }
    Chosen::new(Method::DouglasRachford, "it converges for every convex problem and any step")
}

fn step(method: Method, requested: &Requested) -> Chosen<Step> {
    let (step, reason) = match method {
        Method::ForwardBackward => {
            (Step::Optimal, "1/β, for the Lipschitz constant β that power iteration finds")
        }
        Method::AlternatingProjections => (Step::Fixed, "no step changes a projection"),
        Method::PrimalDual => {
            (Step::Fixed, "one step serves both blocks, so the metric does the balancing")
        }
        _ if is_overrelaxed(requested) => {
            (Step::Optimal, "a relaxation of 1 or more needs a constant step")
        }
        _ => (Step::Displacement, "it follows ‖Δy‖/‖Δz‖, which no shift or change of units upsets"),
    };
    Chosen::new(step, reason)
}

fn has_pointwise_norms(form: &Canonical) -> bool {
    form.terms.iter().any(|term| match (&term.site, &term.function) {
        (Site::Rows(rows), Function::Groups(groups)) => {
            (rows.zipped || groups.interleaved)
                && matches!(&groups.block, Block::Atom(atom) if atom.prox == prox::NORM2)
        }
        _ => false,
    })
}

fn metric(form: &Canonical, method: Method, step: Step, requested: &Requested) -> Chosen<Metric> {
    let (metric, reason) = if method.is_averaged() {
        (Metric::Ruiz, "it evens out the units, and this method needs a fixed metric")
    } else if step == Step::Optimal {
        (Metric::Jacobi, "it lowers the condition number β/σ, which sets the rate")
    } else if requested.step.is_some_and(|step| step != Step::Displacement)
        || is_overrelaxed(requested)
    {
        (Metric::Ruiz, "it evens out the units, and then leaves the penalty to the step")
    } else if has_pointwise_norms(form) {
        (
            Metric::Ruiz,
            "the cells of an isotropic `tv` are neither flat nor free, so reweighting slows it",
        )
    } else {
        (
            Metric::Active,
            "from Ruiz's weights, heavier at a bound or kink and lighter clear of them",
        )
    };
    Chosen::new(metric, reason)
}

fn acceleration(step: Step, on_grid: bool) -> Chosen<Acceleration> {
    let (acceleration, reason) = match step {
        Step::Adaptive | Step::Variable => {
            (Acceleration::None, "the step rule judges each plain step")
        }
        _ if on_grid => (
            Acceleration::None,
            "on a grid its history would cost more memory and time than it saves",
        ),
        _ => (
            Acceleration::Anderson,
            "its candidates cost no linear solve, and are taken only if they beat the plain step",
        ),
    };
    Chosen::new(acceleration, reason)
}

fn relaxation(
    method: Method,
    step: Step,
    acceleration: Acceleration,
    on_grid: bool,
) -> Chosen<Expr> {
    let (alpha, reason) = if method.is_averaged() {
        (1.0, "the plain step, which is averaged already")
    } else if matches!(step, Step::Adaptive | Step::Variable)
        || acceleration == Acceleration::Momentum
    {
        (0.5, "the plain step, as in the method's proof of convergence")
    } else if on_grid {
        (0.9, "on a grid a long step is the fastest")
    } else {
        (0.8, "faster than ½, and still averaged")
    };
    Chosen::new(number(alpha), reason)
}
