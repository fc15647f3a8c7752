//! The parts of the loop, as types and as values.

mod check;

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};

pub use self::check::{blame, check, check_arguments, check_refreshes, is_checked, is_rechecked};

use super::number::Number;
use super::stale::{Dependence, Stale};
use super::writer::Writer;
use crate::emit::context::Context;
use crate::plan::{Acceleration, Method, Metric, Step, Strategy, Substitute, Value, Word};

/// A type, and an expression of that type.
type Typed = (TokenStream, TokenStream);

struct StrategyWriter<'a> {
    cx: &'a Context<'a>,
    strategy: &'a Strategy,
    writer: Writer<'a>,
}

/// The items of `impl Plan` that name the strategy.
pub fn items(cx: &Context<'_>, dependence: &mut Dependence) -> TokenStream {
    let (strategy, real) = (&cx.plan.strategy, &cx.real);
    let mut parts = StrategyWriter { cx, strategy, writer: Writer::new(cx) };
    // The parts are made afresh for each solve, so only what is kept between solves can go stale.
    let (metric_type, metric) = parts.metric();
    dependence.record(parts.writer.reads.clone(), Stale::Strategy);
    let (step_type, step) = parts.step();
    if strategy.step.value == Step::Variable {
        dependence.record(parts.writer.reads.clone(), Stale::Strategy);
    }
    let (acceleration_type, acceleration) = parts.acceleration();
    let relaxation = parts.writer.scalar(&strategy.relaxation.value);
    let splitting = match strategy.method.value {
        Method::DouglasRachford => quote!(rt::DouglasRachford),
        Method::Admm => quote!(rt::Admm),
        Method::ForwardBackward => quote!(rt::ForwardBackward),
        Method::PrimalDual => quote!(rt::PrimalDual),
        Method::AlternatingProjections => quote!(rt::AlternatingProjections),
        Method::Consensus => quote!(rt::Consensus),
    };
    quote! {
        type Splitting = #splitting<#real>;
        type Metric<'a> = #metric_type;
        type Step = #step_type;
        type Acceleration = #acceleration_type;

        fn strategy(&self) -> rt::Parts<'_, #real, Self> {
            rt::Strategy {
                splitting: #splitting { relaxation: #relaxation },
                metric: #metric,
                step: #step,
                acceleration: #acceleration,
            }
        }
    }
}

/// The type of the resolvent, given the one that suits the matrices.
pub fn resolvent(cx: &Context<'_>, planned: TokenStream) -> TokenStream {
    let (real, squares_only) = (&cx.real, cx.form.quadratics.is_empty());
    match cx.plan.substitute.as_ref().map(|chosen| chosen.value) {
        None => planned,
        Some(Substitute::Gradient) => quote!(rt::Explicit),
        Some(Substitute::Eigendecomposition) => quote!(rt::Pencil<#real, #squares_only>),
        Some(Substitute::CachedFactors) => quote!(rt::Cached<#real, #planned>),
    }
}

/// Adds the guaranteed rate to what `explain()` returns, where there can be one.
pub fn explanation(cx: &Context<'_>, settled: TokenStream) -> TokenStream {
    if cx.plan.strategy.is_stationary() && !cx.form.model.strategy.is_empty() {
        quote!(self.engine.with_guarantee(&self.data, #settled))
    } else {
        settled
    }
}

impl StrategyWriter<'_> {
    fn given(&mut self, key: &str, name: &str) -> Option<Number> {
        self.strategy.number(key, name).map(|value| self.writer.scalar(value))
    }

    fn number(&mut self, key: &str, name: &str, default: f64) -> Number {
        self.given(key, name).unwrap_or(Number::literal(default))
    }

    fn says(&self, name: &str, word: &str) -> bool {
        matches!(self.strategy.argument(Step::KEY, name), Some(Value::Word(said)) if *said == word)
    }

    fn metric(&mut self) -> Typed {
        let real = &self.cx.real;
        let unit = |name: TokenStream| (name.clone(), name);
        match (self.strategy.metric.value, self.strategy.argument(Metric::KEY, "value")) {
            (Metric::Weights, Some(Value::Weights(weights))) => {
                let weights = self.writer.slice(weights);
                (quote!(rt::Weights<'a, #real>), quote!(rt::Weights(&#weights)))
            }
            (Metric::None | Metric::Weights, _) => {
                let weight = self.number(Metric::KEY, "value", 1.0);
                (quote!(rt::Uniform<#real>), quote!(rt::Uniform(#weight)))
            }
            (Metric::Ruiz, _) => unit(quote!(rt::Ruiz)),
            (Metric::Jacobi, _) => unit(quote!(rt::Jacobi)),
            (Metric::Optimal, _) => unit(quote!(rt::LeastCondition)),
            (Metric::Active, _) => (quote!(rt::Active), quote!(rt::Active::default())),
        }
    }

    fn step(&mut self) -> Typed {
        let (real, method) = (&self.cx.real, self.strategy.method.value);
        let is_penalty = method == Method::Admm;
        let penalty = |step: Number| {
            if is_penalty { step.into_token_stream() } else { quote!(#real::recip(#step)) }
        };
        match self.strategy.step.value {
            Step::Fixed => {
                let penalty = penalty(self.number(Step::KEY, "value", 1.0));
                (quote!(rt::Fixed<#real>), quote!(rt::Fixed(#penalty)))
            }
            Step::Optimal if method == Method::ForwardBackward => {
                (quote!(rt::Lipschitz), quote!(rt::Lipschitz))
            }
            Step::Optimal => (quote!(rt::Optimal), quote!(rt::Optimal)),
            Step::Adaptive => {
                let additive = self.says("rule", "additive");
                let ratio = if additive { 1e4 } else { 1e2 };
                let [initial, min, max, half_life] =
                    [("initial", 1.0), ("min", 1.0 / ratio), ("max", ratio), ("half_life", 100.0)]
                        .map(|(name, default)| self.number(Step::KEY, name, default));
                let rule = quote!(rt::StepUpdate {
                    additive: #additive, initial: #initial, min: #min, max: #max, half_life: #half_life
                });
                let (form, kind) = (is_penalty, method == Method::PrimalDual);
                (quote!(rt::Adaptive<#real, #form, #kind>), quote!(rt::Adaptive::new(#rule)))
            }
            Step::Variable => {
                let mut ends = ["min", "max"].map(|name| match self.given(Step::KEY, name) {
                    Some(step) => {
                        let penalty = penalty(step);
                        quote!(::core::option::Option::Some(#penalty))
                    }
                    None => quote!(::core::option::Option::None),
                });
                if !is_penalty {
                    ends.reverse();
                }
                // The paper's least step of 1 presumes a well-chosen norm.
                let typical = match self.strategy.metric.value {
                    Metric::None | Metric::Weights => quote!([1.0, 1e4]),
                    _ => quote!([1e-3, 1e1]),
                };
                let [shrink, contraction, most] =
                    [("shrink", 0.5), ("contraction", 0.5), ("max_contraction", 0.999)]
                        .map(|(name, default)| self.number(Step::KEY, name, default));
                let rewinds = !self.says("restart", "keep");
                let value = quote! {
                    rt::Variable::new([#(#ends),*], #typical, #shrink, [#contraction, #most], #rewinds)
                };
                (quote!(rt::Variable<#real>), value)
            }
            Step::Balanced => {
                let threshold = self.number(Step::KEY, "threshold", 5.0);
                (quote!(rt::Balanced<#real>), quote!(rt::Balanced::new(#threshold)))
            }
            Step::Displacement => {
                (quote!(rt::Displacement<#real>), quote!(rt::Displacement::default()))
            }
        }
    }

    fn acceleration(&mut self) -> Typed {
        let (real, key) = (&self.cx.real, Acceleration::KEY);
        match self.strategy.acceleration.value {
            Acceleration::None => (quote!(rt::Plain), quote!(rt::Plain)),
            Acceleration::LineSearch => {
                let [max, backtrack, gain, gate] =
                    [("max", 50.0), ("backtrack", 1.4), ("gain", 0.03), ("gate", 1e-4)]
                        .map(|(name, default)| self.number(key, name, default));
                // A step of α along `Ss − s` is 2α times the residual of two reflections.
                let factor = if self.strategy.method.value.is_averaged() { 1.0 } else { 2.0 };
                let max = Number::literal(factor).times(&max);
                let value = quote! {
                    rt::LineSearch { max: #max, backtrack: #backtrack, gain: #gain, gate: #gate }
                };
                (quote!(rt::LineSearch<#real>), value)
            }
            Acceleration::Anderson => {
                let memory = match self.strategy.argument(key, "memory") {
                    Some(Value::Count(count)) => Some(Literal::usize_unsuffixed(*count)),
                    // A long memory would be a large part of a small solver.
                    _ if self.writer.cx.plan.resolvent.value
                        == crate::plan::Resolvent::Condensed =>
                    {
                        Some(Literal::usize_unsuffixed(5))
                    }
                    _ => None,
                };
                let memory = memory.into_iter();
                (quote!(rt::Anderson<#real #(, #memory)*>), quote!(rt::Anderson::default()))
            }
            Acceleration::Momentum => {
                let decrease = self.number(key, "decrease", 0.999);
                (quote!(rt::Momentum<#real>), quote!(rt::Momentum::new(#decrease)))
            }
        }
    }
}
