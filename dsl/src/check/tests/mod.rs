//! The front of the compiler, from text or tokens to a model or its mistakes.

mod expressions;
mod limits;
mod mistakes;
mod reference;
mod routes;
mod rust_names;
mod sizes;

use super::read;
use crate::diagnostic::Diagnostic;
use crate::model::Model;
use crate::source::Source;

fn checked(body: &str) -> Result<Model, Vec<Diagnostic>> {
    read(&Source::from_text(&format!("Test {{ {body} }}"))).remove(0).model
}

#[track_caller]
fn model(body: &str) -> Model {
    match checked(body) {
        Ok(model) => model,
        Err(mistakes) => panic!("{body}: {mistakes:#?}"),
    }
}

/// Asserts that the body has just one mistake, whose message holds `part`.
#[track_caller]
fn refused(body: &str, part: &str) {
    let mistakes = checked(body).err().unwrap_or_default();
    let is_right = matches!(mistakes.as_slice(), [only] if only.message.contains(part));
    assert!(is_right, "{body:.200}: wanted {part:?}, got {mistakes:#?}");
}
