//! Subscripts.

use super::checker::{Binding, Checker, all};
use super::whole::whole_entry;
use crate::diagnostic::Span;
use crate::model::{Array, Axis, Expr, Kind, Pick, Poly, Shape};
use crate::syntax::tree;

/// A pick whose ends are checked, but not yet against an extent.
#[derive(Clone)]
enum Ends {
    At(Poly, Span),
    Range(Poly, Option<Poly>),
    /// A vector of places.
    Gather(Expr, Span),
}

impl Checker<'_> {
    pub(super) fn index(
        &mut self,
        a: &tree::Expr,
        picks: &[tree::Pick],
        span: Span,
    ) -> Option<Expr> {
        if let Some((whole, array)) = self.array(a) {
            return self.element(whole, &array, picks, span);
        }
        let base = self.expr(a);
        let ends = all(picks.iter().map(|pick| self.ends(pick)));
        self.gather(base?, ends?, span)
    }

    /// The array that is named here, with the matrix that holds its elements.
    fn array(&self, written: &tree::Expr) -> Option<(Expr, Array)> {
        let tree::Kind::Name(name) = &written.kind else { return None };
        let binding = self.scope.get(name)?;
        let array = match *binding {
            Binding::Param(place) => self.model.params[place].array.clone()?,
            Binding::Variable(place) => self.model.variables[place].array.clone()?,
            _ => return None,
        };
        Some((self.declared(binding, written.span)?, array))
    }

    fn element(
        &mut self,
        whole: Expr,
        array: &Array,
        picks: &[tree::Pick],
        span: Span,
    ) -> Option<Expr> {
        let [tree::Pick::At(written)] = picks else {
            let message = format!("{} is an array, which takes one index", self.quote(whole.span));
            return self.advise(
                span,
                message,
                "`A[k]` is an element, and `A[k][i, j]` an entry of it",
            );
        };
        let k = self.whole(written, "an index")?;
        self.require_index(&k, &array.count, written.span, span)?;
        let element = array.element_of(whole, k, span);
        self.node(element.kind.clone(), element.shape.clone(), span)
    }

    /// Picks once for each place in the vectors among the ends, if there are any.
    fn gather(&mut self, base: Expr, ends: Vec<Ends>, span: Span) -> Option<Expr> {
        let vector =
            |ends: &Ends| if let Ends::Gather(at, _) = ends { Some(at.clone()) } else { None };
        let vectors: Vec<_> = ends.iter().filter_map(vector).collect();
        if vectors.is_empty() {
            return self.subscript(base, ends, span);
        }
        let axis = if matches!(ends[0], Ends::Range(..)) { Axis::Cols } else { Axis::Rows };
        self.zip_whole(&vectors, axis, span, |this, places| {
            let mut places = places.into_iter();
            let ends = ends.iter().map(|ends| match ends {
                Ends::Gather(_, written) => Some(Ends::At(places.next()?, *written)),
                other => Some(other.clone()),
            });
            let part = this.subscript(base.clone(), ends.collect::<Option<_>>()?, span)?;
            if axis == Axis::Rows { this.transpose(part, span) } else { Some(part) }
        })
    }

    fn ends(&mut self, pick: &tree::Pick) -> Option<Ends> {
        match pick {
            tree::Pick::At(at) => match self.expr(at)? {
                places if matches!(places.shape, Shape::Vector(_)) => {
                    Some(Ends::Gather(places, at.span))
                }
                place => Some(Ends::At(self.as_whole(&place, at.span, "an index")?, at.span)),
            },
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
        if let Pick::At(at) = &down
            && let Some(whole) = whole_entry(&base, at).filter(|_| shape.is_scalar())
        {
            return Some(self.integer(whole, span));
        }
        self.node(Kind::Index(base, down, across), shape, span)
    }

    /// Keeps an index, as it is `written` in an expression, below an extent.
    pub(super) fn require_index(
        &mut self,
        at: &Poly,
        extent: &Poly,
        written: Span,
        span: Span,
    ) -> Option<()> {
        self.pick(&Ends::At(at.clone(), written), extent, "entries", span).map(drop)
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
            Ends::Gather(..) => unreachable!("a gather picks one place at a time"),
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
}
