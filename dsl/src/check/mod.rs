//! From syntax trees to checked models: names, shapes, index ranges, signs and convexity.
//!
//! A function here returns `None` once a mistake has been reported. Whatever is built on that
//! stays silent, so each mistake is reported once.

mod affine;
mod arithmetic;
mod axis;
mod broadcast;
mod builtin;
mod call;
mod checker;
mod composite;
mod constraint;
mod convexity;
mod declare;
mod definition;
mod differentiate;
mod expression;
mod index;
mod literal;
mod loops;
mod names;
mod nonlinear;
mod products;
mod prover;
mod quadratic;
mod range;
mod rewriting;
mod stack_over;
mod strategy;
#[cfg(test)]
mod tests;
mod whole;

use std::collections::{HashMap, HashSet};

use proc_macro2::TokenStream;
use syn::ext::IdentExt;

use crate::diagnostic::{Diagnostic, Span};
use crate::model::Model;
use crate::source::{Source, limits};
use crate::syntax::tree::Statement;
use crate::syntax::{self, Frame};
use checker::Checker;

/// One model of a source.
pub struct Item {
    /// Present even if the body has mistakes.
    pub frame: Option<Frame>,
    /// The mistakes come in the order of the text.
    pub model: Result<Model, Vec<Diagnostic>>,
    /// The user's own tokens for the text of each operator's and function's type.
    pub types: HashMap<String, TokenStream>,
}

/// Parses and checks each model. There is always at least one item.
pub fn read(source: &Source) -> Vec<Item> {
    let file = match syntax::parse(source) {
        Ok(file) => file,
        Err(mistake) => {
            return vec![Item { frame: None, model: Err(vec![mistake]), types: HashMap::new() }];
        }
    };
    let mut names = HashSet::new();
    let item = |syntax::Parsed { mut frame, title, body, mut mistakes }| {
        let single = frame.as_ref().is_some_and(|frame: &Frame| frame.single);
        // Models under different `cfg`s may share a name.
        if let Some(Frame { name, attributes, .. }) = &frame
            && attributes.cfgs.is_empty()
        {
            let name = name.unraw().to_string();
            let message = if names.contains(&name) {
                Some(format!("there are two models called `{name}`"))
            } else {
                let longer =
                    Some(name.as_str()).filter(|_| names.contains(&format!("{name}Builder")));
                let shorter = name.strip_suffix("Builder").filter(|stem| names.contains(*stem));
                longer.or(shorter).map(|stem| {
                    format!("`{stem}Builder` is both a model and the builder of `{stem}`")
                })
            };
            names.insert(name);
            frame.take_if(|_| message.is_some());
            mistakes.extend(message.map(|message| Diagnostic::new(title, message)));
        }
        let check = |body| Checker::new(&file.code, body, single, &mut mistakes).run(title);
        let model = body.as_ref().map(check);
        sort_mistakes(&mut mistakes, source.text());

        let types = body.into_iter().flat_map(|body| body.types).collect();
        Item { frame, model: model.filter(|_| mistakes.is_empty()).ok_or(mistakes), types }
    };
    file.models.into_iter().map(item).collect()
}

fn sort_mistakes(mistakes: &mut Vec<Diagnostic>, text: &str) {
    // The spelling that stands in for a pasted symbol may be shorter than the symbol.
    for Diagnostic { span, .. } in mistakes.iter_mut() {
        (span.start, span.end) =
            (text.floor_char_boundary(span.start), text.ceil_char_boundary(span.end));
    }
    mistakes.sort_by_key(|mistake| mistake.span.start);
    mistakes.dedup();
    mistakes.truncate(limits::DIAGNOSTICS);
}

impl Checker<'_> {
    fn run(mut self, title: Span) -> Model {
        self.model.fingerprint = self.body.fingerprint;
        if self.declarations().is_none() {
            return self.model;
        }
        for statement in &self.body.statements {
            match statement {
                Statement::Objective { maximize, keyword, expr } => {
                    self.objective(*maximize, *keyword, expr);
                }
                Statement::Block(over, statements) => self.block(over.as_ref(), statements),
                Statement::Choice(key, value) => self.choice(key, value),
                Statement::Output(name, definition) => drop(self.output(name, &definition.body)),
                _ => {}
            }
        }
        for statement in &self.body.statements {
            if let Statement::Differentiate(names) = statement {
                self.differentiate(names);
            }
        }
        self.unused_variables(title);
        self.generated_names();
        self.model
    }
}
