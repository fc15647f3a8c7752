//! The parts of the loop, as values.

mod check;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

pub use self::check::{blame, check, check_arguments, check_refreshes, is_checked, is_rechecked};

use super::number::Number;
use super::stale::{Dependence, Stale};
use super::storage::count;
use super::writer::Writer;
use crate::emit::context::Context;
use crate::plan::{Acceleration, Method, Metric, Step, Strategy, Value, Word};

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
    let metric = parts.metric();
    dependence.record(parts.writer.reads.clone(), Stale::Strategy);
    let step = parts.step();
    if strategy.step.value == Step::Variable {
        dependence.record(parts.writer.reads.clone(), Stale::Strategy);
    }
    let (acceleration, depth) = parts.acceleration();
    let relaxation = parts.writer.scalar(&strategy.relaxation.value);
    let (method, kind) = (strategy.method.value, kind(strategy.method.value));
    let splitting = match method {
        Method::ForwardBackward => quote!(rt::ForwardBackward::<#real> { relaxation: #relaxation }),
        Method::AlternatingProjections => {
            quote!(rt::AlternatingProjections::<#real> { relaxation: #relaxation })
        }
        Method::Consensus => quote!(rt::Consensus::<#real> { relaxation: #relaxation }),
        _ => quote!(rt::DouglasRachford::<#real> { kind: #kind, relaxation: #relaxation }),
    };
    let vectors =
        |part: TokenStream, used: bool| if used { quote!(#part::VECTORS) } else { count(0) };
    let metric_vectors = vectors(quote!(rt::Active), strategy.metric.value == Metric::Active);
    let step_vectors =
        vectors(quote!(rt::Displacement::<#real>), strategy.step.value == Step::Displacement);
    let (copies, depth) = (count(1 + usize::from(method == Method::Consensus)), count(depth));
    let tries =
        matches!(strategy.acceleration.value, Acceleration::LineSearch | Acceleration::Anderson);
    quote! {
        const FOOTPRINT: rt::Footprint =
            rt::Footprint { copies: #copies, metric: #metric_vectors, step: #step_vectors, tries: #tries, depth: #depth };

        fn with_strategy<R>(&self, body: impl ::core::ops::FnOnce(rt::Strategy<'_, #real>) -> R) -> R {
            body(rt::Strategy {
                splitting: rt::CompiledSplitting::erased(&#splitting),
                metric: rt::CompiledMetric::erased_mut(&mut #metric),
                step: rt::CompiledStep::erased_mut(&mut #step),
                acceleration: rt::CompiledAcceleration::erased_mut(&mut #acceleration),
            })
        }
    }
}

/// The runtime's name for a method.
fn kind(method: Method) -> TokenStream {
    match method {
        Method::Admm => quote!(rt::Kind::Admm),
        Method::PrimalDual => quote!(rt::Kind::PrimalDual),
        _ => quote!(rt::Kind::DouglasRachford),
    }
}

/// Adds the guaranteed rate to what `explain()` returns, where there can be one.
pub fn explanation(cx: &Context<'_>, settled: TokenStream) -> TokenStream {
    if cx.plan.strategy.is_stationary() && crate::plan::steering(&cx.form.model).is_some() {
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

    fn metric(&mut self) -> TokenStream {
        let real = &self.cx.real;
        match (self.strategy.metric.value, self.strategy.argument(Metric::KEY, "value")) {
            (Metric::Weights, Some(Value::Weights(weights))) => {
                let weights = self.writer.slice(weights);
                quote!(rt::Weights::<#real>(&#weights))
            }
            (Metric::None | Metric::Weights, _) => {
                let weight = self.number(Metric::KEY, "value", 1.0);
                quote!(rt::Uniform::<#real>(#weight))
            }
            (Metric::Ruiz, _) => quote!(rt::Ruiz),
            (Metric::Jacobi, _) => quote!(rt::Jacobi),
            (Metric::Optimal, _) => quote!(rt::LeastCondition),
            (Metric::Active, _) => quote!(rt::Active::default()),
        }
    }

    fn step(&mut self) -> TokenStream {
        let (real, method) = (&self.cx.real, self.strategy.method.value);
        let is_penalty = method == Method::Admm;
        let penalty = |step: Number| {
            if is_penalty { step.into_token_stream() } else { quote!(#real::recip(#step)) }
        };
        match self.strategy.step.value {
            Step::Fixed => {
                let penalty = penalty(self.number(Step::KEY, "value", 1.0));
                quote!(rt::Fixed::<#real>(#penalty))
            }
            Step::Optimal if method == Method::ForwardBackward => {
                quote!(rt::Lipschitz)
            }
            Step::Optimal => quote!(rt::Optimal),
            Step::Adaptive => {
                let additive = self.says("rule", "additive");
                let ratio = if additive { 1e4 } else { 1e2 };
                let [initial, min, max, half_life] =
                    [("initial", 1.0), ("min", 1.0 / ratio), ("max", ratio), ("half_life", 100.0)]
                        .map(|(name, default)| self.number(Step::KEY, name, default));
                let rule = quote!(rt::StepUpdate {
                    additive: #additive, initial: #initial, min: #min, max: #max, half_life: #half_life
                });
                let kind = kind(method);
                quote!(rt::Adaptive::<#real>::new(#rule, #kind))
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
                quote! {
                    rt::Variable::<#real>::new([#(#ends),*], #typical, #shrink, [#contraction, #most], #rewinds)
                }
            }
            Step::Balanced => {
                let threshold = self.number(Step::KEY, "threshold", 5.0);
                quote!(rt::Balanced::<#real>::new(#threshold))
            }
            Step::Displacement => {
                quote!(rt::Displacement::<#real>::default())
            }
        }
    }

    /// The acceleration, and the most past iterations that it keeps.
    fn acceleration(&mut self) -> (TokenStream, usize) {
        let (real, key) = (&self.cx.real, Acceleration::KEY);
        match self.strategy.acceleration.value {
            Acceleration::None => (quote!(rt::Plain), 0),
            Acceleration::LineSearch => {
                let [max, backtrack, gain, gate] =
                    [("max", 50.0), ("backtrack", 1.4), ("gain", 0.03), ("gate", 1e-4)]
                        .map(|(name, default)| self.number(key, name, default));
                // A step of α along `Ss − s` is 2α times the residual of two reflections.
                let factor = if self.strategy.method.value.is_averaged() { 1.0 } else { 2.0 };
                let max = Number::literal(factor).times(&max);
                (
                    quote!(rt::LineSearch::<#real> { max: #max, backtrack: #backtrack, gain: #gain, gate: #gate }),
                    0,
                )
            }
            Acceleration::Anderson => {
                let depth = match self.strategy.argument(key, "memory") {
                    Some(Value::Count(count)) => *count,
                    // A long memory would be a large part of a small solver.
                    _ if self.cx.plan.resolvent.value.is_condensed() => 5,
                    _ => 10,
                };
                // The runtime is compiled for these sizes of the least-squares problem.
                let order = [5, 10].into_iter().find(|&order| depth <= order).unwrap_or(32);
                let [order, most] = [order, depth].map(count);
                (quote!(rt::Anderson::<#real, #order>::new(#most)), depth)
            }
            Acceleration::Momentum => {
                let decrease = self.number(key, "decrease", 0.999);
                (quote!(rt::Momentum::<#real>::new(#decrease)), 1)
            }
        }
    }
}
