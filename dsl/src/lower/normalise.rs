//! Rewrites atoms in terms of fewer, so that the later steps have fewer cases.

use super::algebra::{self, add, atom, diff, index, negate, node, range, subtract, sum, times};
use super::structure::is_sparse;
use crate::atoms::table::{ABS, HYPOT, INV_POS, POS, QUAD_OVER_LIN, SQUARE, SUM_SQUARES};
use crate::atoms::{Atom, AtomKind, prox};
use crate::model::{Expr, Kind, Model, Shape};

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
        if plain { sum(&atom(&SQUARE, a, &a.shape)) } else { atom(&SUM_SQUARES, a, &Shape::Scalar) }
    };
    Some(match (entry.kind, &a.kind) {
        (AtomKind::TotalVariation, _) if a.is_constant() || matches!(a.shape, Shape::Vector(_)) => {
            total_variation(a)
        }
        _ if let Some(partial) = entry.partial
            && !a.is_constant()
            && arguments[1].is_constant() =>
        {
            let shape = algebra::joint(arguments);
            let arguments = vec![algebra::broadcast(a, &shape), arguments[1].clone()];
            node(Kind::Atom(partial, arguments), shape)
        }
        (AtomKind::Summed(summand), _) if summand == prox::ABS && a.is_constant() => {
            sum(&atom(&ABS, a, &a.shape))
        }
        (AtomKind::SumSquares, _) => squares(a),
        (AtomKind::QuadForm, _) if a.is_constant() => {
            sum(&times(a, &algebra::product(&arguments[1], a)))
        }
        (AtomKind::Square, Kind::Atom(inner, of))
            if inner.kind == AtomKind::Block(prox::NORM2, 1) =>
        {
            squares(&of[0])
        }
        (AtomKind::Square, Kind::Atom(inner, of)) if **inner == ABS && of[0].is_affine() => {
            atom(&SQUARE, &of[0], &a.shape)
        }
        _ if *entry == QUAD_OVER_LIN && arguments[1].is_constant() => {
            times(&atom(&INV_POS, &arguments[1], &Shape::Scalar), &squares(a))
        }
        _ => return None,
    })
}

/// `tv` as a sum of entrywise atoms.
pub fn total_variation(a: &Expr) -> Expr {
    if matches!(a.shape, Shape::Matrix(..)) {
        return sum(&gradient_lengths(a));
    }
    let jumps = diff(a);
    sum(&atom(&ABS, &jumps, &jumps.shape))
}

/// At the cells of a matrix that have both a lower and a right neighbour.
pub fn gradient_lengths(a: &Expr) -> Expr {
    let (rows, cols) = (a.shape.rows() - 1, a.shape.cols() - 1);
    let cells = |i: i64, j: i64| index(a, range(i, &rows), range(j, &cols));
    let jumps = [cells(1, 0), cells(0, 1)].map(|next| subtract(&next, &cells(0, 0)));
    node(Kind::Atom(&HYPOT, jumps.into()), Shape::Matrix(rows, cols))
}

/// `maximum(a, b)` as `b + pos(a − b)` for an affine `b`, and `minimum` likewise.
pub fn hinge(entry: &Atom, arguments: &[Expr], shape: &Shape) -> Option<Expr> {
    let [a, b] = arguments else { return None };
    let (a, b) = if b.is_affine() && !a.is_constant() { (a, b) } else { (b, a) };
    let part = |gap: Expr| atom(&POS, &algebra::broadcast(&gap, shape), shape);
    b.is_affine().then(|| match entry.is_concave() {
        true => add([b.clone(), negate(&part(subtract(b, a)))]),
        false => add([b.clone(), part(subtract(a, b))]),
    })
}
