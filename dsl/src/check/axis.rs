//! Atoms along an axis.

use super::checker::{Checker, all};
use crate::atoms::ShapeRule;
use crate::diagnostic::Span;
use crate::model::{Axis, Expr, Kind, Pick, Poly, Shape};

impl Checker<'_> {
    /// The axis of this argument that NumPy gives that number.
    pub(super) fn axis(&mut self, number: &Expr, of: &Expr) -> Option<Axis> {
        match (number.literal(), matches!(of.shape, Shape::Matrix(..))) {
            (Some(0.0), _) | (Some(-1.0), false) | (Some(-2.0), true) => Some(Axis::Rows),
            (Some(1.0 | -1.0), true) => Some(Axis::Cols),
            _ => {
                let (written, found) = (self.quote(number.span), self.describe(of));
                let help =
                    "`axis = 0` works down each column, and `axis = 1` along each row of a matrix";
                self.advise(number.span, format!("there is no axis {written}: {found}"), help)
            }
        }
    }

    /// The vector of what `reduce` makes of each line of a matrix that runs along the axis.
    pub(super) fn reduce_along(
        &mut self,
        matrix: &Expr,
        axis: Axis,
        span: Span,
        reduce: impl FnOnce(&mut Self, Expr) -> Option<Expr>,
    ) -> Option<Expr> {
        let (name, count) = (self.free_letter(), matrix.shape.extent(axis.other()));
        self.tabulate(Axis::Rows, (name, count), span, |this, k| {
            let line = this.line(matrix, axis.other(), &k)?;
            reduce(this, line)
        })
    }

    /// The row or column at one place along the axis, or that entry of a vector. It is picked inside
    /// entrywise operations, so that each atom stays a term by itself.
    pub(super) fn line(&mut self, whole: &Expr, axis: Axis, at: &Poly) -> Option<Expr> {
        let across = match &whole.shape {
            Shape::Scalar => return Some(whole.clone()),
            Shape::Vector(_) => Pick::At(0.into()),
            matrix => Pick::Range { start: 0.into(), len: matrix.extent(axis.other()) },
        };
        let (rows, cols) = axis.orient(Pick::At(at.clone()), across);
        let shape = rows.shape(&cols);
        let is_entrywise = match &whole.kind {
            Kind::StackOver(along, over, part) if *along == axis && part.shape == shape => {
                return Some(part.at_pass(over.index, &(at.clone() + &over.start)));
            }
            Kind::Add(_) | Kind::Neg(_) | Kind::Multiply(..) => true,
            Kind::Atom(atom, _) => matches!(atom.shape, ShapeRule::Entrywise | ShapeRule::Variadic),
            _ => false,
        };
        if !is_entrywise || whole.is_constant() {
            return self.node(Kind::Index(whole.clone(), rows, cols), shape, whole.span);
        }
        let lines = all(whole.kind.children().into_iter().map(|child| self.line(child, axis, at)))?;
        let mut lines = lines.into_iter();
        let kind = whole.kind.map(|child| lines.next().unwrap_or_else(|| child.clone()));
        self.node(kind, shape, whole.span).map(|line| line.with_sign(whole.sign))
    }
}
