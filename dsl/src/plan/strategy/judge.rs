//! Refuses a strategy that does not fit the problem, or that may not converge.

use super::settled::Strategy;
use super::vocabulary::{Acceleration, Method, Metric, RELAXATION, Step, Word};
use crate::diagnostic::Diagnostic;
use crate::features::Features;
use crate::lower::canonical::{Canonical, Function, Role};

const ANY: &str = "`method = douglas_rachford` takes any convex problem";

struct Judge<'a> {
    form: &'a Canonical,
    strategy: &'a Strategy,
    features: Features,
}

/// Why a choice is refused, and what would work.
type Checked = Result<(), (String, &'static str)>;

fn refuse_if(refused: bool, why: impl Into<String>, help: &'static str) -> Checked {
    if refused { Err((why.into(), help)) } else { Ok(()) }
}

/// Only what the user wrote is judged, since the planner fills in the rest to suit.
pub fn judge(form: &Canonical, strategy: &Strategy, features: Features) -> Vec<Diagnostic> {
    let judge = Judge { form, strategy, features };
    let verdicts = form.model.strategy.iter().filter_map(|choice| {
        let verdict = match choice.key.text.as_str() {
            Method::KEY => judge.method(),
            Metric::KEY => judge.metric(),
            Step::KEY => judge.step(),
            Acceleration::KEY => judge.acceleration(),
            RELAXATION => judge.relaxation(),
            _ => Ok(()),
        };
        verdict.err().map(|(why, help)| Diagnostic::new(choice.span, why).help(help))
    });
    verdicts.collect()
}

impl Judge<'_> {
    fn method(&self) -> Checked {
        let form = self.form;
        let on_rows = form.terms.iter().find(|term| term.rows().is_some());
        match self.strategy.method.value {
            Method::ForwardBackward => {
                let equality = form.equalities.first().map(|equality| &equality.source);
                let Some(source) = equality.or(on_rows.and_then(|term| term.sources.first()))
                else {
                    return Ok(());
                };
                let why = format!(
                    "`forward_backward` needs a quadratic plus one prox on each variable itself, \
                     and `{source}` is neither"
                );
                Err((why, ANY))
            }
            Method::AlternatingProjections => {
                let costs = form.terms.iter().any(|term| match &term.function {
                    Function::Separable(separable) => separable.elementwise.is_some(),
                    Function::Groups(groups) => matches!(groups.role, Role::Cost(_)),
                });
                refuse_if(
                    costs
                        || self.form.has_quadratic()
                        || form.linear.iter().any(|t| !t.expr.is_constant()),
                    "`alternating_projections` only finds a feasible point, and this problem has \
                     an objective",
                    ANY,
                )
            }
            _ => Ok(()),
        }
    }

    /// What the dual Hessian needs, and `dense` work on it besides.
    fn has_dual_hessian(&self, what: &str, dense: bool, help: &'static str) -> Checked {
        let method = self.strategy.method.value;
        refuse_if(
            !method.is_classic(),
            format!("{what} is for `douglas_rachford` and `admm`, not `{}`", method.word()),
            help,
        )?;
        refuse_if(
            !self.form.has_quadratic(),
            format!("{what} goes by a Hessian, and this objective has no quadratic"),
            help,
        )?;
        refuse_if(
            self.form.terms.is_empty(),
            format!("{what} needs a nonsmooth term or an inequality to split off"),
            help,
        )?;
        refuse_if(
            dense && self.features != Features::Std,
            format!("{what} needs eigenvalues, and so splitgen's `std` feature"),
            help,
        )
    }

    fn metric(&self) -> Checked {
        let (method, metric) = (self.strategy.method.value, self.strategy.metric.value);
        match metric {
            Metric::Jacobi | Metric::Optimal => self.has_dual_hessian(
                &format!("`metric = {}`", metric.word()),
                metric == Metric::Optimal,
                "`metric = ruiz` suits any problem and method",
            ),
            Metric::Active => {
                let help = "use a fixed metric, such as `ruiz`";
                let why = format!("`{}` needs a fixed metric, and `active` changes", method.word());
                refuse_if(method.is_averaged(), why, help)?;
                refuse_if(
                    self.form.model.word(Step::KEY) == Some(Step::Optimal.word()),
                    "`step = optimal` is optimal for one metric, and `active` changes",
                    help,
                )
            }
            Metric::None | Metric::Ruiz | Metric::Weights => Ok(()),
        }
    }

    fn step(&self) -> Checked {
        let (method, step) = (self.strategy.method.value, self.strategy.step.value);
        let (fitting, help): (&[Step], _) = match method {
            Method::DouglasRachford | Method::Admm => (&[step], ""),
            Method::ForwardBackward => (
                &[Step::Fixed, Step::Optimal],
                "its step must stay below 2/β: use `step = optimal`, which finds β, or `fixed(..)`",
            ),
            Method::AlternatingProjections => (&[], "no step changes a projection; leave it out"),
            Method::PrimalDual => {
                (&[Step::Fixed, Step::Adaptive], "use `step = adaptive` or `fixed(..)`")
            }
            Method::Consensus => {
                (&[Step::Fixed, Step::Displacement], "use `step = displacement` or `fixed(..)`")
            }
        };
        let why = format!("`step = {}` does not fit `{}`", step.word(), method.word());
        refuse_if(!fitting.contains(&step), why, help)?;
        if step == Step::Optimal && method.is_classic() {
            let help = "`step = displacement` needs no σ or β";
            self.has_dual_hessian("`step = optimal`", true, help)?;
        }
        let bound = |name| self.strategy.number(Step::KEY, name).and_then(|value| value.literal());
        refuse_if(
            bound("min").zip(bound("max")).is_some_and(|(min, max)| min > max),
            format!("`min` of `{}` is above its `max`", step.word()),
            "exchange them",
        )
    }

    fn acceleration(&self) -> Checked {
        let Strategy { method, step, acceleration, .. } = self.strategy;
        let (method, step, acceleration) = (method.value, step.value, acceleration.value);
        let help = "use `acceleration = line_search` or `none`";
        if acceleration == Acceleration::Momentum {
            let why = format!("`momentum` is Fast-ADMM, which does not fit `{}`", method.word());
            refuse_if(
                !method.is_classic(),
                why,
                "use `method = admm`, or `acceleration = anderson`",
            )?;
            refuse_if(
                step == Step::Variable,
                "`momentum` and `step = variable` would each restart the other, with no guarantee \
                 of convergence",
                help,
            )?;
        }
        refuse_if(
            step == Step::Adaptive
                && matches!(acceleration, Acceleration::Anderson | Acceleration::Momentum),
            format!(
                "`{}` learns from past iterations, which `step = adaptive` makes stale at once",
                acceleration.word()
            ),
            help,
        )
    }

    fn relaxation(&self) -> Checked {
        let (strategy, form) = (self.strategy, self.form);
        let alpha = strategy.relaxation.value.literal();
        refuse_if(
            strategy.acceleration.value == Acceleration::Momentum && alpha != Some(0.5),
            "`momentum` is guaranteed to converge only for the plain step",
            "write `relaxation = 0.5`, or leave it out",
        )?;
        let Some(alpha) = alpha else { return Ok(()) };
        let (range, averaged) = (strategy.relaxation_range(), strategy.method.value.is_averaged());
        refuse_if(
            !range.contains(alpha),
            format!("convergence is guaranteed only if `relaxation` is {}", range.text),
            if averaged {
                "1 is the plain step"
            } else {
                "0.5 is the plain step, and 0.8 the default"
            },
        )?;
        if alpha < 1.0 || averaged {
            return Ok(());
        }
        let help = "any relaxation below 1 converges for every convex problem";
        self.has_dual_hessian("a relaxation of 1 or more", true, help)?;
        refuse_if(
            form.has_constraint_rows() && !form.owned().contains(&false),
            "a relaxation of 1 or more needs a smooth affine block, and here it ties the arguments \
             of the nonsmooth terms together",
            help,
        )
    }
}
