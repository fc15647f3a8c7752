//! The affine atoms that are loops over entries: outer and Kronecker products with their partial
//! traces, convolution, and a matrix's triangle.

use super::checker::Checker;
use super::prover::is_bounded;
use crate::diagnostic::Span;
use crate::model::{Axis, Expr, Kind, Loop, Pick, Poly, Shape};

/// What is done to one factor of a Kronecker product.
#[derive(Clone, Copy)]
pub(super) enum Partial {
    Trace,
    Transpose,
}

impl Checker<'_> {
    /// The arguments are a matrix, the orders of its two factors, and perhaps which of them is meant.
    pub(super) fn partial(
        &mut self,
        what: Partial,
        arguments: &[Expr],
        span: Span,
    ) -> Option<Expr> {
        let a = self.square_matrix(arguments[0].clone(), "a partial trace or transpose")?;
        let (m, n) = (self.extent(&arguments[1], span)?, self.extent(&arguments[2], span)?);
        self.require_equal(a.shape.rows(), m.clone() * &n, span)?;
        let is_first =
            arguments.get(3).map_or(Some(Axis::Rows), |axis| self.axis(axis, &a))? == Axis::Rows;
        let block = |this: &mut Self, [i, j]: [Poly; 2]| {
            let [rows, cols] = [i, j].map(|at| Pick::Range { start: at * &n, len: n.clone() });
            this.node(Kind::Index(a.clone(), rows, cols), Shape::Matrix(n.clone(), n.clone()), span)
        };
        if let (Partial::Trace, true) = (what, is_first) {
            let index = self.model.new_index("p");
            let term = block(self, [index.into(), index.into()])?;
            return self.sum_over(vec![Loop { index, start: 0.into(), end: m }], term, span);
        }
        self.tabulate(Axis::Cols, (self.free_letter(), m.clone()), span, |this, j| {
            this.tabulate(Axis::Rows, (this.free_letter(), m), span, |this, i| match what {
                Partial::Trace => block(this, [i, j]).and_then(|block| this.trace(block, span)),
                Partial::Transpose if is_first => block(this, [j, i]),
                Partial::Transpose => {
                    block(this, [i, j]).and_then(|block| this.transpose(block, span))
                }
            })
        })
    }

    /// One entry, whose place is known to be in range.
    pub(super) fn entry(&mut self, a: &Expr, i: Poly, j: Poly) -> Option<Expr> {
        if a.shape.is_scalar() {
            return Some(a.clone());
        }
        self.node(Kind::Index(a.clone(), Pick::At(i), Pick::At(j)), Shape::Scalar, a.span)
    }

    /// As a vector, which `user` needs.
    pub(super) fn vector(&mut self, a: &Expr, user: &str) -> Option<Expr> {
        if !a.shape.rows().is(1) && !a.shape.cols().is(1) {
            let message = format!("`{user}` needs a vector, but {}", self.describe(a));
            return self.advise(a.span, message, "`vec(X)` lists the entries of a matrix");
        }
        self.flattened(a.clone())
    }

    pub(super) fn outer(&mut self, a: &Expr, b: &Expr, span: Span) -> Option<Expr> {
        let (column, row) = (self.vector(a, "outer"), self.vector(b, "outer"));
        let row = self.transpose(row?, b.span)?;
        self.product(column?, row, span)
    }

    pub(super) fn kron(&mut self, a: &Expr, b: &Expr, span: Span) -> Option<Expr> {
        if !a.is_constant() && !b.is_constant() {
            return self.bad_product(a, b, span);
        }
        let column = |this: &mut Self, j: Poly| match &a.kind {
            // The blocks off the diagonal are not listed.
            Kind::Diag(entries) if matches!(a.shape, Shape::Matrix(..)) => {
                let (height, width) = (b.shape.rows(), b.shape.cols());
                let gaps = [j.clone(), a.shape.rows() - &j - 1].map(|blocks| blocks * &height);
                let [above, below] =
                    gaps.map(|rows| this.filled(0.0, &Shape::Matrix(rows, width.clone()), span));
                let factor = this.entry(entries, j, 0.into())?;
                let parts = vec![above?, this.multiply(factor, b.clone(), span)?, below?];
                this.stack(Axis::Rows, parts, Shape::Matrix(a.shape.rows() * height, width), span)
            }
            _ => {
                this.tabulate(Axis::Rows, (this.free_letter(), a.shape.rows()), span, |this, i| {
                    let factor = this.entry(a, i, j)?;
                    this.multiply(factor, b.clone(), span)
                })
            }
        };
        if !matches!(a.shape, Shape::Matrix(..)) {
            return column(self, 0.into());
        }
        self.tabulate(Axis::Cols, (self.free_letter(), a.shape.cols()), span, column)
    }

    /// Entry `i` is `Σ a[k] b[i − k]`, over the `k` for which both exist.
    pub(super) fn convolve(&mut self, a: &Expr, b: &Expr, span: Span) -> Option<Expr> {
        let (a, b) = (self.vector(a, "convolve"), self.vector(b, "convolve"));
        let (a, b) = (a?, b?);
        if !a.is_constant() && !b.is_constant() {
            return self.bad_product(&a, &b, span);
        }
        let (m, n) = (a.shape.rows(), b.shape.rows());
        for len in [&m, &n] {
            self.require(len.clone() - 1, span, |checker| {
                format!("an argument of {} has no entries", checker.quote(span))
            })?;
        }
        self.tabulate(Axis::Rows, (self.free_letter(), m.clone() + &n - 1), span, |this, i| {
            let start = (i.clone() + 1 - n).positive_part();
            let end = i.clone() + 1 - (i.clone() + 1 - m).positive_part();
            if !is_bounded(&start) || !is_bounded(&end) {
                return this.too_large(span, "the size of this expression");
            }
            let index = this.model.new_index("p");
            let (left, right) =
                (this.entry(&a, index.into(), 0.into())?, this.entry(&b, i - index, 0.into())?);
            let term = this.multiply(left, right, span)?;
            this.sum_over(vec![Loop { index, start, end }], term, span)
        })
    }

    /// The entries above the diagonal, row by row.
    pub(super) fn upper_tri(&mut self, a: Expr, span: Span) -> Option<Expr> {
        let a = self.square_matrix(a, "upper_tri")?;
        let [i, j] = ["i", "j"].map(|name| self.model.new_index(name));
        let from = |index, start: Poly| Loop { index, start, end: a.shape.rows() };
        let entry = self.entry(&a, i.into(), j.into())?;
        self.stack_passes(
            Axis::Rows,
            vec![from(i, 0.into()), from(j, Poly::from(i) + 1)],
            entry,
            span,
        )
    }
}
