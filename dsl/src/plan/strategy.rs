//! The splitting, the metric, the step rule and the acceleration.

use super::Chosen;
use crate::diagnostic::Diagnostic;
use crate::lower::algebra::number;
use crate::lower::canonical::{Canonical, Function, Site};
use crate::model::Expr;

pub struct Strategy {
    pub method: Chosen<Method>,
    pub relaxation: Chosen<Expr>,
    pub metric: Chosen<Metric>,
    pub step: Chosen<Step>,
    pub acceleration: Chosen<Acceleration>,
}

pub enum Method {
    DouglasRachford,
}

pub enum Metric {
    Ruiz,
    Active,
}

pub enum Step {
    Displacement,
}

pub enum Acceleration {
    None,
    Anderson,
}

pub(super) fn choose(form: &Canonical) -> Result<Strategy, Vec<Diagnostic>> {
    if let Some(choice) = form.model.strategy.first() {
        return Err(vec![Diagnostic::new(choice.span, "`strategy` is not supported yet")]);
    }
    let on_a_grid = form.terms.iter().any(|term| match (&term.site, &term.function) {
        (Site::Rows(rows), Function::Groups(groups)) => {
            rows.zipped && matches!(&groups.block, crate::lower::canonical::Block::Atom(atom) if atom.name == "Norm2")
        }
        _ => false,
    });
    Ok(Strategy {
        method: Chosen::new(
            Method::DouglasRachford,
            "it converges for every convex problem and any step",
        ),
        relaxation: Chosen::new(number(0.8), "faster than ½, and still averaged"),
        metric: if on_a_grid {
            Chosen::new(
                Metric::Ruiz,
                "the cells of an isotropic `tv` are neither flat nor free, so reweighting slows it",
            )
        } else {
            Chosen::new(
                Metric::Active,
                "from Ruiz's weights, heavier at a bound or kink and lighter clear of them",
            )
        },
        step: Chosen::new(
            Step::Displacement,
            "it follows ‖Δy‖/‖Δz‖, which no shift or change of units upsets",
        ),
        acceleration: Chosen::new(
            Acceleration::Anderson,
            "its candidates cost no linear solve, and are taken only if they beat the plain step",
        ),
    })
}

impl Strategy {
    /// Each choice as `strategy` would write it, with its reason.
    pub(super) fn lines(&self, form: &Canonical) -> [(&'static str, String, &str); 5] {
        let method = match self.method.value {
            Method::DouglasRachford => "douglas_rachford",
        };
        let metric = match self.metric.value {
            Metric::Ruiz => "ruiz",
            Metric::Active => "active",
        };
        let step = match self.step.value {
            Step::Displacement => "displacement",
        };
        let acceleration = match self.acceleration.value {
            Acceleration::None => "none",
            Acceleration::Anderson => "anderson",
        };
        [
            ("method", method.into(), &self.method.reason),
            ("relaxation", form.model.show(&self.relaxation.value), &self.relaxation.reason),
            ("metric", metric.into(), &self.metric.reason),
            ("step", step.into(), &self.step.reason),
            ("acceleration", acceleration.into(), &self.acceleration.reason),
        ]
    }
}
