//! Stacks over loops, and `scatter`.
//!
//! Where the loops are not rectangular, `build` lists their passes, and the stack runs over that list.

use super::checker::Checker;
use super::loops::varies;
use super::whole::whole_entry;
use crate::diagnostic::Span;
use crate::model::{Axis, Expr, Kind, Loop, Pick, Poly, Shape, Symbol, Tally};
use crate::syntax::tree;

/// How the parts of a stack lie.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    /// As in `hstack`.
    Beside,
    /// As in `vstack`.
    Below,
    /// All their entries, in one vector.
    Flat,
}

impl Checker<'_> {
    pub(super) fn stack_over(
        &mut self,
        body: &tree::Expr,
        loops: &[tree::Loop],
        layout: Layout,
        span: Span,
    ) -> Option<Expr> {
        let (mut loops, mut part) = self.nest(loops, &mut |this| this.expr(body))?;
        let axis = match (layout, &part.shape) {
            (Layout::Beside, Shape::Matrix(..)) => Axis::Cols,
            _ => Axis::Rows,
        };
        part = match (layout, &part.shape) {
            (Layout::Flat, Shape::Matrix(..)) => self.flattened(part)?,
            (Layout::Below, Shape::Scalar) => {
                self.reshaped(part, Shape::Matrix(1.into(), 1.into()))?
            }
            (Layout::Below, Shape::Vector(_)) => self.transpose(part.clone(), part.span)?,
            _ => part,
        };
        if varies(&part.shape.extent(axis.other()), &loops) {
            let message =
                format!("the parts of this stack do not line up: {}", self.describe(&part));
            return self.advise(
                part.span,
                message,
                "`hstack` joins vectors of any lengths end to end",
            );
        }
        if varies(&part.shape.extent(axis), &loops) {
            let (index, end) = (self.model.new_index("p"), part.shape.extent(axis));
            part = self.band(&part, axis, index.into())?;
            loops.push(Loop { index, start: 0.into(), end });
        }
        self.stack_passes(axis, loops, part, span)
    }

    /// One row or column, in a shape that can be stacked along the axis again.
    fn band(&mut self, whole: &Expr, axis: Axis, at: Poly) -> Option<Expr> {
        let line = self.line(whole, axis, &at)?;
        match (&whole.shape, axis) {
            (Shape::Matrix(..), Axis::Rows) => self.transpose(line, whole.span),
            _ => Some(line),
        }
    }

    /// The value of `part`, which has one shape, at each pass of the loops.
    pub(super) fn stack_passes(
        &mut self,
        axis: Axis,
        loops: Vec<Loop>,
        part: Expr,
        span: Span,
    ) -> Option<Expr> {
        let is_steady = |over: &Loop| {
            let len = over.len();
            !varies(&len, &loops)
                && (len.is_plain() && !len.has_index() || self.sign_of(&len).is_nonneg())
        };
        if !loops.iter().all(is_steady) {
            return self.stack_listed(axis, &loops, &part, span);
        }
        loops.into_iter().try_rfold(part, |part, mut over| {
            if over.len().literal().is_some_and(|len| len < 0) {
                over.end = over.start.clone();
            }
            self.require(over.len(), span, |checker| {
                format!("a loop in {} ends before it starts", checker.quote(span))
            })?;
            self.stacked(axis, over, part, span)
        })
    }

    fn stack_listed(
        &mut self,
        axis: Axis,
        loops: &[Loop],
        part: &Expr,
        span: Span,
    ) -> Option<Expr> {
        let ends = loops.iter().flat_map(|over| over.start.symbols().chain(over.end.symbols()));
        let outer = Loop::deciding(&self.loops, ends);
        let (bucket, buckets) = self.model.places(&outer, &1.into());
        let tally =
            Tally { loops: [&outer, loops].concat(), bucket: bucket.clone(), width: 1.into() };
        let (offsets, index) = (self.model.offsets(tally, &buckets), self.model.new_index("p"));
        let over = match self.prover.count(loops) {
            Some(count) => Loop { index, start: 0.into(), end: count.into() },
            None => Loop { index, start: offsets.at(&bucket), end: offsets.at(bucket + 1) },
        };
        let used: Vec<_> = part.polys().flat_map(|poly| Vec::from_iter(poly.symbols())).collect();
        let listed =
            loops.iter().map(|over| Symbol::Index(over.index)).filter(|it| used.contains(it));
        let listed: Vec<_> =
            listed.map(|own| (own, self.model.sorted(offsets, own.into()))).collect();
        let part = part.substitute(&|symbol| {
            listed.iter().find(|(own, _)| *own == symbol).map(|(_, list)| list.at(index))
        });
        self.stacked(axis, over, part, span)
    }

    /// Entry `i` is the sum of the values whose place is `i`. They are sorted by place, once.
    pub(super) fn scatter(
        &mut self,
        [values, places, len]: [&Expr; 3],
        span: Span,
    ) -> Option<Expr> {
        let len = self.extent(len, span)?;
        let count = places.shape.rows();
        if !values.shape.is_scalar() && values.shape.rows() != count {
            let (values, places) = (self.describe(values), self.describe(places));
            return self.fail(
                span,
                format!("`scatter` needs a place for each value, but {values} and {places}"),
            );
        }
        let each = Loop { index: self.model.new_index(""), start: 0.into(), end: count };
        let place = whole_entry(places, &each.index.into()).filter(|_| !places.shape.is_scalar());
        let Some(place) = place else {
            let message =
                format!("{} cannot give the places of `scatter`", self.quote(places.span));
            return self.advise(places.span, message, "declare them as data, as in `index to[m];`");
        };
        let symbols = place.symbols().chain(len.symbols()).chain(each.end.symbols());
        let outer = Loop::deciding(&self.loops, symbols);
        let loops = [&outer[..], std::slice::from_ref(&each)].concat();
        let around = std::mem::replace(&mut self.loops, loops.clone());
        let checked = self.require_index(&place, &len, places.span, span);
        self.loops = around;
        checked?;

        let (first, buckets) = self.model.places(&outer, &len);
        let tally = Tally { loops, bucket: first.clone() + place, width: 1.into() };
        let offsets = self.model.offsets(tally, &buckets);
        let order = self.model.sorted(offsets, each.index.into());
        let name = self.free_letter();
        self.tabulate(Axis::Rows, (name, len), span, |this, i| {
            let (index, bucket) = (this.model.new_index("p"), first + i);
            let over = Loop { index, start: offsets.at(&bucket), end: offsets.at(bucket + 1) };
            let cols = match &values.shape {
                Shape::Scalar => return this.sum_over(vec![over], values.clone(), span),
                Shape::Vector(_) => Pick::At(0.into()),
                Shape::Matrix(_, cols) => Pick::Range { start: 0.into(), len: cols.clone() },
            };
            let rows = Pick::At(order.at(index));
            let shape = rows.shape(&cols);
            let term = this.node(Kind::Index(values.clone(), rows, cols), shape, span)?;
            this.sum_over(vec![over], term, span).and_then(|sum| this.transpose(sum, span))
        })
    }
}
