//! Whether two expressions are the same.

use std::mem::discriminant;

use super::expr::{Expr, Kind, Loop};
use super::poly::{IndexId, Poly, Symbol};
use super::shape::Shape;

/// Whether two expressions under the very same loops are the same.
pub fn same(a: &Expr, b: &Expr) -> bool {
    Renaming(Vec::new()).same(a, b)
}

/// Compares expressions under two nests of loops, whatever their indices are called.
pub struct Renaming(Vec<(IndexId, IndexId)>);

impl Renaming {
    /// Pairs the indices, if the loops and shapes are the same.
    pub fn between(loops: [&[Loop]; 2], shapes: [&Shape; 2]) -> Option<Self> {
        let mut renaming = Self(Vec::new());
        let alike = loops[0].len() == loops[1].len()
            && loops[0].iter().zip(loops[1]).all(|(a, b)| renaming.enter(a, b));
        (alike && renaming.same_shape(shapes[0], shapes[1])).then_some(renaming)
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
            (Kind::StackOver(along, a, _), Kind::StackOver(other, b, _)) => {
                along == other && self.enter(a, b)
            }
            (Kind::Index(_, a, _), Kind::Index(_, b, _)) => discriminant(a) == discriminant(b),
            (a, b) => discriminant(a) == discriminant(b),
        };
        let (polys, children) = ([a, b].map(|e| e.kind.polys()), [a, b].map(|e| e.kind.children()));
        heads
            && self.same_shape(&a.shape, &b.shape)
            && polys[0].len() == polys[1].len()
            && polys[0].iter().zip(&polys[1]).all(|(a, b)| self.same_poly(a, b))
            && children[0].len() == children[1].len()
            && children[0].iter().zip(&children[1]).all(|(a, b)| self.same(a, b))
    }
}
