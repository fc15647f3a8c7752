//! Expressions as whole numbers: polynomials, entries of lists, and remainders.

use super::checker::{Checker, all};
use super::prover::is_bounded;
use crate::diagnostic::Span;
use crate::model::{Axis, Expr, Kind, ListId, Operator, Pick, Poly, Shape};

/// Its value, if it is a whole number within the limits.
pub(super) fn polynomial(expr: &Expr) -> Option<Poly> {
    match &expr.kind {
        Kind::Number(value) if value.fract() == 0.0 => {
            Some((*value as i64).into()).filter(is_bounded)
        }
        Kind::Integer(poly) => Some(poly.clone()),
        _ => None,
    }
}

/// One entry of a vector or a scalar, if that is a whole number within the limits.
pub(super) fn whole_entry(expr: &Expr, at: &Poly) -> Option<Poly> {
    let entry = match &expr.kind {
        Kind::Number(_) | Kind::Integer(_) => polynomial(expr)?,
        _ if !expr.is_constant() || matches!(expr.shape, Shape::Matrix(..)) => return None,
        Kind::StackOver(_, over, part) if part.shape.is_scalar() => {
            polynomial(&part.at_pass(over.index, &(at.clone() + &over.start)))?
        }
        Kind::Add(parts) => parts.iter().try_fold(Poly::default(), |sum, part| {
            Some(sum + whole_entry(part, at)?).filter(is_bounded)
        })?,
        Kind::Neg(a) => -whole_entry(a, at)?,
        Kind::Multiply(a, b) => whole_entry(a, at)? * whole_entry(b, at)?,
        Kind::Index(a, Pick::At(at), _) => whole_entry(a, at)?,
        Kind::Index(a, Pick::Range { start, .. }, _) => whole_entry(a, &(start.clone() + at))?,
        Kind::Stack(_, parts) if parts.iter().all(|part| part.shape.is_scalar()) => {
            polynomial(parts.get(usize::try_from(at.literal()?).ok()?)?)?
        }
        _ => return None,
    };
    Some(entry).filter(is_bounded)
}

impl Checker<'_> {
    /// A list that the user declared, as a vector.
    pub(super) fn whole_list(&mut self, list: ListId, span: Span) -> Option<Expr> {
        let len = self.model.lists[list.0].len.clone();
        self.tabulate(Axis::Rows, ("", len), span, |this, k| Some(this.integer(list.at(k), span)))
    }

    /// Stacks what `part` makes of the entries of some vectors of whole numbers, place by place.
    pub(super) fn zip_whole(
        &mut self,
        vectors: &[Expr],
        axis: Axis,
        span: Span,
        mut part: impl FnMut(&mut Self, Vec<Poly>) -> Option<Expr>,
    ) -> Option<Expr> {
        let (vectors, shape) = self.match_shapes(vectors.to_vec(), span, "pair the indices in")?;
        let mut at_place = |this: &mut Self, k: Poly| {
            let entries = vectors.iter().map(|vector| {
                whole_entry(vector, &k).or_else(|| this.as_whole(vector, vector.span, "an index"))
            });
            let entries = all(entries)?;
            part(this, entries)
        };
        // A vector that is written out is picked from entry by entry.
        let written_out =
            vectors.iter().flat_map(Expr::descendants).find_map(|it| match &it.kind {
                Kind::Stack(_, parts) => Some(parts.len() as i64),
                _ => None,
            });
        if let Some(len) =
            shape.rows().literal().filter(|&len| (1..=written_out.unwrap_or(0)).contains(&len))
        {
            let parts: Vec<_> =
                (0..len).map(|k| at_place(self, k.into())).collect::<Option<_>>()?;
            self.spend(parts[1..].iter().map(|part| part.nodes).sum(), span)?;
            let shape = parts[0].shape.repeated(axis, &shape.rows());
            return self.stack(axis, parts, shape, span);
        }
        let is_list = |vector: &Expr| match &vector.kind {
            Kind::StackOver(_, over, _) => self.model.indices[over.index.0].is_empty(),
            _ => false,
        };
        let name = if vectors.iter().all(is_list) { "" } else { self.free_letter() };
        self.tabulate(axis, (name, shape.rows()), span, at_place)
    }

    /// `a % b`, which is never negative.
    pub(super) fn remainder(&mut self, a: Expr, b: Expr, span: Span) -> Option<Expr> {
        let divisor = self.as_whole(&b, b.span, "a divisor of `%`")?;
        self.require(divisor.clone() - 1, b.span, |checker| {
            format!("the divisor in {} is not positive", checker.quote(span))
        })?;
        let of = |this: &mut Self, value: Poly| match value
            .binary(Operator::Remainder, divisor.clone())
        {
            rest if is_bounded(&rest) => Some(this.integer(rest, span)),
            _ => this.too_large(span, &this.quote(span)),
        };
        if matches!(a.shape, Shape::Vector(_)) && a.is_constant() {
            return self
                .zip_whole(&[a], Axis::Rows, span, |this, mut entries| of(this, entries.pop()?));
        }
        let value = self.as_whole(&a, a.span, "an operand of `%`")?;
        of(self, value)
    }
}
