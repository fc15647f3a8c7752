//! Whether one dense factor can serve all the columns of the matrix variables.

use crate::lower::algebra::range;
use crate::lower::canonical::{Domain, Rows, Weighted};
use crate::lower::structure::is_sparse;
use crate::model::{Adjective, Axis, Expr, Kind, Model, Shape};
use crate::plan::choices::Resolvent;
use crate::plan::newton::breakpoints;
use crate::plan::offer::{Cost, Offer, Question};
use crate::plan::strategy::steering;

/// The shared factor, if each column has the same dense affine block and sharing a factor pays.
///
/// The columns then share their penalties too, which rules out Newton steps. Least squares with
/// terms on the variables alone does well without them; other piecewise-linear problems keep them.
pub fn shared(Question { form, asked, .. }: Question<'_>) -> Option<Offer<Resolvent>> {
    let (model, blocks) = (&form.model, form.row_blocks());
    let count = model.variables.first()?.shape.cols();
    let wide = |shape: &Shape| matches!(shape, Shape::Matrix(_, cols) if *cols == count);
    let once = |domain: &Domain| domain.loops.is_empty();
    let uniform = |term: &Weighted| once(&term.domain) && term.weight.shape.is_scalar();
    let block = |rows: &Rows| match rows.parts.as_slice() {
        [part] => {
            once(&rows.domain)
                && wide(&part.shape)
                && is_columnwise(model, part)
                && is_product(part)
        }
        _ => false,
    };
    let alike = model.variables.iter().all(|variable| {
        wide(&variable.shape) && variable.adjective.is_none_or(|word| word == Adjective::Nonneg)
    }) && blocks.iter().all(block)
        && form.residuals.iter().all(uniform)
        && form.quadratics.iter().all(|quadratic| {
            quadratic.matrix.is_none()
                && uniform(&quadratic.term)
                && is_columnwise(model, &quadratic.term.expr)
        });
    let pays = asked.is_some() || !form.has_constraint_rows() || breakpoints(form).is_none();
    let open = steering(model).is_none() && !model.sizes.is_empty() && form.products.is_empty();
    let shared = Resolvent::SharedCholesky { blocks: model.variables.len() + blocks.len() };
    let reason = "every column has the same rows, which are stored once";
    (open && alike && pays && !blocks.is_empty())
        .then(|| Offer::new(shared, Cost::PartialFactor, reason))
}

/// Whether column `j` is the same map of the variables' columns `j`, for every `j`.
fn is_columnwise(model: &Model, expr: &Expr) -> bool {
    let columnwise = |a: &Expr| is_columnwise(model, a);
    match &expr.kind {
        _ if expr.is_constant() => true,
        _ if !matches!(expr.shape, Shape::Matrix(..)) => false,
        Kind::Variable(_) => true,
        Kind::Add(parts) | Kind::Stack(Axis::Rows, parts) => parts.iter().all(columnwise),
        Kind::Neg(a) | Kind::Diff(a) | Kind::Cumsum(a) => columnwise(a),
        Kind::Multiply(factor, a) => factor.shape.is_scalar() && columnwise(a),
        Kind::MatMul(factor, a) => {
            factor.is_constant() && !is_sparse(model, factor) && columnwise(a)
        }
        Kind::Index(a, _, cols) => *cols == range(0, a.shape.cols()) && columnwise(a),
        _ => false,
    }
}

/// Whether every variable stands under a product, so that dense storage wastes nothing.
fn is_product(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Variable(_) => false,
        Kind::MatMul(..) => true,
        kind => kind.children().into_iter().all(is_product),
    }
}
