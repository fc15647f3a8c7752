//! What lowering makes of a model, as its plan tells it.

use crate::Compiler;

const DATA: &str = "param a: matrix[m, n]; param b: vector[m]; param w: nonneg scalar;";

#[track_caller]
fn plan(body: &str) -> String {
    match Compiler::new().compile("test.sg", &format!("Test {{ {body} }}")) {
        Ok(output) => output.plan().to_owned(),
        Err(error) => panic!("{error}"),
    }
}

/// Asserts that the model needs no epigraph and no auxiliary variable, and that its plan says this.
#[track_caller]
fn is_closed(body: &str, phrases: &[&str]) {
    let plan = plan(body);
    assert!(!plan.contains("epigraph") && !plan.contains("Auxiliary"), "{plan}");
    assert!(phrases.iter().all(|phrase| plan.contains(phrase)), "wanted {phrases:?} in\n{plan}");
}

#[test]
fn the_square_root_lasso_keeps_its_proxes() {
    is_closed(
        &format!("{DATA} var x: vector[n]; minimize norm2(a * x - b) + w * norm1(x);"),
        &[
            "the prox of Norm2, on rows",
            "the prox of Abs, entry by entry, on x itself",
            "dense Cholesky",
        ],
    );
}

#[test]
fn the_multitask_lasso_keeps_its_prox_and_shares_a_factor() {
    is_closed(
        "param a: matrix[m, n]; param b: matrix[m, k]; param w: nonneg scalar; var X: matrix[n, k];
         minimize 0.5 * sum_squares(a * X - b) + w * sum(norm2(X[j, ..]) for j in 0..n);",
        &["the prox of Norm2, on X itself", "one dense Cholesky for all columns"],
    );
}

#[test]
fn columns_that_differ_share_no_factor() {
    for cost in ["multiply(b, a * X)", "a * X * c", "a * X + X[0, 0]", "a * (X + X * c)"] {
        let plan = plan(&format!(
            "param a: matrix[m, n]; param b: matrix[m, k]; param c: matrix[k, k]; var X: matrix[n, k];
             minimize sum_squares({cost} - b) + norm_nuc(X) + trace(c);"
        ));
        assert!(!plan.contains("for all columns"), "{plan}");
    }
}

#[test]
fn logistic_regression_keeps_its_proxes() {
    is_closed(
        "param a: sparse[m, n]; param y: vector[m]; param w: nonneg scalar; var x: vector[n]; var bias: scalar;
         minimize sum(logistic(-multiply(y, a * x + bias))) + w * norm1(x);",
        &["the prox of Logistic", "the prox of Abs, entry by entry, on x itself"],
    );
}

#[test]
fn robust_pca_keeps_its_proxes() {
    is_closed(
        "param M: matrix[m, n]; param w: nonneg scalar; var L: matrix[m, n]; var S: matrix[m, n];
         minimize norm_nuc(L) + w * sum(abs(S)); subject to { L + S == M; }",
        &["the prox of NormNuc, on L itself", "the prox of Abs, entry by entry, on S itself"],
    );
}

#[test]
fn inverse_covariance_keeps_its_proxes() {
    is_closed(
        "param S: psd matrix[n, n]; param w: nonneg scalar; var X: symmetric matrix[n, n];
         minimize trace(S * X) - log_det(X) + w * sum(abs(X));",
        &["the prox of NegLogDet", "the prox of Abs", "closed form"],
    );
}

#[test]
fn constant_arguments_and_facing_hinges_have_closed_forms() {
    for (cost, phrase) in [
        ("sum(kl_div(a * x, b)) + w * sum(x)", "the prox of KlDivFrom"),
        ("sum(rel_entr(a * x - b, w))", "the prox of RelEntrFrom"),
        ("quad_over_lin(a * x - b, w - 1)", "least squares"),
        ("w * sum(pos(a * x - b)) + w * sum(neg(a * x + 1))", "the prox of Hinges"),
    ] {
        is_closed(&format!("{DATA} var x: vector[n]; minimize {cost};"), &[phrase]);
    }
}

#[test]
fn total_variation_is_called_by_its_name() {
    is_closed(
        "param Y: matrix[h, w]; var U: matrix[h, w]; minimize sum_squares(U - Y) + tv(U);",
        &["tv(U)"],
    );
}

#[test]
fn dense_data_with_a_few_scalars_is_factored_densely() {
    for rest in [
        "minimize sum(huber(a * x + t - b, w));",
        "minimize sum(pos(1 - multiply(b, a * x + t))) + w * sum_squares(x);",
        "minimize t; subject to { norm2(a * x - b) <= w * t + sum(x); }",
    ] {
        let plan = plan(&format!("{DATA} var x: vector[n]; var t: scalar; {rest}"));
        assert!(plan.contains("dense Cholesky"), "{plan}");
    }
}

#[test]
fn a_long_sum_is_written_out_once() {
    for rest in [
        "subject to { b <= w * sum(a * x) <= 2 * b; }",
        "subject to { for k in 0..m { a * x <= k * w * b; } }",
        "minimize sum_squares(transpose(a) * (a * x - w * b));",
    ] {
        let plan = plan(&format!("{DATA} var x: vector[n]; {rest}"));
        assert!(plan.contains("Auxiliary"), "{plan}");
    }
    is_closed(
        &format!(
            "{DATA} var x: vector[n]; subject to {{ for i in 0..m {{ (a * x - b)[i] <= w; }} }}"
        ),
        &[],
    );
}
