//! Vectors and block matrices that are written out, and the constants that fill them.

use super::checker::{Checker, all};
use crate::diagnostic::Span;
use crate::model::{Axis, Expr, Kind, Poly, Shape};
use crate::syntax::tree;

fn is_zero(block: &Expr) -> bool {
    block.literal() == Some(0.0)
}

impl Checker<'_> {
    /// `[a, b]`, or `[[a, b], [c, d]]`.
    pub(super) fn list(&mut self, items: &[tree::Expr], span: Span) -> Option<Expr> {
        let is_row = |item: &tree::Expr| matches!(item.kind, tree::Kind::List(_));
        if !items.iter().any(is_row) {
            let parts = self.exprs(items)?;
            return self.hstack(parts, span);
        }
        let rows = items.iter().map(|item| match &item.kind {
            tree::Kind::List(blocks) => Some((self.exprs(blocks)?, item.span)),
            _ => self.advise(
                item.span,
                "each row of a matrix has brackets of its own",
                "write `[[a, b], [c, d]]`",
            ),
        });
        let rows = all(rows)?;
        let stacked = all(rows.iter().map(|(blocks, span)| self.block_row(blocks, &rows, *span)))?;
        if let Some(other) = stacked.iter().find(|row| row.shape.cols() != stacked[0].shape.cols())
        {
            let (first, other) = (self.describe(&stacked[0]), self.describe(other));
            let help =
                "only 0 takes the shape that fits; other blocks are made with `ones` and `eye`";
            return self.advise(
                span,
                format!("the rows of this matrix differ in width: {first} and {other}"),
                help,
            );
        }
        self.vstack(stacked, span)
    }

    /// A zero is as high as the blocks beside it, and as wide as those above and below it.
    fn block_row(
        &mut self,
        blocks: &[Expr],
        rows: &[(Vec<Expr>, Span)],
        span: Span,
    ) -> Option<Expr> {
        let height =
            blocks.iter().find(|block| !is_zero(block)).map_or(1.into(), |it| it.shape.rows());
        let filled = blocks.iter().enumerate().map(|(place, block)| {
            let alike = rows.iter().filter(|(row, _)| is_zero(block) && row.len() == blocks.len());
            let width =
                alike.map(|(row, _)| &row[place]).find(|it| !is_zero(it)).map(|it| it.shape.cols());
            let shape = Shape::Matrix(height.clone(), width.unwrap_or(1.into()));
            if is_zero(block) && !shape.entries().is(1) {
                return self.filled(0.0, &shape, block.span);
            }
            if block.shape.rows() == height {
                return Some(block.clone());
            }
            let (found, height) = (self.describe(block), self.model.show(&height));
            let message = format!("the blocks in this row have a height of {height}, but {found}");
            let help = "a vector is a column, so write `transpose(v)` for a row; \
                        a multiple of the identity is `t * eye(n)`";
            self.advise(block.span, message, help)
        });
        let blocks = all(filled)?;
        let width = blocks.iter().fold(Poly::default(), |sum, block| sum + block.shape.cols());
        self.stack(Axis::Cols, blocks, Shape::Matrix(height, width), span)
    }

    /// One number in each entry of a shape.
    pub(super) fn filled(&mut self, value: f64, shape: &Shape, span: Span) -> Option<Expr> {
        let number = Expr::number(value, span);
        match shape {
            Shape::Scalar => Some(number),
            Shape::Vector(len) => self.repeat(number, Axis::Rows, len.clone()),
            Shape::Matrix(rows, cols) => {
                let column = self.repeat(number, Axis::Rows, rows.clone())?;
                self.repeat(column, Axis::Cols, cols.clone())
            }
        }
    }

    /// `ones` and `zeros`.
    pub(super) fn full(&mut self, value: f64, extents: &[Expr], span: Span) -> Option<Expr> {
        let extents = all(extents.iter().map(|extent| self.extent(extent, span)))?;
        self.filled(value, &Shape::of(&extents), span)
    }

    pub(super) fn identity(&mut self, order: Poly, span: Span) -> Option<Expr> {
        let ones = self.filled(1.0, &Shape::Vector(order.clone()), span)?;
        self.node(Kind::Diag(ones), Shape::Matrix(order.clone(), order), span)
    }
}
