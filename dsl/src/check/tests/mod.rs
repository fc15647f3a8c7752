//! The front of the compiler, from text or tokens to a model or its mistakes.

use super::read;
use crate::source::Source;

#[test]
fn a_lasso_reads() {
    let source =
        Source::from_text("L { param b: vector[n]; var x: vector[n]; minimize norm1(x-b); }");
    let model = read(&source).remove(0).model.unwrap();
    assert_eq!(model.show(&model.objective.as_ref().unwrap().expr), "norm1(x - b)");
}
