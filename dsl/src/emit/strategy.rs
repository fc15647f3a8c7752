//! The parts of the loop, as types and as values.

use proc_macro2::TokenStream;
use quote::quote;

use super::Context;
use super::stale::{Dependence, Stale};
use super::writer::Writer;
use crate::plan::{Acceleration, Method, Metric, Step};

/// The items of `impl Plan` that name the strategy.
pub fn items(cx: &Context<'_>, dependence: &mut Dependence) -> TokenStream {
    let (strategy, real, mut writer) = (&cx.plan.strategy, &cx.real, Writer::new(cx));
    let relaxation = writer.scalar(&strategy.relaxation.value);
    let splitting = match strategy.method.value {
        Method::DouglasRachford => quote!(rt::DouglasRachford),
    };
    let (metric_type, metric) = match strategy.metric.value {
        Metric::Ruiz => (quote!(rt::Ruiz), quote!(rt::Ruiz)),
        Metric::Active => (quote!(rt::Active), quote!(rt::Active::default())),
    };
    let (step_type, step) = match strategy.step.value {
        Step::Displacement => {
            (quote!(rt::Displacement<#real>), quote!(rt::Displacement::default()))
        }
    };
    let (acceleration_type, acceleration) = match strategy.acceleration.value {
        Acceleration::None => (quote!(rt::Plain), quote!(rt::Plain)),
        Acceleration::Anderson => (quote!(rt::Anderson<#real>), quote!(rt::Anderson::default())),
    };
    dependence.record(writer.reads, Stale::Strategy);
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

/// Whether [`check`] depends on a declared parameter.
pub fn is_checked(_cx: &Context<'_>, _param: usize) -> bool {
    false
}

/// Statements that return an error if the data of `solver` break an assumption of the strategy.
pub fn check(_cx: &Context<'_>, _solver: &TokenStream) -> TokenStream {
    TokenStream::new()
}
