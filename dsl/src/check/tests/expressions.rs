//! Shapes, signs and curvatures, and the way back to text.

use super::{model, refused};
use crate::atoms::{self, ATOMS};
use crate::model::{Curvature, Expr, Kind, Model, Sign};

const DECLARATIONS: &str = "
    param A: matrix[m, n]; param b: vector[m]; param c: vector[n]; param column: matrix[n, 1];
    param P: psd matrix[n, n]; param S: symmetric matrix[n, n]; param d: nonneg vector[n];
    param w: nonneg scalar; param s: scalar; param K: operator[m, n] = Blur; function f = Own;
    var x: vector[n]; var X: matrix[n, n]; var t: scalar; var p: nonneg vector[n];
    subject to { sum(x) + sum(X) + t + sum(p) == 0; }";

/// The expression, taken from a constraint that its curvature allows.
#[track_caller]
fn read(text: &str) -> (Model, Expr) {
    let bounded = |side| format!("{DECLARATIONS} subject to {{ {text} {side} 0; }}");
    let (model, side) = match super::checked(&bounded("<=")) {
        Ok(model) => (model, 0),
        Err(_) => (model(&bounded(">=")), 1),
    };
    let expr = model.constraints[1].relation.sides()[side].clone();
    (model, expr)
}

#[test]
fn shapes() {
    for (text, shape) in [
        ("A * x - b", "vector[m]"),
        ("A * X", "matrix[m, n]"),
        ("x + t", "vector[n]"),
        ("transpose(x)", "matrix[1, n]"),
        ("transpose(c) * x", "scalar"),
        ("(transpose(c) * x)[0]", "scalar"),
        ("x * transpose(b)", "matrix[n, m]"),
        ("column + x", "vector[n]"),
        ("column * t", "matrix[n, 1]"),
        ("dot(column, x)", "scalar"),
        ("x[..1] + X", "matrix[n, n]"),
        ("X[0, ..]", "vector[n]"),
        ("X[1.., ..=1]", "matrix[n - 1, 2]"),
        ("hstack(x, t, b)", "vector[m + n + 1]"),
        ("hstack([X, x])", "matrix[n, n + 1]"),
        ("vstack(x, c)", "matrix[2, n]"),
        ("vstack(A, x)", "matrix[m + 1, n]"),
        ("vstack(t, 1)", "matrix[2, 1]"),
        ("diag(x)", "matrix[n, n]"),
        ("diag(X)", "vector[n]"),
        ("diff(X, 2)", "matrix[n - 2, n]"),
        ("cumsum(X)", "matrix[n, n]"),
        ("reshape(X, n * n)", "vector[n * n]"),
        ("reshape(x, (1, n))", "matrix[1, n]"),
        ("sum(X[.., k] for k in 0..n)", "vector[n]"),
        ("sum(sum(x[..k]) for k in 0..n)", "scalar"),
        ("huber(t, d)", "vector[n]"),
        ("kl_div(t, x)", "vector[n]"),
        ("maximum(0, x, t)", "vector[n]"),
        ("power(x, 0)", "vector[n]"),
        ("-2 * transpose(K) * K * x", "vector[n]"),
    ] {
        let (model, expr) = read(text);
        assert_eq!(model.show(&expr.shape), shape, "{text}");
    }
}

#[test]
fn signs_and_curvatures() {
    use Curvature::{Affine, Concave, Constant, Convex};
    use Sign::{Nonneg, Nonpos, Unknown};
    for (text, sign, curvature) in [
        ("w * p", Nonneg, Affine),
        ("-abs(x) / w", Nonpos, Concave),
        ("square(abs(x))", Nonneg, Convex),
        ("square(-abs(x))", Nonneg, Convex),
        ("neg(log(x))", Nonneg, Convex),
        ("inv_pos(sqrt(x))", Nonneg, Convex),
        ("log(min(x))", Unknown, Concave),
        ("maximum(x, 0)", Nonneg, Convex),
        ("minimum(x, -1)", Nonpos, Concave),
        ("minimum(p, 1)", Nonneg, Concave),
        ("max(-p)", Nonpos, Convex),
        ("quad_over_lin(abs(x), sqrt(t))", Nonneg, Convex),
        ("rel_entr(x, sqrt(x))", Unknown, Convex),
        ("power(x, 0.5)", Nonneg, Concave),
        ("power(sqrt(x), -1.5)", Nonneg, Convex),
        ("power(-abs(x), 4)", Nonneg, Convex),
        ("power(x, 1)", Unknown, Affine),
        ("power(s, 3)", Unknown, Constant),
        ("sqrt(square(s) - log(s)) * s", Unknown, Constant),
        ("dot(d, exp(x))", Nonneg, Convex),
        ("log(2) * f(x)", Unknown, Convex),
        ("sum((n - k) * abs(x[k]) for k in 0..n)", Nonneg, Convex),
        ("sum(power(w, k) * abs(x[k]) for k in 0..n)", Nonneg, Convex),
        ("sum_squares(x) / (n - 1)", Nonneg, Convex),
        ("quad_form(x, -P)", Nonpos, Concave),
        ("quad_form(c, X)", Unknown, Affine),
    ] {
        let (_, expr) = read(text);
        assert_eq!((expr.sign, expr.curvature), (sign, curvature), "{text}");
    }
}

#[test]
fn compositions_that_break_the_rules() {
    for (text, part) in [
        ("exp(log(t))", "must be convex"),
        ("log(exp(t) + t)", "must be concave"),
        ("abs(log(t))", "must be affine"),
        ("sum(entr(sqrt(x)))", "must be affine"),
        ("quad_form(abs(x), P)", "must be affine"),
        ("tv(abs(x))", "must be affine"),
        ("sum(diff(abs(x)))", "affine argument"),
        ("sum(A * abs(x))", "sign of `A`"),
        ("max(hstack(abs(t), log(t)))", "this stack"),
        ("quad_form(x, X)", "both arguments"),
        ("sum_largest(x, w)", "cannot be a count"),
        ("sum_largest(x, 0)", "less than 1"),
        ("quad_over_lin(x, x)", "is a scalar"),
        ("sum(K * X)", "applied to a vector"),
        ("sum(sum(x[..k] for k in 0..n))", "one shape"),
    ] {
        refused(&format!("{DECLARATIONS} minimize {text};"), part);
    }
}

#[test]
fn semidefinite_matrices_are_recognised() {
    for matrix in [
        "w * P + diag(d)",
        "P / 2",
        "2 * transpose(A) * A",
        "S * P * S",
        "S * S",
        "c * transpose(c)",
        "transpose(A * S) * (A * S)",
        "multiply(P, P)",
        "diag(square(c))",
        "diag(diag(P))",
    ] {
        assert_eq!(read(&format!("quad_form(x, {matrix})")).1.curvature, Curvature::Convex);
    }
    for matrix in ["S", "s * P", "P - diag(d)", "diag(c)", "P * S * P", "P * diag(d)", "abs(P)"] {
        refused(&format!("{DECLARATIONS} minimize quad_form(x, {matrix});"), "semidefinite");
    }
}

#[test]
fn tidy_text_prints_as_it_is_written() {
    for text in [
        "A * (x - c) - b",
        "-(x + c)",
        "x - (c - p)",
        "x / (w + 1)",
        "x / (w * s)",
        "x / 3",
        "w * (-x)",
        "(x + c)[0]",
        "X[1.., ..n - 1]",
        "trace(S * X)",
        "dot(c, x)",
        "multiply(c, x)",
        "diff(x, 3)",
        "vstack(x, c)",
        "hstack(x, t)",
        "reshape(X, n * n)",
        "(n - 1) * t",
        "t - n",
        "1e-9 * t",
        "sum(x[n - k - 1] for k in 1..n)",
        "f(K * x)",
        "huber(x, w)",
        "1 / w",
    ] {
        let (model, expr) = read(text);
        assert_eq!(model.show(&expr), text);
    }
}

#[test]
fn literals_fold_and_constants_come_first() {
    for (text, folded) in [
        ("t + (1 + 2 * 3) / 2", "t + 3.5"),
        ("x * sqrt(4)", "2 * x"),
        ("dot(x, c)", "dot(c, x)"),
        ("power(t, 2)", "square(t)"),
        ("power(-2, 3) * t", "-8 * t"),
        ("huber(t)", "huber(t, 1)"),
        ("t + (n + 1 - n)", "t + 1"),
    ] {
        let (model, expr) = read(text);
        assert_eq!(model.show(&expr), folded);
    }
}

#[test]
fn every_atom_in_the_table_can_be_called() {
    for atom in ATOMS.iter().filter(|atom| atom.name != "power") {
        let arguments = match (atom.shape, atom.arguments.len()) {
            (atoms::ShapeRule::Quadratic, _) => "x, P",
            (atoms::ShapeRule::SquareMatrix, 1) => "X",
            (atoms::ShapeRule::SquareMatrix, _) => "X, 2",
            (atoms::ShapeRule::Fitted, _) if atom.name == "matrix_frac" => "x, X",
            (atoms::ShapeRule::Fitted, _) if atom.is_concave() => "x, d",
            (atoms::ShapeRule::Fitted, _) => "x, c",
            (_, 1) => "x",
            _ if atom.name == "pnorm" && atom.is_concave() => "x, 0.5",
            _ if atom.name == "pnorm" => "x, 3",
            _ => "x, 2",
        };
        let (_, expr) = read(&format!("{}({arguments})", atom.name));
        assert!(matches!(expr.kind, Kind::Atom(found, _) if std::ptr::eq(found, *atom)));
        assert_eq!(expr.curvature, atom.curvature);
    }
}
