//! Convex expressions that the rules refuse, as the atoms that they certainly are.

use super::checker::Checker;
use crate::atoms::Atom;
use crate::atoms::table::{EXP, GRAM_FACTOR, LOG, QUAD_FORM, SQRT, SQUARE, SUM_SQUARES};
use crate::diagnostic::Span;
use crate::model::{Axis, Curvature, Expr, Kind, Shape, same};

/// A vector that depends on the variables, as `scale · M₁ ⋯ Mₖ · core` with constant factors.
struct Chain {
    scales: Vec<Expr>,
    matrices: Vec<Expr>,
    core: Expr,
}

impl Checker<'_> {
    fn record(&mut self, meant: Expr, span: Span) -> Expr {
        let rewriting = (self.quote(span).replace('`', ""), self.model.show(&meant));
        if self.model.rewritings.last() != Some(&rewriting) {
            self.model.rewritings.push(rewriting);
        }
        meant
    }

    /// The root of a sum of squares as a norm, or the logarithm of a sum of exponentials as one atom.
    pub(super) fn composition(
        &mut self,
        outer: &'static Atom,
        arguments: &[Expr],
        span: Span,
    ) -> Option<Expr> {
        let [sum] = arguments else { return None };
        if sum.curvature != Curvature::Convex || (*outer != SQRT && *outer != LOG) {
            return None;
        }
        let meant = match &sum.kind {
            Kind::Add(parts)
                if let [a, b] = parts.as_slice()
                    && let (Kind::Number(1.0), Kind::Atom(inner, of))
                    | (Kind::Atom(inner, of), Kind::Number(1.0)) = (&a.kind, &b.kind)
                    && (outer, *inner) == (&LOG, &EXP) =>
            {
                self.named("logistic", of.clone(), span)?
            }
            _ => self.entry_by_entry(outer, sum, span)?,
        };
        Some(self.record(meant, span))
    }

    fn entry_by_entry(&mut self, outer: &'static Atom, sum: &Expr, span: Span) -> Option<Expr> {
        let axis = match sum.shape {
            Shape::Vector(_) => Axis::Rows,
            Shape::Matrix(..) => Axis::Cols,
            Shape::Scalar => {
                let terms = self.inverted(outer, sum)?;
                let terms = self.joined(terms, span)?;
                return self.named(
                    if *outer == SQRT { "norm_fro" } else { "log_sum_exp" },
                    vec![terms],
                    span,
                );
            }
        };
        self.tabulate(axis, (self.free_letter(), sum.shape.extent(axis)), span, |this, k| {
            let line = this.line(sum, axis, &k)?;
            this.entry_by_entry(outer, &line, span)
        })
    }

    fn joined(&mut self, mut parts: Vec<Expr>, span: Span) -> Option<Expr> {
        if parts.len() == 1 {
            return parts.pop();
        }
        let parts = parts.into_iter().map(|part| self.flattened(part)).collect::<Option<_>>()?;
        self.hstack(parts, span)
    }

    /// Expressions whose entries, squared (for `sqrt`) or exponentiated (for `log`), add up to the
    /// sum of the entries of this one.
    fn inverted(&mut self, outer: &'static Atom, sum: &Expr) -> Option<Vec<Expr>> {
        let (is_root, span) = (*outer == SQRT, sum.span);
        Some(match &sum.kind {
            _ if sum.is_constant() && sum.sign.is_nonneg() => {
                vec![self.atom(outer, vec![sum.clone()], span)?]
            }
            Kind::Atom(inner, of) if !is_root && **inner == EXP => of.clone(),
            Kind::Atom(inner, of) if is_root && [&SQUARE, &SUM_SQUARES].contains(inner) => {
                of.clone()
            }
            Kind::Atom(inner, of) if is_root && **inner == QUAD_FORM => {
                let factor = Kind::Atom(&GRAM_FACTOR, vec![of[1].clone()]);
                let factor = self.node(factor, of[1].shape.clone(), of[1].span)?;
                vec![self.product(factor, of[0].clone(), span)?]
            }
            Kind::Sum(a) | Kind::Reshape(a) | Kind::Transpose(a) => self.inverted(outer, a)?,
            Kind::Add(parts) if parts.iter().all(|part| part.shape == sum.shape) => {
                let each = parts.iter().map(|part| self.inverted(outer, part));
                each.collect::<Option<Vec<_>>>()?.concat()
            }
            Kind::SumOver(over, a) => {
                let terms = self.inverted(outer, a)?;
                let part = self.joined(terms, span).and_then(|part| self.flattened(part))?;
                let is_steady = !part.shape.is_ragged();
                vec![self.stack_passes(
                    Axis::Rows,
                    vec![over.clone()],
                    is_steady.then_some(part)?,
                    span,
                )?]
            }
            Kind::Multiply(weight, a)
                if weight.sign.is_nonneg()
                    && (weight.shape.is_scalar()
                        || matches!(a.kind, Kind::Atom(..)) && a.shape == sum.shape) =>
            {
                let (terms, weight) =
                    (self.inverted(outer, a)?, self.atom(outer, vec![weight.clone()], span)?);
                let weighted = terms.into_iter().map(|term| match is_root {
                    true => self.multiply(weight.clone(), term, span),
                    false => self.add(vec![term, weight.clone()], span),
                });
                weighted.collect::<Option<_>>()?
            }
            _ => return None,
        })
    }

    /// An entrywise product of multiples of one expression, as its square.
    pub(super) fn product_of_twins(&mut self, a: &Expr, b: &Expr, span: Span) -> Option<Expr> {
        if a.is_constant() || b.is_constant() {
            return None;
        }
        let mut scales = Vec::new();
        let [a, b] = [a, b].map(|side| unscaled(side, &mut scales));
        if a.shape != b.shape || !same(a, b) {
            return None;
        }
        let square = self.atom(&SQUARE, vec![a.clone()], span)?;
        self.scaled(scales, square, span)
    }

    fn scaled(&mut self, scales: Vec<Expr>, term: Expr, span: Span) -> Option<Expr> {
        let meant =
            scales.into_iter().try_fold(term, |term, scale| self.multiply(scale, term, span))?;
        Some(self.record(meant, span))
    }

    /// The inner product of two linear maps of one expression, as a quadratic form. Any other
    /// product of variables is an error in the factors as they are `written`.
    pub(super) fn inner_product_of_twins(
        &mut self,
        a: &Expr,
        b: &Expr,
        span: Span,
        written: [&Expr; 2],
    ) -> Option<Expr> {
        let (left, right) = (self.chain(a, false)?, self.chain(b, false)?);
        if left.core.shape != right.core.shape || !same(&left.core, &right.core) {
            return self.bad_product(written[0], written[1], span);
        }
        let is_square = left.matrices.len() == right.matrices.len()
            && left.matrices.iter().zip(&right.matrices).all(|(a, b)| same(a, b));
        let core = self.line_as_vector(left.core)?;
        let form = if is_square {
            let image = left
                .matrices
                .into_iter()
                .try_rfold(core, |x, matrix| self.product(matrix, x, span))?;
            self.atom(&SUM_SQUARES, vec![image], span)?
        } else {
            let flipped = left.matrices.into_iter().rev().map(|matrix| self.flipped(matrix));
            let mut factors =
                flipped.collect::<Option<Vec<_>>>()?.into_iter().chain(right.matrices);
            let first = factors.next()?;
            let matrix =
                factors.try_fold(first, |product, factor| self.product(product, factor, span))?;
            self.atom(&QUAD_FORM, vec![core, matrix], span)?
        };
        self.scaled([left.scales, right.scales].concat(), form, span)
    }

    fn flipped(&mut self, matrix: Expr) -> Option<Expr> {
        match &matrix.kind {
            Kind::Transpose(a) if matches!(a.shape, Shape::Matrix(..)) => Some(a.clone()),
            _ => self.transpose(matrix.clone(), matrix.span),
        }
    }

    /// Of a column, or of the transpose of a row if `is_row`.
    fn chain(&mut self, expr: &Expr, is_row: bool) -> Option<Chain> {
        let mut scales = Vec::new();
        let expr = unscaled(expr, &mut scales);
        let is_line = if is_row { expr.shape.rows().is(1) } else { expr.shape.cols().is(1) };
        let (matrix, mut chain) = match &expr.kind {
            Kind::Transpose(a) if is_line => (None, self.chain(a, !is_row)?),
            Kind::Reshape(a) if is_line && a.shape.cols().is(1) => (None, self.chain(a, false)?),
            Kind::Reshape(a) if is_line && a.shape.rows().is(1) => (None, self.chain(a, true)?),
            Kind::MatMul(matrix, a) if is_line && !is_row && matrix.is_constant() => {
                (Some(matrix.clone()), self.chain(a, false)?)
            }
            Kind::MatMul(a, matrix) if is_line && is_row && matrix.is_constant() => {
                (Some(self.flipped(matrix.clone())?), self.chain(a, true)?)
            }
            Kind::Multiply(weights, a) if matches!(a.shape, Shape::Vector(_)) => {
                let shape = Shape::Matrix(a.shape.rows(), a.shape.rows());
                (
                    Some(self.node(Kind::Diag(weights.clone()), shape, weights.span)?),
                    self.chain(a, false)?,
                )
            }
            _ => (None, Chain { scales: Vec::new(), matrices: Vec::new(), core: expr.clone() }),
        };
        chain.scales.extend(scales);
        chain.matrices.splice(..0, matrix);
        Some(chain)
    }
}

/// An expression without its scalar factors, which go to `scales`.
fn unscaled<'e>(expr: &'e Expr, scales: &mut Vec<Expr>) -> &'e Expr {
    let (scale, rest) = match &expr.kind {
        Kind::Neg(a) => (Expr::number(-1.0, expr.span), a),
        Kind::Multiply(scale, a) if scale.shape.is_scalar() => (scale.clone(), a),
        _ => return expr,
    };
    scales.push(scale);
    unscaled(rest, scales)
}
