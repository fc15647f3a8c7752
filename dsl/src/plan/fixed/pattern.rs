//! Which entries of `P` and `K` the generated code will list, when every size is a literal.
//!
//! This runs the loops that `emit::linear` writes, with dense parameters. The two must agree entry
//! for entry, since an inline solver has room for no more.

use std::collections::BTreeMap;

use crate::lower::canonical::{Canonical, Domain, Quadratic, Rows};
use crate::lower::storage;
use crate::lower::structure::is_sparse;
use crate::model::{Axis, Expr, Kind, Loop, Pick, Poly, Shape, Symbol};

/// The work allowed has run out.
pub struct TooLarge;

type Done = Result<(), TooLarge>;

/// The columns of a row, and for each whether its coefficient is a literal other than zero.
pub type Row = BTreeMap<usize, bool>;

pub struct Interpreter<'a> {
    form: &'a Canonical,
    /// The first column of each variable.
    starts: Vec<i64>,
    indices: BTreeMap<usize, i64>,
    work_left: usize,
}

impl<'a> Interpreter<'a> {
    pub fn new(form: &'a Canonical, work: usize) -> Self {
        let (variables, mut next) = (&form.model.variables, 0_i64);
        let mut starts = vec![0; variables.len()];
        for owned in [false, true] {
            for id in (0..variables.len()).filter(|&id| form.is_owned(id) == owned) {
                starts[id] = next;
                next = next.saturating_add(variables[id].shape.entries().literal().unwrap_or(0));
            }
        }
        Self { form, starts, indices: BTreeMap::new(), work_left: work }
    }

    fn value(&self, poly: &Poly) -> i64 {
        poly.evaluate(&|symbol| match symbol {
            Symbol::Index(index) => self.indices.get(&index.0).copied().unwrap_or(0),
            Symbol::Size(_) => 0,
        })
    }

    fn extents(&self, shape: &Shape) -> (i64, i64) {
        match shape {
            Shape::Scalar => (1, 1),
            Shape::Vector(rows) => (self.value(rows), 1),
            Shape::Matrix(rows, cols) => (self.value(rows), self.value(cols)),
        }
    }

    fn spend(&mut self, work: i64) -> Done {
        self.work_left = self.work_left.checked_sub(work.max(1) as usize).ok_or(TooLarge)?;
        Ok(())
    }

    fn loops(&mut self, loops: &[Loop], body: &mut dyn FnMut(&mut Self) -> Done) -> Done {
        let Some((over, inner)) = loops.split_first() else { return body(self) };
        (self.value(&over.start)..self.value(&over.end)).try_for_each(|at| {
            self.spend(1)?;
            self.indices.insert(over.index.0, at);
            self.loops(inner, body)
        })
    }

    fn entries(
        &mut self,
        shape: &Shape,
        body: &mut dyn FnMut(&mut Self, i64, i64) -> Done,
    ) -> Done {
        let (rows, cols) = self.extents(shape);
        self.spend(rows.max(1).saturating_mul(cols))?;
        (0..cols).try_for_each(|j| (0..rows).try_for_each(|i| body(self, i, j)))
    }

    fn each(&mut self, domain: &Domain, body: &mut dyn FnMut(&mut Self, i64, i64) -> Done) -> Done {
        self.loops(&domain.loops, &mut |this| this.entries(&domain.shape, body))
    }

    /// The number of entries of a domain, times `width`.
    pub fn count(&mut self, domain: &Domain, width: &Poly) -> Result<usize, TooLarge> {
        let (each, mut count) = (domain.shape.entries() * width, 0_i64);
        match storage::passes(&domain.loops).and_then(|passes| (passes * &each).literal()) {
            Some(all) => count = all.max(0),
            None => self.loops(&domain.loops, &mut |this| {
                count = count.saturating_add(this.value(&each).max(0));
                Ok(())
            })?,
        }
        Ok(i32::try_from(count).map_err(|_| TooLarge)? as usize)
    }

    /// Appends the rows of a block.
    pub fn rows(&mut self, block: &Rows, out: &mut Vec<Row>) -> Done {
        let mut row = |this: &mut Self, part: &Expr, i, j| {
            let (mut listed, mut row) = (Vec::new(), Row::new());
            this.columns(part, (i, j), true, &mut listed)?;
            for (column, literal) in listed {
                row.entry(column).and_modify(|literal| *literal = false).or_insert(literal);
            }
            out.push(row);
            Ok(())
        };
        self.each(&block.domain, &mut |this, i, j| {
            block.parts.iter().try_for_each(|part| match block.zipped {
                true => row(this, part, i, j),
                false => this.entries(&part.shape, &mut |this, i, j| row(this, part, i, j)),
            })
        })
    }

    /// Appends the pairs of columns that a quadratic term multiplies, repeats included.
    pub fn products(&mut self, quadratic: &Quadratic, out: &mut Vec<(usize, usize)>) -> Done {
        let Quadratic { term, matrix } = quadratic;
        let column = |this: &mut Self, i, j| {
            let mut listed = Vec::new();
            this.columns(&term.expr, (i, j), true, &mut listed)?;
            Ok(listed.last().map_or(0, |&(column, _)| column))
        };
        self.each(&term.domain, &mut |this, i, j| {
            let left = column(this, i, j)?;
            let others = match matrix {
                Some(matrix) => this.along(matrix, Axis::Rows, i)?,
                None => vec![i],
            };
            for k in others {
                out.push((left, column(this, k, j)?));
            }
            Ok(())
        })
    }

    fn picked(&self, rows: &Pick, cols: &Pick, (i, j): (i64, i64)) -> (i64, i64) {
        let at = |pick: &Pick, offset| match pick {
            Pick::At(at) => self.value(at),
            Pick::Range { start, .. } => self.value(start) + offset,
        };
        (at(rows, i), at(cols, if matches!(rows, Pick::At(_)) { i } else { j }))
    }

    fn extent(&self, expr: &Expr, axis: Axis) -> i64 {
        let (rows, cols) = self.extents(&expr.shape);
        if axis == Axis::Rows { rows } else { cols }
    }

    /// The part of a stack that holds a place along its axis, and the place within that part.
    fn stacked<'e>(&self, axis: Axis, parts: &'e [Expr], mut at: i64) -> (&'e Expr, i64) {
        for part in &parts[..parts.len() - 1] {
            if at < self.extent(part, axis) {
                return (part, at);
            }
            at -= self.extent(part, axis);
        }
        (&parts[parts.len() - 1], at)
    }

    fn columns(
        &mut self,
        expr: &Expr,
        entry: (i64, i64),
        literal: bool,
        out: &mut Vec<(usize, bool)>,
    ) -> Done {
        self.spend(1)?;
        let (i, j) = if expr.shape.is_scalar() { (0, 0) } else { entry };
        let flat = i + j * self.extent(expr, Axis::Rows);
        let sparse = |constant: &Expr| is_sparse(&self.form.model, constant);
        match &expr.kind {
            _ if expr.is_constant() => Ok(()),
            Kind::Variable(variable) => {
                out.push(((self.starts[*variable] + flat) as usize, literal));
                Ok(())
            }
            Kind::Add(parts) => {
                parts.iter().try_for_each(|a| self.columns(a, (i, j), literal, out))
            }
            Kind::Neg(a) => self.columns(a, (i, j), literal, out),
            Kind::Multiply(factor, a) => {
                let known = factor.literal().is_some_and(|factor| factor != 0.0);
                self.columns(a, (i, j), literal && known, out)
            }
            Kind::Index(a, rows, cols) => {
                self.columns(a, self.picked(rows, cols, (i, j)), literal, out)
            }
            Kind::Transpose(a) => self.columns(a, (j, i), literal, out),
            Kind::Diag(a) if matches!(a.shape, Shape::Matrix(..)) => {
                self.columns(a, (i, i), literal, out)
            }
            Kind::Diag(_) if i != j => Ok(()),
            Kind::Diag(a) => self.columns(a, (i, 0), literal, out),
            Kind::Diff(a) => {
                let (mut a, mut order) = (a, 1);
                while let Kind::Diff(inner) = &a.kind {
                    (a, order) = (inner, order + 1);
                }
                (0..=order).try_for_each(|k| self.columns(a, (i + k, j), literal, out))
            }
            Kind::Reshape(a) => {
                let rows = self.extent(a, Axis::Rows).max(1);
                self.columns(a, (flat % rows, flat / rows), literal, out)
            }
            Kind::Stack(axis, parts) => {
                let (part, at) =
                    self.stacked(*axis, parts, if *axis == Axis::Rows { i } else { j });
                self.columns(
                    part,
                    if *axis == Axis::Rows { (at, j) } else { (i, at) },
                    literal,
                    out,
                )
            }
            Kind::MatMul(a, b) if b.is_constant() => {
                let places = self.along(b, Axis::Rows, j)?;
                places.into_iter().try_for_each(|k| self.columns(a, (i, k), false, out))
            }
            Kind::MatMul(a, b) => {
                let places = self.along(a, Axis::Cols, i)?;
                places.into_iter().try_for_each(|k| self.columns(b, (k, j), false, out))
            }
            Kind::Sum(a) => match &a.kind {
                Kind::Multiply(factor, b) if sparse(factor) => (0..self.extent(a, Axis::Cols))
                    .try_for_each(|j| {
                        let places = self.along(factor, Axis::Rows, j)?;
                        places.into_iter().try_for_each(|i| self.columns(b, (i, j), false, out))
                    }),
                _ => {
                    self.entries(&a.shape, &mut |this, i, j| this.columns(a, (i, j), literal, out))
                }
            },
            Kind::SumOver(over, a) => self.loops(std::slice::from_ref(over), &mut |this| {
                this.columns(a, (i, j), literal, out)
            }),
            Kind::Cumsum(a) => (0..=i).try_for_each(|k| self.columns(a, (k, j), literal, out)),
            _ => unreachable!("lowering leaves no atom in an affine expression"),
        }
    }

    /// The places that may not be zero in one column (`Axis::Rows`) or row of a constant.
    fn along(&mut self, constant: &Expr, axis: Axis, fixed: i64) -> Result<Vec<i64>, TooLarge> {
        let (model, len) = (&self.form.model, self.extent(constant, axis));
        let across = if axis == Axis::Rows { Axis::Cols } else { Axis::Rows };
        let single = if axis == Axis::Rows { constant.shape.rows() } else { constant.shape.cols() };
        let mut places = Vec::new();
        match &constant.kind {
            _ if !is_sparse(model, constant) || single.is(1) => {
                self.spend(len)?;
                places.extend(0..len);
            }
            Kind::Diag(_) => places.push(fixed),
            Kind::Neg(a) => return self.along(a, axis, fixed),
            Kind::Transpose(a) => return self.along(a, across, fixed),
            Kind::Multiply(a, b) => {
                return self.along(if is_sparse(model, a) { a } else { b }, axis, fixed);
            }
            Kind::Add(parts) => {
                for part in parts {
                    places.extend(self.along(part, axis, fixed)?);
                }
            }
            Kind::MatMul(a, b) => {
                let (first, second) = if axis == Axis::Rows { (b, a) } else { (a, b) };
                for middle in self.along(first, axis, fixed)? {
                    places.extend(self.along(second, axis, middle)?);
                }
            }
            Kind::Index(a, rows, cols) => {
                let (i, j) = self.picked(
                    rows,
                    cols,
                    if axis == Axis::Rows { (0, fixed) } else { (fixed, 0) },
                );
                let axis = if matches!(rows, Pick::At(_)) { Axis::Cols } else { axis };
                let (start, fixed) = if axis == Axis::Rows { (i, j) } else { (j, i) };
                let all = self.along(a, axis, fixed)?.into_iter().map(|k| k - start);
                places.extend(all.filter(|k| (0..len).contains(k)));
            }
            Kind::Stack(along, parts) if *along == axis => {
                let mut start = 0;
                for part in parts {
                    places.extend(self.along(part, axis, fixed)?.into_iter().map(|k| start + k));
                    start += self.extent(part, axis);
                }
            }
            Kind::Stack(along, parts) => {
                let (part, fixed) = self.stacked(*along, parts, fixed);
                return self.along(part, axis, fixed);
            }
            _ => unreachable!("no parameter of an inline solver is sparse"),
        }
        self.spend(1)?;
        Ok(places)
    }
}
