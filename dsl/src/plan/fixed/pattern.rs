//! Which entries of `P` and `K` the generated code will list, when every size is a literal.
//!
//! This runs the very nests that `emit` writes, so an inline solver has room for just those entries.
//! Where `index` data decide the pattern, it has room for the worst.

use std::collections::BTreeMap;

use crate::lower::canonical::{Canonical, Domain, Quadratic, Rows};
use crate::lower::storage;
use crate::model::{Expr, IndexId, Loop, Model, Poly, Symbol};
use crate::rows::{Coefficient, Expander, Factor, Nest, NestItem, Scaled, Scope};

/// The work allowed has run out.
pub struct TooLarge;

type Done = Result<(), TooLarge>;

/// The columns of a row, and for each whether its coefficient is a literal other than zero.
pub type Row = BTreeMap<usize, bool>;

pub struct Interpreter<'a> {
    model: &'a Model,
    expander: Expander<'a>,
    /// The most entries so far that were left out, because the data decide their places.
    pub unplaced: usize,
    /// The first column of each variable.
    starts: Vec<i64>,
    /// The present value of each index.
    indices: Vec<i64>,
    work_left: usize,
}

impl<'a> Interpreter<'a> {
    pub fn new(form: &'a Canonical, work: usize) -> Self {
        let (variables, mut next) = (&form.model.variables, 0_i64);
        let (mut starts, owned) = (vec![0; variables.len()], form.owned());
        let (later, first): (Vec<_>, Vec<_>) = (0..variables.len()).partition(|&id| owned[id]);
        for id in first.into_iter().chain(later) {
            starts[id] = next;
            next = next.saturating_add(form.model.most(&variables[id].shape.entries(), &[]));
        }
        let (model, expander) = (&form.model, Expander::new(&form.model));
        Self { model, expander, unplaced: 0, starts, indices: Vec::new(), work_left: work }
    }

    fn value(&self, poly: &Poly) -> i64 {
        poly.evaluate(&|symbol| match symbol {
            Symbol::Index(index) => self.indices[index.0],
            Symbol::Size(_) => unreachable!("every size is a literal"),
        })
    }

    fn set(&mut self, IndexId(index): IndexId, value: i64) {
        self.indices.resize(self.indices.len().max(index + 1), 0);
        self.indices[index] = value;
    }

    fn run<L>(&mut self, nest: &Nest<L>, leaf: &mut dyn FnMut(&mut Self, &L) -> Done) -> Done {
        nest.0.iter().try_for_each(|step| match step {
            NestItem::Leaf(value) => self.spend(1).and_then(|()| leaf(self, value)),
            NestItem::Branch(arms, last) => {
                let arm = arms.iter().find(|(test, _)| self.value(test) < 0);
                self.run(arm.map_or(last, |(_, arm)| arm), leaf)
            }
            NestItem::Scope(Scope::Loop(over), body) => {
                let (start, end) = (self.value(&over.start), self.value(&over.end));
                self.spend(end.saturating_sub(start))?;
                (start..end).try_for_each(|at| {
                    self.set(over.index, at);
                    self.run(body, leaf)
                })
            }
            NestItem::Scope(Scope::Equal(a, b), _) if self.value(a) != self.value(b) => Ok(()),
            NestItem::Scope(Scope::Within { at, start, end }, _)
                if !(self.value(start)..self.value(end)).contains(&self.value(at)) =>
            {
                Ok(())
            }
            NestItem::Scope(Scope::Equal(..) | Scope::Within { .. }, body) => self.run(body, leaf),
            NestItem::Scope(Scope::Unflatten { flat, rows, indices }, body) => {
                let (flat, rows) = (self.value(flat), self.value(rows).max(1));
                self.set(indices[0], flat % rows);
                self.set(indices[1], flat / rows);
                self.run(body, leaf)
            }
            NestItem::Scope(Scope::Stored { .. } | Scope::Records(..), _) => {
                unreachable!("no parameter of an inline solver is sparse, and tables come later")
            }
        })
    }

    fn spend(&mut self, work: i64) -> Done {
        self.work_left = self.work_left.checked_sub(work.max(1) as usize).ok_or(TooLarge)?;
        Ok(())
    }

    /// The number of entries of a domain, times `width`.
    pub fn count(&mut self, domain: &Domain, width: &Poly) -> Result<usize, TooLarge> {
        let (each, mut count) = (domain.shape.entries() * width, 0_i64);
        match storage::passes(&domain.loops).and_then(|passes| (passes * &each).literal()) {
            Some(all) => count = all.max(0),
            None if domain.has_list() || width.has_list() => {
                count = self.model.most_in_all(&each, &domain.loops);
            }
            None => self.run(&Nest::loops(&domain.loops), &mut |this, ()| {
                count = count.saturating_add(this.value(&each).max(0));
                Ok(())
            })?,
        }
        Ok(i32::try_from(count).map_err(|_| TooLarge)? as usize)
    }

    fn row(&mut self, coefficients: &Nest<Coefficient>) -> Result<Row, TooLarge> {
        let is_literal = |factor: &Factor| match factor {
            Factor::Entry(entry) => entry.expr.literal().is_some_and(|value| value != 0.0),
            other => matches!(other, Factor::Literal(_)),
        };
        let mut row = Row::new();
        self.run(coefficients, &mut |this, Scaled(factors, (variable, at))| {
            let column = (this.starts[*variable] + this.value(at)) as usize;
            // Two literals for one column may cancel.
            row.insert(column, !row.contains_key(&column) && factors.iter().all(is_literal));
            Ok(())
        })?;
        Ok(row)
    }

    /// The most that the leaves of a nest can add up to, whatever the data.
    fn most<L>(&self, nest: &Nest<L>, loops: &[Loop], leaf: &dyn Fn(&L, &[Loop]) -> i64) -> i64 {
        let within = |body, more: &[Loop]| self.most(body, &[loops, more].concat(), leaf);
        let steps = nest.0.iter().map(|step| match step {
            NestItem::Leaf(value) => leaf(value, loops),
            NestItem::Branch(arms, last) => {
                arms.iter().map(|(_, arm)| within(arm, &[])).fold(within(last, &[]), i64::max)
            }
            NestItem::Scope(Scope::Loop(over), body) => {
                let passes = self.model.most(&over.len(), loops);
                passes.saturating_mul(within(body, std::slice::from_ref(over)))
            }
            NestItem::Scope(Scope::Unflatten { flat, indices, .. }, body) => within(
                body,
                &indices.map(|index| Loop { index, start: 0.into(), end: flat.clone() }),
            ),
            NestItem::Scope(_, body) => within(body, &[]),
        });
        steps.fold(0, i64::saturating_add)
    }

    fn leave_unplaced(&mut self, entries: i64) -> Done {
        self.spend(entries)?;
        self.unplaced += entries as usize;
        Ok(())
    }

    /// Appends the rows of a block. Those that depend on `index` data are left empty.
    pub fn rows(&mut self, block: &Rows, out: &mut Vec<Row>) -> Done {
        let rows = self.expander.rows(block).map(|row| self.expander.coefficients(&row));
        if block.domain.has_list() || block.parts.iter().any(has_list) {
            let lens =
                self.model.variables.iter().map(|it| self.model.most(&it.shape.entries(), &[]));
            let columns = lens.fold(0, i64::saturating_add);
            let row = |row: &Nest<_>, loops: &[Loop]| self.most(row, loops, &|_, _| 1).min(columns);
            self.leave_unplaced(self.most(&rows, &[], &row))?;
            out.resize(out.len() + self.count(&block.domain, &block.width())?, Row::new());
            return Ok(());
        }
        self.run(&rows, &mut |this, row| this.row(row).map(|row| out.push(row)))
    }

    /// Appends the pairs of columns that a quadratic term multiplies, repeats included.
    pub fn products(&mut self, quadratic: &Quadratic, out: &mut Vec<(usize, usize)>) -> Done {
        let expander = &self.expander;
        let pairs = expander.products(quadratic).flat_map(|(left, others)| {
            others.map(|Scaled(_, right)| [&left, &right].map(|entry| expander.coefficients(entry)))
        });
        let Quadratic { term, matrix } = quadratic;
        if term.domain.has_list() || matrix.iter().chain([&term.expr]).any(has_list) {
            return self.leave_unplaced(self.most(&pairs, &[], &|_, _| 1));
        }
        // An entry has one variable, or else counts as zero times the first.
        let column = |row: Row| row.into_keys().next().unwrap_or(0);
        self.run(&pairs, &mut |this, [left, right]| {
            out.push((column(this.row(left)?), column(this.row(right)?)));
            Ok(())
        })
    }
}

fn has_list(expr: &Expr) -> bool {
    expr.polys().any(|poly| poly.has_list())
}
