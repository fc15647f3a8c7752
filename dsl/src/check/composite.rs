//! The nonlinear atoms that are defined by others.

use super::builtin::{Builtin, plain, reducing};
use super::checker::Checker;
use crate::atoms;
use crate::diagnostic::Span;
use crate::model::{Axis, Expr, Kind, Shape, Sign};

pub(super) static COMPOSITE: &[Builtin] = &[
    plain("log1p(x)", |c, a, span| {
        let sum = c.add(vec![Expr::number(1.0, span), a[0].clone()], span)?;
        c.named("log", vec![sum], span).map(|log| log.with_sign(a[0].sign))
    }),
    plain("scalene(x, alpha, beta)", |c, a, span| c.scalene([&a[0], &a[1], &a[2]], span)),
    reducing("var(x, ddof = 0)", |c, a, span| {
        let (deviations, count) = c.deviations(&a, span)?;
        let squares = c.named("sum_squares", vec![deviations], span)?;
        c.divide(squares, count, span)
    }),
    reducing("std(x, ddof = 0)", |c, a, span| {
        let (deviations, count) = c.deviations(&a, span)?;
        let (length, root) =
            (c.named("norm_fro", vec![deviations], span)?, c.named("sqrt", vec![count], span)?);
        c.divide(length, root, span)
    }),
    reducing("ptp(x)", |c, a, span| {
        let (top, bottom) = (c.named("max", a.clone(), span)?, c.named("min", a, span)?);
        c.subtract(top, bottom, span).map(|range| range.with_sign(Sign::Nonneg))
    }),
    reducing("sum_smallest(x, k)", |c, a, span| c.mirrored("sum_largest", a, span)),
    reducing("cvar(x, beta)", |c, a, span| c.cvar(&a[0], &a[1], span)),
    reducing("harmonic_mean(x)", |c, a, span| {
        let (count, order) = (c.integer(a[0].shape.entries(), span), Expr::number(-1.0, span));
        c.named("pnorm", vec![a[0].clone(), order], span)
            .and_then(|norm| c.multiply(count, norm, span))
    }),
    reducing("inv_prod(x)", |c, a, span| {
        let exponent = c.integer(-a[0].shape.entries(), span);
        let mean = c.named("geo_mean", a, span)?;
        c.node(Kind::Atom(atoms::power(-1.0), vec![mean, exponent]), Shape::Scalar, span)
    }),
    reducing("norm(x, p = 2)", |c, a, span| c.norm(&a[0], a.get(1), span)),
    plain("mixed_norm(X, p = 2, q = 1)", |c, a, span| {
        let matrix =
            c.reshaped(a[0].clone(), Shape::Matrix(a[0].shape.rows(), a[0].shape.cols()))?;
        let rows =
            c.reduce_along(&matrix, Axis::Cols, span, |c, row| c.norm(&row, a.get(1), span))?;
        c.norm(&rows, Some(a.get(2).unwrap_or(&Expr::number(1.0, span))), span)
    }),
    plain("lambda_min(X)", |c, a, span| c.mirrored("lambda_max", a, span)),
    plain("lambda_sum_smallest(X, k)", |c, a, span| c.mirrored("lambda_sum_largest", a, span)),
];

impl Checker<'_> {
    /// A call of an atom of the table.
    pub(super) fn named(&mut self, name: &str, arguments: Vec<Expr>, span: Span) -> Option<Expr> {
        self.atom(
            atoms::named(name).expect("the table has each atom that defines another"),
            arguments,
            span,
        )
    }

    fn subtract(&mut self, a: Expr, b: Expr, span: Span) -> Option<Expr> {
        let b = self.negate(b, span)?;
        self.add(vec![a, b], span)
    }

    /// `−f(−x)`.
    fn mirrored(&mut self, name: &str, mut arguments: Vec<Expr>, span: Span) -> Option<Expr> {
        arguments[0] = self.negate(arguments[0].clone(), arguments[0].span)?;
        let value = self.named(name, arguments, span)?;
        self.negate(value, span)
    }

    /// `α pos(x) + β neg(x)`, as `(α + β) pos(x) − βx`, which has one kink in place of two.
    fn scalene(&mut self, [x, alpha, beta]: [&Expr; 3], span: Span) -> Option<Expr> {
        let (rise, hinge) = (
            self.add(vec![alpha.clone(), beta.clone()], span)?,
            self.named("pos", vec![x.clone()], span)?,
        );
        let (hinge, slope) =
            (self.multiply(rise, hinge, span)?, self.multiply(beta.clone(), x.clone(), span)?);
        self.subtract(hinge, slope, span).map(|loss| loss.with_sign(alpha.sign + beta.sign))
    }

    /// `x − mean(x)`, and the degrees of freedom.
    fn deviations(&mut self, arguments: &[Expr], span: Span) -> Option<(Expr, Expr)> {
        let x = &arguments[0];
        let lost =
            arguments.get(1).map_or(Some(0.into()), |it| self.as_whole(it, it.span, "a count"))?;
        let count = x.shape.entries() - lost;
        self.require(count.clone() - 1, span, |checker| {
            format!("the argument of {} has too few entries", checker.quote(span))
        })?;
        let mean = self.mean(x.clone(), span)?;
        Some((
            self.subtract(x.clone(), mean, span)?,
            self.integer(count, span).with_sign(Sign::Nonneg),
        ))
    }

    /// The mean of the largest share `1 − β` of the entries.
    fn cvar(&mut self, x: &Expr, beta: &Expr, span: Span) -> Option<Expr> {
        let is_share = beta.literal().is_none_or(|beta| beta < 1.0) && beta.sign.is_nonneg();
        if !beta.is_constant() || !beta.shape.is_scalar() || !is_share {
            let message =
                "`beta` in `cvar(x, beta)` must be a constant that is at least 0 and less than 1";
            return self.report(beta.span, message, self.sign_advice(beta));
        }
        let share = self.subtract(Expr::number(1.0, span), beta.clone(), span)?;
        let count = self.multiply(share, self.integer(x.shape.entries(), span), span)?;
        let weight = self.named("inv_pos", vec![count.clone()], span)?;
        let largest = Kind::Atom(atoms::named("sum_largest")?, vec![x.clone(), count]);
        let largest = self.node(largest, Shape::Scalar, span)?;
        self.multiply(weight, largest, span)
    }

    /// Of a matrix, the norm that the vector norm induces.
    fn norm(&mut self, x: &Expr, p: Option<&Expr>, span: Span) -> Option<Expr> {
        let value = self.norm_order(p)?;
        let is_matrix = !x.shape.rows().is(1) && !x.shape.cols().is(1);
        let x = if is_matrix { x.clone() } else { self.line_as_vector(x.clone())? };
        let axis = match (value, is_matrix) {
            (2.0, false) => return self.named("norm2", vec![x], span),
            (_, false) => return self.named("pnorm", vec![x, p?.clone()], span),
            (2.0, true) => return self.named("sigma_max", vec![x], span),
            (1.0, true) => Axis::Rows,
            (f64::INFINITY, true) => Axis::Cols,
            (_, true) => {
                let message = format!(
                    "a matrix norm has a `p` of 1, 2, `inf`, \"fro\" or \"nuc\", and {}",
                    self.describe(&x)
                );
                return self.advise(p?.span, message, "`pnorm(X, p)` goes over all entries");
            }
        };
        let sums =
            self.reduce_along(&x, axis, span, |c, line| c.named("norm1", vec![line], span))?;
        self.named("max", vec![sums], span)
    }
}
