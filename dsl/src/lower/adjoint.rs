//! Moves the weights of a linear cost through its data matrices: `⟨w, Ax⟩ = ⟨Aᵀw, x⟩`.
//!
//! The cost of each variable is then one sum down a column, in the order in which the matrix is stored.

use super::algebra::{broadcast, negate, node, times, transpose};
use super::canonical::{Domain, Weighted};
use super::objective::weight_on;
use crate::model::{Expr, Kind};

/// Terms with the same coefficients, its constant aside.
pub fn pull_back(term: &Weighted) -> Vec<Weighted> {
    let Weighted { domain, weight, expr, source } = term;
    let on = |weight: Expr, part: &Expr| {
        let domain = Domain { loops: domain.loops.clone(), shape: part.shape.clone() };
        pull_back(&Weighted { domain, weight, expr: part.clone(), source: source.clone() })
    };
    match &expr.kind {
        _ if !expr.descendants().any(|part| matches!(part.kind, Kind::MatMul(..))) => {
            vec![term.clone()]
        }
        Kind::Add(parts) => {
            parts.iter().flat_map(|part| on(weight_on(weight, &expr.shape, part), part)).collect()
        }
        Kind::Neg(a) => on(negate(weight), a),
        Kind::Multiply(factor, a) => on(weight_on(&times(weight, factor), &expr.shape, a), a),
        Kind::Sum(a) => on(weight.clone(), a),
        Kind::MatMul(matrix, a) if matrix.is_constant() => {
            let pulled = Kind::MatMul(transpose(matrix), broadcast(weight, &expr.shape));
            on(node(pulled, a.shape.clone()), a)
        }
        _ => vec![term.clone()],
    }
}
