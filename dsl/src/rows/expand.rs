//! Each affine operation as a weighted sum of entries of its operands.
//!
//! Applied down to the variables, this turns any nesting into plain loops over the data, with no
//! matrix in between and no memory.

use std::cell::Cell;

use super::nest::{Nest, NestItem, Scope};
use crate::lower::canonical::{Domain, Quadratic, Rows};
use crate::lower::structure::is_sparse;
use crate::model::{Axis, Expr, IndexId, Kind, Loop, Model, Pick, Poly, Shape};

/// Entry `(i, j)` of an expression.
#[derive(Clone)]
pub struct Entry {
    pub expr: Expr,
    pub i: Poly,
    pub j: Poly,
}

#[derive(Clone)]
pub enum Factor {
    Literal(f64),
    /// Of a constant.
    Entry(Entry),
    /// The value at which the [`Scope::Stored`] with this index stands.
    Stored(IndexId),
}

/// Something times a product of factors.
pub struct Scaled<T>(pub Vec<Factor>, pub T);

/// A multiple of one variable's entry, by its place in column-major order.
pub type Coefficient = Scaled<(usize, Poly)>;

impl Entry {
    /// A scalar is broadcast, so any entry of it is its only one.
    pub fn new(expr: &Expr, i: impl Into<Poly>, j: impl Into<Poly>) -> Self {
        let (i, j) = if expr.shape.is_scalar() { Default::default() } else { (i.into(), j.into()) };
        Self { expr: expr.clone(), i, j }
    }

    fn times(self, factors: impl Into<Vec<Factor>>) -> Nest<Scaled<Self>> {
        Nest::leaf(Scaled(factors.into(), self))
    }
}

/// Each leaf of the nest, with `factors` before its own.
fn scale<T>(factors: &[Factor], nest: Nest<Scaled<T>>) -> Nest<Scaled<T>> {
    nest.map(|Scaled(own, value)| Scaled([factors, &own].concat(), value))
}

pub struct Expander<'a> {
    model: &'a Model,
    /// The first index that no loop has yet.
    unused: Cell<usize>,
}

impl<'a> Expander<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self { model, unused: model.indices.len().into() }
    }

    fn index(&self) -> IndexId {
        IndexId(self.unused.replace(self.unused.get() + 1))
    }

    /// Each number in `0..len`.
    fn range(&self, len: Poly) -> Nest<Poly> {
        if len.is(1) {
            return Nest::leaf(0.into());
        }
        let index = self.index();
        Nest::leaf(index.into()).under(Scope::Loop(Loop { index, start: 0.into(), end: len }))
    }

    /// The row and column of each entry of a shape, column by column.
    pub fn entries(&self, shape: &Shape) -> Nest<(Poly, Poly)> {
        self.range(shape.cols()).flat_map(|j| self.range(shape.rows()).map(|i| (i, j.clone())))
    }

    pub fn domain(&self, domain: &Domain) -> Nest<(Poly, Poly)> {
        Nest::loops(&domain.loops).flat_map(|()| self.entries(&domain.shape))
    }

    /// Each row of a block, in order.
    pub fn rows(&self, block: &Rows) -> Nest<Entry> {
        self.domain(&block.domain).flat_map(|(i, j)| {
            let rows = |part: &Expr| match block.zipped {
                true => Nest::leaf(Entry::new(part, &i, &j)),
                false => self.entries(&part.shape).map(|(i, j)| Entry::new(part, i, j)),
            };
            block.parts.iter().map(rows).collect()
        })
    }

    /// Each entry under a quadratic term, with the entries that it is multiplied by.
    pub fn products(
        &self,
        Quadratic { term, matrix }: &Quadratic,
    ) -> Nest<(Entry, Nest<Scaled<Entry>>)> {
        self.domain(&term.domain).map(|(i, j)| {
            let others = match matrix {
                Some(matrix) => self.line(matrix, Axis::Rows, &i),
                None => Nest::leaf(Scaled(Vec::new(), i.clone())),
            };
            let others =
                others.flat_map(|Scaled(value, k)| Entry::new(&term.expr, k, &j).times(value));
            (Entry::new(&term.expr, i, j), others)
        })
    }

    /// The coefficients of an entry of an affine expression. A variable's entry may come several times.
    pub fn coefficients(&self, entry: &Entry) -> Nest<Coefficient> {
        let Entry { expr, i, j } = entry;
        match expr.kind {
            _ if expr.is_constant() => Nest(Vec::new()),
            Kind::Variable(id) => Nest::leaf(Scaled(Vec::new(), (id, expr.shape.flat(i, j)))),
            _ => self
                .operands(entry)
                .flat_map(|Scaled(factors, a)| scale(&factors, self.coefficients(&a))),
        }
    }

    /// The entries of its operands that add up to an entry of an affine operation.
    pub fn operands(&self, Entry { expr, i, j }: &Entry) -> Nest<Scaled<Entry>> {
        let sparse = |constant| is_sparse(self.model, constant);
        let plain = |a: &Expr, i: &Poly, j: &Poly| Entry::new(a, i, j).times([]);
        let zero = &Poly::from(0);
        match &expr.kind {
            Kind::Add(parts) => parts.iter().map(|part| plain(part, i, j)).collect(),
            Kind::Neg(a) => Entry::new(a, i, j).times([Factor::Literal(-1.0)]),
            Kind::Multiply(factor, a) => {
                Entry::new(a, i, j).times([Factor::Entry(Entry::new(factor, i, j))])
            }
            Kind::Index(a, rows, cols) => {
                let (i, j) = picked(rows, cols, i, j);
                plain(a, &i, &j)
            }
            Kind::Transpose(a) => plain(a, j, i),
            Kind::Diag(a) if matches!(a.shape, Shape::Matrix(..)) => plain(a, i, i),
            Kind::Diag(a) => plain(a, i, zero).under(Scope::Equal(i.clone(), j.clone())),
            Kind::Diff(_) => {
                let (a, weights) = stencil(expr);
                let term =
                    |(k, weight)| Entry::new(a, i.clone() + k, j).times([Factor::Literal(weight)]);
                (0..).zip(weights).map(term).collect()
            }
            Kind::Reshape(a) if a.shape.rows() == expr.shape.rows() => plain(a, i, j),
            Kind::Reshape(a) if a.shape.cols().is(1) => plain(a, &expr.shape.flat(i, j), zero),
            Kind::Reshape(a) if a.shape.rows().is(1) => plain(a, zero, &expr.shape.flat(i, j)),
            Kind::Reshape(a) => {
                let (flat, indices) = (expr.shape.flat(i, j), [self.index(), self.index()]);
                let scope = Scope::Unflatten { flat, rows: a.shape.rows(), indices };
                Entry::new(a, indices[0], indices[1]).times([]).under(scope)
            }
            Kind::Stack(Axis::Rows, parts) => {
                stacked(Axis::Rows, parts, i).flat_map(|(a, i)| plain(a, &i, j))
            }
            Kind::Stack(Axis::Cols, parts) => {
                stacked(Axis::Cols, parts, j).flat_map(|(a, j)| plain(a, i, &j))
            }
            Kind::StackOver(axis, over, part) => {
                let (along, across) = axis.orient(i, j);
                self.pass(*axis, over, part, along).flat_map(|(part, along)| {
                    let (i, j) = axis.orient(&along, across);
                    plain(&part, i, j)
                })
            }
            // In a product of two constants, the loop runs over the sparse one.
            Kind::MatMul(a, b)
                if !a.is_constant() || b.is_constant() && sparse(b) && !sparse(a) =>
            {
                self.line(b, Axis::Rows, j)
                    .flat_map(|Scaled(value, k)| Entry::new(a, i, k).times(value))
            }
            Kind::MatMul(a, b) => self
                .line(a, Axis::Cols, i)
                .flat_map(|Scaled(value, k)| Entry::new(b, k, j).times(value)),
            Kind::Sum(a)
                if let Kind::Multiply(factor, b) = &a.kind
                    && sparse(factor) =>
            {
                self.range(a.shape.cols()).flat_map(|j| {
                    self.line(factor, Axis::Rows, &j)
                        .flat_map(|Scaled(value, i)| Entry::new(b, i, &j).times(value))
                })
            }
            Kind::Sum(a) => self.entries(&a.shape).flat_map(|(i, j)| plain(a, &i, &j)),
            Kind::SumOver(over, a) => plain(a, i, j).under(Scope::Loop(over.clone())),
            Kind::Lookup(table, row, a) => {
                plain(a, i, j).under(Scope::Records(*table, row.clone()))
            }
            Kind::Cumsum(a) => self.range(i.clone() + 1).flat_map(|k| plain(a, &k, j)),
            _ => unreachable!("lowering leaves no atom in an affine expression"),
        }
    }

    /// The part of a stack over a loop that holds a place along its axis, and the place within it.
    fn pass(&self, axis: Axis, over: &Loop, part: &Expr, at: &Poly) -> Nest<(Expr, Poly)> {
        let (len, at_pass) =
            (part.shape.extent(axis), |pass: Poly| part.at_pass(over.index, &(pass + &over.start)));
        // Any other place gets a name, so that nested gathers do not multiply out.
        if len.is(1) && at.is_plain() && at.terms().all(|(product, _)| product.len() <= 1) {
            return Nest::leaf((at_pass(at.clone()), 0.into()));
        }
        let indices @ [within, pass] = [self.index(), self.index()];
        let scope = Scope::Unflatten { flat: at.clone(), rows: len, indices };
        Nest::leaf((at_pass(pass.into()), within.into())).under(scope)
    }

    /// The places and values that may not be zero in one column (`Axis::Rows`) or row of a constant.
    /// An entry may come in several parts.
    fn line(&self, constant: &Expr, axis: Axis, line: &Poly) -> Nest<Scaled<Poly>> {
        let len = constant.shape.extent(axis);
        let value = |of: &Expr, k: &Poly| {
            let (i, j) = axis.orient(k, line);
            vec![Factor::Entry(Entry::new(of, i, j))]
        };
        match &constant.kind {
            _ if constant.is_zeros() => Nest(Vec::new()),
            _ if !is_sparse(self.model, constant) || len.is(1) => {
                self.range(len).map(|k| Scaled(value(constant, &k), k))
            }
            &Kind::Param(param) => {
                let index = self.index();
                let scope = Scope::Stored { param, axis, line: line.clone(), index };
                Nest::leaf(Scaled(vec![Factor::Stored(index)], index.into())).under(scope)
            }
            Kind::Diag(a) => {
                Nest::leaf(Scaled(vec![Factor::Entry(Entry::new(a, line, 0))], line.clone()))
            }
            Kind::Neg(a) => scale(&[Factor::Literal(-1.0)], self.line(a, axis, line)),
            Kind::Transpose(a) => self.line(a, axis.other(), line),
            Kind::Add(parts) => parts.iter().map(|part| self.line(part, axis, line)).collect(),
            Kind::Multiply(a, b) => {
                let (sparse, other) = if is_sparse(self.model, a) { (a, b) } else { (b, a) };
                self.line(sparse, axis, line)
                    .map(|Scaled(own, k)| Scaled([value(other, &k), own].concat(), k))
            }
            Kind::MatMul(a, b) => {
                let (first, second) = axis.orient(b, a);
                self.line(first, axis, line)
                    .flat_map(|Scaled(factors, k)| scale(&factors, self.line(second, axis, &k)))
            }
            Kind::Index(a, rows, cols) => {
                let (i, j) = axis.orient(0.into(), line.clone());
                let (i, j) = picked(rows, cols, &i, &j);
                let axis = if matches!(rows, Pick::At(_)) { Axis::Cols } else { axis };
                let (start, line) = axis.orient(i, j);
                self.line(a, axis, &line).flat_map(|Scaled(value, at)| {
                    let (leaf, end) = (Scaled(value, at.clone() - &start), len.clone() + &start);
                    Nest::leaf(leaf).under(Scope::Within { at, start: start.clone(), end })
                })
            }
            Kind::Stack(along, parts) if *along == axis => {
                let shifted = |end: &mut Poly, part: &Expr| {
                    let start = std::mem::replace(end, end.clone() + part.shape.extent(axis));
                    let own = self.line(part, axis, line);
                    Some(own.map(|Scaled(value, k)| Scaled(value, k + &start)))
                };
                parts.iter().scan(0.into(), shifted).collect()
            }
            Kind::Stack(along, parts) => {
                stacked(*along, parts, line).flat_map(|(part, line)| self.line(part, axis, &line))
            }
            Kind::StackOver(along, over, part) if *along == axis => {
                let start = (Poly::from(over.index) - &over.start) * part.shape.extent(axis);
                let own = self.line(part, axis, line);
                own.map(|Scaled(value, k)| Scaled(value, k + &start))
                    .under(Scope::Loop(over.clone()))
            }
            Kind::StackOver(along, over, part) => self
                .pass(*along, over, part, line)
                .flat_map(|(part, line)| self.line(&part, axis, &line)),
            _ => unreachable!("no other operation keeps a constant sparse"),
        }
    }
}

/// The part of a stack that holds a place along its axis, and the place within that part.
fn stacked<'e>(axis: Axis, parts: &'e [Expr], at: &Poly) -> Nest<(&'e Expr, Poly)> {
    let (mut at, mut arms, mut holder) = (at.clone(), Vec::new(), 0);
    while holder + 1 < parts.len() {
        let beyond = at.clone() - parts[holder].shape.extent(axis);
        match beyond.literal() {
            Some(..0) => break,
            Some(_) => {}
            None => arms.push((beyond.clone(), Nest::leaf((&parts[holder], at)))),
        }
        (at, holder) = (beyond, holder + 1);
    }
    let last = Nest::leaf((&parts[holder], at));
    if arms.is_empty() { last } else { Nest(vec![NestItem::Branch(arms, last)]) }
}

/// The entry of its operand that entry `(i, j)` of an `Index` is.
fn picked(rows: &Pick, cols: &Pick, i: &Poly, j: &Poly) -> (Poly, Poly) {
    let at = |pick: &Pick, offset: &Poly| match pick {
        Pick::At(at) => at.clone(),
        Pick::Range { start, .. } => start.clone() + offset,
    };
    (at(rows, i), at(cols, if matches!(rows, Pick::At(_)) { i } else { j }))
}

/// Nested `Diff`s as their operand and the signed binomial coefficients of its next rows.
fn stencil(mut expr: &Expr) -> (&Expr, Vec<f64>) {
    let mut weights = vec![1.0];
    while let Kind::Diff(inner) = &expr.kind {
        let shifted = std::iter::once(&0.0).chain(&weights);
        weights = shifted.zip(weights.iter().chain(&[0.0])).map(|(a, b)| a - b).collect();
        expr = inner;
    }
    (expr, weights)
}

/// The parameter that holds a stored value, and the place in it of entry `(i, j)`.
pub fn slot_entry(slot: &Expr, i: &Poly, j: &Poly) -> (usize, Poly) {
    match &slot.kind {
        Kind::Param(param) | Kind::Variable(param) => (*param, slot.shape.flat(i, j)),
        Kind::Index(whole, rows, cols) => {
            let (i, j) = picked(rows, cols, i, j);
            slot_entry(whole, &i, &j)
        }
        Kind::Reshape(run) => slot_entry(run, &slot.shape.flat(i, j), &0.into()),
        _ => unreachable!("a slot is a parameter or a slice of one"),
    }
}
