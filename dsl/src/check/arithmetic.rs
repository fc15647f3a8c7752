//! `+`, `-`, `*` and `/`, folded where the operands are numbers or sizes.

use super::broadcast::may_agree;
use super::checker::{Binding, Checker};
use super::prover::is_bounded;
use super::whole::polynomial;
use crate::diagnostic::Span;
use crate::model::{Expr, Format, Kind, Poly, Shape, Sign};
use crate::syntax::tree;

impl Checker<'_> {
    pub(super) fn add(&mut self, terms: Vec<Expr>, span: Span) -> Option<Expr> {
        if let Some(sum) = terms.iter().map(Expr::literal).sum() {
            return self.number(sum, span);
        }
        let sum = terms.iter().try_fold(Poly::default(), |sum, term| Some(sum + polynomial(term)?));
        if let Some(sum) = sum.filter(is_bounded) {
            return Some(self.integer(sum, span));
        }
        let (terms, shape) = self.broadcast(terms, span, "add or subtract")?;
        self.node(Kind::Add(terms), shape, span)
    }

    pub(super) fn negate(&mut self, a: Expr, span: Span) -> Option<Expr> {
        match &a.kind {
            Kind::Number(value) => self.number(-value, span),
            Kind::Integer(poly) => Some(self.integer(-poly.clone(), span)),
            _ => self.node(Kind::Neg(a.clone()), a.shape.clone(), span),
        }
    }

    pub(super) fn divide(&mut self, a: Expr, b: Expr, span: Span) -> Option<Expr> {
        let (b, divisor) = (self.squeezed(b.clone())?, self.quote(b.span));
        if !b.is_constant() {
            let message = format!("cannot divide by {divisor}, which depends on a variable");
            let help = "for y > 0, `inv_pos(y)` is 1 / y and `quad_over_lin(x, y)` is x² / y";
            return self.advise(span, message, help);
        }
        if let Kind::Stack(_, parts) = &b.kind
            && let Some(zero) = parts.iter().find(|part| part.literal() == Some(0.0))
        {
            return self.fail(zero.span, "this divides by zero");
        }
        let reciprocal = match (a.literal(), b.literal()) {
            (_, Some(0.0)) => return self.fail(span, "this divides by zero"),
            (Some(a), Some(b)) => return self.number(a / b, span),
            (None, Some(value)) => self.number(value.recip(), span)?,
            _ => {
                let b = self.signed_for(b, &a)?;
                self.node(Kind::Reciprocal(b.clone()), b.shape.clone(), b.span)?
            }
        };
        match a.literal() {
            Some(1.0) => Some(reciprocal),
            _ if reciprocal.shape.is_scalar() => self.multiply(reciprocal, a, span),
            _ => self.scale(reciprocal, a, span, "divide"),
        }
    }

    /// A weight such as `m - 1` on a curved term is taken to be nonnegative, which `build` checks.
    fn signed_for(&mut self, weight: Expr, term: &Expr) -> Option<Expr> {
        let Kind::Integer(poly) = &weight.kind else { return Some(weight) };
        if weight.sign != Sign::Unknown || term.is_affine() {
            return Some(weight);
        }
        self.require(poly.clone(), weight.span, |checker| {
            let (weight, term) = (checker.quote(weight.span), checker.quote(term.span));
            format!("the factor {weight} of {term} is negative")
        })?;
        Some(Expr::leaf(weight.kind.clone(), Shape::Scalar, Sign::Nonneg, weight.span))
    }

    /// Entry by entry.
    pub(super) fn multiply(&mut self, a: Expr, b: Expr, span: Span) -> Option<Expr> {
        if let (Some(a), Some(b)) = (a.literal(), b.literal()) {
            return self.number(a * b, span);
        }
        let product = polynomial(&a).zip(polynomial(&b)).map(|(a, b)| a * b);
        if let Some(product) = product.filter(is_bounded) {
            return Some(self.integer(product, span));
        }
        if let Some(square) = self.product_of_twins(&a, &b, span) {
            return Some(square);
        }
        self.scale(a, b, span, "multiply the entries of")
    }

    fn scale(&mut self, a: Expr, b: Expr, span: Span, verb: &str) -> Option<Expr> {
        let (factors, shape) = self.broadcast(vec![a, b], span, verb)?;
        let [a, b] = <[Expr; 2]>::try_from(factors).ok()?;
        let (a, b) = if a.is_constant() || !b.is_constant() { (a, b) } else { (b, a) };
        let a = self.signed_for(a, &b)?;
        self.node(Kind::Multiply(a, b), shape, span)
    }

    /// What `*` means: scaling, or the matrix product.
    pub(super) fn product(&mut self, a: Expr, b: Expr, span: Span) -> Option<Expr> {
        let is_single = |expr: &Expr| expr.shape.entries().is(1);
        let agree = a.shape.cols() == b.shape.rows();
        if a.shape.is_scalar()
            || b.shape.is_scalar()
            || (!agree && (is_single(&a) || is_single(&b)))
        {
            return self.multiply(a, b, span);
        }
        let is_matrix = matches!(a.shape, Shape::Matrix(..));
        if !(agree || is_matrix && may_agree(&a.shape.cols(), &b.shape.rows())) {
            return self.product_mismatch(&a, &b, span);
        }
        self.require_equal(a.shape.cols(), b.shape.rows(), span)?;
        if !a.is_constant() && !b.is_constant() && a.shape.rows().is(1) && b.shape.cols().is(1) {
            let column = self.transpose(a.clone(), a.span)?;
            return self.inner_product_of_twins(&column, &b, span, [&a, &b]);
        }
        let shape = b.shape.with_rows(a.shape.rows());
        let a = self.reshaped(a.clone(), Shape::Matrix(a.shape.rows(), a.shape.cols()))?;
        let product = self.node(Kind::MatMul(a, b), shape, span)?;
        self.squeezed(product)
    }

    fn product_mismatch<T>(&mut self, a: &Expr, b: &Expr, span: Span) -> Option<T> {
        if !a.is_constant() && !b.is_constant() {
            return self.bad_product(a, b, span);
        }
        let help = match (&a.shape, &b.shape) {
            (Shape::Vector(_), Shape::Vector(_)) => {
                "write `dot(a, b)` for the inner product, or `multiply(a, b)` to go entry by entry"
                    .into()
            }
            (Shape::Vector(_), _) => {
                "a vector is a column: write `transpose(A) * x` or `transpose(x) * A`".into()
            }
            (a, b) => {
                let (cols, rows) = (self.model.show(&a.cols()), self.model.show(&b.rows()));
                let hint = match () {
                    () if a == b => "; `multiply(a, b)` multiplies entry by entry",
                    () if a.rows() == b.rows() => "; is a `transpose` missing?",
                    () => "",
                };
                format!("the left has {cols} columns and the right has {rows} rows{hint}")
            }
        };
        let (a, b) = (self.describe(a), self.describe(b));
        self.advise(span, format!("cannot take the matrix product: {a} and {b}"), help)
    }

    pub(super) fn expr_product(
        &mut self,
        a: &tree::Expr,
        b: &tree::Expr,
        span: Span,
    ) -> Option<Expr> {
        if self.holds_operator(a) {
            return self.expr(b).and_then(|b| self.apply(a, b, span));
        }
        let (a, b) = (self.expr(a), self.expr(b));
        self.product(a?, b?, span)
    }

    /// The operator parameter that is named here, and whether it is transposed.
    fn operator(&self, expr: &tree::Expr) -> Option<(usize, bool)> {
        match &expr.kind {
            tree::Kind::Name(name) => match self.scope.get(name)? {
                &Binding::Param(place) => {
                    matches!(self.model.params[place].format, Format::Operator(_))
                        .then_some((place, false))
                }
                _ => None,
            },
            tree::Kind::Call(call) if call.name.text == "transpose" => {
                let [(None, inner)] = call.arguments.as_slice() else { return None };
                self.operator(inner).map(|(place, transposed)| (place, !transposed))
            }
            _ => None,
        }
    }

    fn holds_operator(&self, expr: &tree::Expr) -> bool {
        match &expr.kind {
            tree::Kind::Neg(a) => self.holds_operator(a),
            tree::Kind::Mul(a, b) => self.holds_operator(a) || self.holds_operator(b),
            _ => self.operator(expr).is_some(),
        }
    }

    /// `left * operand`, regrouped to the right so that each operator meets a vector.
    fn apply(&mut self, left: &tree::Expr, operand: Expr, span: Span) -> Option<Expr> {
        match &left.kind {
            tree::Kind::Neg(a) => self.apply(a, operand, span).and_then(|a| self.negate(a, span)),
            tree::Kind::Mul(a, b) => {
                let inner = self.apply(b, operand, b.span.to(span))?;
                self.apply(a, inner, span)
            }
            _ => {
                let operand = self.column_as_vector(operand)?;
                let is_vector = matches!(operand.shape, Shape::Vector(_));
                let factor = match self.operator(left).filter(|_| is_vector) {
                    Some((place, transposed)) => {
                        let shape = self.model.params[place].shape.clone();
                        let map = Expr::leaf(Kind::Param(place), shape, Sign::Unknown, left.span);
                        let map = if transposed { self.transpose(map, left.span)? } else { map };
                        if map.shape.cols() != operand.shape.rows() {
                            return self.product_mismatch(&map, &operand, span);
                        }
                        map
                    }
                    None => self.expr(left)?,
                };
                self.product(factor, operand, span)
            }
        }
    }

    /// As a vector if it is a matrix of one column, and otherwise as it is.
    pub(super) fn column_as_vector(&mut self, expr: Expr) -> Option<Expr> {
        match &expr.shape {
            Shape::Matrix(rows, cols) if cols.is(1) => {
                self.reshaped(expr.clone(), Shape::Vector(rows.clone()))
            }
            _ => Some(expr),
        }
    }
}
