//! Makes arguments affine, with auxiliary variables, and makes groups of atoms.

use super::algebra::{self, negate, rebuild, some_rows, subtract};
use super::canonical::{Block, Credit, Domain, Groups, Named, Role, Rows};
use super::structure::{Renaming, relevant};
use super::{Lowering, Part, hoist, storage};
use crate::atoms::Method;
use crate::model::{Curvature, Expr, Kind, Name, Poly, Shape, Variable};

/// A sum of at most this many terms is cheap to write out again wherever it is used.
const SHORT: i64 = 32;

fn is_short(len: &Poly) -> bool {
    len.literal().is_some_and(|len| len <= SHORT)
}

impl Lowering {
    /// Replaces each atom by a variable that bounds it. The DCP rules make the bound tight.
    pub(super) fn affine(&mut self, expr: &Expr) -> Expr {
        self.flatten(expr, false)
    }

    /// `repeated` says that each entry will be used many times. A long sum then gets a variable of
    /// its own, which keeps the rows as sparse as the model's text.
    fn flatten(&mut self, expr: &Expr, repeated: bool) -> Expr {
        if expr.is_constant() {
            return expr.clone();
        }
        let long = match &expr.kind {
            Kind::MatMul(a, _) => !is_short(&a.shape.cols()),
            Kind::Sum(a) => !is_short(&a.shape.entries()),
            Kind::SumOver(over, _) => !is_short(&(over.end.clone() - &over.start)),
            _ => false,
        };
        let in_idle_loop =
            expr.shape.is_scalar() && relevant(&self.loops, expr).len() < self.loops.len();
        match &expr.kind {
            Kind::Atom(..) | Kind::Function(..) => self.auxiliary(expr, |this, t| {
                let level =
                    if expr.curvature == Curvature::Concave { negate(t) } else { t.clone() };
                this.epigraph(expr, &level, None);
            }),
            Kind::Cumsum(a) if !is_short(&a.shape.rows()) => self.auxiliary(expr, |this, t| {
                // `t − a` is `t` moved down a row.
                let (gap, rows) = (subtract(t, &this.affine(a)), a.shape.rows());
                this.each_row(t, &gap, &rows);
            }),
            _ if long && (repeated || in_idle_loop) => self.auxiliary(expr, |this, t| {
                let value = this.affine(expr);
                this.equality(subtract(&value, t), &expr.shape, None);
            }),
            Kind::SumOver(over, _) => {
                self.loops.push(over.clone());
                let flat = rebuild(expr, |a| self.flatten(a, repeated));
                self.loops.pop();
                flat
            }
            kind => rebuild(expr, |a| {
                let spread = match kind {
                    Kind::MatMul(left, right) if right.is_constant() => {
                        !is_short(&right.shape.cols()) && !left.is_constant()
                    }
                    Kind::MatMul(left, _) => !is_short(&left.shape.rows()),
                    _ => {
                        a.shape.is_scalar()
                            && !is_short(&expr.shape.entries())
                            && !matches!(kind, Kind::Stack(..))
                    }
                };
                self.flatten(a, repeated || spread)
            }),
        }
    }

    /// Row 0 of `gap` is zero, and row `i + 1` is row `i` of `t`.
    fn each_row(&mut self, t: &Expr, gap: &Expr, rows: &Poly) {
        let first = some_rows(gap, 0, 1.into());
        let rest =
            subtract(&some_rows(gap, 1, rows.clone() - 1), &some_rows(t, 0, rows.clone() - 1));
        self.out.model.requirements.push(crate::model::Requirement {
            loops: self.loops.clone(),
            slack: rows.clone() - 1,
            message: "`cumsum` needs at least one entry".into(),
        });
        for expr in [first, rest] {
            let shape = expr.shape.clone();
            self.equality(expr, &shape, None);
        }
    }

    /// A variable that equals an affine expression.
    pub(super) fn named(&mut self, expr: &Expr) -> Expr {
        self.auxiliary(expr, |this, t| this.equality(subtract(expr, t), &expr.shape, None))
    }

    /// The variable that stands for `expr`. If it is new, `define` ties the two together.
    fn auxiliary(&mut self, expr: &Expr, define: impl FnOnce(&mut Self, &Expr)) -> Expr {
        if let Some((_, t)) = self.replaced.iter().find(|(old, _)| Renaming::none().same(old, expr))
        {
            return t.clone();
        }
        let loops = relevant(&self.loops, expr);
        let domain = Domain { loops: loops.clone(), shape: expr.shape.clone() };
        let variables = &mut self.out.model.variables;
        let (shape, t) = storage::slots(&domain, Kind::Variable(variables.len()), expr.sign);
        let text = format!("t{}'", self.out.auxiliaries.len() + 1);
        variables.push(Variable { name: Name { text, ..Name::default() }, adjective: None, shape });
        self.replaced.push((expr.clone(), t.clone()));

        let outer = std::mem::replace(&mut self.loops, loops);
        let relation = match expr.curvature {
            Curvature::Convex => "<=",
            Curvature::Concave => ">=",
            _ => "==",
        };
        let relation =
            if matches!(expr.kind, Kind::Atom(..) | Kind::Function(..)) { relation } else { "==" };
        let model = &self.out.model;
        let definition =
            self.within_loops(format!("{} {relation} {}", model.show(expr), model.show(&t)));
        self.out.auxiliaries.push(definition.clone());
        let source = std::mem::replace(&mut self.source, definition);
        define(self, &t);
        (self.loops, self.source) = (outer, source);
        t
    }

    /// Adds an atom as a function of groups of rows. An epigraph's `level` ends each group.
    pub(super) fn group(
        &mut self,
        expr: &Expr,
        role: Role,
        level: Option<&Expr>,
        credit: Option<Credit>,
    ) {
        let (block, arguments, zipped) = self.block(expr);
        let mut parts: Vec<_> = arguments.iter().map(|argument| self.affine(argument)).collect();
        parts.extend(level.cloned());
        let rows = Rows { domain: self.domain(&expr.shape), parts, zipped };
        let (domain, len) = (rows.domain.clone(), rows.width());
        self.push(Part::Groups(
            rows,
            Groups { domain, len, interleaved: false, block, role, credit },
        ));
    }

    /// The atom's type, its varying arguments, and whether it takes them entry by entry.
    fn block(&mut self, expr: &Expr) -> (Block, Vec<Expr>, bool) {
        match &expr.kind {
            Kind::Atom(atom, arguments) if atom.method == Method::QuadForm => {
                let root = hoist::root(&mut self.out, &self.loops, &arguments[1]);
                let squares = Named { name: "SumSquares", arguments: Vec::new() };
                (Block::Atom(squares), vec![algebra::product(&root, &arguments[0])], false)
            }
            Kind::Sum(a) => {
                let (block, arguments, _) = block_of(a);
                let block = match block {
                    Block::Total(Named { name: "Abs", arguments }) => {
                        Block::Atom(Named { name: "Norm1", arguments })
                    }
                    Block::Total(Named { name: "Square", arguments }) => {
                        Block::Atom(Named { name: "SumSquares", arguments })
                    }
                    other => other,
                };
                (block, arguments, false)
            }
            _ => block_of(expr),
        }
    }
}

/// [`Lowering::block`] of an atom or a user's function that needs nothing stored.
pub fn block_of(expr: &Expr) -> (Block, Vec<Expr>, bool) {
    let (atom, arguments) = match &expr.kind {
        Kind::Atom(atom, arguments) => (atom, arguments),
        Kind::Function(function, a) => return (Block::User(*function), vec![a.clone()], false),
        _ => unreachable!("only atoms make groups"),
    };
    let named = |name, varying: usize| Named { name, arguments: arguments[varying..].to_vec() };
    let (a, plain): (_, &Shape) = (arguments[0].clone(), &arguments[0].shape);
    match atom.method {
        Method::Entrywise(name) => {
            (Block::Total(named(name, 1)), vec![algebra::broadcast(&a, &expr.shape)], true)
        }
        Method::Square => (Block::Total(named("Square", 1)), vec![a], true),
        Method::Summed("Abs") => (Block::Atom(named("Norm1", 1)), vec![a], false),
        Method::Summed(name) => (Block::Total(named(name, 1)), vec![a], false),
        Method::SumSquares => (Block::Atom(named("SumSquares", 1)), vec![a], false),
        Method::Pairwise(name) => (Block::Atom(named(name, 2)), arguments.clone(), true),
        Method::Block { name, arguments: count } => {
            (Block::Atom(named(name, count)), arguments[..count].to_vec(), false)
        }
        Method::Spectral(name) => {
            (Block::Sized(name, vec![plain.rows(), plain.cols()]), vec![a], false)
        }
        Method::QuadForm | Method::Extremum | Method::TotalVariation => {
            unreachable!("`{}` is rewritten before it makes a group", atom.name)
        }
    }
}
