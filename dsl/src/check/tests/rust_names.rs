//! Names and attributes that Rust would refuse in the generated code.

use super::{model, refused};
use crate::Compiler;

const BODY: &str = "{ var x: scalar; minimize square(x); }";

#[test]
fn names_that_rust_takes_for_one_are_refused() {
    let (a, b) = ("\u{e9}", "e\u{301}");
    for body in [
        format!("param {a}: scalar; param {b}: scalar; var x: scalar; minimize x + {a} + {b};"),
        format!("param {a}: vector[{b}]; var x: scalar; minimize x + sum({a});"),
        format!("var {a}: scalar; var {b}: scalar; minimize {a} + {b};"),
        format!("var x: scalar; subject to {{ {a}: x >= 0; {b}: x <= 1; }}"),
    ] {
        refused(&body, "collides with");
    }
    assert_eq!(
        model(&format!("const {a} = 1; var {b}: scalar; minimize {a} * {b};")).variables.len(),
        1
    );
}

#[test]
fn a_frame_that_rust_would_refuse_gets_an_error_of_ours() {
    for (text, message) in [
        (format!("#[derive(Debug, std::hash::Hash)] A {BODY}"), "cannot derive `Hash`"),
        (format!("#[repr(C, packed(2))] A {BODY}"), "cannot be `repr(packed)`"),
        (format!("Self {BODY}"), "expected the model's name"),
        (format!("A {BODY} ABuilder {BODY}"), "the builder of `A`"),
        (format!("ABuilder {BODY} r#A {BODY}"), "the builder of `A`"),
        (format!("\u{e9} {BODY} e\u{301} {BODY}"), "two models"),
    ] {
        let error = Compiler::new().compile("test.sg", &text).unwrap_err().to_string();
        assert!(error.contains(message), "{text}: {error}");
    }
}

#[test]
fn every_keyword_with_a_raw_form_is_a_name() {
    let keywords = "abstract as async await become box break const continue do dyn else enum extern \
                    false final fn for gen if impl in let loop macro match mod move mut override priv \
                    pub ref return static struct trait true try type typeof unsafe unsized use virtual \
                    where while yield";
    for word in keywords.split_whitespace() {
        let text = format!("pub {word} {{ var {word}: scalar; minimize square({word}); }}");
        let output =
            Compiler::new().compile("test.sg", &text).unwrap_or_else(|error| panic!("{error}"));
        let items = [format!("pub struct r#{word} "), format!("pub fn r#{word}(")];
        assert!(items.iter().all(|item| output.code().contains(item)), "{word}");
    }
}
