//! Statements that are written out one by one add records to tables, and no code.

use splitgen_dsl::Compiler;

/// The code for `count` copies of a summand of the objective and of some constraints. In each,
/// `I`, `J` and `W` stand for two indices and a number.
fn code(summand: &str, constraints: &str, count: usize) -> String {
    let copies = |text: &str| -> String {
        let copy = |k: usize| {
            let text = text.replace('I', &k.to_string()).replace('J', &(k + 1).to_string());
            text.replace('W', &format!("{}.5", k % 7))
        };
        (0..count).map(copy).collect()
    };
    let model = format!(
        "Long {{ param a: vector[n]; param c: scalar; var x: vector[n];
            minimize sum_squares(x) {}; subject to {{ x[0] <= c; {} }} }}",
        copies(summand),
        copies(constraints)
    );
    Compiler::new().compile("long.sg", &model).unwrap().code().to_owned()
}

/// The loops, the fields that are read, and the cheap terms.
fn size(code: &str) -> [usize; 3] {
    let is_code = |line: &&str| !line.trim_start().starts_with("///") && !line.contains("PLAN");
    let code: String = code.lines().filter(is_code).collect();
    ["for ", "self", ".term("].map(|word| code.matches(word).count())
}

#[test]
fn the_code_does_not_grow_with_the_statements() {
    for (summand, constraints) in [
        ("", "x[I] + 2 * x[J] <= c;"),
        ("", "x[I] + W * x[J] == a[I]; x[I] - x[J] >= -W; a[J] * x[I] + x[J] <= W;"),
        ("", "x[I] <= W; x[J] >= a[I];"),
        ("", "norm2(x[I..J + 2]) <= W * x[J] + c;"),
        ("", "abs(x[I]) + pos(x[J] - W) <= c;"),
        ("+ W * x[I] - a[J] * x[I]", ""),
        ("+ W * square(x[I] - x[J]) + square(x[I] - a[J])", ""),
        ("+ abs(W * x[I] - a[I]) + W * huber(x[I] + x[J], W)", ""),
        ("+ W * abs(x[I])", ""),
    ] {
        let [few, many] = [20, 500].map(|count| size(&code(summand, constraints, count)));
        assert_eq!(few, many, "{summand} {constraints}");
    }
}

#[test]
fn a_few_unlike_statements_stay_as_they_are() {
    let constraints =
        "x[0] == c; sum(x) == 1; dot(a, x) == 0; a[0] * x[1] == a[1]; c * x[2] == x[3];
        sum(diff(x)) == c * a[2]; sum(cumsum(x)) == 0; sum(x[1..4]) == 0;";
    assert!(!code("", constraints, 1).contains("rt::records"));
    assert!(code("", constraints, 4).contains("rt::records"));
}

#[test]
fn a_label_adds_only_its_method() {
    let [few, many] = [20, 500].map(|count| code("", "cI: x[I] + W * x[J] <= c;", count));
    assert_eq!(many.matches("pub fn dual_").count(), 500);
    let [[loops, _, terms], [more_loops, _, more_terms]] = [size(&few), size(&many)];
    assert_eq!((loops, terms), (more_loops, more_terms));
}
