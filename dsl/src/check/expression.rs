//! The walk over an expression, and what every node must satisfy.

use super::checker::{Checker, all};
use super::prover::is_bounded;
use super::stack_over::Layout;
use super::whole::polynomial;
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
            tree::Kind::Remainder(a, b) => {
                let (a, b) = (self.expr(a), self.expr(b));
                self.remainder(a?, b?, span)
            }
            tree::Kind::Index(a, picks) => self.index(a, picks, span),
            tree::Kind::Call(call) => self.call(call, span),
            tree::Kind::List(items) => self.list(items, span),
            tree::Kind::Generator(body, loops) => {
                self.stack_over(body, loops, Layout::Beside, span)
            }
            tree::Kind::Tuple(_) => {
                self.advise(span, "a tuple is not an expression", "write a vector as `[a, b]`")
            }
            tree::Kind::Text(_) => self.advise(
                span,
                "a string is not an expression",
                "one can only name a norm, as in `norm(X, \"fro\")`, or an `order`",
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

    pub(super) fn too_large<T>(&mut self, span: Span, what: &str) -> Option<T> {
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
            Kind::Param(_) | Kind::Index(..) => {
                "; to pick entries by data, declare `index name[m];`"
            }
            Kind::StackOver(..) => "; pick one entry of a list, as in `start[g]`",
            _ => "",
        };
        let help = format!(
            "{what} is made of whole numbers, `const`s, sizes, loop indices and entries of an `index`, with `+`, `-`, `*` and `%`{remedy}"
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
}
