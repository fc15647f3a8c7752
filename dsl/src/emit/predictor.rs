//! The rows that the runtime reads in place from a data matrix.

use proc_macro2::TokenStream;
use quote::quote;

use super::context::Context;
use super::number::Number;
use super::stale::{Dependence, Stale};
use super::writer::Writer;
use crate::model::Format;
use crate::plan::Predictor;

/// The items of `impl Model` that describe them. `place` gives the place of each block of rows.
pub fn methods(
    cx: &Context<'_>,
    place: impl Fn(usize) -> TokenStream,
    dependence: &mut Dependence,
) -> Option<TokenStream> {
    let (block, predictor) = cx.predictor.as_ref()?;
    let Predictor { matrix, coefficients, responses, interleaved, samples, factors, intercept } =
        predictor;
    let (mut writer, real, param) = (Writer::new(cx), &cx.real, &cx.form.model.params[*matrix]);
    let (field, rows) = (writer.field(*matrix), place(*block));
    let kind = if param.format == Format::Sparse { quote!(Sparse) } else { quote!(Dense) };
    let ([m, n], responses) = (writer.extents(&param.shape), writer.length(responses));
    let start = |variable: usize| {
        let place = writer.place(&cx.names.variables[variable]);
        quote!(#place.start)
    };
    let (coefficients, offset) = (start(*coefficients), intercept.as_ref().map(|&(b, _)| start(b)));
    let offset = offset.map_or(
        quote!(::core::option::Option::None),
        |at| quote!(::core::option::Option::Some(#at)),
    );
    let fill = writer.loops(std::slice::from_ref(samples), &mut |writer| {
        let (i, factor) =
            (writer.whole(&samples.index.into()), writer.product(&Number::ONE, factors));
        let column = intercept.iter().map(|(_, factors)| writer.product(&Number::ONE, factors));
        quote!(factors[#i] = #factor; #(intercept[#i] = #column;)*)
    });
    dependence.record(writer.reads, Stale::Rows);
    Some(quote! {
        fn predictor(&self) -> ::core::option::Option<rt::Predictor<'_, #real>> {
            ::core::option::Option::Some(rt::Predictor {
                samples: rt::Samples::#kind(&#field),
                shape: [#m, #n],
                responses: #responses,
                coefficients: #coefficients,
                intercept: #offset,
                rows: #rows,
                interleaved: #interleaved,
            })
        }

        fn sample_factors(&self, factors: &mut [#real], intercept: &mut [#real]) { #fill }
    })
}

/// What ends the rule of a parameter. A sparse data matrix keeps its rows only if some code reads them.
pub fn rule(cx: &Context<'_>, param: usize) -> Option<TokenStream> {
    (sparse_matrix(cx) == Some(param)).then(|| quote!(.keeping_rows(READS_ROWS)))
}

/// The constant that says so. It must be written after all other code.
pub fn reads_rows(cx: &Context<'_>) -> Option<TokenStream> {
    let reads = cx.read_by_rows.borrow().contains(&sparse_matrix(cx)?);
    Some(quote!(const READS_ROWS: bool = #reads;))
}

fn sparse_matrix(cx: &Context<'_>) -> Option<usize> {
    let matrix = cx.predictor.as_ref()?.1.matrix;
    (cx.form.model.params[matrix].format == Format::Sparse).then_some(matrix)
}
