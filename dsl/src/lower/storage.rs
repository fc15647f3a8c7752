//! Storage for one value of an expression at every pass of some loops.

use super::algebra::{index, range};
use super::canonical::Domain;
use super::structure::relevant;
use crate::model::{Expr, Kind, Loop, Model, Pick, Poly, Requirement, Shape, Sign, Symbol};

/// A value that the polynomial does not pass while the indices are within their loops.
fn ceiling(poly: &Poly, loops: &[Loop]) -> Poly {
    if !poly.has_index() {
        return poly.clone();
    }
    let rising = poly.terms().filter(|&(_, factor)| factor > 0).map(|(product, factor)| {
        product.iter().fold(Poly::from(factor), |term, &symbol| {
            let over = loops.iter().find(|over| symbol == Symbol::Index(over.index));
            term * over.map_or(symbol.into(), |over| ceiling(&over.end, loops))
        })
    });
    rising.fold(0.into(), |sum, term| sum + term)
}

/// The number of passes, if the loops are rectangular and cannot run backwards.
pub fn passes(loops: &[Loop]) -> Option<Poly> {
    loops.iter().try_fold(Poly::from(1), |count, over| Some(count * extent(over)?))
}

/// The length of one loop, if no index changes it and it cannot be negative.
pub fn extent(over: &Loop) -> Option<Poly> {
    let len = over.end.clone() - &over.start;
    let forwards = over.start.is(0) || len.terms().all(|(_, factor)| factor > 0);
    (forwards && !len.has_index()).then_some(len)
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
pub fn slots(domain: &Domain, leaf: Kind, sign: Sign) -> (Shape, Expr) {
    let (mut count, mut ordinal) = (Poly::from(1), Poly::from(0));
    for over in &domain.loops {
        let (len, at) = match extent(over) {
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
    let whole = Expr::leaf(leaf, shape.clone(), sign, crate::diagnostic::Span::default());
    (shape, picks.map_or(whole.clone(), |(rows, cols)| index(&whole, rows, cols)))
}

/// A number of passes that the loops do not exceed.
pub fn most_passes(loops: &[Loop]) -> Poly {
    loops.iter().fold(1.into(), |count, over| count * ceiling(&over.end, loops))
}
