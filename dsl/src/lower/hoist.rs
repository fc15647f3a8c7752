//! Gives storage to each expression of parameters that is costly or may not be finite.
//!
//! Sums, products by scalars and slices stay where they are used. A stored value is checked when a
//! parameter is set, and recomputed only then.

use super::algebra::{node, rebuild};
use super::blocks::block_of;
use super::canonical::{Block, Canonical, Derived, Formula, Function, Groups, Outputs};
use super::structure::{ExprMap, is_sparse, same};
use super::{formulas, normalise, operators, storage};
use crate::atoms::AtomKind;
use crate::atoms::table::{CUMMAX, MATRIX_FRAC};
use crate::model::{ArgumentValue, Expr, Format, Kind, Loop, Model, Name, Param, Shape, Sign};

struct Hoisting<'a> {
    model: &'a mut Model,
    derived: &'a mut Vec<Derived>,
    /// The values that may be used again, as places in `derived`.
    stored: ExprMap<usize>,
}

pub(super) fn hoist(out: &mut Canonical) {
    let (mut model, mut derived) =
        (std::mem::take(&mut out.model), std::mem::take(&mut out.derived));
    let mut strategy = std::mem::take(&mut model.strategy);
    let mut hoisting =
        Hoisting { model: &mut model, derived: &mut derived, stored: ExprMap::new() };
    out.visit(&mut |loops, expr, bound| {
        *expr = hoisting.rewrite(loops, expr);
        // Two infinite parameters may add up to NaN, so their sum is stored and checked.
        if bound && expr.params().count() > 1 {
            *expr = hoisting.store(loops, expr, expr.clone(), true);
        }
    });
    for term in &mut out.terms {
        if let Function::Groups(Groups { block: Block::Atom(atom), domain, .. }) =
            &mut term.function
        {
            for weights in atom.arguments.iter_mut().filter(|argument| !argument.shape.is_scalar())
            {
                *weights = hoisting.store(&domain.loops, weights, weights.clone(), false);
            }
        }
    }
    for argument in strategy.iter_mut().flat_map(|choice| &mut choice.arguments) {
        if let ArgumentValue::Constant(value) = &mut argument.value {
            *value = hoisting.rewrite(&[], &normalise::normalise(hoisting.model, value));
            if !value.shape.is_scalar() && !matches!(value.kind, Kind::Param(_)) {
                *value = hoisting.store(&[], value, value.clone(), false);
            }
        }
    }
    model.strategy = strategy;
    (out.model, out.derived) = (model, derived);
}

/// Makes each output an expression of parameters, in which copies stand for the variables.
pub(super) fn outputs(out: &mut Canonical) {
    let Canonical { model, outputs: Outputs { copies, steps, values }, declared_params, .. } = out;
    let mut hoisting = Hoisting { model, derived: steps, stored: ExprMap::new() };
    for output in hoisting.model.outputs.clone() {
        let expr = on_copies(hoisting.model, copies, &output.expr);
        let value = hoisting.rewrite(&[], &normalise::normalise(hoisting.model, &expr));
        let stored = match value.kind {
            Kind::Param(param) if param >= *declared_params => value,
            _ => hoisting.fresh(&[], &expr, Formula::Value(value), false),
        };
        values.extend(stored.params());
    }
}

fn on_copies(model: &mut Model, copies: &mut Vec<(usize, usize)>, expr: &Expr) -> Expr {
    let Kind::Variable(variable) = expr.kind else {
        return rebuild(expr, |child| on_copies(model, copies, child));
    };
    let known = copies.iter().find(|(of, _)| *of == variable).map(|&(_, param)| param);
    let param = known.unwrap_or_else(|| {
        copies.push((variable, model.params.len()));
        add_param(model, model.variables[variable].name.clone(), expr.shape.clone())
    });
    Expr::leaf(Kind::Param(param), expr.shape.clone(), expr.sign, expr.span)
}

fn add_param(model: &mut Model, name: Name, shape: Shape) -> usize {
    model.params.push(Param { name, adjective: None, shape, format: Format::Dense, array: None });
    model.params.len() - 1
}

/// A stored `R` with `RᵀR` equal to a PSD matrix. That of a sparse parameter is sparse.
pub(super) fn root(out: &mut Canonical, loops: &[Loop], matrix: &Expr) -> Expr {
    let mut hoisting =
        Hoisting { model: &mut out.model, derived: &mut out.derived, stored: ExprMap::new() };
    // A gradient flows back only through a dense root.
    let is_plain =
        matches!(matrix.kind, Kind::Param(id) if !hoisting.model.differentiated.contains(&id));
    if !(is_plain && is_sparse(hoisting.model, matrix)) {
        return hoisting.root(loops, matrix);
    }
    let root = hoisting.root_of(loops, matrix, matrix.clone());
    hoisting.model.params.last_mut().into_iter().for_each(|root| root.format = Format::Sparse);
    root
}

impl Hoisting<'_> {
    fn root(&mut self, loops: &[Loop], matrix: &Expr) -> Expr {
        let value = self.rewrite(loops, matrix);
        let copy = self.fresh(loops, matrix, Formula::Value(value), false);
        self.root_of(loops, matrix, copy)
    }

    /// The root of a matrix whose value is `stored`.
    fn root_of(&mut self, loops: &[Loop], matrix: &Expr, stored: Expr) -> Expr {
        let root = self.fresh(loops, matrix, Formula::Root(stored), false);
        if let Some(param) = self.model.params.last_mut() {
            param.name.text = format!("root{}", param.name.text);
        }
        root
    }

    fn rewrite(&mut self, loops: &[Loop], original: &Expr) -> Expr {
        match &original.kind {
            Kind::Atom(atom, of) if atom.kind == AtomKind::GramFactor => {
                return self.root(loops, &of[0]);
            }
            Kind::Atom(atom, of) if **atom == CUMMAX => return self.running_max(loops, &of[0]),
            Kind::Atom(atom, of) if **atom == MATRIX_FRAC => {
                let [x, matrix] = [&of[0], &of[1]].map(|argument| self.stored(loops, argument));
                let value = formulas::matrix_frac(self.model, &x, &matrix);
                return self.rewrite(loops, &value);
            }
            _ => {}
        }
        let mut expr =
            rebuild(original, |child| self.rewrite(&original.loops_within(loops), child));
        let stored = match &expr.kind {
            _ if !expr.is_constant() => false,
            Kind::MatMul(map, input) if operators::applied(self.model, &expr).is_some() => {
                let input = self.store(loops, input, input.clone(), false);
                expr = node(Kind::MatMul(map.clone(), input), expr.shape.clone());
                true
            }
            Kind::MatMul(..) => !is_sparse(self.model, &expr),
            Kind::Sum(_) | Kind::SumOver(..) | Kind::Cumsum(_) | Kind::Reciprocal(_) => true,
            Kind::Atom(atom, _) if atom.kind == AtomKind::Extremum => false,
            Kind::Atom(..) | Kind::Function(..) => {
                expr = self.with_contiguous_argument(loops, &expr);
                true
            }
            _ => false,
        };
        if stored { self.store(loops, original, expr, false) } else { expr }
    }

    /// The slot that holds the value of a constant.
    fn stored(&mut self, loops: &[Loop], expr: &Expr) -> Expr {
        let value = self.rewrite(loops, expr);
        self.store(loops, expr, value, false)
    }

    /// Each maximum reads the start of a stored column, so the memory is linear.
    fn running_max(&mut self, loops: &[Loop], a: &Expr) -> Expr {
        let stored = self.stored(loops, a);
        if a.shape.is_scalar() {
            return stored;
        }
        let (inner, largest) = formulas::running_max(self.model, &stored);
        let entry = self.store(&[loops, &inner].concat(), &largest, largest.clone(), false);
        formulas::entries(inner, entry, &a.shape)
    }

    /// A block atom reads its argument, and any vector of weights, from one slice each.
    fn with_contiguous_argument(&mut self, loops: &[Loop], expr: &Expr) -> Expr {
        let (_, _, false) = block_of(expr) else { return expr.clone() };
        let mut is_first = true;
        rebuild(expr, |argument| {
            match std::mem::take(&mut is_first) || !argument.shape.is_scalar() {
                true => self.store(loops, argument, argument.clone(), false),
                false => argument.clone(),
            }
        })
    }

    /// What stands for `expr`, stored once however often it appears.
    fn store(&mut self, loops: &[Loop], expr: &Expr, value: Expr, infinite: bool) -> Expr {
        let alike = self.stored.bucket(&value);
        let twin = alike.iter().map(|&old| &self.derived[old]).find(|old| {
            old.may_be_infinite == infinite
                && matches!(&old.formula, Formula::Value(old) if same(old, &value))
        });
        if let Some(twin) = twin {
            return twin.target.clone();
        }
        alike.push(self.derived.len());
        self.fresh(loops, expr, Formula::Value(value), infinite)
    }

    fn fresh(
        &mut self,
        loops: &[Loop],
        expr: &Expr,
        formula: Formula,
        may_be_infinite: bool,
    ) -> Expr {
        let (param, domain) = (self.model.params.len(), storage::domain(self.model, loops, expr));
        let sign = if matches!(formula, Formula::Root(_)) { Sign::Unknown } else { expr.sign };
        let (shape, target) = storage::slots(self.model, &domain, Kind::Param(param), sign);
        let text = format!("({})", self.model.show(expr));
        add_param(self.model, Name { text, span: expr.span, docs: Vec::new() }, shape);
        self.derived.push(Derived {
            param,
            domain,
            target: target.clone(),
            formula,
            may_be_infinite,
        });
        target
    }
}
