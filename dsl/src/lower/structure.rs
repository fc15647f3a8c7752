//! Questions about the structure of an expression.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem::discriminant;

pub use crate::model::same;
use crate::model::{Expr, Format, Kind, Loop, Model, Shape};

/// The variable of which every entry of the expression is an entry.
pub fn picked_variable(expr: &Expr) -> Option<usize> {
    match &expr.kind {
        Kind::Variable(variable) => Some(*variable),
        Kind::Index(a, ..) | Kind::Transpose(a) | Kind::Reshape(a) | Kind::StackOver(.., a) => {
            picked_variable(a)
        }
        Kind::Diag(a) if matches!(a.shape, Shape::Matrix(..)) => picked_variable(a),
        _ => None,
    }
}

/// Whether each entry of an affine expression depends on at most one entry of the variables.
pub fn is_single(expr: &Expr) -> bool {
    match &expr.kind {
        _ if expr.is_constant() => true,
        Kind::Variable(_) => true,
        Kind::Add(parts) => {
            let mut varying = parts.iter().filter(|part| !part.is_constant());
            varying.next().is_some_and(is_single) && varying.next().is_none()
        }
        Kind::Stack(_, parts) => parts.iter().all(is_single),
        Kind::Neg(a)
        | Kind::Multiply(_, a)
        | Kind::Index(a, ..)
        | Kind::Transpose(a)
        | Kind::Reshape(a)
        | Kind::StackOver(.., a)
        | Kind::Diag(a) => is_single(a),
        _ => false,
    }
}

/// Whether a constant is made of sparse parameters and diagonals in a way that keeps it sparse.
pub fn is_sparse(model: &Model, expr: &Expr) -> bool {
    let sparse = |part: &Expr| is_sparse(model, part);
    match &expr.kind {
        Kind::Param(param) => model.params[*param].format == Format::Sparse,
        Kind::Diag(a) => !matches!(a.shape, Shape::Matrix(..)),
        Kind::Neg(a) | Kind::Transpose(a) | Kind::Index(a, ..) => {
            !expr.shape.is_scalar() && sparse(a)
        }
        Kind::Multiply(a, b) => sparse(a) || sparse(b),
        Kind::MatMul(a, b) => sparse(a) && sparse(b),
        Kind::Add(parts) => parts.iter().all(sparse),
        Kind::Stack(_, parts) => parts.iter().any(sparse),
        Kind::StackOver(.., a) => expr.is_zeros() || !a.shape.is_scalar() && sparse(a),
        _ => false,
    }
}

/// Those of the loops on which the expression depends, with those that are tied to them.
pub fn relevant(loops: &[Loop], expr: &Expr) -> Vec<Loop> {
    if loops.is_empty() {
        return Vec::new();
    }
    Loop::deciding(loops, expr.polys().flat_map(|poly| Vec::from_iter(poly.symbols())))
}

/// Whether a constant can be read once, before the loops. An index may be in range only inside them.
pub fn is_invariant(loops: &[Loop], expr: &Expr) -> bool {
    loops.is_empty()
        || expr.descendants().all(|part| match &part.kind {
            Kind::Integer(poly) => !poly.has_index(),
            kind => kind.polys().is_empty(),
        })
}

/// Values filed under expressions, so that finding an expression's twin takes no search.
pub struct ExprMap<V>(HashMap<u64, Vec<V>>);

impl<V> ExprMap<V> {
    pub fn new() -> Self {
        Self(HashMap::new())
    }

    /// The values of every expression that a renaming may find to be the same as this one.
    pub fn bucket(&mut self, expr: &Expr) -> &mut Vec<V> {
        let mut hasher = DefaultHasher::new();
        for part in expr.descendants() {
            discriminant(&part.kind).hash(&mut hasher);
            match &part.kind {
                Kind::Number(value) => value.to_bits().hash(&mut hasher),
                Kind::Param(id) | Kind::Variable(id) => id.hash(&mut hasher),
                Kind::Atom(atom, _) => atom.name.hash(&mut hasher),
                // The sum of a polynomial's factors does not depend on the names of its indices.
                kind => {
                    kind.polys().iter().for_each(|poly| poly.evaluate(&|_| 1).hash(&mut hasher))
                }
            }
        }
        self.0.entry(hasher.finish()).or_default()
    }
}

/// For expressions under the very same loops.
impl<V> ExprMap<(Expr, V)> {
    pub fn get(&mut self, expr: &Expr) -> Option<&V> {
        let found = self.bucket(expr).iter().find(|(old, _)| same(old, expr));
        found.map(|(_, value)| value)
    }

    pub fn insert(&mut self, expr: &Expr, value: V) {
        self.bucket(expr).push((expr.clone(), value));
    }
}
