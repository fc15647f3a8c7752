//! Rewrites atoms in terms of fewer, so that the later steps have fewer cases.

use super::algebra::{self, add, atom, diff, index, negate, node, range, subtract, sum, times};
use super::structure::is_sparse;
use crate::atoms::{Atom, Method, ShapeRule, SignRule};
use crate::model::{Curvature, Expr, Kind, Model, Shape};

/// `√(a² + b²)` of each pair of entries.
fn hypot(a: Expr, b: Expr) -> Expr {
    static HYPOT: std::sync::LazyLock<Atom> = std::sync::LazyLock::new(|| {
        let norm = crate::atoms::named("norm2").expect("the table has `norm2`");
        Atom {
            name: "hypot",
            formula: "√(a² + b²)",
            domain: "",
            curvature: Curvature::Convex,
            sign: SignRule::Nonneg,
            shape: ShapeRule::Entrywise,
            arguments: norm.arguments,
            method: Method::Pairwise("Norm2"),
            fold: None,
        }
    });
    let shape = a.shape.clone();
    node(Kind::Atom(&HYPOT, vec![a, b]), shape)
}

pub fn normalise(model: &Model, expr: &Expr) -> Expr {
    let expr = algebra::rebuild(expr, |child| normalise(model, child));
    match &expr.kind {
        Kind::Atom(atom, arguments) => rewrite(atom, arguments).unwrap_or(expr),
        Kind::MatMul(a, b) if !b.is_constant() => apply(model, a, b),
        _ => expr,
    }
}

/// `(A B) x` as `A (B x)` where a factor is sparse, since the product may not be.
fn apply(model: &Model, a: &Expr, x: &Expr) -> Expr {
    match &a.kind {
        Kind::MatMul(a, b) if is_sparse(model, a) || is_sparse(model, b) => {
            apply(model, a, &apply(model, b, x))
        }
        _ => algebra::product(a, x),
    }
}

fn rewrite(entry: &Atom, arguments: &[Expr]) -> Option<Expr> {
    let a = &arguments[0];
    let squares = |a: &Expr| {
        let plain = a.is_constant() || a.shape.is_scalar();
        if plain {
            sum(&atom("square", a, &a.shape))
        } else {
            atom("sum_squares", a, &Shape::Scalar)
        }
    };
    Some(match (entry.method, &a.kind) {
        (Method::TotalVariation, _) => total_variation(a),
        (Method::Summed(_), _) if a.is_constant() => sum(&atom("abs", a, &a.shape)),
        (Method::SumSquares, _) => squares(a),
        (Method::QuadForm, _) if a.is_constant() => {
            sum(&times(a, &algebra::product(&arguments[1], a)))
        }
        (Method::Square, Kind::Atom(inner, of))
            if matches!(inner.method, Method::Block { name: "Norm2", .. }) =>
        {
            squares(&of[0])
        }
        (Method::Square, Kind::Atom(inner, of))
            if inner.method == Method::Entrywise("Abs") && of[0].is_affine() =>
        {
            atom("square", &of[0], &a.shape)
        }
        (Method::Block { name: "QuadOverLin", .. }, _)
            if arguments[1].is_constant() && arguments[1].sign.is_nonneg() =>
        {
            times(&node(Kind::Reciprocal(arguments[1].clone()), Shape::Scalar), &squares(a))
        }
        _ => return None,
    })
}

/// Over the cells that have both a lower and a right neighbour.
fn total_variation(a: &Expr) -> Expr {
    let Shape::Matrix(rows, cols) = &a.shape else {
        let jumps = diff(a);
        return sum(&atom("abs", &jumps, &jumps.shape));
    };
    let cells = |i: i64, j: i64| index(a, range(i, rows.clone() - 1), range(j, cols.clone() - 1));
    sum(&hypot(subtract(&cells(1, 0), &cells(0, 0)), subtract(&cells(0, 1), &cells(0, 0))))
}

/// `maximum(a, b)` as `b + pos(a − b)` for an affine `b`, and `minimum` likewise.
pub fn hinge(entry: &Atom, arguments: &[Expr], shape: &Shape) -> Option<Expr> {
    let [a, b] = arguments else { return None };
    let (a, b) = if b.is_affine() && !a.is_constant() { (a, b) } else { (b, a) };
    let part = |gap: Expr| atom("pos", &algebra::broadcast(&gap, shape), shape);
    b.is_affine().then(|| match entry.is_concave() {
        true => add([b.clone(), negate(&part(subtract(b, a)))]),
        false => add([b.clone(), part(subtract(a, b))]),
    })
}
