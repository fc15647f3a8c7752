//! Storage for one value of an expression at every pass of some loops.

use super::algebra::{index, node, range};
use super::canonical::Domain;
use super::structure::relevant;
use crate::diagnostic::Span;
use crate::model::{
    Expr, Kind, Loop, Model, Operand, Operator, Pick, Poly, Requirement, Shape, Sign, Symbol,
};

/// A value that a polynomial of no list does not pass while the indices are within their loops.
pub fn ceiling(poly: &Poly, loops: &[Loop]) -> Poly {
    if !poly.has_index() {
        return poly.clone();
    }
    let most = |operand: &Operand| match operand {
        Operand::Binary(Operator::Remainder, pair) => ceiling(&pair[1], loops),
        Operand::Binary(..) => 1.into(),
        _ => {
            let is_own = |over: &&Loop| *operand == Operand::Symbol(Symbol::Index(over.index));
            loops.iter().find(is_own).map_or(operand.clone().into(), |it| ceiling(&it.end, loops))
        }
    };
    let rising = poly.terms().filter(|&(_, factor)| factor > 0).map(|(product, factor)| {
        product.iter().fold(Poly::from(factor), |term, operand| term * most(operand))
    });
    rising.fold(0.into(), |sum, term| sum + term)
}

/// The number of passes, if the loops are rectangular and cannot run backwards.
pub fn passes(loops: &[Loop]) -> Option<Poly> {
    loops.iter().try_fold(Poly::from(1), |count, over| Some(count * over.extent()?))
}

/// The passes at which an expression must be computed, which leave out the loops that it ignores.
///
/// It is then computed even if those are empty, where the checker has not looked at its indices.
pub fn domain(model: &mut Model, loops: &[Loop], expr: &Expr) -> Domain {
    let kept = relevant(loops, expr);
    if kept.len() < loops.len() {
        require_in_range(model, &kept, expr);
    }
    Domain { loops: kept, shape: expr.shape.clone() }
}

fn require_in_range(model: &mut Model, loops: &[Loop], expr: &Expr) {
    let ends = |pick: &Pick, extent: Poly| match pick {
        Pick::At(at) => vec![at.clone(), extent - at - 1],
        Pick::Range { start, len } => vec![start.clone(), len.clone(), extent - start - len],
    };
    let slacks = match &expr.kind {
        Kind::Index(a, rows, cols) => {
            [ends(rows, a.shape.rows()), ends(cols, a.shape.cols())].concat()
        }
        Kind::Diff(_) => vec![expr.shape.rows()],
        _ => Vec::new(),
    };
    for slack in slacks.into_iter().filter(|slack| slack.terms().any(|(_, factor)| factor < 0)) {
        let message = format!("`{}` is out of range", model.show(expr));
        model.requirements.push(Requirement { loops: loops.to_vec(), slack, message });
    }
    let loops = expr.loops_within(loops);
    expr.kind.children().into_iter().for_each(|child| require_in_range(model, &loops, child));
}

/// Declares a leaf with a slot for each pass. Returns its shape, and the slot of the present pass.
pub fn slots(model: &mut Model, domain: &Domain, leaf: Kind, sign: Sign) -> (Shape, Expr) {
    let is_ragged_matrix = matches!(domain.shape, Shape::Matrix(..)) && domain.shape.is_ragged();
    if !domain.loops.is_empty() && (domain.has_list() || is_ragged_matrix) {
        return packed_slots(model, domain, leaf, sign);
    }
    let (mut count, mut ordinal) = (Poly::from(1), Poly::from(0));
    for over in &domain.loops {
        let (len, at) = match over.extent() {
            Some(len) => (len, Poly::from(over.index) - &over.start),
            None => (ceiling(&over.end, &domain.loops), over.index.into()),
        };
        (ordinal, count) = (ordinal * &len + at, count * len);
    }
    let [rows, cols] = [domain.shape.rows(), domain.shape.cols()];
    let [most_rows, most_cols] = [&rows, &cols].map(|extent| ceiling(extent, &domain.loops));
    let (shape, picks) = match &domain.shape {
        _ if domain.loops.is_empty() => (domain.shape.clone(), None),
        Shape::Scalar => (Shape::Vector(count), Some((Pick::At(ordinal), Pick::At(0.into())))),
        Shape::Vector(_) => {
            (Shape::Matrix(most_rows, count), Some((range(0, rows), Pick::At(ordinal))))
        }
        Shape::Matrix(..) => {
            let picks = (range(0, rows), range(ordinal * &most_cols, cols));
            (Shape::Matrix(most_rows, most_cols * count), Some(picks))
        }
    };
    let whole = Expr::leaf(leaf, shape.clone(), sign, Span::default());
    (shape, picks.map_or(whole.clone(), |(rows, cols)| index(&whole, rows, cols)))
}

/// Slots with no gaps between them, for extents that have no close bound before `build`.
fn packed_slots(model: &mut Model, domain: &Domain, leaf: Kind, sign: Sign) -> (Shape, Expr) {
    let len = domain.shape.entries();
    let (first, total) = model.places(&domain.loops, &len);
    let whole = Expr::leaf(leaf, Shape::Vector(total), sign, Span::default());
    let rows = if domain.shape.is_scalar() { Pick::At(first) } else { range(first, len) };
    let run = index(&whole, rows, Pick::At(0.into()));
    let slot = if run.shape == domain.shape {
        run
    } else {
        node(Kind::Reshape(run), domain.shape.clone())
    };
    (whole.shape.clone(), slot)
}

/// A number of passes that the loops do not exceed.
pub fn most_passes(loops: &[Loop]) -> Poly {
    loops.iter().fold(1.into(), |count, over| count * ceiling(&over.end, loops))
}

/// Each element of a variable that is an array, with the loop over them, or else the variable.
pub fn elements(model: &mut Model, variable: usize) -> (Vec<Loop>, Expr) {
    let whole = model.variable(variable);
    let Some(array) = model.variables[variable].array.clone() else { return (Vec::new(), whole) };
    let (index, span) = (model.new_index("k"), whole.span);
    let element = array.element_of(whole, index.into(), span);
    (vec![Loop { index, start: 0.into(), end: array.count }], element)
}
