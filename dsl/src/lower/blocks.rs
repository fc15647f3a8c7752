//! The runtime's type for an atom as a function of a group of entries.

use super::algebra;
use super::canonical::{Block, ProxCall};
use crate::atoms::{AtomKind, prox};
use crate::model::{Expr, Kind, Shape};

/// The type of an atom or a user's function that needs nothing stored, its varying arguments, and
/// whether it takes them entry by entry.
pub fn block_of(expr: &Expr) -> (Block, Vec<Expr>, bool) {
    let (atom, arguments) = match &expr.kind {
        Kind::Atom(atom, arguments) => (atom, arguments),
        Kind::Function(function, a) => return (Block::User(*function), vec![a.clone()], false),
        _ => unreachable!("only atoms make groups"),
    };
    let named = |prox, varying: usize| ProxCall { prox, arguments: arguments[varying..].to_vec() };
    let (a, plain): (_, &Shape) = (arguments[0].clone(), &arguments[0].shape);
    match atom.kind {
        AtomKind::Entrywise(prox) => {
            (Block::Total(named(prox, 1)), vec![algebra::broadcast(&a, &expr.shape)], true)
        }
        AtomKind::Square => (Block::Total(named(prox::SQUARE, 1)), vec![a], true),
        AtomKind::Summed(prox) => (total(named(prox, 1)), vec![a], false),
        AtomKind::SumSquares => (Block::Atom(named(prox::SUM_SQUARES, 1)), vec![a], false),
        AtomKind::Pairwise(prox) => (Block::Atom(named(prox, 2)), arguments.clone(), true),
        AtomKind::Block(prox, count) => {
            (Block::Atom(named(prox, count)), arguments[..count].to_vec(), false)
        }
        AtomKind::Spectral(prox) => {
            let ranks = arguments[1..].iter().map(|rank| match &rank.kind {
                Kind::Integer(rank) => rank.clone(),
                _ => (rank.literal().unwrap_or(0.0) as i64).into(),
            });
            let sizes = [plain.rows(), plain.cols()].into_iter().chain(ranks);
            (Block::Sized(prox, sizes.collect()), vec![a], false)
        }
        AtomKind::QuadForm
        | AtomKind::Extremum
        | AtomKind::TotalVariation
        | AtomKind::Graph
        | AtomKind::GramFactor => {
            unreachable!("`{}` is rewritten before it makes a group", atom.name)
        }
    }
}

/// The sum of a function of one number over the entries of a group.
pub fn total(summand: ProxCall) -> Block {
    match summand.prox.total {
        Some(&prox) => Block::Atom(ProxCall { prox, ..summand }),
        None => Block::Total(summand),
    }
}
