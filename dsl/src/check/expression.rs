//! The walk over an expression, and what every node must satisfy.

use super::checker::{Checker, all};
use super::prover::is_bounded;
use crate::diagnostic::Span;
use crate::model::{Curvature, Expr, Kind, Poly, Shape};
use crate::source::limits;
use crate::syntax::tree;

impl Checker<'_> {
    pub(super) fn expr(&mut self, expr: &tree::Expr) -> Option<Expr> {
        let span = expr.span;
        match &expr.kind {
            tree::Kind::Number(value) => self.number(*value, span),
            tree::Kind::Name(name) => self.lookup(name, span),
            tree::Kind::Add(terms) => self.exprs(terms).and_then(|terms| self.add(terms, span)),
            tree::Kind::Neg(a) => self.expr(a).and_then(|a| self.negate(a, span)),
            tree::Kind::Mul(a, b) => self.expr_product(a, b, span),
            tree::Kind::Div(a, b) => {
                let (a, b) = (self.expr(a), self.expr(b));
                self.divide(a?, b?, span)
            }
            tree::Kind::Index(a, picks) => self.index(a, picks, span),
            tree::Kind::Call(call) => self.call(call, span),
            tree::Kind::List(_) => self.advise(
                span,
                "a list is not an expression",
                "join values with `hstack(a, b)`, or pass the data as a `param`",
            ),
            tree::Kind::Error => None,
        }
    }

    pub(super) fn exprs<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e tree::Expr>,
    ) -> Option<Vec<Expr>> {
        let mut checked = Vec::new();
        for expr in exprs {
            checked.push(self.expr(expr));
        }
        all(checked)
    }

    /// An inner node, if it is within the limits and follows the rules of convexity.
    pub(super) fn node(&mut self, kind: Kind, shape: Shape, span: Span) -> Option<Expr> {
        if !is_bounded(&shape.rows()) || !is_bounded(&shape.cols()) {
            return self.too_large(span, "the size of this expression");
        }
        let expr = Expr::new(kind, shape, span);
        if expr.depth > limits::DEPTH {
            let most = limits::DEPTH;
            let message = format!("this expression is more than {most} operations deep");
            let help = "each `let` counts in full; write a recurrence as constraints in a `for`";
            return self.advise(span, message, help);
        }
        if expr.curvature == Curvature::Unknown { self.not_convex(&expr) } else { Some(expr) }
    }

    fn too_large<T>(&mut self, span: Span, what: &str) -> Option<T> {
        let (coefficient, degree, terms) = (limits::COEFFICIENT, limits::DEGREE, limits::TERMS);
        let help = format!(
            "sizes and indices have numbers up to {coefficient}, \
             and at most {terms} terms of {degree} factors"
        );
        self.advise(span, format!("{what} is too large"), help)
    }

    pub(super) fn number(&mut self, value: f64, span: Span) -> Option<Expr> {
        if !value.is_finite() {
            return self.fail(span, format!("{} is not a finite number", self.quote(span)));
        }
        if self.single && value.abs() > f64::from(f32::MAX) {
            return self.fail(span, format!("{} is too large for `f32`", self.quote(span)));
        }
        Some(Expr::number(value, span))
    }

    pub(super) fn integer(&self, poly: Poly, span: Span) -> Expr {
        if let Some(value) = poly.literal() {
            return Expr::number(value as f64, span);
        }
        let sign = self.sign_of(&poly);
        Expr::leaf(Kind::Integer(poly), Shape::Scalar, sign, span)
    }

    /// A size or an index, as `what` says.
    pub(super) fn whole(&mut self, expr: &tree::Expr, what: &str) -> Option<Poly> {
        let value = self.expr(expr)?;
        self.as_whole(&value, expr.span, what)
    }

    pub(super) fn as_whole(&mut self, value: &Expr, span: Span, what: &str) -> Option<Poly> {
        if let Some(poly) = polynomial(value) {
            return Some(poly);
        }
        let is_not_integer = |expr: &Expr| match expr.kind {
            Kind::Number(value) => value.fract() != 0.0,
            Kind::Integer(_) | Kind::Add(_) | Kind::Neg(_) | Kind::Multiply(..) => false,
            _ => true,
        };
        let Some(culprit) = value.descendants().find(|expr| is_not_integer(expr)) else {
            return self.too_large(span, &self.quote(span));
        };
        let message = format!("{} cannot be {what}", self.quote(span));
        let remedy = match culprit.kind {
            _ if self.quote(span).contains('/') => {
                "; in place of `n / 5`, declare `size k;` and write `5 * k` for `n`"
            }
            Kind::Index(..) => "; to pick entries by data, multiply by a `sparse` matrix",
            _ => "",
        };
        let help = format!(
            "{what} is made of whole numbers, `const`s, sizes and loop indices, with `+`, `-` and `*`{remedy}"
        );
        self.advise(span, message, help)
    }

    /// The same entries in another shape.
    pub(super) fn reshaped(&mut self, expr: Expr, shape: Shape) -> Option<Expr> {
        let span = expr.span;
        match &expr.kind {
            _ if expr.shape == shape => Some(expr),
            Kind::Reshape(inner) if inner.shape == shape => Some(inner.clone()),
            _ => self.node(Kind::Reshape(expr), shape, span),
        }
    }

    /// As a scalar if it has just one entry, and otherwise as it is.
    pub(super) fn squeezed(&mut self, expr: Expr) -> Option<Expr> {
        if expr.shape.entries().is(1) { self.reshaped(expr, Shape::Scalar) } else { Some(expr) }
    }

    /// Gives all parts one shape, or leaves them scalars. `verb` says what is done with them.
    pub(super) fn broadcast(
        &mut self,
        parts: Vec<Expr>,
        span: Span,
        verb: &str,
    ) -> Option<(Vec<Expr>, Shape)> {
        let is_single = |part: &Expr| part.shape.entries().is(1);
        let widest = parts.iter().min_by_key(|part| {
            (part.shape.is_scalar(), is_single(part), matches!(part.shape, Shape::Matrix(..)))
        });
        let widest = widest?.clone();
        let shape = widest.shape.clone();
        let mut fitted = Vec::new();
        for part in parts {
            let agrees = part.shape.rows() == shape.rows() && part.shape.cols() == shape.cols();
            fitted.push(if agrees && !part.shape.is_scalar() {
                self.reshaped(part, shape.clone())?
            } else if is_single(&part) {
                self.squeezed(part)?
            } else {
                return self.mismatch(&widest, &part, span, verb);
            });
        }
        Some((fitted, shape))
    }

    fn mismatch<T>(&mut self, a: &Expr, b: &Expr, span: Span, verb: &str) -> Option<T> {
        // The minus of a difference is no part of its shape.
        let plain = |expr: &Expr| match &expr.kind {
            Kind::Neg(inner) => inner.clone(),
            _ => expr.clone(),
        };
        let mut pair = [plain(a), plain(b)];
        pair.sort_by_key(|expr| expr.span);
        let [first, second] = pair.map(|expr| self.describe(&expr));
        let (a, b) = (&a.shape, &b.shape);
        let help = if a.rows() == b.cols() && a.cols() == b.rows() {
            Some("one is the `transpose` of the other's shape")
        } else if a.cols().is(1) != b.cols().is(1) {
            Some("only a scalar broadcasts; take one column at a time with `for` and `X[.., k]`")
        } else {
            let is_name = |size: Poly| size.literal().is_none() && size.terms().count() == 1;
            let names_differ = |m: Poly, n: Poly| m != n && is_name(m) && is_name(n);
            (names_differ(a.rows(), b.rows()) || names_differ(a.cols(), b.cols()))
                .then_some("sizes that are always equal must have the same name")
        };
        let message = format!("cannot {verb} different shapes: {first} and {second}");
        self.report(span, message, help.map(str::to_owned))
    }

    /// Refuses a shape that changes from one pass of a loop to the next.
    pub(super) fn require_fixed_shape(&mut self, expr: &Expr, what: &str) -> Option<()> {
        if !expr.shape.rows().has_index() && !expr.shape.cols().has_index() {
            return Some(());
        }
        let found = self.describe(expr);
        let message = format!("the shape of {what} cannot depend on a loop index, but {found}");
        let help = "work on single entries, with another `for` or `sum(.. for ..)`";
        self.advise(expr.span, message, help)
    }
}

/// Its value, if it is a whole number within the limits.
pub(super) fn polynomial(expr: &Expr) -> Option<Poly> {
    match &expr.kind {
        Kind::Number(value) if value.fract() == 0.0 => {
            Some((*value as i64).into()).filter(is_bounded)
        }
        Kind::Integer(poly) => Some(poly.clone()),
        _ => None,
    }
}
