//! Turns `quad_form` into a sum of squares, and keeps a sparse matrix sparse.

use super::algebra::{atom, product, times};
use super::hoist;
use super::state::Lowering;
use super::structure::{is_sparse, same};
use crate::atoms::table;
use crate::model::{Expr, Kind, Sign};

impl Lowering {
    /// Vectors whose squares add up to `xᵀPx`, for a matrix that is known to be semidefinite.
    pub(super) fn root_times(&mut self, matrix: &Expr, x: &Expr) -> Vec<Expr> {
        let sqrt = |a: &Expr| atom(&table::SQRT, a, &a.shape);
        let mirrors = |a: &Expr, b: &Expr| matches!(&a.kind, Kind::Transpose(a) if same(a, b));
        match &matrix.kind {
            _ if !is_sparse(&self.out.model, matrix) => {}
            Kind::Add(parts) => {
                return parts.iter().flat_map(|part| self.root_times(part, x)).collect();
            }
            Kind::Multiply(weight, rest) | Kind::Multiply(rest, weight)
                if weight.shape.is_scalar() && weight.sign == Sign::Nonneg =>
            {
                let parts = self.root_times(rest, x);
                return parts.iter().map(|part| times(&sqrt(weight), part)).collect();
            }
            Kind::Transpose(inner) => return self.root_times(inner, x),
            Kind::Diag(entries) if entries.sign == Sign::Nonneg => {
                return vec![times(&sqrt(entries), x)];
            }
            Kind::MatMul(a, b) if mirrors(a, b) || mirrors(b, a) => return vec![product(b, x)],
            _ => {}
        }
        vec![product(&hoist::root(&mut self.out, &self.loops, matrix), x)]
    }
}
