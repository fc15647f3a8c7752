//! The affine atoms, each spelled with the model's few affine operations.

use super::builtin::{Builtin, plain, reducing, running};
use super::checker::{Checker, all};
use super::products::Partial;
use crate::diagnostic::Span;
use crate::model::{Axis, Expr, Kind, Poly, Shape};

pub(super) static AFFINE: &[Builtin] = &[
    reducing("sum(x)", |c, mut a, span| c.sum_entries(a.pop()?, span)),
    reducing("mean(x)", |c, mut a, span| c.mean(a.pop()?, span)),
    plain("dot(a, b)", |c, a, span| c.dot(a, span)),
    plain("multiply(a, b)", |c, a, span| c.multiply(a[0].clone(), a[1].clone(), span)),
    plain("matmul(A, B)", |c, a, span| c.product(a[0].clone(), a[1].clone(), span)),
    plain("outer(a, b)", |c, a, span| c.outer(&a[0], &a[1], span)),
    plain("kron(A, B)", |c, a, span| c.kron(&a[0], &a[1], span)),
    plain("convolve(a, b)", |c, a, span| c.convolve(&a[0], &a[1], span)),
    plain("transpose(X)", |c, mut a, span| c.transpose(a.pop()?, span)),
    plain("trace(X)", |c, mut a, span| c.trace(a.pop()?, span)),
    plain("partial_trace(X, m, n, axis = 0)", |c, a, span| c.partial(Partial::Trace, &a, span)),
    plain("partial_transpose(X, m, n, axis = 0)", |c, a, span| {
        c.partial(Partial::Transpose, &a, span)
    }),
    plain("diag(X)", |c, mut a, span| c.diag(a.pop()?, span)),
    plain("upper_tri(X)", |c, mut a, span| c.upper_tri(a.pop()?, span)),
    running("diff(x, k = 1)", |c, a, span| c.diff(a[0].clone(), a.get(1), span)),
    running("cumsum(x)", |c, mut a, span| c.cumsum(a.pop()?, span)),
    plain("scatter(x, to, n)", |c, a, span| c.scatter([&a[0], &a[1], &a[2]], span)),
    plain("hstack(a, ..)", |c, a, span| c.hstack(a, span)),
    plain("vstack(a, ..)", |c, a, span| c.vstack(a, span)),
    plain("bmat(blocks)", |_, mut a, _| a.pop()),
    plain("reshape(x, rows, cols = none)", |c, a, span| c.reshape(&a[0], &a[1..], span)),
    plain("vec(X)", |c, mut a, _| c.flattened(a.pop()?)),
    plain("eye(n)", |c, a, span| c.extent(&a[0], span).and_then(|n| c.identity(n, span))),
    plain("ones(rows, cols = none)", |c, a, span| c.full(1.0, &a, span)),
    plain("zeros(rows, cols = none)", |c, a, span| c.full(0.0, &a, span)),
];

impl Checker<'_> {
    pub(super) fn sum_entries(&mut self, a: Expr, span: Span) -> Option<Expr> {
        if a.shape.is_scalar() { Some(a) } else { self.node(Kind::Sum(a), Shape::Scalar, span) }
    }

    pub(super) fn mean(&mut self, a: Expr, span: Span) -> Option<Expr> {
        let count = self.integer(a.shape.entries(), span);
        let total = self.sum_entries(a, span)?;
        self.divide(total, count, span)
    }

    /// Its entries, column by column.
    pub(super) fn flattened(&mut self, a: Expr) -> Option<Expr> {
        let shape = Shape::Vector(a.shape.entries());
        self.reshaped(a, shape)
    }

    /// An argument of a call that gives a size.
    pub(super) fn extent(&mut self, extent: &Expr, call: Span) -> Option<Poly> {
        let value = self.as_whole(extent, extent.span, "a size")?;
        self.require(value.clone(), extent.span, |checker| {
            let (size, call) = (checker.quote(extent.span), checker.quote(call));
            format!("the size {size} in {call} is negative")
        })?;
        Some(value)
    }

    fn dot(&mut self, factors: Vec<Expr>, span: Span) -> Option<Expr> {
        let factors = all(factors.into_iter().map(|factor| self.line_as_vector(factor)))?;
        let (factors, _) = self.match_shapes(factors, span, "take the inner product of")?;
        if !factors.iter().any(Expr::is_constant) {
            let [a, b] = [&factors[0], &factors[1]];
            return self.inner_product_of_twins(a, b, span, [a, b]);
        }
        let product = self.multiply(factors[0].clone(), factors[1].clone(), span)?;
        self.sum_entries(product, span)
    }

    /// As a vector if it is a matrix of one row or one column, and otherwise as it is.
    pub(super) fn line_as_vector(&mut self, a: Expr) -> Option<Expr> {
        match &a.shape {
            Shape::Matrix(rows, cols) if rows.is(1) => {
                self.reshaped(a.clone(), Shape::Vector(cols.clone()))
            }
            _ => self.column_as_vector(a),
        }
    }

    pub(super) fn transpose(&mut self, a: Expr, span: Span) -> Option<Expr> {
        let shape = Shape::Matrix(a.shape.cols(), a.shape.rows());
        if a.shape.is_scalar() { Some(a) } else { self.node(Kind::Transpose(a), shape, span) }
    }

    /// The same entries as a square matrix, which `user` needs.
    pub(super) fn square_matrix(&mut self, a: Expr, user: &str) -> Option<Expr> {
        if a.shape.rows() != a.shape.cols() {
            let message = format!("`{user}` needs a square matrix, but {}", self.describe(&a));
            return self.fail(a.span, message);
        }
        self.reshaped(a.clone(), Shape::Matrix(a.shape.rows(), a.shape.cols()))
    }

    pub(super) fn trace(&mut self, a: Expr, span: Span) -> Option<Expr> {
        let a = self.square_matrix(a, "trace")?;
        let diagonal = self.node(Kind::Diag(a.clone()), Shape::Vector(a.shape.rows()), span)?;
        self.sum_entries(diagonal, span)
    }

    fn diag(&mut self, a: Expr, span: Span) -> Option<Expr> {
        if a.shape.is_scalar() {
            return Some(a);
        }
        let a = self.line_as_vector(a)?;
        if let Shape::Vector(len) = &a.shape {
            return self.node(Kind::Diag(a.clone()), Shape::Matrix(len.clone(), len.clone()), span);
        }
        let a = self.square_matrix(a, "diag")?;
        self.node(Kind::Diag(a.clone()), Shape::Vector(a.shape.rows()), span)
    }

    fn diff(&mut self, a: Expr, order: Option<&Expr>, span: Span) -> Option<Expr> {
        let order = match order.map(|order| (order.literal(), order.span)) {
            None => 1,
            Some((Some(order), _)) if order >= 0.0 && order.fract() == 0.0 => order as i32,
            Some((_, at)) => {
                return self
                    .fail(at, "the order of `diff` is a whole number or a `const`, from 0 up");
            }
        };
        if a.shape.is_scalar() {
            let message = format!("`diff` needs a vector or a matrix, but {}", self.describe(&a));
            return self.fail(span, message);
        }
        self.require(a.shape.rows() - i64::from(order), span, |checker| {
            format!("{} has too few rows for {}", checker.quote(a.span), checker.quote(span))
        })?;
        (0..order).try_fold(a, |a, _| {
            let shape = a.shape.with_rows(a.shape.rows() - 1);
            self.node(Kind::Diff(a), shape, span)
        })
    }

    fn cumsum(&mut self, a: Expr, span: Span) -> Option<Expr> {
        let shape = a.shape.clone();
        if shape.is_scalar() { Some(a) } else { self.node(Kind::Cumsum(a), shape, span) }
    }

    /// Vectors and scalars join end to end. Beside a matrix, a vector is a column.
    pub(super) fn hstack(&mut self, parts: Vec<Expr>, span: Span) -> Option<Expr> {
        if parts.iter().any(|part| matches!(part.shape, Shape::Matrix(..))) {
            let need = "`hstack` needs equal numbers of rows";
            let rows = self.common_extent(&parts, Shape::rows, need, span)?;
            let cols = parts.iter().fold(Poly::default(), |sum, part| sum + part.shape.cols());
            return self.stack(Axis::Cols, parts, Shape::Matrix(rows, cols), span);
        }
        let len = parts.iter().fold(Poly::default(), |sum, part| sum + part.shape.rows());
        self.stack(Axis::Rows, parts, Shape::Vector(len), span)
    }

    /// A vector is a row.
    pub(super) fn vstack(&mut self, parts: Vec<Expr>, span: Span) -> Option<Expr> {
        let width = |shape: &Shape| match shape {
            Shape::Vector(len) => len.clone(),
            shape => shape.cols(),
        };
        let cols =
            self.common_extent(&parts, width, "`vstack` needs rows of equal length", span)?;
        let parts = all(parts.into_iter().map(|part| match part.shape {
            Shape::Vector(_) => self.transpose(part.clone(), part.span),
            _ => Some(part),
        }))?;
        let rows = parts.iter().fold(Poly::default(), |sum, part| sum + part.shape.rows());
        self.stack(Axis::Rows, parts, Shape::Matrix(rows, cols), span)
    }

    fn common_extent(
        &mut self,
        parts: &[Expr],
        extent: impl Fn(&Shape) -> Poly,
        need: &str,
        span: Span,
    ) -> Option<Poly> {
        let first = parts.first()?;
        let Some(other) = parts.iter().find(|part| extent(&part.shape) != extent(&first.shape))
        else {
            return Some(extent(&first.shape));
        };
        let message = format!("{need}, but {} and {}", self.describe(first), self.describe(other));
        let help = "`hstack` joins vectors end to end, and `vstack` makes each a row";
        self.advise(span, message, help)
    }

    pub(super) fn stack(
        &mut self,
        axis: Axis,
        mut parts: Vec<Expr>,
        shape: Shape,
        span: Span,
    ) -> Option<Expr> {
        match parts.len() {
            1 => self.reshaped(parts.pop()?, shape),
            _ => self.node(Kind::Stack(axis, parts), shape, span),
        }
    }

    fn reshape(&mut self, a: &Expr, extents: &[Expr], span: Span) -> Option<Expr> {
        let is_open = |extent: &Expr| extent.literal() == Some(-1.0);
        let given = all(extents.iter().filter(|it| !is_open(it)).map(|it| self.extent(it, span)))?;
        // As in NumPy, one extent of −1 takes what is left.
        let rest = a.shape.entries().divided(&Shape::of(&given).entries());
        let rest = rest.filter(|_| given.len() + 1 == extents.len());
        let extents = all(extents.iter().map(|extent| match &rest {
            Some(rest) if is_open(extent) => Some(rest.clone()),
            _ => self.extent(extent, span),
        }))?;
        let shape = Shape::of(&extents);
        let message = |checker: &Self| {
            let (given, wanted) = (checker.describe(a), checker.model.show(&shape));
            format!(
                "`reshape` keeps the number of entries, but {given} and the result a `{wanted}`"
            )
        };
        let excess = a.shape.entries() - shape.entries();
        self.require(excess.clone(), span, message)?;
        self.require(-excess, span, message)?;
        self.node(Kind::Reshape(a.clone()), shape, span)
    }
}
