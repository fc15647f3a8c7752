//! Questions about the structure of an expression.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem::discriminant;

use super::canonical::Domain;
use crate::model::{Expr, Format, IndexId, Kind, Loop, Model, Pick, Poly, Shape, Symbol};

/// The variable of which every entry of the expression is an entry.
pub fn picked_variable(expr: &Expr) -> Option<usize> {
    match &expr.kind {
        Kind::Variable(variable) => Some(*variable),
        Kind::Index(a, ..) | Kind::Transpose(a) | Kind::Reshape(a) => picked_variable(a),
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
        _ => false,
    }
}

/// The polynomials in one node, its shape aside.
pub(super) fn polys<'k>(kind: &'k Kind) -> Vec<&'k Poly> {
    let picked = |pick: &'k Pick| match pick {
        Pick::At(at) => vec![at],
        Pick::Range { start, len } => vec![start, len],
    };
    match kind {
        Kind::Integer(poly) | Kind::Lookup(_, poly, _) => vec![poly],
        Kind::SumOver(over, _) => vec![&over.start, &over.end],
        Kind::Index(_, rows, cols) => [picked(rows), picked(cols)].concat(),
        _ => Vec::new(),
    }
}

/// Those of the loops on which the expression depends, with those that are tied to them.
pub fn relevant(loops: &[Loop], expr: &Expr) -> Vec<Loop> {
    let symbols = expr.descendants().flat_map(|part| polys(&part.kind)).flat_map(Poly::symbols);
    Loop::deciding(loops, symbols)
}

/// Whether a constant can be read once, before the loops. An index may be in range only inside them.
pub fn is_invariant(loops: &[Loop], expr: &Expr) -> bool {
    loops.is_empty()
        || expr.descendants().all(|part| match &part.kind {
            Kind::Integer(poly) => !poly.has_index(),
            kind => polys(kind).is_empty(),
        })
}

/// Values filed under expressions, so that finding an expression's twin takes no search.
pub struct ExprMap<V>(HashMap<u64, Vec<V>>);

impl<V> ExprMap<V> {
    pub fn new() -> Self {
        Self(HashMap::new())
    }

    /// The values of every expression that a [`Renaming`] may find to be the same as this one.
    pub fn bucket(&mut self, expr: &Expr) -> &mut Vec<V> {
        let mut hasher = DefaultHasher::new();
        for part in expr.descendants() {
            discriminant(&part.kind).hash(&mut hasher);
            match &part.kind {
                Kind::Number(value) => value.to_bits().hash(&mut hasher),
                Kind::Param(id) | Kind::Variable(id) => id.hash(&mut hasher),
                Kind::Atom(atom, _) => atom.name.hash(&mut hasher),
                // The sum of a polynomial's factors does not depend on the names of its indices.
                kind => polys(kind).iter().for_each(|poly| poly.evaluate(&|_| 1).hash(&mut hasher)),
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

/// Whether two expressions under the very same loops are the same.
pub fn same(a: &Expr, b: &Expr) -> bool {
    Renaming(Vec::new()).same(a, b)
}

/// Compares expressions under two nests of loops, whatever their indices are called.
pub struct Renaming(Vec<(IndexId, IndexId)>);

impl Renaming {
    /// Pairs the indices, if the loops and shapes are the same.
    pub fn between(a: &Domain, b: &Domain) -> Option<Self> {
        let mut renaming = Self(Vec::new());
        let alike = a.loops.len() == b.loops.len()
            && a.loops.iter().zip(&b.loops).all(|(a, b)| renaming.enter(a, b));
        (alike && renaming.same_shape(&a.shape, &b.shape)).then_some(renaming)
    }

    fn enter(&mut self, a: &Loop, b: &Loop) -> bool {
        self.0.push((a.index, b.index));
        self.same_poly(&a.start, &b.start) && self.same_poly(&a.end, &b.end)
    }

    fn same_poly(&self, a: &Poly, b: &Poly) -> bool {
        let rename = |symbol| {
            let pair = self.0.iter().rfind(|(from, _)| symbol == Symbol::Index(*from));
            pair.map(|&(_, to)| to.into())
        };
        a.substitute(&rename) == *b
    }

    fn same_shape(&self, a: &Shape, b: &Shape) -> bool {
        self.same_poly(&a.rows(), &b.rows()) && self.same_poly(&a.cols(), &b.cols())
    }

    pub fn same(&mut self, a: &Expr, b: &Expr) -> bool {
        let heads = match (&a.kind, &b.kind) {
            (Kind::Number(a), Kind::Number(b)) => a == b,
            (Kind::Param(a), Kind::Param(b))
            | (Kind::Variable(a), Kind::Variable(b))
            | (Kind::Function(a, _), Kind::Function(b, _)) => a == b,
            (Kind::Atom(a, _), Kind::Atom(b, _)) => a == b,
            (Kind::Stack(a, _), Kind::Stack(b, _)) => a == b,
            (Kind::SumOver(a, _), Kind::SumOver(b, _)) => self.enter(a, b),
            (Kind::Index(_, a, _), Kind::Index(_, b, _)) => discriminant(a) == discriminant(b),
            (a, b) => discriminant(a) == discriminant(b),
        };
        let (polys, children) = ([a, b].map(|e| polys(&e.kind)), [a, b].map(|e| e.kind.children()));
        heads
            && self.same_shape(&a.shape, &b.shape)
            && polys[0].len() == polys[1].len()
            && polys[0].iter().zip(&polys[1]).all(|(a, b)| self.same_poly(a, b))
            && children[0].len() == children[1].len()
            && children[0].iter().zip(&children[1]).all(|(a, b)| self.same(a, b))
    }
}
