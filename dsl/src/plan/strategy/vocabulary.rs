//! The words of a `strategy` block, and the arguments that each takes.

use crate::model::{Choice, Model};

/// A value of one key.
pub trait Word: Copy + PartialEq + 'static {
    const KEY: &'static str;
    const ALL: &'static [(Self, &'static str, &'static [Parameter])];

    /// What the `strategy` block asks for.
    fn asked(model: &Model) -> Option<Self> {
        let word = model.word(Self::KEY)?;
        Self::ALL.iter().find(|entry| entry.1 == word).map(|entry| entry.0)
    }

    fn word(self) -> &'static str {
        Self::ALL.iter().find(|entry| entry.0 == self).map_or("", |entry| entry.1)
    }
}

/// An argument that a word may take.
pub struct Parameter {
    pub name: &'static str,
    pub accepts: Accepts,
}

#[derive(Clone, Copy)]
pub enum Accepts {
    Number(Range),
    /// A literal whole number from one to this.
    Count(usize),
    /// A positive scalar or vector.
    Weights,
    OneOf(&'static [&'static str]),
}

/// An open interval, and how a message says it.
#[derive(Clone, Copy)]
pub struct Range {
    pub above: f64,
    pub below: f64,
    pub text: &'static str,
}

impl Range {
    /// Stops short of the ends of `f32`, so that the inverse is a number too.
    pub const POSITIVE: Self = Self::new(1e-30, 1e30, "positive, between 1e-30 and 1e30");
    pub const FRACTION: Self = Self::new(0.0, 1.0, "above 0 and below 1");

    pub const fn new(above: f64, below: f64, text: &'static str) -> Self {
        Self { above, below, text }
    }

    pub fn contains(self, value: f64) -> bool {
        self.above < value && value < self.below
    }
}

const fn number(name: &'static str, range: Range) -> Parameter {
    Parameter { name, accepts: Accepts::Number(range) }
}

macro_rules! words {
    ($name:ident, $key:literal: $($variant:ident = $word:literal $([$($parameter:expr),+ $(,)?])?),+ $(,)?) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $($variant),+
        }

        impl Word for $name {
            const KEY: &'static str = $key;
            const ALL: &'static [(Self, &'static str, &'static [Parameter])] =
                &[$((Self::$variant, $word, &[$($($parameter),+)?])),+];
        }
    };
}

words! { Form, "form":
    Primal = "primal",
    Dual = "dual",
    SaddlePoint = "saddle_point",
}

words! { Solve, "resolvent":
    Diagonal = "diagonal",
    Dense = "dense",
    Shared = "shared",
    Sparse = "sparse",
    Banded = "banded",
    Condensed = "condensed",
    Cosine = "cosine",
    ConjugateGradients = "conjugate_gradients",
}

words! { NewtonSteps, "newton":
    On = "on",
    Off = "off",
}

words! { Method, "method":
    DouglasRachford = "douglas_rachford",
    Admm = "admm",
    ForwardBackward = "forward_backward",
    PrimalDual = "primal_dual",
    AlternatingProjections = "alternating_projections",
    Consensus = "consensus",
}

words! { Metric, "metric":
    None = "none",
    Ruiz = "ruiz",
    Jacobi = "jacobi",
    Optimal = "optimal",
    Weights = "weights" [Parameter { name: "value", accepts: Accepts::Weights }],
    Active = "active",
}

words! { Step, "step":
    Fixed = "fixed" [number("value", Range::POSITIVE)],
    Optimal = "optimal",
    Adaptive = "adaptive" [
        Parameter { name: "rule", accepts: Accepts::OneOf(&["multiplicative", "additive"]) },
        number("initial", Range::POSITIVE),
        number("min", Range::POSITIVE),
        number("max", Range::POSITIVE),
        number("half_life", Range::POSITIVE),
    ],
    Variable = "variable" [
        number("min", Range::POSITIVE),
        number("max", Range::POSITIVE),
        number("shrink", Range::FRACTION),
        number("contraction", Range::FRACTION),
        number("max_contraction", Range::FRACTION),
        Parameter { name: "restart", accepts: Accepts::OneOf(&["rewind", "keep"]) },
    ],
    Balanced = "balanced" [number("threshold", Range::new(1.0, 1e30, "above 1"))],
    Displacement = "displacement",
}

words! { Acceleration, "acceleration":
    None = "none",
    LineSearch = "line_search" [
        number("max", Range::POSITIVE),
        number("backtrack", Range::new(1.01, 1e30, "above 1.01")),
        number("gain", Range::FRACTION),
        number("gate", Range::POSITIVE),
    ],
    Anderson = "anderson" [Parameter { name: "memory", accepts: Accepts::Count(32) }],
    Momentum = "momentum" [number("decrease", Range::FRACTION)],
}

pub const RELAXATION: &str = "relaxation";
pub const KEYS: [&str; 8] = [
    Method::KEY,
    Metric::KEY,
    Step::KEY,
    Acceleration::KEY,
    RELAXATION,
    Form::KEY,
    Solve::KEY,
    NewtonSteps::KEY,
];

/// The line of the `strategy` block that first says how the primal splitting is to iterate.
pub fn steering(model: &Model) -> Option<&Choice> {
    let others = [Form::KEY, Solve::KEY, NewtonSteps::KEY];
    model.strategy.iter().find(|choice| !others.contains(&choice.key.text.as_str()))
}

impl Method {
    /// Whether it is Douglas-Rachford on the two blocks as they stand, which is what the theory of
    /// σ and β, Variable-ADMM and Fast-ADMM are about.
    pub fn is_classic(self) -> bool {
        matches!(self, Self::DouglasRachford | Self::Admm)
    }

    /// Whether it composes two averaged maps rather than two reflections.
    pub fn is_averaged(self) -> bool {
        matches!(self, Self::ForwardBackward | Self::AlternatingProjections)
    }
}

impl Step {
    /// Whether one step serves a whole solve.
    pub fn is_constant(self) -> bool {
        matches!(self, Self::Fixed | Self::Optimal)
    }
}
