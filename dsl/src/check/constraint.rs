//! The objective and the constraints.

use super::checker::{Binding, Checker, all};
use crate::diagnostic::Span;
use crate::model::Curvature::{Affine, Concave, Convex};
use crate::model::{Constraint, Expr, Objective, Relation, Shape};
use crate::syntax::spelling::spaced;
use crate::syntax::tree::{self, Comparison, Statement};

impl Checker<'_> {
    pub(super) fn objective(
        &mut self,
        maximize: bool,
        keyword: Span,
        written: &tree::Expr,
    ) -> Option<()> {
        let expr = self.objective_terms(maximize, written);
        if std::mem::replace(&mut self.has_objective, true) {
            let help = "add the two, with weights";
            return self.advise(keyword, "a model has only one objective", help);
        }
        let expr = self.squeezed(expr?)?;
        if !expr.shape.is_scalar() {
            let message = format!("the objective must be a scalar, but {}", self.describe(&expr));
            return self.advise(written.span, message, "add up its entries with `sum(..)`");
        }
        self.model.objective = Some(Objective { maximize, expr });
        Some(())
    }

    /// Judges each term before their sum, so that the blame falls on the term at fault.
    fn objective_terms(&mut self, maximize: bool, written: &tree::Expr) -> Option<Expr> {
        let (wanted, rule, help) = match maximize {
            true => {
                (Concave, "an objective to maximize", "a convex function can only be minimized")
            }
            false => {
                (Convex, "an objective to minimize", "a concave function can only be maximized")
            }
        };
        let parts = match &written.kind {
            tree::Kind::Add(parts) => parts.as_slice(),
            _ => std::slice::from_ref(written),
        };
        let terms: Vec<_> = parts.iter().map(|part| self.expr(part)).collect();
        for (term, part) in terms.iter().zip(parts) {
            if let Some(term) = term {
                self.expect(term, part.span, wanted, rule, Some(help))?;
            }
        }
        let mut terms = all(terms)?;
        if terms.len() == 1 { terms.pop() } else { self.add(terms, written.span) }
    }

    pub(super) fn block(&mut self, over: Option<&tree::Loop>, statements: &[Statement]) {
        if let Some(over) = over {
            self.within(over, |checker| {
                checker.block(None, statements);
                Some(())
            });
            return;
        }
        let mut locals = Vec::new();
        for statement in statements {
            match statement {
                Statement::Block(over, statements) => self.block(over.as_ref(), statements),
                Statement::Let(name, value) => {
                    let binding = self.expr(value).map_or(Binding::Poisoned, Binding::Let);
                    locals.extend(self.introduce(name, binding).map(|()| &name.text));
                }
                Statement::Define(name, definition) => {
                    let binding = self.define(definition).unwrap_or(Binding::Poisoned);
                    locals.extend(self.introduce(name, binding).map(|()| &name.text));
                }
                Statement::Guard(filter, statements) => drop(self.only_if(filter, |checker| {
                    checker.block(None, statements);
                    Some(())
                })),
                Statement::Constraint(constraint) => drop(self.constraint(constraint)),
                _ => {}
            }
        }
        for name in locals {
            self.scope.remove(name);
        }
    }

    fn constraint(&mut self, written: &tree::Constraint) -> Option<()> {
        let mut label = written.label.clone();
        if let Some(label) = label.take_if(|label| !self.labels.insert(label.text.clone())) {
            let message = format!("the label `{}` is used twice", label.text);
            self.advise::<()>(label.span, message, "rename one");
        }
        let sides = self.exprs(&written.sides)?;
        let relation = self.relation(sides, written)?;
        let text = spaced(&self.code[written.span.start..written.span.end]);
        self.model.constraints.push(Constraint {
            label,
            text,
            loops: self.loops.clone(),
            relation,
        });
        Some(())
    }

    fn relation(&mut self, mut sides: Vec<Expr>, written: &tree::Constraint) -> Option<Relation> {
        use Comparison::{Above, AtLeast, AtMost, Below, Equal};
        const RELAX: &str = "bound a convex function from above or a concave one from below";
        let mut spans: Vec<_> = written.sides.iter().map(|side| side.span).collect();
        let smaller = (Convex, "the smaller side of an inequality", Some(RELAX));
        let larger = (Concave, "the larger side of an inequality", Some(RELAX));
        let rules = match written.comparisons.as_slice() {
            [Equal] => vec![(Affine, "each side of `==`", Some(RELAX)); 2],
            [Above | Below] => vec![(Affine, "each side of a matrix inequality", None); 2],
            [AtMost | AtLeast] => vec![smaller, larger],
            [AtMost, AtMost] | [AtLeast, AtLeast] => {
                vec![smaller, (Affine, "what is bounded on both sides", Some(RELAX)), larger]
            }
            _ => {
                let message = "a chain of comparisons reads `l <= e <= u` or `u >= e >= l`";
                return self.advise(written.span, message, "write each comparison on its own");
            }
        };
        let comparison = written.comparisons[0];
        if matches!(comparison, AtLeast | Below) {
            sides.reverse();
            spans.reverse();
        }
        let curvatures = (sides.iter().zip(spans).zip(rules)).try_for_each(
            |((side, span), (wanted, rule, help))| self.expect(side, span, wanted, rule, help),
        );
        if matches!(comparison, Above | Below) {
            sides = self.semidefinite(sides, written.span)?;
        }
        let (sides, _) = self.broadcast(sides, written.span, "compare")?;
        curvatures?;
        let mut sides = sides.into_iter();
        let (a, b) = (sides.next()?, sides.next()?);
        Some(match (comparison, sides.next()) {
            (Equal, _) => Relation::Equal(a, b),
            (Above | Below, _) => Relation::Semidefinite(a, b),
            (_, None) => Relation::AtMost(a, b),
            (_, Some(c)) => Relation::Between(a, b, c),
        })
    }

    /// Makes each side of `>>` a square matrix, or leaves it the number 0.
    fn semidefinite(&mut self, sides: Vec<Expr>, span: Span) -> Option<Vec<Expr>> {
        if !sides.iter().any(|side| matches!(side.shape, Shape::Matrix(..))) {
            let help = "`>=` and `<=` compare numbers and vectors";
            return self.advise(span, "`>>` and `<<` compare square matrices", help);
        }
        all(sides.into_iter().map(|side| match side.literal() {
            Some(0.0) => Some(side),
            _ if side.shape.is_scalar() => self.advise(
                side.span,
                "the only scalar that a matrix inequality takes is 0",
                "for t times the identity, write `t * eye(n)`",
            ),
            _ => self.square_matrix(side, ">>"),
        }))
    }
}
