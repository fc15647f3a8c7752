//! The checks of sizes and indices that are left for `build`.

use std::collections::HashMap;

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::context::Context;
use super::writer::Writer;
use crate::model::{ListId, Loop, Model, Poly, Requirement};
use crate::reroll::FEWEST;

/// The last of the lists that `build` computes which the requirement reads.
fn last_computed(model: &Model, Requirement { loops, slack, .. }: &Requirement) -> Option<ListId> {
    let polys = loops.iter().flat_map(|over| [&over.start, &over.end]).chain([slack]);
    let lists = polys.flat_map(Poly::listed).map(|(list, _)| list);
    lists.filter(|&list| model.tally(list).is_some()).max()
}

/// The entry of the user's data that is at fault if the requirement fails.
fn culprit(
    model: &Model,
    Requirement { loops, slack, .. }: &Requirement,
) -> Option<(ListId, Poly)> {
    let deciding = Loop::deciding(loops, slack.symbols());
    let ends = deciding.iter().rev().filter(|over| over.tests().is_none()).map(|over| &over.end);
    let mut entries = [slack].into_iter().chain(ends).flat_map(Poly::listed);
    entries.find(|&(list, _)| model.tally(list).is_none()).map(|(list, at)| (list, at.clone()))
}

fn check(writer: &Writer<'_>, requirement: &Requirement) -> TokenStream {
    let (model, message) = (&writer.cx.form.model, &requirement.message);
    let holds = writer.is_nonneg(&requirement.slack);
    let Some((list, at)) = culprit(model, requirement) else {
        return quote!(rt::require(#holds, #message)?;);
    };
    let (name, field, at) = (&model.lists[list.0].name.text, writer.list(list), writer.length(&at));
    quote!(if !(#holds) { return #field.refuse(#name, #at, #message); })
}

/// Checks what can be checked once this list is computed, or before any is. Many requirements that
/// differ only in a constant make one loop.
pub fn after(cx: &Context<'_>, list: Option<ListId>) -> TokenStream {
    let (model, mut writer, mut known) = (&cx.form.model, Writer::new(cx), HashMap::new());
    let least = |requirement: &Requirement| -requirement.slack.constant();
    let mut classes = Vec::<Vec<&Requirement>>::new();
    for requirement in model.requirements.iter().filter(|it| last_computed(model, it) == list) {
        let key = (&requirement.loops, requirement.slack.clone() + least(requirement));
        let class = *known.entry((key, least(requirement) < 0)).or_insert(classes.len());
        classes.resize_with(classes.len().max(class + 1), Vec::new);
        classes[class].push(requirement);
    }
    let check_class = |class: &Vec<&Requirement>| {
        writer.loops(&class[0].loops, &mut |writer| {
            if class.len() < FEWEST || least(class[0]) < 0 || culprit(model, class[0]).is_some() {
                return class.iter().map(|requirement| check(writer, requirement)).collect();
            }
            let [have, need] = writer.difference(&(class[0].slack.clone() + least(class[0])));
            let more = class.iter().map(|requirement| Literal::i64_unsuffixed(least(requirement)));
            let messages = class.iter().map(|requirement| &requirement.message);
            quote!(for &(more, message) in &[#((#more, #messages)),*] {
                rt::require(#have >= #need + more, message)?;
            })
        })
    };
    classes.iter().map(check_class).collect()
}
