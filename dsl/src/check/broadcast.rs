//! Brings the operands of an entrywise operation to one shape.

use super::checker::{Checker, all};
use crate::diagnostic::Span;
use crate::model::{Axis, Expr, Kind, Poly, Shape};

fn is_single(part: &Expr) -> bool {
    part.shape.entries().is(1)
}

impl Checker<'_> {
    /// Gives all parts one shape, or leaves them scalars. A column repeats along the columns, and a
    /// row down the rows. `verb` says what is done with the parts.
    pub(super) fn broadcast(
        &mut self,
        parts: Vec<Expr>,
        span: Span,
        verb: &str,
    ) -> Option<(Vec<Expr>, Shape)> {
        let longest =
            |axis| parts.iter().map(|part| part.shape.extent(axis)).find(|len| !len.is(1));
        let (Some(rows), Some(cols)) = (longest(Axis::Rows), longest(Axis::Cols)) else {
            return self.match_shapes(parts, span, verb);
        };
        let is_line = |part: &Expr, axis: Axis, len: &Poly| {
            part.shape.extent(axis) == *len && part.shape.extent(axis.other()).is(1)
        };
        let spread = parts.into_iter().map(|part| match &part.shape {
            Shape::Vector(len) if *len == rows && rows == cols => self.ambiguous(&part, verb),
            _ if is_line(&part, Axis::Rows, &rows) => self.repeat(part, Axis::Cols, cols.clone()),
            _ if is_line(&part, Axis::Cols, &cols) => self.repeat(part, Axis::Rows, rows.clone()),
            _ => Some(part),
        });
        let spread = all(spread)?;
        self.match_shapes(spread, span, verb)
    }

    fn ambiguous<T>(&mut self, vector: &Expr, verb: &str) -> Option<T> {
        let vector = without_sign(vector);
        let (found, len) = (self.describe(&vector), self.model.show(&vector.shape.rows()));
        let written = self.quote(vector.span).replace('`', "");
        let message = format!(
            "cannot {verb} a square matrix and a vector, which could be a row or a column: {found}"
        );
        let help = format!(
            "write `transpose({written})` for a row that repeats down the rows, as in NumPy, \
             or `reshape({written}, {len}, 1)` for a column"
        );
        self.advise(vector.span, message, help)
    }

    /// So many copies, one after another along the axis.
    pub(super) fn repeat(&mut self, part: Expr, axis: Axis, count: Poly) -> Option<Expr> {
        self.tabulate(axis, ("_", count), part.span, |_, _| Some(part))
    }

    /// As [`Checker::broadcast`], where only scalars repeat.
    pub(super) fn match_shapes(
        &mut self,
        parts: Vec<Expr>,
        span: Span,
        verb: &str,
    ) -> Option<(Vec<Expr>, Shape)> {
        let widest = parts.iter().min_by_key(|part| {
            (part.shape.is_scalar(), is_single(part), matches!(part.shape, Shape::Matrix(..)))
        });
        let widest = widest?.clone();
        let shape = widest.shape.clone();
        let mut fitted = Vec::new();
        for part in parts {
            let extents =
                [Axis::Rows, Axis::Cols].map(|axis| (part.shape.extent(axis), shape.extent(axis)));
            let agrees = extents.iter().all(|(a, b)| a == b);
            fitted.push(if agrees && !part.shape.is_scalar() {
                self.reshaped(part, shape.clone())?
            } else if is_single(&part) {
                self.squeezed(part)?
            } else if extents.iter().all(|(a, b)| may_agree(a, b)) {
                for (a, b) in extents {
                    self.require_equal(a, b, span)?;
                }
                self.reshaped(part, shape.clone())?
            } else {
                return self.mismatch(&widest, &part, span, verb);
            });
        }
        Some((fitted, shape))
    }

    /// Has `build` check that two extents in an expression are equal.
    pub(super) fn require_equal(&mut self, a: Poly, b: Poly, span: Span) -> Option<()> {
        let message = |checker: &Self| format!("the shapes in {} differ", checker.quote(span));
        self.require(a.clone() - &b, span, message)?;
        self.require(b - a, span, message)
    }

    fn mismatch<T>(&mut self, a: &Expr, b: &Expr, span: Span, verb: &str) -> Option<T> {
        let mut pair = [a, b].map(|part| match &part.kind {
            Kind::StackOver(.., line) if line.span == part.span && !line.shape.is_scalar() => {
                without_sign(line)
            }
            _ => without_sign(part),
        });
        pair.sort_by_key(|expr| expr.span);
        let [first, second] = pair.each_ref().map(|expr| self.describe(expr));
        let [a, b] = pair.each_ref().map(|expr| &expr.shape);
        let help = if a.rows() == b.cols() && a.cols() == b.rows() {
            Some("one is the `transpose` of the other's shape")
        } else if a.cols().is(1) != b.cols().is(1) {
            Some(
                "a vector is a column, which repeats along the columns; `transpose(v)` repeats down the rows",
            )
        } else {
            let is_name = |size: Poly| size.literal().is_none() && size.terms().count() == 1;
            let names_differ = |m: Poly, n: Poly| m != n && is_name(m) && is_name(n);
            (names_differ(a.rows(), b.rows()) || names_differ(a.cols(), b.cols()))
                .then_some("sizes that are always equal must have the same name")
        };
        let message = format!("cannot {verb} different shapes: {first} and {second}");
        self.report(span, message, help.map(str::to_owned))
    }
}

/// Whether two extents are the same, or only `build` can tell.
pub(super) fn may_agree(a: &Poly, b: &Poly) -> bool {
    a == b || !a.is_plain() || !b.is_plain()
}

/// The minus of a difference is no part of its shape.
fn without_sign(expr: &Expr) -> Expr {
    match &expr.kind {
        Kind::Neg(inner) => inner.clone(),
        _ => expr.clone(),
    }
}
