//! Subscripts and loops.

use super::checker::{Binding, Checker, all};
use crate::diagnostic::Span;
use crate::model::{Expr, Kind, Loop, Pick, Poly, Shape};
use crate::source::limits;
use crate::syntax::tree;

/// A pick whose ends are checked, but not yet against an extent.
enum Ends {
    At(Poly, Span),
    Range(Poly, Option<Poly>),
}

impl Checker<'_> {
    pub(super) fn index(
        &mut self,
        a: &tree::Expr,
        picks: &[tree::Pick],
        span: Span,
    ) -> Option<Expr> {
        let base = self.expr(a);
        let ends = all(picks.iter().map(|pick| self.ends(pick)));
        self.subscript(base?, ends?, span)
    }

    fn ends(&mut self, pick: &tree::Pick) -> Option<Ends> {
        match pick {
            tree::Pick::At(at) => Some(Ends::At(self.whole(at, "an index")?, at.span)),
            tree::Pick::Range { start, end, inclusive } => {
                let start = start.as_ref().map_or(Some(0.into()), |at| self.whole(at, "an index"));
                let end = match end {
                    Some(end) => Some(self.whole(end, "an index")? + i64::from(*inclusive)),
                    None => None,
                };
                Some(Ends::Range(start?, end))
            }
        }
    }

    fn subscript(&mut self, base: Expr, ends: Vec<Ends>, span: Span) -> Option<Expr> {
        // A product of one entry has become a scalar, but may still be indexed.
        let base = match &base.kind {
            Kind::Reshape(inner) if base.shape.is_scalar() => inner.clone(),
            _ => base,
        };
        let (rows, cols, first) = (base.shape.rows(), base.shape.cols(), Pick::At(0.into()));
        let mut pick = |ends, extent: &Poly, unit| self.pick(ends, extent, unit, span);
        let (down, across) = match (&base.shape, ends.as_slice()) {
            (Shape::Vector(_), [only]) => (pick(only, &rows, "entries")?, first),
            (Shape::Matrix(..), [only]) if cols.is(1) => (pick(only, &rows, "entries")?, first),
            (Shape::Matrix(..), [only]) if rows.is(1) => (first, pick(only, &cols, "entries")?),
            (Shape::Matrix(..), [down, across]) => {
                let (down, across) = (pick(down, &rows, "rows"), pick(across, &cols, "columns"));
                (down?, across?)
            }
            (shape, _) => {
                let matrix = "`X[i, j]` is an entry, `X[i, ..]` a row and `X[.., j]` a column";
                let (takes, help) = match shape {
                    Shape::Scalar => ("no index", None),
                    Shape::Vector(_) => ("one index", None),
                    Shape::Matrix(..) => ("two indices", Some(matrix.into())),
                };
                let message = format!("{}, which takes {takes}", self.describe(&base));
                return self.report(span, message, help);
            }
        };
        let shape = down.shape(&across);
        self.node(Kind::Index(base, down, across), shape, span)
    }

    fn pick(&mut self, ends: &Ends, extent: &Poly, unit: &str, span: Span) -> Option<Pick> {
        let past = |checker: &Self| format!("goes past the {} {unit}", checker.model.show(extent));
        match ends {
            Ends::At(at, written) => {
                let subject = |checker: &Self| {
                    format!("the index {} in {}", checker.quote(*written), checker.quote(span))
                };
                if at.literal().is_some_and(|at| at < 0) {
                    let last = self.model.show(&(extent.clone() - 1));
                    let help = format!("indices count from 0, and the last is `{last}`");
                    return self.advise(*written, subject(self) + " is negative", help);
                }
                self.require(at.clone(), *written, |checker| subject(checker) + " is negative")?;
                self.require(extent.clone() - at - 1, *written, |checker| {
                    let last = checker.model.show(&(extent.clone() - 1));
                    format!("{} is out of the range `0..={last}`", subject(checker))
                })?;
                Some(Pick::At(at.clone()))
            }
            Ends::Range(start, end) => {
                let subject = |checker: &Self| format!("the range in {}", checker.quote(span));
                let overrun = |checker: &Self| format!("{} {}", subject(checker), past(checker));
                self.require(start.clone(), span, |checker| subject(checker) + " starts below 0")?;
                let len = end.as_ref().unwrap_or(extent).clone() - start;
                if let Some(end) = end {
                    self.require(extent.clone() - end, span, overrun)?;
                    self.require(len.clone(), span, |checker| {
                        subject(checker) + " ends before it starts"
                    })?;
                } else {
                    self.require(len.clone(), span, overrun)?;
                }
                Some(Pick::Range { start: start.clone(), len })
            }
        }
    }

    /// Runs `inside` with the loop's index in scope, even if the loop has a mistake.
    pub(super) fn within<T>(
        &mut self,
        over: &tree::Loop,
        inside: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<(Loop, T)> {
        if self.loops.len() >= limits::LOOPS {
            let message = format!("loops are nested more than {} deep", limits::LOOPS);
            return self.fail(over.index.span, message);
        }
        let (start, end) =
            (self.loop_end(&over.start, false), self.loop_end(&over.end, over.inclusive));
        let (name, index) = (&over.index.text, self.model.new_index(&over.index.text));
        let hidden = self.scope.get(name).cloned();
        let named = name == "_" || self.introduce(&over.index, Binding::Index(index)).is_some();
        let checked =
            start.zip(end).filter(|_| named).map(|(start, end)| Loop { index, start, end });
        if checked.is_none() {
            self.scope.insert(name.clone(), Binding::Poisoned);
        }
        // A loop with a mistake counts as empty, so that nothing inside it is out of range.
        let empty = || Loop { index, start: 0.into(), end: 0.into() };
        self.loops.push(checked.clone().unwrap_or_else(empty));
        let result = inside(self);
        self.loops.pop();
        match hidden {
            Some(binding) => self.scope.insert(name.clone(), binding),
            None => self.scope.remove(name),
        };
        checked.zip(result)
    }

    fn loop_end(&mut self, end: &tree::Expr, inclusive: bool) -> Option<Poly> {
        let value = self.whole(end, "an end of a loop")? + i64::from(inclusive);
        self.require(value.clone(), end.span, |checker| {
            format!("the end {} of a loop is negative", checker.quote(end.span))
        })?;
        Some(value)
    }

    /// `sum(body for .. for ..)`.
    pub(super) fn sum_over(
        &mut self,
        body: &tree::Expr,
        loops: &[tree::Loop],
        span: Span,
    ) -> Option<Expr> {
        let Some((outer, inner)) = loops.split_first() else {
            let body = self.expr(body)?;
            return self.require_fixed_shape(&body, "a term of `sum(.. for ..)`").map(|()| body);
        };
        let (over, body) = self.within(outer, |checker| checker.sum_over(body, inner, span))?;
        let shape = body.shape.clone();
        self.node(Kind::SumOver(over, body), shape, span)
    }
}
