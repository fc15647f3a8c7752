//! Stores the user's `index` data, and computes the other lists by counting sorts.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::context::Context;
use super::requirements;
use super::writer::Writer;
use crate::model::{List, ListId, ListSource, Tally};

/// The statements of `arrange` that fill the lists, each after the checks that it relies on. The
/// user's are in the local `given`.
pub fn fill(cx: &Context<'_>) -> TokenStream {
    let (model, mut writer) = (&cx.form.model, Writer::new(cx));
    let (mut given, mut computed) = (TokenStream::new(), TokenStream::new());
    for (id, List { name, len, source }) in model.lists.iter().enumerate() {
        let (field, len) = (writer.list(ListId(id)), writer.length(len));
        let Some(Tally { loops, bucket, width }) = model.tally(ListId(id)) else {
            let (name, id) = (&name.text, Literal::usize_unsuffixed(id));
            given.extend(quote!(#field.set(#name, #len, given[#id])?;));
            continue;
        };
        let passes = writer.loops(loops, &mut |writer| {
            let bucket = writer.whole(bucket);
            if let ListSource::Sorted { offsets, value } = source {
                let (offsets, value) = (writer.list(*offsets), writer.whole(value));
                return quote!(let pair = (#bucket, #value); #field.place(&mut #offsets, pair););
            }
            let width = writer.length(width);
            quote!(let pair = (#bucket, #width); #field.tally(pair)?;)
        });
        let finish = match source {
            ListSource::Sorted { offsets, .. } => {
                let offsets = writer.list(*offsets);
                quote!(#offsets.rewind();)
            }
            _ => quote!(#field.accumulate()?;),
        };
        let checks = requirements::after(cx, Some(ListId(id)));
        computed.extend(quote!(let len = #len; #field.allocate(len)?; #passes #finish #checks));
    }
    let checks = requirements::after(cx, None);
    quote!(#given #checks #computed)
}
