use crate::{Compiler, Features};

fn regulator(horizon: &str) -> String {
    format!(
        "Regulator {{
            {horizon};
            param a: matrix[3, 3];
            param start: vector[3];
            var x: matrix[3, N + 1];
            var u: matrix[3, N];
            minimize sum_squares(x) + sum_squares(u);
            subject to {{
                x[.., 0] == start;
                for k in 0..N {{ x[.., k + 1] == a * x[.., k] + u[.., k]; }}
                abs(u) <= 1;
            }}
        }}"
    )
}

fn compile(horizon: &str, features: Features) -> Result<crate::Output, crate::Error> {
    Compiler::new().features(features).compile("regulator.sg", &regulator(horizon))
}

#[test]
fn the_code_does_not_grow_with_the_horizon() {
    let words = ["const N = 100", "const N = 3000"].map(|horizon| {
        let output = compile(horizon, Features::Core).unwrap();
        assert!(output.plan().contains("resolvent: banded") && !output.code().contains("Heap"));
        output.code().split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).count()
    });
    assert_eq!(words[0], words[1]);
}

#[test]
fn storage_follows_the_size_and_the_features() {
    for (horizon, features, resolvent, storage) in [
        ("const N = 10", Features::Std, "condensed", "inline"),
        ("const N = 1000000", Features::Std, "sparse", "heap"),
        ("const N = 1000", Features::Alloc, "banded", "heap"),
        ("size N", Features::Alloc, "banded", "heap"),
    ] {
        let output = compile(horizon, features).unwrap();
        let (plan, literal) = (output.plan(), horizon.starts_with("const"));
        assert!(plan.contains(&format!("resolvent: {resolvent}")), "{plan}");
        assert!(plan.contains(&format!("storage: {storage}")), "{plan}");
        assert_eq!(output.code().contains("fn build_in"), literal);
    }
}

#[test]
fn what_needs_a_heap_is_refused_without_one() {
    for (horizon, cause) in
        [("size N", "`N` is a run-time size"), ("const N = 90000000", "too large")]
    {
        let Err(error) = compile(horizon, Features::Core) else { panic!("{horizon} compiled") };
        let error = error.to_string();
        assert!(error.contains(cause) && error.contains("`alloc` feature"), "{error}");
    }
}
