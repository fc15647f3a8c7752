//! The tables that rerolled loops read.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::context::Context;
use super::number::Number;
use crate::model::{Record, Table};

/// A `static` for each table.
pub fn statics(cx: &Context<'_>) -> TokenStream {
    let real = &cx.real;
    let number = |&value: &f64| match value {
        f64::INFINITY => Number::of(quote!(#real::INFINITY)),
        f64::NEG_INFINITY => Number::of(quote!(#real::NEG_INFINITY)),
        _ => Number::literal(value.clamp(-cx.largest, cx.largest)),
    };
    let record = |Record { row, indices, numbers }: &Record| {
        let (row, numbers) = (Literal::usize_unsuffixed(*row), numbers.iter().map(number));
        let indices = indices.iter().copied().map(Literal::usize_unsuffixed);
        quote!((#row, [#(#indices),*], [#(#numbers),*]))
    };
    let declare = |(Table { indices, numbers, records }, name): (&Table, _)| {
        let [indices, numbers, len] =
            [indices.len(), numbers.len(), records.len()].map(Literal::usize_unsuffixed);
        let records = records.iter().map(record);
        quote!(static #name: [(usize, [usize; #indices], [#real; #numbers]); #len] = [#(#records),*];)
    };
    cx.form.model.tables.iter().zip(&cx.names.tables).map(declare).collect()
}
