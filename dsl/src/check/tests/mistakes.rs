//! Each model in `mistakes/` is named for what is wrong with it.

use super::{checked, read, refused};
use crate::diagnostic::Diagnostic;
use crate::source::Source;

fn mistakes(source: &Source) -> Vec<Diagnostic> {
    read(source)
        .into_iter()
        .flat_map(|item| item.model.expect_err("a model was accepted"))
        .collect()
}

fn rendered(text: &str) -> String {
    let source = Source::from_text(text);
    source.render("model.sg", &mistakes(&source))
}

#[test]
fn syntax() {
    insta::assert_snapshot!(rendered(include_str!("mistakes/syntax.sg")));
}

#[test]
fn names() {
    insta::assert_snapshot!(rendered(include_str!("mistakes/names.sg")));
}

#[test]
fn shapes() {
    insta::assert_snapshot!(rendered(include_str!("mistakes/shapes.sg")));
}

#[test]
fn convexity() {
    insta::assert_snapshot!(rendered(include_str!("mistakes/convexity.sg")));
}

#[test]
fn phrasing() {
    insta::assert_snapshot!(rendered(include_str!("mistakes/phrasing.sg")));
}

#[test]
fn differentiate() {
    insta::assert_snapshot!(rendered(include_str!("mistakes/differentiate.sg")));
}

#[test]
fn tokens_get_the_same_words_as_text() {
    let words =
        |source| mistakes(&source).into_iter().map(|m| (m.message, m.help)).collect::<Vec<_>>();
    let names = include_str!("mistakes/names.sg");
    for text in [names, include_str!("mistakes/shapes.sg"), include_str!("mistakes/convexity.sg")] {
        assert_eq!(
            words(Source::from_text(text)),
            words(Source::from_tokens(text.parse().unwrap()))
        );
    }
}

#[test]
fn all_mistakes_come_at_once_in_the_order_of_the_text() {
    let body = "param a: matrx[m, n]; var x: vector[n]; var y: scalar; var z: scalar;
        minimize norm1(a * x) + y * y * y;
        subject to { y < 2y; sqr(y) < 1; }";
    let messages: Vec<_> = checked(body).unwrap_err().into_iter().map(|m| m.message).collect();
    let wanted = [
        "`matrx`",
        "`z` is never used",
        "product of variables",
        "strict",
        "needs `*`",
        "`sqr`",
        "strict",
    ];
    assert_eq!(messages.len(), wanted.len(), "{messages:#?}");
    for (message, part) in messages.iter().zip(wanted) {
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn a_mistake_spoils_what_is_built_on_it_in_silence() {
    refused(
        "var x: scalar; let a = x * (x + 1); minimize a + a; subject to { a <= 1; }",
        "product",
    );
    refused(
        "const N = ; var x: vector[N]; param p: vector[N]; minimize x[3] + p[3];",
        "expression",
    );
    refused(
        "var x: vector[2]; subject to { for k in 0..0.5 { x[k] <= x[k + 5]; } }",
        "end of a loop",
    );
    refused("var x: scalar;\u{a0}minimize x;", "non-breaking space");
    refused("var x: scalar; minimize abs(x;", "`(` is never closed");
    refused("var x: scalar; minimize x);", "`)` has no `(`");
    refused("var x: scalar; /* minimize x;", "comment is never closed");
}

#[test]
fn habits_from_other_languages_are_told_what_to_write() {
    for (statement, remedy) in [
        ("minimize tan(p[0]) * x[0];", "compute it in Rust"),
        ("minimize sum(x * log(x));", "`-entr(x)`"),
        ("minimize x[p[0]];", "`index name[m];`"),
        ("minimize sum(x[i] for i in 0..n / 5);", "declare `size k;`"),
        ("minimize sum(x[i] if i > 1 else 0 for i in 0..n);", "`for j in 0..n if j != i`"),
        ("param low: scalar = 0.0; minimize sum(x);", "no default"),
    ] {
        let body = format!("param p: vector[n]; var x: vector[n]; {statement}");
        let mistakes = checked(&body).unwrap_err();
        let help = mistakes[0].help.as_deref().unwrap_or_default();
        assert!(help.contains(remedy), "{statement}: {mistakes:#?}");
    }
}
