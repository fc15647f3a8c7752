//! Takes the products with `operator` parameters out of the rows.
//!
//! Each product's output gets a name like a variable's, though the solver never iterates on it, so
//! the rows that are left are listed as any others are. Its constant part is computed apart.

use super::algebra::{add, broadcast, node, number, rebuild};
use super::canonical::{Canonical, Product};
use super::storage;
use super::structure::ExprMap;
use crate::model::{Expr, Format, Kind, Loop, Model, Sign};

/// The operator, whether it is transposed, and its input, if the expression is such a product.
pub fn applied<'e>(model: &Model, expr: &'e Expr) -> Option<(usize, bool, &'e Expr)> {
    let Kind::MatMul(map, input) = &expr.kind else { return None };
    let (map, transposed) = match &map.kind {
        Kind::Transpose(map) => (map, true),
        _ => (map, false),
    };
    let Kind::Param(param) = map.kind else { return None };
    matches!(model.params[param].format, Format::Operator(_)).then_some((param, transposed, input))
}

/// Whether an operator is applied to a variable anywhere in the expression.
pub fn holds_product(model: &Model, expr: &Expr) -> bool {
    expr.descendants().any(|part| !part.is_constant() && applied(model, part).is_some())
}

struct Extraction {
    model: Model,
    products: Vec<Product>,
    /// Each product as the model has it, with its output.
    outputs: ExprMap<(Expr, Expr)>,
}

pub(super) fn extract(out: &mut Canonical) {
    let model = std::mem::take(&mut out.model);
    let mut pass = Extraction { model, products: Vec::new(), outputs: ExprMap::new() };
    out.visit(&mut |loops, expr, _| {
        if holds_product(&pass.model, expr) {
            *expr = replace(&mut pass, loops, expr);
        }
    });
    (out.model, out.products) = (pass.model, pass.products);
}

fn replace(pass: &mut Extraction, loops: &[Loop], expr: &Expr) -> Expr {
    let inner = rebuild(expr, |child| replace(pass, &expr.loops_within(loops), child));
    let Extraction { model, products, outputs } = pass;
    let Some((operator, transposed, input)) =
        applied(model, &inner).filter(|_| !expr.is_constant())
    else {
        return inner;
    };
    let output = outputs.get(expr).cloned().unwrap_or_else(|| {
        let (domain, variable) = (storage::domain(model, loops, expr), model.variables.len());
        let (shape, output) =
            storage::slots(model, &domain, Kind::Variable(variable), Sign::Unknown);
        model.add_variable(format!("({})", model.show(expr)), shape);
        outputs.insert(expr, output.clone());
        let (loops, input) = (domain.loops, input.clone());
        products.push(Product {
            operator,
            transposed,
            loops,
            input,
            output: output.clone(),
            variable,
        });
        output
    });
    let map = inner.kind.children()[0].clone();
    let shift =
        constant_part(input).map(|shift| node(Kind::MatMul(map, shift), expr.shape.clone()));
    add([output].into_iter().chain(shift))
}

/// The value of an affine expression where the variables are zero, unless that is always zero.
fn constant_part(expr: &Expr) -> Option<Expr> {
    if expr.is_constant() {
        return (expr.literal() != Some(0.0)).then(|| expr.clone());
    }
    let mut shifted = false;
    let scales = matches!(expr.kind, Kind::Multiply(..) | Kind::MatMul(..));
    let value = rebuild(expr, |child| {
        let part = constant_part(child);
        shifted |= part.is_some() && !(scales && child.is_constant());
        part.unwrap_or_else(|| broadcast(&number(0.0), &child.shape))
    });
    shifted.then_some(value)
}
