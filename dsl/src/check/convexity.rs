//! Says which rule of convexity an expression breaks.

use super::checker::Checker;
use crate::atoms::table::{EXP, LOG, QUAD_FORM, SQRT, SQUARE, SUM_SQUARES};
use crate::atoms::{ArgumentRole, Atom};
use crate::diagnostic::Span;
use crate::model::{Curvature, Expr, Kind, Sign, dcp};

/// What to write for one atom around another, where that is convex and the rules cannot show it.
static REWRITES: [(&Atom, &[&Atom], &str); 3] = [
    (&SQRT, &[&SUM_SQUARES, &SQUARE], "write `norm2(x)` for the root of a sum of squares"),
    (
        &SQRT,
        &[&QUAD_FORM],
        "the root of a sum of quadratic forms is convex only with nonnegative weights",
    ),
    (&LOG, &[&EXP], "write `log_sum_exp(x)`, or `logistic(x)` for log(1 + eˣ)"),
];

impl Checker<'_> {
    /// Reports a node of unknown curvature. That of each of its children is known.
    pub(super) fn not_convex<T>(&mut self, expr: &Expr) -> Option<T> {
        let span = expr.span;
        match &expr.kind {
            Kind::Add(parts) | Kind::Stack(_, parts) => {
                let first = parts.iter().find(|part| !part.is_affine())?;
                let other = parts.iter().find(|part| part.curvature == -first.curvature)?;
                let what = if matches!(expr.kind, Kind::Add(_)) { "sum" } else { "stack" };
                let (a, b) = (self.describe_curvature(first), self.describe_curvature(other));
                let help =
                    format!("the parts of a {what} must be all convex or all concave, or affine");
                let message = format!("this {what} is neither convex nor concave: {a} and {b}");
                self.advise(span, message, help)
            }
            Kind::Multiply(a, b) | Kind::MatMul(a, b) => self.bad_product(a, b, span),
            Kind::Atom(atom, arguments) => self.bad_composition(atom, arguments, span),
            kind => {
                let name = match kind {
                    Kind::Function(function, _) => &self.model.functions[*function].name.text,
                    _ => "diff",
                };
                let found = self.describe_curvature(kind.children().first()?);
                self.fail(span, format!("`{name}` needs an affine argument, but {found}"))
            }
        }
    }

    /// Such as "`norm1(x)` is convex".
    fn describe_curvature(&self, expr: &Expr) -> String {
        format!("{} is {}", self.quote(expr.span), expr.curvature.word())
    }

    pub(super) fn bad_product<T>(&mut self, a: &Expr, b: &Expr, span: Span) -> Option<T> {
        if !a.is_constant() && !b.is_constant() {
            let (left, right) = (self.quote(a.span), self.quote(b.span));
            if left == right {
                let help =
                    "write `square(x)` for each entry's square, or `sum_squares(x)` for their sum";
                let message = format!("this is a product of variables: {left} times itself");
                return self.advise(span, message, help);
            }
            let is_log = |e: &Expr| matches!(e.kind, Kind::Atom(atom, _) if *atom == LOG);
            let help = if is_log(a) || is_log(b) {
                "write `-entr(x)` for x log x, and `rel_entr(x, y)` for x log(x/y)"
            } else {
                "one factor must be made of parameters; for xᵀPx write `quad_form(x, P)`"
            };
            let message =
                format!("this is a product of variables: neither {left} nor {right} is constant");
            return self.advise(span, message, help);
        }
        let (factor, term) = if a.is_constant() { (a, b) } else { (b, a) };
        let (written, curved) = (self.quote(factor.span), self.describe_curvature(term));
        let opposite = (-term.curvature).word();
        let message = format!(
            "the sign of {written} is unknown: {curved}, but a negative multiple of it is {opposite}"
        );
        self.report(span, message, self.sign_advice(factor))
    }

    /// How to give a constant a known sign.
    pub(super) fn sign_advice(&self, constant: &Expr) -> Option<String> {
        if constant.sign != Sign::Unknown {
            return None;
        }
        let mut culprit = constant;
        while let Kind::Multiply(..)
        | Kind::MatMul(..)
        | Kind::Reciprocal(_)
        | Kind::Neg(_)
        | Kind::Index(..)
        | Kind::Transpose(_)
        | Kind::Reshape(_)
        | Kind::Sum(_)
        | Kind::Add(_) = culprit.kind
            && let Some(child) =
                culprit.kind.children().into_iter().find(|c| c.sign == Sign::Unknown)
        {
            culprit = child;
        }
        Some(match culprit.kind {
            Kind::Param(place) if self.model.params[place].adjective.is_none() => {
                format!("declare `{}` as `nonneg`", self.model.params[place].name.text)
            }
            _ => format!("if {} is never negative, put it in `pos(..)`", self.quote(culprit.span)),
        })
    }

    fn bad_composition<T>(&mut self, atom: &Atom, arguments: &[Expr], span: Span) -> Option<T> {
        let admitted = |place, argument: &Expr| dcp::admitted(atom, place, argument.sign);
        let (place, argument) = (arguments.iter().enumerate())
            .find(|&(place, argument)| !argument.curvature.is(admitted(place, argument)))?;
        let (name, outer, role) = (atom.name, atom.curvature.word(), atom.formal(place).role);
        let wanted = admitted(place, argument);
        let (trend, need) = match wanted {
            Curvature::Convex | Curvature::Concave if wanted == atom.curvature => {
                ("increasing", wanted.word())
            }
            Curvature::Convex | Curvature::Concave => ("decreasing", wanted.word()),
            _ => ("not monotone", "affine"),
        };
        let there = if role == ArgumentRole::Magnitude && wanted != Curvature::Affine {
            " here"
        } else {
            ""
        };
        let found = self.describe_curvature(argument);
        let message = format!(
            "`{name}` is {outer} and {trend}{there}, so its argument must be {need}, but {found}"
        );
        let inner = argument.descendants().find_map(|expr| match expr.kind {
            Kind::Atom(inner, _) if !expr.is_constant() => Some(inner),
            _ => None,
        });
        let rewrite = REWRITES.iter().find(|(outer, inners, _)| {
            *outer == atom && inner.is_some_and(|inner| inners.contains(&inner))
        });
        let needs_sign = role == ArgumentRole::Magnitude && argument.curvature == Curvature::Convex;
        let sign = "a convex argument will do if it is nonnegative, as it is inside `pos(..)`";
        let help = rewrite.map(|rewrite| rewrite.2).or(needs_sign.then_some(sign));
        self.report(span, message, help.map(str::to_owned))
    }

    /// Checks that an objective or a side of a constraint, written at `span`, has the curvature
    /// that `rule` asks for. The blame goes to the first term that lacks it.
    pub(super) fn expect(
        &mut self,
        expr: &Expr,
        span: Span,
        wanted: Curvature,
        rule: &str,
        help: Option<&str>,
    ) -> Option<()> {
        if expr.curvature.is(wanted) {
            return Some(());
        }
        let mut term = expr;
        while let Kind::Add(terms) = &term.kind {
            term = terms.iter().find(|term| !term.curvature.is(wanted))?;
        }
        let is_here = span.start <= term.span.start && term.span.end <= span.end;
        let message =
            format!("{rule} must be {}, but {}", wanted.word(), self.describe_curvature(term));
        self.report(if is_here { term.span } else { span }, message, help.map(str::to_owned))
    }
}
