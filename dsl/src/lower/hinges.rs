//! Joins `w·pos(l − e)` and `w·pos(e − u)`, a soft bound on each side, into one function of `e`.

use super::algebra::{number, scaled};
use super::canonical::{Elementwise, ProxCall, Selection};
use super::state::{Part, Piece};
use super::structure::{ExprMap, same};
use crate::atoms::prox;
use crate::model::Expr;

/// `weight · pos(slope · (on − kink))`.
struct Hinge {
    selection: Selection,
    weight: Expr,
    slope: f64,
    kink: Expr,
}

impl Hinge {
    fn of(piece: &Piece) -> Option<Self> {
        let Part::Elementwise(Elementwise { atom, scale, shift, weights, .. }) = &piece.part else {
            return None;
        };
        let scale = scale.literal()?;
        let slope = atom.prox.hinge()? * scale;
        let kink = shift.as_ref().map_or(number(0.0), |shift| scaled(-scale.recip(), shift));
        let (selection, weight) = weights.first()?.clone();
        Some(Self { selection, weight, slope, kink })
    }

    fn is_opposite(&self, other: &Self) -> bool {
        let (a, b) = (&self.selection, &other.selection);
        self.slope == -other.slope
            && (&a.domain.loops, &a.domain.shape) == (&b.domain.loops, &b.domain.shape)
            && same(&a.on, &b.on)
            && same(&self.weight, &other.weight)
    }

    fn join(self, other: Self) -> Elementwise {
        let (falling, rising) = if self.slope < 0.0 { (self, other) } else { (other, self) };
        let atom = ProxCall { prox: prox::HINGES, arguments: vec![falling.kink, rising.kink] };
        let weights = vec![(rising.selection, scaled(rising.slope, &rising.weight))];
        Elementwise { atom, scale: number(1.0), shift: None, weights, finite: true, origin: None }
    }
}

pub(super) fn pair(pieces: Vec<Piece>) -> Vec<Piece> {
    let (mut kept, mut lone) = (Vec::<Piece>::new(), ExprMap::<(usize, Hinge)>::new());
    for piece in pieces {
        if let Some(hinge) = Hinge::of(&piece) {
            let lone = lone.bucket(&hinge.selection.on);
            if let Some(found) = lone.iter().position(|(_, other)| other.is_opposite(&hinge)) {
                let (at, other) = lone.swap_remove(found);
                let source = format!("{}  and  {}", kept[at].source, piece.source);
                kept[at] = Piece { part: Part::Elementwise(hinge.join(other)), source };
                continue;
            }
            lone.push((kept.len(), hinge));
        }
        kept.push(piece);
    }
    kept
}
