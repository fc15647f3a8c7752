//! How a solver's inputs are written to bytes and read back, for `Store`.
//!
//! The order is part of the saved format: the sizes by name, then the lists and the parameters as
//! they are declared.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::context::Context;
use super::data::products;
use super::setters::is_densified;
use super::writer::Writer;
use crate::model::{Format, ListId, Param, SizeSource};

/// There is none for a model with a `function` or an `operator`.
pub fn implementation(cx: &Context<'_>) -> Option<TokenStream> {
    let (Context { root, real, solver, names, .. }, model) = (cx, &cx.form.model);
    if !model.functions.is_empty() || model.operator().is_some() {
        return None;
    }
    let mut writer = Writer::new(cx);
    writer.this = quote!(data);
    let mut sizes = Vec::from_iter(model.sizes.iter().zip(&names.sizes));
    sizes.sort_by_key(|(size, _)| &size.name.text);
    let given = sizes.iter().filter(|(size, _)| matches!(size.source, SizeSource::Builder));
    let (mut saves, mut loads) =
        (TokenStream::new(), TokenStream::from_iter(given.map(|(_, n)| quote!(.#n(data.#n)))));
    for (id, (list, name)) in model.given_lists().zip(&names.lists).enumerate() {
        let (field, len) = (writer.list(ListId(id)), writer.length(&list.len));
        saves.extend(quote!(out.indices(#len, &|k| #field.at(k));));
        loads.extend(quote!(.#name(input.indices(#len)?)));
    }
    for (param, name) in model.params[..cx.form.declared_params].iter().zip(&names.params) {
        let (save, load) = of_param(&writer, param, &quote!(data.#name));
        saves.extend(save);
        loads.extend(quote!(.#name(#load)));
    }
    let (sizes, data) = (Vec::from_iter(sizes.iter().map(|(_, name)| name)), &names.data);
    let extents = model.params.iter().flat_map(|param| [param.shape.rows(), param.shape.cols()]);
    let (products, fingerprint) =
        (products(&writer, extents), Literal::u64_unsuffixed(model.fingerprint));
    Some(quote! {
        impl rt::Saved for #solver {
            const FINGERPRINT: u64 = #fingerprint;

            #[inline]
            fn save_inputs(&self, out: &mut rt::InputWriter<#real>) {
                let data = &self.data;
                #(out.size(data.#sizes);)*
                out.vouch_for(&[#(#products),*]);
                #saves
            }

            #[inline]
            fn load_inputs(input: &mut rt::InputReader<'_, #real>, settings: #root::Settings) -> ::core::result::Result<Self, #root::DataError> {
                let mut data = #data::EMPTY;
                #(data.#sizes = input.size()?;)*
                input.admit(&[#(#products),*])?;
                Self::builder() #loads .settings(settings).build()
            }
        }
    })
}

/// The statement that saves it, and the value for the builder.
fn of_param(writer: &Writer<'_>, param: &Param, field: &TokenStream) -> (TokenStream, TokenStream) {
    if param.shape.is_scalar() {
        return (quote!(out.numbers(&[#field]);), quote!(input.number()?));
    }
    let ([rows, cols], [_, all_cols]) =
        (writer.extents(param.element()), writer.extents(&param.shape));
    let (count, first) = param
        .array
        .as_ref()
        .map_or((quote!(1), quote!([0])), |array| (writer.length(&array.count), quote!()));
    let sparse = quote!(input.sparse(#rows, #cols, #count)?.matrices() #first);
    match param.format {
        Format::Sparse => (quote!(out.sparse(&#field, #all_cols);), sparse),
        _ if is_densified(writer.cx, param) => {
            (quote!(out.nonzeros(&#field, #rows, #all_cols);), sparse)
        }
        _ => (
            quote!(out.numbers(&#field);),
            quote!(input.dense(#rows, #cols, #count)?.matrices() #first),
        ),
    }
}
