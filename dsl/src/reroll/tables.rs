//! Takes the literals out of expressions, into tables.
//!
//! What is left of a summand is its *template*: `2 * a[1] * x[4]` leaves `_ * a[_] * x[_]`. Each
//! template gets one table, so the code grows with the kinds of summand and not with their number.

use crate::lower::algebra::{add, broadcast, joint, node, number, rebuild, scaled, summands};
use crate::lower::canonical::DualMap;
use crate::lower::structure::{ExprMap, same};
use crate::model::{Expr, IndexId, Kind, Model, Pick, Poly, Record, Shape, Table};

pub struct Tabulator<'a> {
    model: &'a mut Model,
    /// The index of every rerolled loop, which is a row of the tables.
    pub row: IndexId,
    /// What stands for each index and each number of a template, from left to right.
    indices: Vec<IndexId>,
    numbers: Vec<IndexId>,
}

impl<'a> Tabulator<'a> {
    pub fn new(model: &'a mut Model) -> Self {
        Self { row: model.new_index("k"), model, indices: Vec::new(), numbers: Vec::new() }
    }

    /// An expression that is `exprs[k]` at pass `k` of the rerolled loop. Of one expression, it is
    /// that sum, in any loop.
    pub fn tabulate(&mut self, exprs: &[Expr]) -> Expr {
        if let [first, others @ ..] = exprs
            && !others.is_empty()
            && others.iter().all(|other| same(first, other))
        {
            return first.clone();
        }
        let lookups = self.by_template(exprs).into_iter().map(|(template, first, records)| {
            let (shape, row) = match (exprs.len(), records.len()) {
                (1, 1) => return first,
                (1, _) => (template.shape.clone(), 0.into()),
                _ => (template.shape.clone(), self.row.into()),
            };
            node(Kind::Lookup(self.table(records), row, template), shape)
        });
        broadcast(&add(lookups), &joint(exprs))
    }

    /// Whether a template serves four of their summands, on average.
    pub fn are_alike(&mut self, exprs: &[Expr]) -> bool {
        let kinds = self.by_template(exprs);
        kinds.iter().map(|(.., records)| records.len()).sum::<usize>() >= 4 * kinds.len()
    }

    /// Each template among the summands, with its first summand and the records of all.
    fn by_template(&mut self, exprs: &[Expr]) -> Vec<(Expr, Expr, Vec<Record>)> {
        let (mut kinds, mut known) = (Vec::<(Expr, Expr, Vec<Record>)>::new(), ExprMap::new());
        for (row, expr) in exprs.iter().enumerate() {
            for (factor, part) in summands(expr) {
                // A factor of one is written too, so that it shares the template of any other.
                let whole = match part.literal() {
                    Some(0.0) => continue,
                    Some(value) => number(factor * value),
                    None => node(Kind::Multiply(number(factor), part.clone()), part.shape.clone()),
                };
                let mut record = Record { row, ..Record::default() };
                let template = self.template(&whole, &mut record);
                let kind = known.get(&template).copied().unwrap_or_else(|| {
                    known.insert(&template, kinds.len());
                    kinds.push((template, scaled(factor, &part), Vec::new()));
                    kinds.len() - 1
                });
                kinds[kind].2.push(record);
            }
        }
        kinds
    }

    /// A table with the dual and the factor of each statement that has a label.
    pub fn dual_maps(&mut self, dual_maps: &[Option<DualMap>]) -> usize {
        let record = |(row, dual_map): (usize, &Option<DualMap>)| {
            let (mut record, dual_map) = (Record { row, ..Record::default() }, (*dual_map)?);
            self.index(dual_map.dual as i64, &mut record);
            self.template(&number(dual_map.factor), &mut record);
            Some(record)
        };
        let records = dual_maps.iter().enumerate().filter_map(record).collect();
        self.table(records)
    }

    fn table(&mut self, records: Vec<Record>) -> usize {
        let indices = self.indices[..records[0].indices.len()].to_vec();
        let numbers = self.numbers[..records[0].numbers.len()].to_vec();
        self.model.tables.push(Table { indices, numbers, records });
        self.model.tables.len() - 1
    }

    /// Moves each number, and the constant of each subscript, to the record.
    fn template(&mut self, expr: &Expr, record: &mut Record) -> Expr {
        let kind = match &expr.kind {
            _ if expr.is_zeros() => return expr.clone(),
            &Kind::Number(value) => {
                record.numbers.push(value);
                Kind::Cell(blank(self.model, &mut self.numbers, record.numbers.len()))
            }
            Kind::Index(a, rows, cols) => {
                let (a, rows) = (self.template(a, record), self.pick(rows, record));
                let is_matrix = matches!(a.shape, Shape::Matrix(..));
                Kind::Index(a, rows, if is_matrix { self.pick(cols, record) } else { cols.clone() })
            }
            _ => return rebuild(expr, |part| self.template(part, record)),
        };
        node(kind, expr.shape.clone())
    }

    fn pick(&mut self, pick: &Pick, record: &mut Record) -> Pick {
        let mut pick = pick.clone();
        let (Pick::At(start) | Pick::Range { start, .. }) = &mut pick;
        let constant = start.constant();
        *start = start.clone() - constant + self.index(constant, record);
        pick
    }

    /// A table holds no negative index, so the sign stays in the template.
    fn index(&mut self, value: i64, record: &mut Record) -> Poly {
        record.indices.push(value.unsigned_abs() as usize);
        let index = Poly::from(blank(self.model, &mut self.indices, record.indices.len()));
        if value < 0 { -index } else { index }
    }
}

/// The last of the first `count` blanks, which is new if there is one too few.
fn blank(model: &mut Model, blanks: &mut Vec<IndexId>, count: usize) -> IndexId {
    if blanks.len() < count {
        blanks.push(model.new_index("_"));
    }
    blanks[count - 1]
}
