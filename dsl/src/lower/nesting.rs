//! Makes arguments affine, with auxiliary variables, and makes groups of atoms.

use super::algebra::{self, negate, rebuild, some_rows, subtract};
use super::blocks::{block_of, total};
use super::canonical::{Block, Groups, Origin, ProxCall, Role, Rows, Source, Tie};
use super::state::{Lowering, Part, definition};
use super::structure::relevant;
use super::{normalise, storage};
use crate::atoms::{AtomKind, prox};
use crate::model::{Expr, Kind, Poly, Requirement};

/// A sum of at most this many terms is cheap to write out again wherever it is used.
const SHORT: i64 = 32;

fn is_short(len: &Poly) -> bool {
    len.literal().is_some_and(|len| len <= SHORT)
}

fn is_concave(expr: &Expr) -> bool {
    matches!(expr.kind, Kind::Atom(atom, _) if atom.is_concave())
}

/// How the rows use each entry of an expression.
#[derive(Clone, Copy)]
struct Usage {
    /// How often it is written out, where any long extent counts as the shortest long one.
    times: i64,
    /// Whether a loop's index picks among the entries, so that each pass uses others.
    picked: bool,
}

impl Usage {
    /// That of an operand of `expr`.
    fn of(self, expr: &Expr, operand: &Expr) -> Self {
        let fan = match &expr.kind {
            Kind::MatMul(_, right) if right.is_constant() => right.shape.cols(),
            Kind::MatMul(left, _) => left.shape.rows(),
            Kind::Cumsum(a) => a.shape.rows(),
            Kind::Diff(a) if !matches!(a.kind, Kind::Diff(_)) => 2.into(),
            Kind::Stack(..) => 1.into(),
            _ if operand.shape.is_scalar() => expr.shape.entries(),
            _ => 1.into(),
        };
        let times = self.times.saturating_mul(fan.literal().unwrap_or(i64::MAX).min(SHORT + 1));
        // The data or a growing slice may pick an entry any number of times.
        let polys = expr.kind.polys();
        let repeats = expr.shape.is_ragged() || polys.iter().any(|at| at.has_list());
        Self { times, picked: !repeats && (self.picked || polys.iter().any(|at| at.has_index())) }
    }
}

impl Lowering {
    /// Replaces each atom by a variable that bounds it. The DCP rules make the bound tight.
    pub(super) fn affine(&mut self, expr: &Expr) -> Expr {
        self.flatten(expr, Usage { times: 1, picked: false })
    }

    /// A sum that would be written out many times gets a variable of its own, which keeps the rows
    /// as sparse as the model's text and nested products from multiplying out.
    fn flatten(&mut self, expr: &Expr, usage: Usage) -> Expr {
        if expr.is_constant() {
            return expr.clone();
        }
        let summands = match &expr.kind {
            Kind::MatMul(a, _) => Some(a.shape.cols()),
            Kind::Sum(a) => Some(a.shape.entries()),
            Kind::SumOver(over, _) if over.tests().is_none() => Some(over.len()),
            Kind::Cumsum(a) => Some(a.shape.rows()),
            Kind::Diff(_) => Some(2.into()),
            _ => None,
        };
        let wasteful = summands.is_some_and(|summands| match is_short(&summands) {
            true => usage.times > SHORT * SHORT,
            false => {
                let same_each_pass = expr.shape.is_scalar() || !usage.picked;
                usage.times > SHORT
                    || same_each_pass && relevant(&self.loops, expr).len() < self.loops.len()
            }
        });
        match &expr.kind {
            Kind::Atom(atom, arguments) if atom.kind == AtomKind::TotalVariation => {
                self.flatten(&normalise::total_variation(&arguments[0]), usage)
            }
            Kind::Atom(atom, arguments) if atom.kind == AtomKind::Graph => {
                let graph = self.graph(atom, arguments);
                self.flatten(&graph, usage)
            }
            Kind::Atom(..) | Kind::Function(..) => self.auxiliary(expr, |this, t, variable| {
                let (level, tie) = if is_concave(expr) {
                    (negate(t), Tie::Below)
                } else {
                    (t.clone(), Tie::Above)
                };
                let origin = this.domain_of(expr, &expr.shape, definition(variable, tie));
                this.epigraph(expr, &level, origin);
            }),
            Kind::Cumsum(a) if !is_short(&a.shape.rows()) => {
                self.auxiliary(expr, |this, t, variable| {
                    // `t − a` is `t` moved down a row.
                    let (gap, rows) = (subtract(t, &this.affine(a)), a.shape.rows());
                    this.each_row((t, variable), &gap, &rows);
                })
            }
            _ if wasteful => self.auxiliary(expr, |this, t, variable| {
                let value = this.affine(expr);
                this.equate(&value, t, variable);
            }),
            Kind::SumOver(over, _) | Kind::StackOver(_, over, _) => {
                self.loops.push(over.clone());
                let flat = rebuild(expr, |a| self.flatten(a, usage));
                self.loops.pop();
                flat
            }
            _ => rebuild(expr, |a| self.flatten(a, usage.of(expr, a))),
        }
    }

    /// Row 0 of `gap` is zero, and row `i + 1` is row `i` of `t`.
    fn each_row(&mut self, (t, variable): (&Expr, usize), gap: &Expr, rows: &Poly) {
        let first = some_rows(gap, 0, 1.into());
        let rest =
            subtract(&some_rows(gap, 1, rows.clone() - 1), &some_rows(t, 0, rows.clone() - 1));
        self.out.model.requirements.push(Requirement {
            loops: self.loops.clone(),
            slack: rows.clone() - 1,
            message: "`cumsum` needs at least one entry".into(),
        });
        for (expr, tie) in [(first, Tie::Equal), (rest, Tie::Cumulative)] {
            let shape = expr.shape.clone();
            let origin = self.statement(String::new(), &shape, definition(variable, tie));
            self.equality(expr, &shape, origin.map(|origin| Origin { factor: -1.0, ..origin }));
        }
    }

    /// A variable that equals an affine expression.
    pub(super) fn named(&mut self, expr: &Expr) -> Expr {
        self.auxiliary(expr, |this, t, variable| this.equate(expr, t, variable))
    }

    fn equate(&mut self, value: &Expr, t: &Expr, variable: usize) {
        let origin = self.statement(String::new(), &t.shape, definition(variable, Tie::Equal));
        self.equality(subtract(value, t), &t.shape, origin);
    }

    /// The variable that stands for `expr`. If it is new, `define` ties the two together.
    pub(super) fn auxiliary(
        &mut self,
        expr: &Expr,
        define: impl FnOnce(&mut Self, &Expr, usize),
    ) -> Expr {
        if let Some(t) = self.replaced.get(expr) {
            return t.clone();
        }
        let domain = storage::domain(&mut self.out.model, &self.loops, expr);
        let variable = self.out.model.variables.len();
        let leaf = Kind::Variable(variable);
        let (shape, t) = storage::slots(&mut self.out.model, &domain, leaf, expr.sign);
        self.out.model.add_variable(format!("t{}'", self.out.auxiliaries.len() + 1), shape);
        self.replaced.insert(expr, t.clone());

        let outer = std::mem::replace(&mut self.loops, domain.loops);
        let relation = match expr.kind {
            Kind::Atom(atom, _) if atom.kind == AtomKind::Graph => "by way of",
            _ if is_concave(expr) => ">=",
            Kind::Atom(..) | Kind::Function(..) => "<=",
            _ => "==",
        };
        let model = &self.out.model;
        let definition =
            self.within_loops(format!("{} {relation} {}", model.show(expr), model.show(&t)));
        self.out.auxiliaries.push(definition.clone());
        let source = std::mem::replace(&mut self.source, definition);
        define(self, &t, variable);
        (self.loops, self.source) = (outer, source);
        t
    }

    /// Adds an atom as a function of groups of rows. An epigraph's `level` ends each group.
    pub(super) fn group(
        &mut self,
        expr: &Expr,
        role: Role,
        level: Option<&Expr>,
        origin: Option<Origin>,
    ) {
        let origin = origin.or_else(|| self.domain_of(expr, &expr.shape, Source::Implied));
        let (dual_map, origin) = self.maps(origin);
        let (block, arguments, zipped) = self.block(expr);
        let spread = |a: &Expr| if zipped { algebra::broadcast(a, &expr.shape) } else { a.clone() };
        let parts = arguments.iter().chain(level).map(|a| self.affine(&spread(a))).collect();
        let rows = Rows { domain: self.domain(&expr.shape), parts, zipped };
        let (domain, len) = (rows.domain.clone(), rows.width());
        let groups =
            Groups { domain, len, start: None, interleaved: false, block, role, dual_map, origin };
        self.push(Part::Groups(rows.into(), groups));
    }

    /// The atom's type, its varying arguments, and whether it takes them entry by entry.
    fn block(&mut self, expr: &Expr) -> (Block, Vec<Expr>, bool) {
        match &expr.kind {
            Kind::Atom(atom, arguments) if atom.kind == AtomKind::QuadForm => {
                let rows = self.root_times(&arguments[1], &arguments[0]);
                let squares = ProxCall { prox: prox::SUM_SQUARES, arguments: Vec::new() };
                (Block::Atom(squares), rows, false)
            }
            Kind::Sum(a) => match block_of(a) {
                (Block::Total(summand), arguments, _) => (total(summand), arguments, false),
                (block, arguments, _) => (block, arguments, false),
            },
            _ => block_of(expr),
        }
    }
}
