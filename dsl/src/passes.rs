//! The line of passes. Each takes one plain data type and returns the next:
//!
//! ```text
//! tokens or text → syntax → check → lower → plan → reroll → emit
//! ```

use proc_macro2::TokenStream;

use crate::diagnostic::Diagnostic;
use crate::features::Features;
use crate::source::Source;
use crate::{check, emit, lower, plan, reroll};

/// One model of a source, compiled.
pub struct Compiled {
    /// The text of its `PLAN`.
    pub plan: String,
    pub code: TokenStream,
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
    let one = |check::Item { frame, model, types }| {
        let single = frame.as_ref().is_some_and(|frame| frame.single);
        let plan = model.and_then(|model| plan::plan(lower::lower(model), features, single));
        match (plan, frame) {
            (Ok(plan), Some(frame)) => {
                let text = plan.to_string();
                let code = emit::emit(&reroll::reroll(plan), &text, &frame, &types, root);
                Ok(Compiled { plan: text, code })
            }
            (plan, frame) => Err(Refused {
                title: frame.map(|frame| (frame.vis, frame.name)),
                mistakes: plan.err().unwrap_or_default(),
            }),
        }
    };
    check::read(source).into_iter().map(one).collect()
}
