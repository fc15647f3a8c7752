//! The memory that an inline solver sets aside for Newton steps on cones.

use super::Capacity;
use crate::lower::canonical::{Block, Canonical, Function};
use crate::plan::choices::Resolvent;

/// Words of eight bytes for each row and variable of the conic program, each entry of `z`, each entry
/// of the matrices, and each entry of the loop's factor.
const WORDS: [f64; 4] = [52.0, 8.0, 12.0, 6.0];

/// Enough words for most data. The runtime checks, and does without Newton steps if they are too few.
pub fn words(form: &Canonical, capacity: &Capacity, resolvent: Resolvent) -> f64 {
    let [n, m, equalities, residuals] =
        [capacity.variables(), capacity.rows(), capacity.layout[3], capacity.layout[4]]
            .map(|len| len as f64);
    let (mut nodes, mut schur) = (n + equalities + 2.0 * residuals, 0.0);
    for (term, &len) in form.terms.iter().zip(&capacity.terms) {
        let len = len as f64;
        nodes += match &term.function {
            Function::Separable(separable) => {
                let atom = separable.elementwise.as_ref().map_or(0, |it| it.atom.prox.conic_size);
                len * (atom + if separable.bounds.is_empty() { 0 } else { 2 }) as f64
            }
            Function::Groups(groups) => {
                let each = groups.len.literal().map_or(len, |each| each.max(1) as f64);
                let size = match &groups.block {
                    Block::Atom(atom) | Block::Total(atom) => atom.prox.conic_size,
                    Block::Sized(prox, _) => {
                        // A matrix inequality joins the variables under it, and its own.
                        let joined = n + len / each + each * (prox.conic_size - 1) as f64;
                        schur += joined * joined * (2.0 + len / each);
                        prox.conic_size
                    }
                    Block::User(_) => 0,
                };
                len * size as f64 + 3.0 * len / each.max(1.0)
            }
        };
    }
    let (entries, factor) = match resolvent {
        Resolvent::DenseCholesky { .. } => (m * n + n * n, 0.0),
        Resolvent::Condensed { .. } => (capacity.entries as f64, 4.0 * capacity.entries as f64),
        _ => (capacity.entries as f64, capacity.envelope as f64),
    };
    let counts = [nodes, n + m, entries, factor];
    counts.iter().zip(WORDS).map(|(count, words)| count * words).sum::<f64>() + schur + 512.0
}
