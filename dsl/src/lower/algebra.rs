//! Builds expressions, folding literals as it goes.

use crate::atoms::Atom;
use crate::diagnostic::Span;
use crate::model::{Axis, Expr, Kind, Loop, Pick, Poly, Shape};

pub fn node(kind: Kind, shape: Shape) -> Expr {
    let span = kind.children().first().map(|child| child.span).unwrap_or_default();
    Expr::new(kind, shape, span)
}

pub fn number(value: f64) -> Expr {
    Expr::number(value, Span::default())
}

pub fn integer(poly: Poly) -> Expr {
    poly.literal().map_or_else(|| node(Kind::Integer(poly), Shape::Scalar), |n| number(n as f64))
}

/// The shape to which scalars among the parts broadcast.
pub fn joint<'a>(parts: impl IntoIterator<Item = &'a Expr>) -> Shape {
    let mut shapes = parts.into_iter().map(|part| &part.shape);
    shapes.find(|shape| !shape.is_scalar()).cloned().unwrap_or(Shape::Scalar)
}

/// The same operation on other children.
pub fn rebuild(expr: &Expr, child: impl FnMut(&Expr) -> Expr) -> Expr {
    if expr.kind.children().is_empty() {
        return expr.clone();
    }
    Expr::new(expr.kind.map(child), expr.shape.clone(), expr.span)
}

pub fn negate(a: &Expr) -> Expr {
    match &a.kind {
        Kind::Number(value) => number(-value),
        Kind::Neg(inner) => inner.clone(),
        Kind::Multiply(factor, rest) if factor.literal().is_some() => times(&negate(factor), rest),
        _ => node(Kind::Neg(a.clone()), a.shape.clone()),
    }
}

pub fn add(parts: impl IntoIterator<Item = Expr>) -> Expr {
    let mut parts: Vec<Expr> =
        parts.into_iter().filter(|part| part.literal() != Some(0.0)).collect();
    match parts.iter().map(Expr::literal).sum::<Option<f64>>() {
        Some(sum) => number(sum),
        None if parts.len() == 1 => parts.remove(0),
        None => {
            let shape = joint(&parts);
            node(Kind::Add(parts), shape)
        }
    }
}

pub fn subtract(a: &Expr, b: &Expr) -> Expr {
    add([a.clone(), negate(b)])
}

/// Entry by entry. `a` is constant.
pub fn times(a: &Expr, b: &Expr) -> Expr {
    match (a.literal(), b.literal(), &b.kind) {
        (Some(a), Some(b), _) => number(a * b),
        (Some(1.0), ..) => b.clone(),
        (None, Some(_), _) => times(b, a),
        (Some(_), _, Kind::Neg(rest)) => times(&negate(a), rest),
        (Some(_), _, Kind::Multiply(factor, rest)) if factor.literal().is_some() => {
            times(&times(a, factor), rest)
        }
        (Some(-1.0), ..) => node(Kind::Neg(b.clone()), b.shape.clone()),
        _ => node(Kind::Multiply(a.clone(), b.clone()), joint([a, b])),
    }
}

pub fn scaled(factor: f64, a: &Expr) -> Expr {
    times(&number(factor), a)
}

pub fn sum(a: &Expr) -> Expr {
    if a.shape.is_scalar() { a.clone() } else { node(Kind::Sum(a.clone()), Shape::Scalar) }
}

/// Gives a scalar the shape.
pub fn broadcast(a: &Expr, shape: &Shape) -> Expr {
    if a.shape == *shape { a.clone() } else { node(Kind::Add(vec![a.clone()]), shape.clone()) }
}

pub fn transpose(a: &Expr) -> Expr {
    node(Kind::Transpose(a.clone()), Shape::Matrix(a.shape.cols(), a.shape.rows()))
}

pub fn product(a: &Expr, b: &Expr) -> Expr {
    node(Kind::MatMul(a.clone(), b.clone()), b.shape.with_rows(a.shape.rows()))
}

pub fn range(start: impl Into<Poly>, len: impl Into<Poly>) -> Pick {
    Pick::Range { start: start.into(), len: len.into() }
}

pub fn index(a: &Expr, rows: Pick, cols: Pick) -> Expr {
    let shape = rows.shape(&cols);
    node(Kind::Index(a.clone(), rows, cols), shape)
}

/// `len` rows of a vector or matrix, from `start`.
pub fn some_rows(a: &Expr, start: i64, len: Poly) -> Expr {
    let cols = match &a.shape {
        Shape::Matrix(_, cols) => range(0, cols),
        _ => Pick::At(0.into()),
    };
    index(a, range(start, len), cols)
}

/// The entries of `whole` that lie where the present pass puts `part`, in a stack over a loop. A
/// scalar stands for every entry.
pub fn share(whole: &Expr, axis: Axis, over: &Loop, part: &Expr) -> Expr {
    if whole.shape.is_scalar() {
        return whole.clone();
    }
    let (len, across) = (part.shape.extent(axis), part.shape.extent(axis.other()));
    let start = (Poly::from(over.index) - &over.start) * &len;
    let pick = |axis: Axis, start: Poly, len: Poly| match (&part.shape, axis) {
        (Shape::Scalar, _) | (Shape::Vector(_), Axis::Cols) => Pick::At(start),
        _ => range(start, len),
    };
    let (rows, cols) = axis.orient(pick(axis, start, len), pick(axis.other(), 0.into(), across));
    index(whole, rows, cols)
}

pub fn diff(a: &Expr) -> Expr {
    node(Kind::Diff(a.clone()), a.shape.with_rows(a.shape.rows() - 1))
}

/// An atom of the table, of one argument.
pub fn atom(atom: &'static Atom, a: &Expr, shape: &Shape) -> Expr {
    node(Kind::Atom(atom, vec![a.clone()]), shape.clone())
}

/// The summands of an expression, each with its literal factor.
pub fn summands(expr: &Expr) -> Vec<(f64, Expr)> {
    let scale = |factor: f64, a: &Expr| {
        summands(a).into_iter().map(|(inner, part)| (factor * inner, part)).collect()
    };
    match &expr.kind {
        Kind::Add(parts) => parts.iter().flat_map(summands).collect(),
        Kind::Neg(a) => scale(-1.0, a),
        Kind::Multiply(factor, a) => match factor.literal() {
            Some(factor) if factor != 0.0 => scale(factor, a),
            _ => vec![(1.0, expr.clone())],
        },
        _ => vec![(1.0, expr.clone())],
    }
}

pub fn combine(parts: impl IntoIterator<Item = (f64, Expr)>) -> Expr {
    add(parts.into_iter().map(|(factor, part)| scaled(factor, &part)))
}

/// An affine expression as `scale · on + shift`, where `shift` is constant.
pub struct Split {
    pub scale: f64,
    pub on: Expr,
    pub shift: Expr,
}

/// Takes the outer constants off, so that terms on the same rows can be seen to be so.
pub fn split(expr: &Expr) -> Split {
    let (constants, varying): (Vec<_>, Vec<_>) =
        summands(expr).into_iter().partition(|(_, part)| part.is_constant());
    let scale = match varying.as_slice() {
        [(factor, _)] if factor.is_normal() && factor.recip().is_normal() => *factor,
        [(factor, _), ..] if *factor < 0.0 => -1.0,
        _ => 1.0,
    };
    let on = combine(varying.into_iter().map(|(factor, part)| (factor / scale, part)));
    Split { scale, on, shift: combine(constants) }
}
