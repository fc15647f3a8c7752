//! Cuts the objective into terms, carrying each one's weight down to it.

use super::algebra::{self, Split, broadcast, integer, negate, node, scaled, times, transpose};
use super::canonical::{
    Elementwise, Origin, ProxCall, Quadratic, Role, Selection, Source, Weighted,
};
use super::normalise;
use super::state::{Lowering, Part};
use super::structure::is_single;
use crate::atoms::table::{ABS, POS};
use crate::atoms::{Atom, AtomKind, prox};
use crate::model::{Expr, Kind, Shape};

/// The weight that falls on `part` of an expression of this shape. A scalar that is broadcast
/// collects the weight of every entry.
pub(super) fn weight_on(weight: &Expr, shape: &Shape, part: &Expr) -> Expr {
    match (part.shape.is_scalar() && !shape.is_scalar(), weight.shape.is_scalar()) {
        (false, _) => weight.clone(),
        (true, true) => times(&integer(shape.entries()), weight),
        (true, false) => algebra::sum(weight),
    }
}

impl Lowering {
    /// Adds `Σ weight ⊙ expr` to the objective. The weight is a scalar or has the shape of `expr`.
    pub(super) fn cost(&mut self, weight: &Expr, expr: &Expr) {
        let uniform = weight.shape.is_scalar();
        match &expr.kind {
            _ if expr.is_affine() => self.linear(weight, expr),
            Kind::Add(parts) => {
                for part in parts {
                    self.cost(&weight_on(weight, &expr.shape, part), part);
                }
            }
            Kind::Neg(a) => self.cost(&negate(weight), a),
            Kind::Multiply(factor, a) => {
                self.cost(&weight_on(&times(weight, factor), &expr.shape, a), a)
            }
            Kind::Sum(a) => self.cost(weight, a),
            Kind::Reshape(a) | Kind::Transpose(a) if uniform => self.cost(weight, a),
            Kind::Reshape(a) => self.cost(&node(Kind::Reshape(weight.clone()), a.shape.clone()), a),
            Kind::Transpose(a) => self.cost(&transpose(weight), a),
            Kind::Stack(_, parts) if uniform => {
                parts.iter().for_each(|part| self.cost(weight, part))
            }
            Kind::MatMul(factor, a) if factor.is_constant() => {
                let pulled = Kind::MatMul(transpose(factor), broadcast(weight, &expr.shape));
                self.cost(&node(pulled, a.shape.clone()), a);
            }
            Kind::MatMul(a, factor) => {
                let pulled = Kind::MatMul(broadcast(weight, &expr.shape), transpose(factor));
                self.cost(&node(pulled, a.shape.clone()), a);
            }
            Kind::SumOver(over, a) => {
                self.loops.push(over.clone());
                self.cost(weight, a);
                self.loops.pop();
            }
            Kind::StackOver(axis, over, a) => {
                self.loops.push(over.clone());
                self.cost(&algebra::share(weight, *axis, over, a), a);
                self.loops.pop();
            }
            Kind::Atom(atom, arguments) if atom.kind == AtomKind::Graph => {
                let graph = self.graph(atom, arguments);
                self.cost(weight, &graph);
            }
            Kind::Atom(atom, arguments) => {
                self.describe(weight, expr);
                let weight = if atom.is_concave() { negate(weight) } else { weight.clone() };
                self.atom_cost(&weight, expr, atom, arguments);
            }
            Kind::Function(..) => {
                self.describe(weight, expr);
                self.group(expr, Role::Cost(weight.clone()), None, None);
            }
            _ => self.linear(weight, expr),
        }
    }

    fn describe(&mut self, weight: &Expr, expr: &Expr) {
        let term = algebra::sum(&times(weight, expr));
        self.source = self.within_loops(self.out.model.show(&term));
    }

    fn weighted(&self, weight: &Expr, expr: Expr) -> Weighted {
        let (domain, source) = (self.domain(&expr.shape), self.source.clone());
        Weighted { domain, weight: weight.clone(), expr, source }
    }

    fn linear(&mut self, weight: &Expr, expr: &Expr) {
        self.describe(weight, expr);
        let mut expr = self.affine(expr);
        // Only rows can apply an operator.
        if super::operators::holds_product(&self.out.model, &expr) {
            expr = self.named(&expr);
        }
        self.out.linear.push(self.weighted(weight, expr));
    }

    /// `weight` multiplies the atom if it is convex, and its negative if it is concave.
    fn atom_cost(&mut self, weight: &Expr, expr: &Expr, atom: &Atom, arguments: &[Expr]) {
        let (a, finite) = (&arguments[0], atom.domain.is_empty());
        let domain = |this: &mut Self, shape| {
            if finite { None } else { this.domain_of(expr, shape, Source::Implied) }
        };
        match atom.kind {
            _ if *atom == POS
                && let Some((inner, width)) = deadzone(a) =>
            {
                let atom = ProxCall { prox: prox::DEADZONE, arguments: vec![width] };
                self.elementwise(weight, atom, &broadcast(&inner, &expr.shape), None);
            }
            AtomKind::Entrywise(prox) => {
                let atom = ProxCall { prox, arguments: arguments[1..].to_vec() };
                let origin = domain(self, &expr.shape);
                self.elementwise(weight, atom, &broadcast(a, &expr.shape), origin);
            }
            AtomKind::Summed(prox) => {
                let origin = domain(self, &a.shape);
                self.elementwise(weight, ProxCall { prox, arguments: Vec::new() }, a, origin)
            }
            AtomKind::Square | AtomKind::SumSquares => self.squares(weight, a),
            AtomKind::QuadForm => {
                let a = self.affine(a);
                let a = if is_single(&a) { a } else { self.named(&a) };
                let term = self.weighted(weight, a);
                self.out.quadratics.push(Quadratic { term, matrix: Some(arguments[1].clone()) });
            }
            AtomKind::Extremum => {
                let weight = if atom.is_concave() { negate(weight) } else { weight.clone() };
                match normalise::hinge(atom, arguments, &expr.shape) {
                    Some(hinge) => self.cost(&weight, &hinge),
                    None => self.linear(&weight, expr),
                }
            }
            AtomKind::TotalVariation => {
                self.group(&normalise::gradient_lengths(a), Role::Cost(weight.clone()), None, None);
            }
            _ => self.group(expr, Role::Cost(weight.clone()), None, None),
        }
    }

    /// An atom that is finite everywhere has no `origin`.
    fn elementwise(
        &mut self,
        weight: &Expr,
        atom: ProxCall,
        argument: &Expr,
        origin: Option<Origin>,
    ) {
        let Split { scale, on, shift } = algebra::split(&self.affine(argument));
        let shift = (shift.literal() != Some(0.0)).then_some(shift);
        let weights =
            vec![(Selection { domain: self.domain(&argument.shape), on }, weight.clone())];
        let scale = algebra::number(scale);
        self.push(Part::Elementwise(Elementwise {
            atom,
            scale,
            shift,
            weights,
            finite: origin.is_none(),
            origin,
        }));
    }

    fn squares(&mut self, weight: &Expr, argument: &Expr) {
        let expr = self.affine(argument);
        if is_single(&expr) {
            self.out.quadratics.push(Quadratic { term: self.weighted(weight, expr), matrix: None });
        } else if self.cheap_squares {
            let square = ProxCall { prox: prox::SQUARE, arguments: Vec::new() };
            self.elementwise(weight, square, &expr, None);
        } else {
            let Split { scale, on, shift } = algebra::split(&expr);
            let rows = broadcast(&algebra::add([on, scaled(scale.recip(), &shift)]), &expr.shape);
            self.out.residuals.push(self.weighted(&scaled(scale * scale, weight), rows));
        }
    }
}

/// `(e, c)` if the expression is `abs(e) − c` for a constant `c`, up to a positive literal factor.
fn deadzone(expr: &Expr) -> Option<(Expr, Expr)> {
    let (constants, varying): (Vec<_>, Vec<_>) =
        algebra::summands(expr).into_iter().partition(|(_, part)| part.is_constant());
    let [(factor, part)] = varying.as_slice() else { return None };
    let Kind::Atom(atom, arguments) = &part.kind else { return None };
    (**atom == ABS && *factor > 0.0)
        .then(|| (scaled(*factor, &arguments[0]), negate(&algebra::combine(constants))))
}
