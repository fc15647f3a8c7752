//! Turns constraints into equalities, bounds and sets.

use super::algebra::{self, Split, broadcast, joint, negate, number, scaled, subtract};
use super::canonical::{
    Block, Bound, Dual, DualMap, Equality, Groups, Origin, Role, Rows, Selection, Source,
};
use super::normalise::normalise;
use super::state::{Lowering, Part};
use super::storage::elements;
use crate::atoms::{AtomKind, Prox, prox};
use crate::model::{Adjective, Axis, Constraint, Expr, Kind, Relation, Shape};

impl DualMap {
    fn times(self, factor: f64) -> Self {
        Self { factor: self.factor * if self.absolute { factor.abs() } else { factor }, ..self }
    }
}

impl Lowering {
    /// The constraints that `nonneg` and `psd` put on variables. `symmetric` is settled in merging.
    pub(super) fn adjectives(&mut self) {
        for (id, variable) in self.out.model.variables.clone().into_iter().enumerate() {
            let (shape, x) = (&variable.shape, self.out.model.variable(id));
            match variable.adjective {
                Some(Adjective::Nonneg) => {
                    self.source = format!("{}: nonneg", variable.name.text);
                    let origin = self.statement(self.source.clone(), shape, Source::Implied);
                    self.between(Some(&number(0.0)), &x, None, shape, origin);
                }
                Some(Adjective::Psd) => {
                    self.source = format!("{}: psd", variable.name.text);
                    let (loops, x) = elements(&mut self.out.model, id);
                    self.loops = loops;
                    let origin =
                        self.statement(self.source.clone(), &Shape::Scalar, Source::Implied);
                    self.semidefinite(prox::PSD_CONE, x, origin);
                    self.loops.clear();
                }
                Some(Adjective::Symmetric) | None => {}
            }
        }
    }

    pub(super) fn constraint(&mut self, constraint: &Constraint) {
        self.loops = constraint.loops.clone();
        self.source = self.within_loops(self.out.model.show(&constraint.relation));
        let sides = constraint.relation.sides();
        let shape = &joint(sides.iter().copied());
        let sides: Vec<_> =
            sides.into_iter().map(|side| normalise(&self.out.model, side)).collect();
        let dual = constraint.label.clone().map(|label| {
            self.source = format!("{}: {}", label.text, self.source);
            self.out.duals.push(Dual { label, domain: self.domain(shape) });
            self.out.duals.len() - 1
        });
        let is_whole = matches!(constraint.relation, Relation::Semidefinite(..));
        let members = if is_whole { &Shape::Scalar } else { shape };
        let origin = self.statement(constraint.text.clone(), members, Source::Constraint(dual));
        let (a, b) = (&sides[0], &sides[1]);
        match constraint.relation {
            Relation::Equal(..) => {
                let expr = self.affine(&subtract(a, b));
                self.equality(expr, shape, origin);
            }
            Relation::AtMost(..) => self.at_most(a, b, shape, origin),
            Relation::Between(..) if a.is_constant() && sides[2].is_constant() && b.is_affine() => {
                self.between(Some(a), b, Some(&sides[2]), shape, origin);
            }
            Relation::Between(..) => {
                self.at_most(a, b, shape, origin.map(|origin| origin.times(-1.0)));
                self.at_most(b, &sides[2], shape, origin);
            }
            Relation::Semidefinite(..) => {
                let expr = self.affine(&broadcast(&subtract(a, b), shape));
                let origin = origin.map(|origin| origin.times(-1.0));
                self.semidefinite(prox::PSD_PART, expr, origin);
            }
        }
    }

    pub(super) fn equality(&mut self, expr: Expr, shape: &Shape, origin: Option<Origin>) {
        let (domain, source) = (self.domain(shape), self.source.clone());
        let (dual_map, origin) = self.maps(origin);
        self.out.equalities.push(Equality { domain, expr, dual_map, origin, source });
    }

    pub(super) fn semidefinite(&mut self, set: Prox, expr: Expr, origin: Option<Origin>) {
        let (block, len) = (Block::Sized(set, vec![expr.shape.rows()]), expr.shape.entries());
        let rows = Rows { domain: self.domain(&Shape::Scalar), parts: vec![expr], zipped: false };
        let domain = rows.domain.clone();
        let (dual_map, origin) = self.maps(origin);
        let groups = Groups {
            domain,
            len,
            start: None,
            interleaved: false,
            block,
            role: Role::Member,
            dual_map,
            origin,
        };
        self.push(Part::Groups(rows.into(), groups));
    }

    /// `lower <= expr <= upper` for constant bounds, with one signed multiplier.
    fn between(
        &mut self,
        lower: Option<&Expr>,
        expr: &Expr,
        upper: Option<&Expr>,
        shape: &Shape,
        origin: Option<Origin>,
    ) {
        let Split { scale, on, shift } = algebra::split(&self.affine(&broadcast(expr, shape)));
        let [mut lower, mut upper] = [lower, upper]
            .map(|bound| bound.map(|bound| scaled(scale.recip(), &subtract(bound, &shift))));
        if scale < 0.0 {
            std::mem::swap(&mut lower, &mut upper);
        }
        let selection = Selection { domain: self.domain(shape), on };
        let (dual_map, origin) = self.maps(origin.map(|origin| origin.times(scale.recip())));
        self.push(Part::Bound(Bound { selection, lower, upper, dual_map, origin }));
    }

    /// `a <= b` for a convex `a − b`. One atom beside affine terms needs no auxiliary variable.
    pub(super) fn at_most(&mut self, a: &Expr, b: &Expr, shape: &Shape, origin: Option<Origin>) {
        let difference = subtract(a, b);
        let (affine, curved): (Vec<_>, Vec<_>) =
            algebra::summands(&difference).into_iter().partition(|(_, part)| part.is_affine());
        match curved.as_slice() {
            [(factor, part)] if part.shape == *shape && has_epigraph(part) => {
                let inverse = factor.abs().recip();
                let level = scaled(-inverse, &algebra::combine(affine));
                self.epigraph(part, &level, origin.map(|origin| origin.times(inverse)));
            }
            // The passes of a stack are constraints of their own, if they come in its entries' order.
            [(factor, whole)]
                if let Kind::StackOver(axis, over, part) = &whole.kind
                    && whole.shape == *shape
                    && (*axis == Axis::Cols || shape.cols().is(1)) =>
            {
                let level = algebra::share(&negate(&algebra::combine(affine)), *axis, over, part);
                self.loops.push(over.clone());
                self.at_most(&scaled(*factor, part), &level, &part.shape, origin);
                self.loops.pop();
            }
            _ => self.between(None, &difference, Some(&number(0.0)), shape, origin),
        }
    }

    /// `f <= level` for a convex atom `f`, or `−f <= level` for a concave one. The piecewise-linear
    /// ones become linear inequalities.
    pub(super) fn epigraph(&mut self, expr: &Expr, level: &Expr, origin: Option<Origin>) {
        let level = &self.affine(level);
        let (slopes, concave, arguments) = match &expr.kind {
            Kind::Atom(atom, arguments) => (atom.slopes(), atom.is_concave(), &arguments[..]),
            _ => (&[][..], false, &[][..]),
        };
        let is_bound = |param| self.out.only_bounds.get(param) == Some(&true);
        let reduces = !slopes.is_empty() && joint(arguments) != expr.shape;
        let summed = reduces.then_some(self.loops.len());
        let origin = origin.map(|map| DualMap { summed: map.summed.or(summed), ..map });
        let (arguments, shape) = match (slopes, arguments) {
            ([], _) if level.is_constant() => {
                return self.group(expr, Role::Sublevel(level.clone()), None, origin);
            }
            // A bound may be infinite, which a row's constant may not.
            ([], _) if level.params().any(is_bound) => {
                let excess = subtract(&if concave { negate(expr) } else { expr.clone() }, level);
                return self.between(None, &excess, Some(&number(0.0)), &expr.shape, origin);
            }
            ([], _) => return self.group(expr, Role::Epigraph, Some(level), origin),
            ([1.0, -1.0], [a]) if level.is_constant() => {
                let a = &self.affine(a);
                let origin = origin.map(|origin| DualMap { absolute: true, ..origin });
                return self.between(Some(&negate(level)), a, Some(level), &a.shape, origin);
            }
            // With slopes of both signs, each inequality is convex only in an affine argument.
            (&[rising, .., falling], [a]) if rising * falling < 0.0 => {
                (vec![self.affine(a)], a.shape.clone())
            }
            _ => (arguments.to_vec(), joint(arguments)),
        };
        for a in &arguments {
            for &slope in slopes {
                let piece = if slope == 0.0 { number(0.0) } else { scaled(slope, a) };
                self.at_most(&piece, level, &shape, origin);
            }
        }
    }
}

/// Whether the expression is an atom, or the sum of an entrywise one with the same arguments throughout.
fn has_epigraph(expr: &Expr) -> bool {
    match &expr.kind {
        Kind::Atom(atom, _) => !matches!(atom.kind, AtomKind::TotalVariation | AtomKind::Graph),
        Kind::Function(..) => true,
        Kind::Sum(a) => matches!(&a.kind, Kind::Atom(atom, arguments)
            if matches!(atom.kind, AtomKind::Entrywise(_) | AtomKind::Square)
                && arguments[1..].iter().all(|argument| argument.shape.is_scalar())),
        _ => false,
    }
}
