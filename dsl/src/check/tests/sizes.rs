//! Sizes read off parameters, and index ranges.

use super::{checked, model, refused};
use crate::model::{Axis, Extent, SizeSource};

fn slacks(body: &str) -> Vec<String> {
    let model = model(body);
    model.requirements.iter().map(|requirement| model.show(&requirement.slack)).collect()
}

#[test]
fn each_size_depends_on_earlier_ones_only() {
    let model = model(
        "param a: vector[2 * n + m + k]; param b: matrix[3, m - 1]; size k;
         var x: vector[n]; minimize sum(x);",
    );
    let describe = |size: &crate::model::Size| match &size.source {
        SizeSource::Builder => (size.name.text.clone(), None),
        SizeSource::Data { extent, factor, rest } => {
            (size.name.text.clone(), Some((*extent, *factor, model.show(rest))))
        }
    };
    let wanted = [
        ("k".into(), None),
        ("m".into(), Some((Extent::Axis(1, Axis::Cols), 1, "-1".into()))),
        ("n".into(), Some((Extent::Axis(0, Axis::Rows), 2, "k + m".into()))),
    ];
    assert_eq!(model.sizes.iter().map(describe).collect::<Vec<_>>(), wanted);
    assert_eq!(model.show(&model.params[0].shape), "vector[k + m + 2 * n]");
    assert_eq!(model.show(&model.variables[0].shape), "vector[n]");
    assert!(model.requirements.is_empty());
}

#[test]
fn only_what_cannot_be_proved_is_required() {
    for (objective, wanted) in [
        ("sum(x[k] + x[n - 1 - k] for k in 0..n)", &[][..]),
        ("sum(x[i - j] + x[i - 1] for i in 0..n for j in 0..i)", &[]),
        ("sum(x[0] for k in 0..n)", &[]),
        ("x[2] + x[2] + x[1]", &["n - 3"]),
        ("sum(x[k + 1] for k in 0..n - 1)", &["n - 1"]),
        ("sum(x[k] for k in 0..m)", &["n - k - 1"]),
        ("sum(reshape(x, m, 2))", &["n - 2 * m", "2 * m - n"]),
        ("sum_squares(x) / (m - 1)", &["m - 1"]),
    ] {
        assert_eq!(
            slacks(&format!("size n; size m; var x: vector[n]; minimize {objective};")),
            wanted,
            "{objective}"
        );
    }
    assert_eq!(slacks("size T; var x: vector[T - 1]; minimize sum(x);"), ["T - 1"]);
    assert!(slacks("size h; size w; var x: vector[h * w]; minimize sum(x[i * w + j] for i in 0..h for j in 0..w);").is_empty());
    refused("const N = 1; var x: vector[N - 2]; minimize sum(x);", "negative");
}

#[test]
fn literal_loops_are_judged_as_running_them_would() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let [a, b, c, d] = [(); 4].map(|()| random.i64(-1..=2));
        let [first, last, from, lean, to] = [3, 5, 3, 2, 3].map(|most| random.i64(0..most));
        let index = |i: i64, j: i64| a * i + b * j + c * i * j + d;
        let fits =
            (first..last).all(|i| (from..lean * i + to).all(|j| (0..6).contains(&index(i, j))));
        let body = format!(
            "var x: vector[6]; minimize sum(x[{a} * i + {b} * j + {c} * i * j + {d}]
                for i in {first}..{last} for j in {from}..{lean} * i + {to});"
        );
        let never_runs = (first..last).all(|i| from >= lean * i + to);
        match checked(&body) {
            Ok(model) => assert!(fits && model.requirements.is_empty(), "{body}"),
            // A negative literal is refused wherever it stands.
            Err(_) => assert!(!fits || (never_runs && [a, b, c] == [0; 3]), "{body}"),
        }
    }
}
