//! The code that refuses data which break an assumption of the strategy.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::quote;

use crate::emit::context::Context;
use crate::emit::number::Number;
use crate::emit::stale::{Stale, dependents};
use crate::emit::writer::Writer;
use crate::model::{Expr, Shape};
use crate::plan::{Method, Metric, Range, Step, Value, Word};

/// The expressions that the strategy is made of.
fn arguments<'a>(cx: &'a Context<'_>) -> impl Iterator<Item = &'a Expr> {
    let strategy = &cx.plan.strategy;
    let given = strategy.arguments.iter().filter_map(|given| match &given.value {
        Value::Number(value, _) | Value::Weights(value) => Some(value),
        Value::Count(_) | Value::Word(_) => None,
    });
    given.chain([&strategy.relaxation.value])
}

fn depends(cx: &Context<'_>, expr: &Expr, param: usize) -> bool {
    expr.params().any(|used| used == param || dependents(cx.form, param).contains(&used))
}

/// The name of the first declared parameter that passes the test, or nothing.
fn culprit<'a>(cx: &'a Context<'_>, test: impl Fn(usize) -> bool) -> Option<&'a str> {
    let param = (0..cx.form.declared_params).find(|&param| test(param))?;
    Some(&cx.form.model.params[param].name.text)
}

fn source<'a>(cx: &'a Context<'_>, expr: &Expr) -> Option<&'a str> {
    culprit(cx, |param| depends(cx, expr, param))
}

/// Whether the strategy assumes something of σ or β, or is computed from them.
fn is_spectral(cx: &Context<'_>) -> bool {
    let strategy = &cx.plan.strategy;
    if strategy.method.value == Method::ForwardBackward {
        return strategy.step.value == Step::Fixed;
    }
    let may_overrelax = strategy.relaxation.value.literal().is_none_or(|alpha| alpha >= 1.0);
    strategy.metric.value == Metric::Optimal
        || strategy.step.value == Step::Optimal
        || strategy.is_stationary() && may_overrelax
}

/// Whether the strategy may refuse a declared parameter.
pub fn is_checked(cx: &Context<'_>, param: usize) -> bool {
    is_spectral(cx) || arguments(cx).any(|argument| depends(cx, argument, param))
}

/// Whether the check after a change of `param` already redoes what is `stale`.
pub fn check_refreshes(cx: &Context<'_>, param: usize, stale: &BTreeSet<Stale>) -> bool {
    let matrices = [Stale::Hessian, Stale::Rows, Stale::Weights];
    is_spectral(cx)
        && (matrices.iter().any(|part| stale.contains(part))
            || arguments(cx).any(|argument| depends(cx, argument, param)))
}

/// Whether the setter of `param`, which makes `stale` so, must run [`check_arguments`].
pub fn is_rechecked(cx: &Context<'_>, param: usize, stale: &BTreeSet<Stale>) -> bool {
    check_refreshes(cx, param, stale) || arguments(cx).any(|argument| depends(cx, argument, param))
}

/// The statements with which `build` refuses data that break an assumption of the strategy.
pub fn check(cx: &Context<'_>, solver: &TokenStream) -> TokenStream {
    let (arguments, blame) =
        (check_arguments(cx, solver), is_spectral(cx).then(|| blame(cx)).into_iter());
    quote!(#arguments #(#solver.engine.check_spectrum(&mut #solver.data, rt::Stale::NOTHING, #blame)?;)*)
}

/// Statements that return an error if an argument is out of range. They only read the parameters.
pub fn check_arguments(cx: &Context<'_>, solver: &TokenStream) -> TokenStream {
    let (strategy, real, mut writer) = (&cx.plan.strategy, &cx.real, Writer::through(cx, solver));
    let mut out = TokenStream::new();
    let mut within = |value: &Expr, range: Range, label: &str| {
        if value.literal().is_none() {
            let (name, number) = (source(cx, value).unwrap_or_default(), writer.scalar(value));
            let [above, below] = [range.above, range.below].map(Number::literal);
            let message = format!("{label} must be {}", range.text);
            out.extend(quote!(rt::assume(#above < #number && #number < #below, #name, #message)?;));
        }
    };
    for given in &strategy.arguments {
        if let Value::Number(value, range) = &given.value {
            within(value, *range, &given.label);
        }
    }
    within(&strategy.relaxation.value, strategy.relaxation_range(), "`relaxation`");

    if let [Some(min), Some(max)] = ["min", "max"].map(|name| strategy.number(Step::KEY, name)) {
        let name = source(cx, max).or(source(cx, min)).unwrap_or_default();
        let message =
            format!("`min` of `{}` must not be above its `max`", strategy.step.value.word());
        let (min, max) = (writer.scalar(min), writer.scalar(max));
        out.extend(quote!(rt::assume(#min <= #max, #name, #message)?;));
    }
    let weights = match strategy.argument(Metric::KEY, "value") {
        Some(Value::Weights(weights)) => Some(source(cx, weights).unwrap_or_default()),
        _ => None,
    };
    if weights.is_some() || matches!(strategy.metric.value, Metric::Jacobi | Metric::Optimal) {
        let name = weights.unwrap_or_default();
        out.extend(quote!(rt::check_metric::<#real, _>(&#solver.data, #name)?;));
    }
    out
}

/// The parameters that an error about σ or β names.
pub fn blame(cx: &Context<'_>) -> TokenStream {
    let (form, strategy) = (cx.form, &cx.plan.strategy);
    let quadratics = form.quadratics.iter().flat_map(|q| q.matrix.iter().chain([&q.term.weight]));
    let residuals = form.residuals.iter().flat_map(|rows| [&rows.expr, &rows.weight]);
    let curved: Vec<_> = quadratics.chain(residuals).collect();
    let shapes = |param| curved.iter().any(|expr| depends(cx, expr, param));
    let is_matrix = |param: usize| matches!(form.model.params[param].shape, Shape::Matrix(..));
    let hessian = culprit(cx, |param| is_matrix(param) && shapes(param)).or(culprit(cx, shapes));
    let step = strategy.number(Step::KEY, "value").and_then(|step| source(cx, step));
    let [step, relaxation, hessian] = [step, source(cx, &strategy.relaxation.value), None]
        .map(|name| name.or(hessian).unwrap_or_default());
    quote!(rt::Blame { step: #step, relaxation: #relaxation, hessian: #hessian })
}
