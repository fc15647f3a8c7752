//! A strategy with every key filled in.

use super::vocabulary::{Acceleration, Method, Metric, Range, Step, Word};
use crate::features::Features;
use crate::lower::canonical::Canonical;
use crate::model::Expr;
use crate::plan::choices::{Chosen, Resolvent};

pub struct Strategy {
    pub method: Chosen<Method>,
    pub relaxation: Chosen<Expr>,
    pub metric: Chosen<Metric>,
    pub step: Chosen<Step>,
    pub acceleration: Chosen<Acceleration>,
    pub arguments: Vec<GivenArgument>,
}

/// An argument that the user gave.
pub struct GivenArgument {
    pub key: &'static str,
    pub name: &'static str,
    /// What a message calls it.
    pub label: String,
    pub value: Value,
}

pub enum Value {
    /// With the range that it must lie in.
    Number(Expr, Range),
    Weights(Expr),
    Count(usize),
    Word(&'static str),
}

/// What a strategy puts in the place of the planned factorisation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Substitute {
    Gradient,
    Eigendecomposition,
    CachedFactors,
}

impl Strategy {
    pub fn argument(&self, key: &str, name: &str) -> Option<&Value> {
        let given = self.arguments.iter().find(|given| given.key == key && given.name == name);
        given.map(|given| &given.value)
    }

    pub fn number(&self, key: &str, name: &str) -> Option<&Expr> {
        match self.argument(key, name)? {
            Value::Number(value, _) => Some(value),
            _ => None,
        }
    }

    /// Whether every iteration applies one Douglas-Rachford operator, which contracts if the affine
    /// block is strongly convex and smooth.
    pub fn is_stationary(&self) -> bool {
        self.method.value.is_classic()
            && self.step.value.is_constant()
            && self.metric.value != Metric::Active
            && self.acceleration.value != Acceleration::Momentum
    }

    /// Where convergence can be guaranteed. From 1 on it depends on the data too.
    pub fn relaxation_range(&self) -> Range {
        if self.method.value.is_averaged() {
            Range::new(0.0, 1.5, "above 0 and below 1.5")
        } else if self.is_stationary() {
            Range::new(0.0, 2.0, "above 0 and below 2")
        } else if self.method.value.is_classic() {
            let text = "above 0 and below 1, unless the step and the metric are both constant";
            Range::new(0.0, 1.0, text)
        } else {
            Range::FRACTION
        }
    }

    pub fn substitute(&self, planned: Resolvent, features: Features) -> Option<Chosen<Substitute>> {
        let scales = self.method.value.is_classic()
            && self.metric.value != Metric::Active
            && features == Features::Std;
        let (substitute, reason) = match (self.step.value, planned) {
            _ if self.method.value == Method::ForwardBackward => {
                (Substitute::Gradient, "forward-backward solves no system")
            }
            (Step::Adaptive | Step::Variable, Resolvent::DenseCholesky { .. }) if scales => (
                Substitute::Eigendecomposition,
                "the system is dense and the step changes often, so one decomposition serves all steps",
            ),
            (Step::Variable, Resolvent::SparseLdl) if scales => (
                Substitute::CachedFactors,
                "the system is sparse, and the step comes back to the same few values",
            ),
            _ => return None,
        };
        Some(Chosen::new(substitute, reason))
    }

    /// Each choice as `strategy` would write it, with its reason.
    pub fn lines(&self, form: &Canonical) -> [(&'static str, String, &str); 5] {
        [
            self.line(form, &self.method),
            ("relaxation", form.model.show(&self.relaxation.value), &self.relaxation.reason),
            self.line(form, &self.metric),
            self.line(form, &self.step),
            self.line(form, &self.acceleration),
        ]
    }

    fn line<'a, W: Word>(
        &self,
        form: &Canonical,
        chosen: &'a Chosen<W>,
    ) -> (&'static str, String, &'a str) {
        let arguments = self.arguments.iter().filter(|given| given.key == W::KEY).map(|given| {
            let value = match &given.value {
                Value::Number(value, _) | Value::Weights(value) => form.model.show(value),
                Value::Count(count) => count.to_string(),
                Value::Word(word) => (*word).to_owned(),
            };
            if given.name == "value" { value } else { format!("{} = {value}", given.name) }
        });
        let (word, arguments) = (chosen.value.word(), arguments.collect::<Vec<_>>().join(", "));
        let text = if arguments.is_empty() { word.into() } else { format!("{word}({arguments})") };
        (W::KEY, text, &chosen.reason)
    }
}

impl Substitute {
    pub fn name(self) -> &'static str {
        match self {
            Self::Gradient => "a gradient step",
            Self::Eigendecomposition => "one eigendecomposition",
            Self::CachedFactors => "sparse LDLᵀ, kept for each step",
        }
    }
}
