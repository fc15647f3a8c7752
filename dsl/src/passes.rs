//! The line of passes. Each takes one plain data type and returns the next:
//!
//! ```text
//! tokens or text → syntax → check → lower → plan → reroll → emit
//! ```

use std::collections::HashMap;

use proc_macro2::TokenStream;
use quote::quote;

use crate::diagnostic::Diagnostic;
use crate::features::Features;
use crate::source::Source;
use crate::syntax::Frame;
use crate::{check, emit, lower, plan, reroll};

/// One model of a source, compiled.
pub struct Compiled {
    /// The text of its `PLAN`.
    pub plan: String,
    pub code: TokenStream,
}

/// One model of a source, ready to be written as Rust.
pub struct Planned {
    pub plan: plan::Plan,
    pub frame: Frame,
    types: HashMap<String, TokenStream>,
    pub features: Features,
}

/// A model with mistakes.
pub struct Refused {
    /// Its visibility and name, if they could be read.
    pub title: Option<(syn::Visibility, proc_macro2::Ident)>,
    pub mistakes: Vec<Diagnostic>,
}

/// Compiles each model of a source against the runtime crate at `root`.
pub fn compile(
    source: &Source,
    root: &TokenStream,
    features: Features,
) -> Vec<Result<Compiled, Refused>> {
    plan(source, features).into_iter().map(|model| Ok(model?.emit(root))).collect()
}

/// Runs the passes up to the planner on each model of a source.
pub fn plan(source: &Source, features: Features) -> Vec<Result<Planned, Refused>> {
    let one = |check::Item { frame, model, types }| {
        let single = frame.as_ref().is_some_and(|frame| frame.single);
        let plan = model.and_then(|model| plan::plan(lower::lower(model), features, single));
        match (plan, frame) {
            (Ok(plan), Some(frame)) => Ok(Planned { plan, frame, types, features }),
            (plan, frame) => Err(Refused {
                title: frame.map(|frame| (frame.vis, frame.name)),
                mistakes: plan.err().unwrap_or_default(),
            }),
        }
    };
    check::read(source).into_iter().map(one).collect()
}

impl Planned {
    pub fn emit(self, root: &TokenStream) -> Compiled {
        let text = self.plan.to_string();
        let code = emit::emit(
            &reroll::reroll(self.plan),
            &text,
            &self.frame,
            &self.types,
            root,
            self.features,
        );
        Compiled { plan: text, code }
    }
}

/// Unlike a macro's expansion, a file can outlive the runtime that it was written for.
pub fn version_check(root: &TokenStream) -> TokenStream {
    let version = env!("CARGO_PKG_VERSION");
    quote!(const _: () = #root::__private::generated_by(#version);)
}
