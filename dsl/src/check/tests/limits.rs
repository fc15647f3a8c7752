//! Input at and past the limits, on a test thread's stack of 2 MB.

use super::{checked, model, read, refused};
use crate::source::{Source, limits};

fn objective(text: &str) -> String {
    format!("size n; var x: scalar; minimize {text};")
}

#[test]
fn nesting() {
    let nested =
        |depth| objective(&format!("{}x{}", "abs(1 + 2 * ".repeat(depth), ")".repeat(depth)));
    let deepest = model(&nested(limits::NESTING - 1));
    assert!(
        deepest.show(&deepest.objective.as_ref().unwrap().expr).starts_with("abs(1 + 2 * abs(")
    );
    refused(&nested(limits::NESTING), "nested more than");
    refused(&nested(10_000), "nested more than");
    // A mistake at the bottom makes each level fail once, not once per alternative.
    refused(&nested(limits::NESTING - 1).replace("* x", "* ? x"), "expected an expression");
    let subscripts =
        format!("{}?{}", "x[".repeat(limits::NESTING - 1), "..]".repeat(limits::NESTING - 1));
    refused(&objective(&subscripts), "expected");
}

#[test]
fn chains_count_as_depth_but_sums_do_not() {
    for (before, after) in [("-", ""), ("", " * 2"), ("", " / n"), ("", "[0]")] {
        let chain = |len| objective(&format!("{}x{}", before.repeat(len), after.repeat(len)));
        refused(&chain(10_000), "operations deep");
        assert_eq!(checked(&chain(limits::DEPTH - 2)).is_ok(), after != "[0]");
    }
    assert_eq!(model(&objective(&["x"; 10_000].join(" - "))).objective.unwrap().expr.depth, 3);
    refused("var x: vector[9999]; minimize sum(diff(x, 9000));", "operations deep");
    let loops: String = (0..1000).map(|k| format!(" for k{k} in 0..2")).collect();
    refused(&objective(&format!("sum(x{loops})")), "loops are nested");
}

#[test]
fn chains_of_let() {
    let chain = |len: usize, value: &str| {
        let link = |k: usize| format!("let a{} = {};", k + 1, value.replace('@', &format!("a{k}")));
        format!(
            "let a0 = x; {} {}",
            (0..len).map(link).collect::<String>(),
            objective(&format!("a{len}"))
        )
    };
    refused(&chain(1000, "@ + 1"), "operations deep");
    refused(&chain(90, "@ + @"), "expand to more than");
    assert_eq!(model(&chain(10, "@ + @")).objective.unwrap().expr.nodes, 2047);
}

#[test]
fn sizes_and_numbers() {
    let sized = |size: &str| format!("size n; size m; var x: vector[{size}]; minimize sum(x);");
    for size in ["1e18", "99999999999999999999", "n * n * n * n * n", "100000 * n * 100000"] {
        refused(&sized(size), "too large");
    }
    refused(&sized(&["(n + m + 1)"; 40].join(" * ")), "too large");
    refused(&objective("x + 1e200 * 1e200"), "not a finite number");
    refused(&objective("x + log(0)"), "not a finite number");
    let long =
        model("var x: vector[1e8]; minimize sum(x[k * k - k * j] for k in 0..9999 for j in 0..k);");
    assert!(!long.requirements.is_empty());
}

#[test]
fn source_and_declarations() {
    refused(&" ".repeat(limits::SOURCE_BYTES), "larger than");
    let many: String = (0..=limits::DECLARATIONS).map(|k| format!("var x{k}: scalar;")).collect();
    refused(&many, "declarations");
    assert_eq!(checked(&"? ;".repeat(10_000)).unwrap_err().len(), limits::DIAGNOSTICS);
}

#[test]
fn syn_is_kept_shallow() {
    let typed = |len| format!("function f = {}T; {}", "& ".repeat(len), objective("f(x)"));
    assert_eq!(model(&typed(limits::RUST_TOKENS - 1)).functions.len(), 1);
    refused(&typed(10_000), "tokens");
    for (len, is_read) in [(limits::RUST_TOKENS - 3, true), (10_000, false)] {
        let text = format!("#[a = {}1] M {{ {} }}", "return ".repeat(len), objective("x"));
        assert_eq!(read(&Source::from_text(&text))[0].model.is_ok(), is_read);
    }
}

#[test]
fn damaged_text_gives_a_model_or_a_mistake_within_it() {
    const PIECES: [&str; 24] = [
        "",
        " ",
        ";",
        "{}",
        "()",
        "[]",
        "..",
        "-",
        "*",
        ",",
        ":",
        "=",
        "λ",
        "≤",
        "'",
        "\"",
        "#",
        "0",
        "x",
        " for k in 0..2 ",
        "r#",
        "/*",
        "\u{a0}",
        "<",
    ];
    let mut random = fastrand::Rng::with_seed(2);
    let texts = [
        include_str!("mistakes/shapes.sg"),
        include_str!("mistakes/convexity.sg"),
        include_str!("mistakes/names.sg"),
    ];
    for line in texts.iter().flat_map(|text| text.lines()).cycle().take(4000) {
        let mut text = line.to_owned();
        for _ in 0..random.usize(1..4) {
            let start = text.floor_char_boundary(random.usize(..=text.len()));
            let end = text.floor_char_boundary(start + random.usize(..3));
            text.replace_range(start..end, PIECES[random.usize(..PIECES.len())]);
        }
        for source in
            [Source::from_text(&text)].into_iter().chain(text.parse().map(Source::from_tokens))
        {
            for mistakes in read(&source).into_iter().filter_map(|item| item.model.err()) {
                assert!(!source.compile_errors(&mistakes).is_empty(), "{text}");
                assert!(
                    mistakes.iter().all(|m| source.text().get(m.span.start..m.span.end).is_some()),
                    "{text}"
                );
            }
        }
    }
}

#[test]
fn repeated_arguments_and_definitions_cannot_multiply_out() {
    let data = "param p: vector[2]; var x: vector[2];";
    let ranges = format!("{}p{}", "ptp(p + ".repeat(20), ")".repeat(20));
    refused(&format!("{data} minimize sum(x) + {ranges};"), "expand to");
    refused(&format!("{data} minimize sum(x{});", "[[0, 1]]".repeat(40)), "expand to");
    let doubling = |k| format!("let f{k}(v) = f{0}(v) + f{0}(v);", k - 1);
    let chain: String = (1..=25).map(doubling).collect();
    refused(&format!("{data} let f0(v) = v; {chain} minimize sum(f25(x));"), "expand to");
    let tests = "k < n < ".repeat(1000);
    refused(&format!("{data} size n; minimize sum(x[k] for k in 0..2 if {tests} 9);"), "too large");
}
